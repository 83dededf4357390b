"""Run a study through Dagster, in this process or in its UI."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import dagster as dg
import pandas as pd
from filelock import FileLock, Timeout

from assets.outputs.findings import findings
from assets.store import STORE, WORK_FOLDER, read_stored
from assets.study import Study, load_study
from pipelines.definitions import (
    OUTPUT_JOB,
    SAM_JOB,
    SCENARIO_JOB,
    build_definitions,
)
from sam_builder import InputError

_INSTANCE_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def dagster_home(out: Path) -> Path:
    """The folder of the Dagster instance that the command line and the UI share."""
    home = (out / WORK_FOLDER / "dagster").resolve()
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "dagster.yaml").exists():
        (home / "dagster.yaml").write_text(_INSTANCE_SETTINGS, encoding="utf-8")
    return home


def run_study(folder: Path, out: Path, downloads: Path | None = None) -> None:
    """Materialise every asset. The first failure stops the run, before any output is written."""
    definitions, home = build_definitions(folder, out, downloads), dagster_home(out)
    runs = [
        (SAM_JOB, None),
        *((SCENARIO_JOB, name) for name in load_study(folder).scenarios),
        (OUTPUT_JOB, None),
    ]
    try:
        with (
            FileLock(home.parent / "lock", timeout=0),
            dg.DagsterInstance.from_config(str(home)) as instance,
        ):
            for job, scenario in runs:
                definitions.resolve_job_def(job).execute_in_process(
                    _QUIET, instance, partition_key=scenario
                )
    except Timeout:
        raise InputError(
            f"Another run is writing to {out}. Wait, or choose another --out."
        ) from None


def stored_asset(out: Path, name: str) -> pd.DataFrame:
    """An asset's table from the last run."""
    return read_stored(out / STORE / f"{name}.parquet").frame


def summary(study: Study, out: Path) -> str:
    """The findings of a finished run, and where its outputs are."""
    lines = []
    for name in study.scenarios:
        results = stored_asset(out, f"equilibrium/{name}")
        lines += [name, *(f"  {finding}" for finding in findings(results, study.unit))]
    if study.warning:
        lines += ["", study.warning]
    return "\n".join([*lines, f"Report: {out / 'report.html'}"])


def serve_ui(folder: Path, out: Path, port: int) -> int:
    """Run Dagster's UI and daemon on loopback until interrupted. Returns their exit code."""
    home = dagster_home(out)
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "AGRISAM_STUDY": str(folder.resolve()),
        "AGRISAM_WORKING_FOLDER": str(Path.cwd()),
        "AGRISAM_OUT": str(out.resolve()),
    }
    command = [
        "dagster",
        "dev",
        "-m",
        "pipelines.location",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
    ]
    with subprocess.Popen([sys.executable, "-m", *command], env=environment, cwd=home) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            return server.wait()
        except KeyboardInterrupt:
            server.wait()
            return 0
