"""The Dagster instance in an output folder, which the command line and the UI share."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dagster as dg

from assets.factory import SCENARIOS
from assets.files import observe_files
from assets.lock import holding
from assets.sources import Sources
from assets.store import WORK_FOLDER
from pipelines.studies import from_environment
from sam_builder.tables.writer import DRAFT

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
    if not home.exists():
        with holding(out), tempfile.TemporaryDirectory(dir=home.parent, prefix=DRAFT) as folder:
            (draft := Path(folder, home.name)).mkdir()
            (draft / "dagster.yaml").write_text(_SETTINGS, encoding="utf-8")
            dg.DagsterInstance.from_config(str(draft)).dispose()
            if not home.exists():
                draft.rename(home)
    return home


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
        home = dagster_home(from_environment()[1])
        return dg.DagsterInstance.from_config(str(home)).get_ref().config_defaults(os.fspath(home))
