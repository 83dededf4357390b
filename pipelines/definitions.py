"""The Dagster definitions of a study."""

from pathlib import Path

import dagster as dg

from assets.factory import asset_key, build_assets
from assets.graph import study_steps
from assets.resource import StudyResource
from assets.store import STORE, ParquetIOManager
from pipelines.studies import open_study

SAM_JOB, SCENARIO_JOB, OUTPUT_JOB = "build_and_calibrate", "solve_scenario", "publish"


def build_definitions(folder: Path, out: Path, downloads: Path | None = None) -> dg.Definitions:
    """The study's assets, and the jobs that run them: before, for and after the scenarios."""
    study = open_study(folder, downloads)
    steps = study_steps(study)
    selections: dict[str, list[dg.AssetKey]] = {}
    for step in steps:
        after = SCENARIO_JOB in selections or step is steps[-1]
        job = SCENARIO_JOB if step.per_scenario else OUTPUT_JOB if after else SAM_JOB
        selections.setdefault(job, []).append(asset_key(step.key))
    return dg.Definitions(
        assets=build_assets(steps, study),
        jobs=[
            dg.define_asset_job(job, dg.AssetSelection.assets(*names))
            for job, names in selections.items()
        ],
        resources={
            "study": StudyResource(
                folder=str(folder), out=str(out), downloads=str(study.downloads)
            ),
            "io_manager": ParquetIOManager(folder=str(out / STORE)),
        },
        executor=dg.in_process_executor,
    )
