"""Writes docs/validation.md. `paper/` holds the tables of results of MEG-Ismea and MEG-R."""
