"""Stored assets: one Parquet file each, with the history of everything that went into it."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

import dagster as dg
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sam_builder import Check, DataError, InputError
from sam_builder.tables.writer import write_whole

FORMAT = 1
WORK_FOLDER = ".agrisam"
"""The folder, inside the output folder, for stored assets and Dagster's run history."""

STORE = Path(WORK_FOLDER, "assets")
_METADATA_KEY = b"agrisam"


@dataclass(frozen=True)
class Record:
    """One build of an asset, or one state of a file or setting: its digest, checks and notes."""

    digest: str
    checks: tuple[Check, ...] = ()
    notes: tuple[str, ...] = ()


History = dict[str, Record]


@dataclass(frozen=True, eq=False)
class Stored:
    """An asset's table, and the records of the asset and all that is upstream of it."""

    frame: pd.DataFrame
    history: History


def digest(*parts: bytes) -> str:
    """The SHA-256 of some bytes."""
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def frame_digest(frame: pd.DataFrame) -> str:
    """A digest of a table's column names and values."""
    rows = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    return digest(repr(list(frame.columns)).encode(), rows.tobytes())


def merge_histories(histories: Iterable[History]) -> History:
    """One history. Refuses to join assets that were built from different states of an input."""
    merged: History = {}
    for history in histories:
        for name, record in history.items():
            if merged.setdefault(name, record).digest != record.digest:
                raise DataError(
                    f"{name} changed after some of these assets were built. "
                    "Materialise everything downstream of it, in every scenario."
                )
    return merged


def write_stored(path: Path, stored: Stored) -> None:
    """Write a table with its history in the Parquet file's metadata."""
    history = {name: asdict(record) for name, record in stored.history.items()}
    table = pa.Table.from_pandas(stored.frame, preserve_index=False)
    metadata = {_METADATA_KEY: json.dumps({"format": FORMAT, "history": history})}
    table = table.replace_schema_metadata(table.schema.metadata | metadata)
    write_whole(path, lambda draft: pq.write_table(table, draft))


def read_stored(path: Path) -> Stored:
    """The inverse of `write_stored`."""
    if not path.exists():
        raise InputError(f"{path} has not been built. Materialise it first.")
    table = pq.ParquetFile(path).read()
    metadata = json.loads(table.schema.metadata[_METADATA_KEY])
    if metadata["format"] > FORMAT:
        raise InputError(f"{path} was written by a newer agrisam. Upgrade, or build it again.")
    history = {
        name: Record(r["digest"], tuple(Check(**c) for c in r["checks"]), tuple(r["notes"]))
        for name, r in metadata["history"].items()
    }
    return Stored(table.to_pandas(), history)


class ParquetIOManager(dg.ConfigurableIOManager):
    """Stores `<asset>.parquet`, or `<asset>/<scenario>.parquet`, in a folder."""

    folder: str

    def handle_output(self, context: dg.OutputContext, obj: Stored) -> None:
        """Write an asset."""
        scenario = context.asset_partition_key if context.has_asset_partitions else None
        path = self._path(context.asset_key, scenario)
        write_stored(path, obj)
        context.add_output_metadata({"path": dg.MetadataValue.path(path)})

    def load_input(self, context: dg.InputContext) -> dict[str, Stored]:
        """Read an asset, by scenario. One that has no scenarios comes under an empty name."""
        scenarios = context.asset_partition_keys if context.has_asset_partitions else [""]
        return {name: read_stored(self._path(context.asset_key, name)) for name in scenarios}

    def _path(self, key: dg.AssetKey, scenario: str | None) -> Path:
        *folders, name = [*key.path, *([scenario] if scenario else [])]
        return Path(self.folder, *folders, f"{name}.parquet")
