"""The Dagster definitions of a study."""

from pathlib import Path

import dagster as dg

from assets.graph import study_steps
from pipelines.jobs import asset_definitions
from pipelines.new_scenario import scenario_job
from pipelines.refresh import refresh_definitions
from pipelines.studies import open_study


def build_definitions(folder: Path, out: Path, downloads: Path | None = None) -> dg.Definitions:
    """The study's assets and jobs, with the sensor and the schedule that keep them up to date."""
    study = open_study(folder, downloads)
    return dg.Definitions.merge(
        asset_definitions(study, study_steps(study), out),
        refresh_definitions(study, out),
        dg.Definitions(jobs=[scenario_job(study, out)]),
    )
