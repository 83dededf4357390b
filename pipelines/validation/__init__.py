"""Writes docs/validation.md. `paper/` holds Tables D2, D3, D4 and D6 of MEG-Ismea."""
