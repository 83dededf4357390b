"""The job that rebuilds what is out of date, and the sensor and the schedule that start it."""

import time
import uuid
from collections.abc import Callable
from pathlib import Path

import dagster as dg

from assets.freshness import out_of_date
from assets.graph import study_steps
from assets.lock import holding, is_busy, progress
from assets.sources import Sources
from assets.store import digest
from assets.study import Study, load_study
from pipelines.instance import inform
from pipelines.runner import run_study
from sam_builder import AgrisamError
from sam_builder.errors import listing

REFRESH_JOB, SENSOR, SCHEDULE = "refresh", "study_changes", "scheduled_refresh"
QUIET_SECONDS = 3
"""How long the inputs must stay the same before a refresh reads them."""


def refresh_definitions(study: Study, out: Path) -> dg.Definitions:
    """The job, the sensor and any schedule. Each reads the study anew whenever it runs."""
    folder, loaded = study.path.parent, uuid.uuid4().hex

    def look() -> Sources:
        return Sources(load_study(folder, study.downloads))

    @dg.op
    def rebuild_what_changed(context: dg.OpExecutionContext) -> None:
        """Do what `agrisam run` does. Each job that it needs is a run of its own."""
        try:
            with holding(out, patient=True):
                _wait_until_quiet(look)
                built = run_study(folder, out, study.downloads)
        except (AgrisamError, OSError) as error:
            progress.error("The refresh failed, and the outputs are as they were. %s", error)
            raise dg.Failure(str(error)) from None
        context.add_output_metadata({"rebuilt": ", ".join(built) or "Nothing has changed."})
        if built:
            progress.warning("Rebuilt %s. Report: %s", listing(built), out / "report.html")

    @dg.job(name=REFRESH_JOB, executor_def=dg.in_process_executor)
    def refresh() -> None:
        """Rebuild what is downstream of a changed file or setting, and publish."""
        rebuild_what_changed()

    def on_tick(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if is_busy(out):
            return dg.SkipReason("A run is under way.")
        inform(context.instance, sources := look())
        if not sources.study.refresh.on_change:
            return dg.SkipReason("refresh.on_change is false.")
        request = _request(sources, out)
        tried = loaded + _state(sources) if isinstance(request, dg.RunRequest) else ""
        if tried and tried == context.cursor:
            return dg.SkipReason("These inputs have been tried. See the last refresh.")
        context.update_cursor(tried or "up to date")
        return request

    sensor = dg.SensorDefinition(
        SENSOR,
        description="Observe files by hash, keep a partition per scenario, and refresh on change.",
        evaluation_fn=on_tick,
        job=refresh,
        minimum_interval_seconds=5,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    schedules = []
    if study.refresh.cron:
        schedules.append(
            dg.ScheduleDefinition(
                name=SCHEDULE,
                description="Refresh at the study's times, if anything has changed.",
                job=refresh,
                cron_schedule=study.refresh.cron,
                execution_timezone=study.refresh.timezone,
                execution_fn=lambda context: _request(look(), out),
                default_status=dg.DefaultScheduleStatus.RUNNING,
            )
        )
    return dg.Definitions(jobs=[refresh], sensors=[sensor], schedules=schedules)


def _request(sources: Sources, out: Path) -> dg.RunRequest | dg.SkipReason:
    """A run if an input has changed. An output that someone is editing is no reason for one."""
    if out_of_date(study_steps(sources.study), sources, out, every_output=False):
        return dg.RunRequest()
    return dg.SkipReason("Nothing has changed.")


def _state(sources: Sources) -> str:
    """A digest of everything that the outputs are built from."""
    return digest(repr(sources.of(study_steps(sources.study)[-1])).encode())


def _wait_until_quiet(look: Callable[[], Sources]) -> None:
    """Let a copy that is under way finish."""
    state = _state(look())
    while True:
        time.sleep(QUIET_SECONDS)
        if state == (state := _state(look())):
            return
