"""Regional SAMs, and trade between regions (MEG-R, sections III.F to V)."""
