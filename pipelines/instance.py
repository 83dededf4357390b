"""The Dagster instance in an output folder, which the command line and the UI share."""

import re
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import dagster as dg
from sqlalchemy.exc import DBAPIError

from assets.engine.factory import SCENARIOS
from assets.engine.files import observe_files
from assets.engine.lock import holding
from assets.engine.sources import Sources
from assets.engine.store import WORK_FOLDER
from pipelines.studies import from_environment
from sam_builder import InputError
from sam_builder.tables.writer import DRAFT, write_whole

SETTINGS_FILE = "dagster.yaml"
_DETAIL = "Stack Trace|Expected: "
_INSTALL = 'Install it with `pip install "dagster-postgres>=0.29" dagster-webserver`.'
_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
python_logs:
  python_log_level: CRITICAL  # Keeps events off the terminal. The run history has them.
retention:
  sensor:
    purge_after_days:
      skipped: 1
"""


def dagster_home(out: Path) -> Path:
    """The instance's folder. It is made aside, since Dagster cannot open one that is half made."""
    home = (out / WORK_FOLDER).resolve() / "dagster"
    if "?" in str(home) or unquote(str(home)) != str(home):
        raise InputError(
            f"{out.resolve()}: Dagster cannot keep its run history in a path with ? or a code such "
            "as %20. Rename that folder, or choose another --out."
        )
    if not home.exists():
        with holding(out), tempfile.TemporaryDirectory(dir=home.parent, prefix=DRAFT) as folder:
            (draft := Path(folder, home.name)).mkdir()
            _configure(draft)
            dg.DagsterInstance.from_config(str(draft)).dispose()
            if not home.exists():
                draft.rename(home)
    _configure(home)
    return home


def _configure(home: Path) -> None:
    """Without its settings, Dagster would turn telemetry on. Users may add their own.

    A file that a user wrote before the first run gets the sections that it lacks.
    """
    path = home / SETTINGS_FILE
    own = path.read_bytes() if path.exists() else b""
    if b"telemetry" not in own and re.match(rb"(\xef\xbb\xbf)?\s*([\w#-]|$)", own):
        sections = re.findall(rb"(?m)^(\w+:)(\n(?: .*\n)+)", _SETTINGS.encode())
        lacking = b"".join(key + body for key, body in sections if key not in own)
        write_whole(path, lambda draft: draft.write_bytes(own + b"\n" * bool(own) + lacking))


@contextmanager
def open_instance(out: Path) -> Iterator[dg.DagsterInstance]:
    """The instance. A fault in its settings or its database is put in plain words."""
    try:
        with _from_settings(dagster_home(out)) as instance:
            yield instance
    except Exception as error:
        cause = error if isinstance(error, DBAPIError) else error.__cause__
        if not isinstance(cause, DBAPIError):
            raise
        home, fault = out / WORK_FOLDER / "dagster", " ".join(str(cause.orig).split())
        if isinstance(cause.orig, sqlite3.Error):
            raise InputError(
                f"The run history in {home} cannot be used: {fault}. Check that the disk has "
                "room. If it has, delete that folder, which holds no results."
            ) from error
        raise InputError(
            f"{home / SETTINGS_FILE}: the database of the run history cannot be used: {fault}\n"
            "Start its server, or mend `storage`. Without `storage`, the history is kept in files."
        ) from error


def _from_settings(home: Path) -> dg.DagsterInstance:
    try:
        return dg.DagsterInstance.from_config(str(home))
    except Exception as error:
        if isinstance(error, DBAPIError | OSError) or isinstance(error.__cause__, DBAPIError):
            raise
        faults = [re.split(_DETAIL, one.message)[0] for one in getattr(error, "errors", ())]
        fault = " ".join(" ".join(faults or [str(error)]).split())
        remedy = _INSTALL if "dagster_postgres" in fault else "Mend that, or delete the file."
        raise InputError(f"{home / SETTINGS_FILE}: {fault}\n{remedy}") from error


def inform(instance: dg.DagsterInstance, sources: Sources) -> None:
    """Give the instance the study's scenarios, as partitions, and the hashes of its files."""
    name, scenarios = str(SCENARIOS.name), list(sources.study.scenarios)
    known = instance.get_dynamic_partitions(name)
    for gone in set(known) - set(scenarios):
        instance.delete_dynamic_partition(name, gone)
    if new := [one for one in scenarios if one not in known]:
        instance.add_dynamic_partitions(name, new)
    observe_files(instance, sources)


class StudyInstance(dg.DagsterInstance):
    """Makes `dagster dev` keep its runs with the study's, through the project's dagster.yaml."""

    @classmethod
    def config_schema(cls) -> Mapping[str, Any]:
        """It has no settings of its own."""
        return {}

    @staticmethod
    def config_defaults(base_dir: str) -> Mapping[str, Any]:
        """The output folder's storage, and not the temporary one that Dagster offers."""
        with open_instance(from_environment()[1]) as instance:
            ours = instance.get_ref()
            return {
                **ours.config_defaults(instance.root_directory),
                "storage": ours.storage_data,
                "run_storage": ours.run_storage_data,
                "event_log_storage": ours.event_storage_data,
                "schedule_storage": ours.schedule_storage_data,
            }
