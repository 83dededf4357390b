"""The Dagster instance in an output folder, which the command line and the UI share."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import dagster as dg

from assets.factory import SCENARIOS
from assets.files import observe_files
from assets.lock import holding
from assets.sources import Sources
from assets.store import WORK_FOLDER
from pipelines.studies import from_environment
from sam_builder import InputError
from sam_builder.tables.writer import DRAFT, write_whole

SETTINGS_FILE = "dagster.yaml"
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
    """Without its settings, Dagster would turn telemetry on. Users may add their own."""
    if not (path := home / SETTINGS_FILE).exists() or not path.stat().st_size:
        write_whole(path, lambda draft: draft.write_text(_SETTINGS, encoding="utf-8"))


def open_instance(out: Path) -> dg.DagsterInstance:
    """The instance, to use in a `with`."""
    return dg.DagsterInstance.from_config(str(dagster_home(out)))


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
        """Storage in the output folder, and not in the temporary one that Dagster offers."""
        with open_instance(from_environment()[1]) as instance:
            return instance.get_ref().config_defaults(instance.root_directory)
