"""Trace a cell of a published SAM to its sources, from the stored assets alone."""
