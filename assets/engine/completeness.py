"""Tell a text file that was cut short, and still reads, from one that was edited."""

from itertools import dropwhile
from pathlib import Path

import pandas as pd

from assets.study.parts import TableFile

_UNREADABLE_IF_CUT = (".xlsx", ".xlsm", ".xls", ".parquet", ".tif", ".tiff")


def cut_short(table: TableFile, path: Path, frame: pd.DataFrame, last: pd.DataFrame | None) -> str:
    """Why a table looks incomplete, beside its `rows` or the last good one, if it does."""
    if table.rows not in (None, len(frame)):
        return (
            f"It has {len(frame):,} rows, and the study says `rows = {table.rows}`. "
            "Copy the whole file again, or correct `rows`."
        )
    if last is None or path.suffix.lower() in _UNREADABLE_IF_CUT or list(frame) != list(last):
        return ""
    kept, lost = _hashes(last).isin(_hashes(frame)).to_numpy(), len(last) - len(frame)
    tail = int((~kept[::-1]).cumprod().sum())
    only_its_end = tail > (~kept).sum() - tail and 2 * kept.sum() >= len(frame)
    in_a_line = tail > 0 and not _ends_a_line(path)
    if lost > 1 and table.rows is None and (only_its_end or in_a_line):
        fault = f"It ends after {len(frame):,} rows, and the last good one had {len(last):,}."
    elif in_a_line and lost >= 0 and len(frame) and _begins(frame.iloc[-1], last.iloc[-1 - lost]):
        fault = "It ends in the middle of a row that was longer in the last good one."
    else:
        return ""
    return f"{fault} Copy the whole file again. If it is meant to be so, run once with --force."


def _hashes(frame: pd.DataFrame) -> pd.Series:
    return pd.util.hash_pandas_object(frame, index=False)


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2, 0))
        return file.read().rstrip(b"\0").endswith((b"\n", b"\r"))


def _begins(row: pd.Series, whole: pd.Series) -> bool:
    """Whether a row is what is left of another when its text is cut."""

    def text(value: object) -> str:
        if pd.isna(value) or value == 0:
            return ""
        return f"{value:.15g}" if isinstance(value, float) else str(value)

    pairs = ((text(part), text(full)) for part, full in zip(row, whole, strict=True))
    rest = list(dropwhile(lambda pair: pair[0] == pair[1], pairs))
    return bool(rest) and rest[0][1].startswith(rest[0][0]) and not any(p for p, _ in rest[1:])
