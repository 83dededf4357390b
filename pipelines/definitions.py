"""The Dagster definitions of a study."""

from pathlib import Path

import dagster as dg

from assets.factory import asset_key, build_assets
from assets.graph import study_steps
from assets.resource import StudyResource
from assets.store import ParquetIOManager
from assets.study import load_study

WORK_FOLDER = ".agrisam"
"""The folder, inside the output folder, for stored assets and Dagster's run history."""

STORE = Path(WORK_FOLDER, "assets")

SAM_JOB, SCENARIO_JOB, OUTPUT_JOB = "build_and_calibrate", "solve_scenario", "publish"


def build_definitions(folder: Path, out: Path) -> dg.Definitions:
    """The study's assets, and the jobs that run them: before, for and after the scenarios."""
    study = load_study(folder)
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
            "study": StudyResource(folder=str(folder), out=str(out)),
            "io_manager": ParquetIOManager(folder=str(out / STORE)),
        },
        executor=dg.in_process_executor,
    )
