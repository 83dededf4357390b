"""SAMs as users keep them in files: finding one in a grid, and writing one."""
