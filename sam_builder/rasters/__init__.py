"""Maps, as grids of cells."""
