"""A study as Dagster assets."""
