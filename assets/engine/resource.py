"""The study and the store, as Dagster resources."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import dagster as dg

from assets.engine.lock import holding
from assets.engine.store import Stored, read_stored, stored_path, write_stored
from assets.study.definition import Study
from assets.study.file import load_study


class StudyResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """Where a study is, and where its outputs go. A run that uses it has that folder to itself."""

    folder: str
    out: str
    downloads: str | None = None
    forced: bool = False
    """Whether to accept a table that is shorter than the last good one."""

    def load(self) -> Study:
        """The study as it is on disk now."""
        return load_study(self.folder, self.downloads)

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        """Wait for any other run, however it was started."""
        with holding(Path(self.out), patient=True):
            yield self


class ParquetIOManager(dg.ConfigurableIOManager):
    """Stores `<asset>.parquet`, or `<asset>/<scenario>.parquet`, in the output folder."""

    study: str
    out: str

    def handle_output(self, context: dg.OutputContext, obj: Stored) -> None:
        """Write an asset."""
        scenario = context.asset_partition_key if context.has_asset_partitions else ""
        path = self._path(context.asset_key, scenario)
        write_stored(path, obj)
        context.add_output_metadata({"path": dg.MetadataValue.path(path)})

    def load_input(self, context: dg.InputContext) -> dict[str, Stored]:
        """Read an asset, by scenario. One that has no scenarios comes under an empty name."""
        scenarios = [""]
        if context.has_asset_partitions:  # The study says which, as Dagster's list can lag.
            own = context.has_partition_key
            scenarios = [context.partition_key] if own else list(load_study(self.study).scenarios)
        return {name: read_stored(self._path(context.asset_key, name)) for name in scenarios}

    def _path(self, key: dg.AssetKey, scenario: str) -> Path:
        return stored_path(Path(self.out), "/".join([*key.path, scenario]).rstrip("/"))
