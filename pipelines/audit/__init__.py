"""Questions about a finished build: whether it reproduces, how it differs, where a cell is from."""
