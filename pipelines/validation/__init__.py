"""Writes docs/validation.md. `paper/` holds the papers' results, and `runs/` our longer runs."""
