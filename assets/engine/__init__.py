"""How a step runs, is stored, goes out of date, and becomes a Dagster asset."""
