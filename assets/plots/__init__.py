"""Charts and maps as SVG, for the report and the Dagster UI."""
