"""The prior SAM, from published tables and distribution vectors (MEG-Ismea, section 4)."""
