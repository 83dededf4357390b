"""Dagster definitions, the command line and the example studies."""
