"""Stored assets: one Parquet file each, with the history of everything that went into it."""

import hashlib
import json
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sam_builder import Check, DataError, InputError
from sam_builder.tables.writer import write_whole

FORMAT = 1
WORK_FOLDER = ".agrisam"
"""The folder, inside the output folder, for stored assets and Dagster's run history."""

STORE = Path(WORK_FOLDER, "assets")
CHECKPOINTS = Path(WORK_FOLDER, "checkpoints")
"""The finished tasks of long steps, which are kept until the outputs are published."""
REBUILD = "Use `agrisam run`, or the job `refresh`, to rebuild what is out of date."
_METADATA_KEY = b"agrisam"


class NotStoredError(InputError):
    """An asset is missing or damaged."""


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
                raise DataError(f"{name} changed after some of these assets were built. {REBUILD}")
    return merged


def notes_of(history: History, *steps: str) -> Iterator[str]:
    """What some steps noted, in any scenario."""
    for name, record in history.items():
        if name.partition("/")[0] in steps:
            yield from record.notes


def stored_path(out: Path, name: str) -> Path:
    """The file of an asset such as `base/farms` or `equilibrium/tariff_cut`."""
    return out / STORE / f"{name}.parquet"


def write_stored(path: Path, stored: Stored) -> None:
    """Write a table with its history in the Parquet file's metadata."""
    history = {name: asdict(record) for name, record in stored.history.items()}
    table = pa.Table.from_pandas(stored.frame, preserve_index=False)
    metadata = {_METADATA_KEY: json.dumps({"format": FORMAT, "history": history})}
    table = table.replace_schema_metadata(table.schema.metadata | metadata)
    write_whole(path, lambda draft: pq.write_table(table, draft, write_page_checksum=True))


def read_stored(path: Path) -> Stored:
    """The inverse of `write_stored`."""
    with _opened(path) as file:
        history = _history(file, path)
        return Stored(file.read().to_pandas(), history)


def as_built(out: Path, history: History, name: str) -> pd.DataFrame:
    """The table of an asset in a history. Refuses one that has been built otherwise since."""
    stored = read_stored(stored_path(out, name))
    merge_histories([history, stored.history])
    return stored.frame


def last_stored(out: Path, name: str) -> Stored | None:
    """An asset, unless it is missing or damaged."""
    with suppress(NotStoredError):
        return read_stored(stored_path(out, name))
    return None


def stored_history(out: Path, name: str) -> History | None:
    """An asset's history alone, unless it is missing or damaged."""
    with suppress(NotStoredError), _opened(path := stored_path(out, name)) as file:
        return _history(file, path)
    return None


def prune(out: Path, keep: Container[str]) -> None:
    """Remove the assets that the study no longer has. Files that are not assets stay."""
    for path in list((out / STORE).rglob("*.parquet")):
        name = path.relative_to(out / STORE).as_posix().removesuffix(".parquet")
        if name not in keep and name in (stored_history(out, name) or ()):
            path.unlink()


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            yield file
    except FileNotFoundError:
        raise NotStoredError(f"{path} has not been built. Materialise it first.") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise NotStoredError(
            f"{path} cannot be read ({error}). Rebuild it with `agrisam run --force`."
        ) from None


def _history(file: pq.ParquetFile, path: Path) -> History:
    metadata = json.loads(file.metadata.metadata[_METADATA_KEY])
    if metadata["format"] > FORMAT:
        raise InputError(
            f"{path} has format {metadata['format']}, which is newer than {FORMAT}. "
            "Upgrade agrisam, or choose another folder."
        )
    return {
        name: Record(r["digest"], tuple(Check(**c) for c in r["checks"]), tuple(r["notes"]))
        for name, r in metadata["history"].items()
    }
