"""Propose the roles of a SAM's accounts, from their flows and their names."""
