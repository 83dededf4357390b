"""A study's assets, and the jobs that materialise them."""

from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from assets.engine.factory import asset_key, build_assets
from assets.engine.resource import ParquetIOManager, StudyResource
from assets.engine.step import Step
from assets.study.definition import Study

SAM_JOB, SCENARIO_JOB, OUTPUT_JOB = "build_and_calibrate", "solve_scenario", "publish"
JOBS = {
    SAM_JOB: "Read the tables, build the SAMs and calibrate the model.",
    SCENARIO_JOB: "Solve one scenario on the stored calibration.",
    OUTPUT_JOB: "Gather the results and write the output folder.",
}


def job_of_each(steps: Sequence[Step]) -> dict[str, str]:
    """Each step's job: the one before, for or after the scenarios."""
    jobs: dict[str, str] = {}
    for step in steps:
        after = step.publishes or any(jobs[key] != SAM_JOB for key in step.input_keys)
        jobs[step.key] = SCENARIO_JOB if step.per_scenario else OUTPUT_JOB if after else SAM_JOB
    return jobs


def asset_definitions(
    study: Study, steps: Sequence[Step], out: Path, forced: bool = False
) -> dg.Definitions:
    """The assets, their jobs and their resources."""
    jobs = job_of_each(steps)
    resource = StudyResource(
        folder=str(study.path.parent), out=str(out), downloads=str(study.downloads), forced=forced
    )
    return dg.Definitions(
        assets=build_assets(steps, study),
        jobs=[
            dg.define_asset_job(
                job,
                dg.AssetSelection.assets(*(asset_key(key) for key in jobs if jobs[key] == job)),
                description=description,
            )
            for job, description in JOBS.items()
            if job in jobs.values()
        ],
        resources={
            "study": resource,
            "io_manager": ParquetIOManager(study=resource.folder, out=resource.out),
        },
        executor=dg.in_process_executor,
    )
