"""Write tables. Labels stay text, and a file is replaced whole or not at all."""

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xlsxwriter

from sam_builder.errors import InputError, listing

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
DRAFT = ".writing-"
"""What begins the name of a folder whose files are not finished."""

_FORMULA = r"^([=+\-@])"
_LONGEST_SHEET_NAME, _SHEET_ROWS, _SHEET_COLUMNS = 31, 1_048_576, 16_384
_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}

Sheet = Any
"""An XlsxWriter worksheet."""


def check_output(path: str | Path, *inputs: str | Path | None) -> None:
    """Refuse, before any work is done, a file that is an input or cannot be written."""
    path = Path(path)
    if path.exists() and any(i and Path(i).exists() and path.samefile(i) for i in inputs):
        raise InputError(f"{path} is an input, and inputs are never overwritten. Give a new name.")
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: end the name in one of {listing(SUFFIXES)}.")


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    """Let `write` fill a file beside `path`, which then takes its place."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent, prefix=DRAFT) as folder:
            write(draft := Path(folder) / path.name)
            flush(draft)
            draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def flush(path: Path) -> None:
    """Wait until a file is on the disk, so that a power cut after a rename cannot empty it."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def write_table(frame: pd.DataFrame, path: str | Path, sheet: str = "table") -> None:
    """Write a frame, without its index, in the format that the name's ending says."""
    check_output(path)
    writers: dict[str, Callable[[Path], object]] = {
        ".csv": lambda draft: write_csv(frame, draft),
        ".tsv": lambda draft: write_csv(frame, draft, "\t"),
        ".xlsx": lambda draft: write_sheets([(sheet, frame)], draft),
        ".parquet": lambda draft: frame.to_parquet(draft, index=False),
    }
    write_whole(Path(path), writers[Path(path).suffix.lower()])


def as_text(label: str) -> str:
    """A label with a `'` before it, if a spreadsheet would run it as a formula."""
    return re.sub(_FORMULA, r"'\1", label)


def write_csv(frame: pd.DataFrame, path: Path, delimiter: str = ",") -> None:
    """UTF-8 at full precision."""
    frame = frame.rename(columns=lambda name: as_text(str(name)))
    for place, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            texts = frame.iloc[:, place].astype("str")
            frame.isetitem(place, texts.str.replace(_FORMULA, r"'\1", regex=True))
    frame.to_csv(path, index=False, sep=delimiter, lineterminator="\n")


def write_sheets(sheets: Iterable[tuple[str, pd.DataFrame]], path: Path) -> None:
    """A workbook with a sheet for each frame."""
    with workbook(path) as book:
        for name, frame in sheets:
            book.frame(name, frame)


@contextmanager
def workbook(path: Path) -> Iterator["Book"]:
    """A workbook to fill, which is then written. Its bytes depend only on its contents."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, _TEXT_STAYS_TEXT | {"nan_inf_to_errors": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        yield Book(book)
    path.write_bytes(buffer.getvalue())


def write_text(sheet: Sheet, row: int, column: int, text: str, style: object = None) -> None:
    """Write text that stays text, even if XlsxWriter would take it for its own markup."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, *text[:2], text[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, text, style)


class Book:
    """The sheets and styles of a workbook that is being written."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book

    def style(self, properties: Mapping[str, object]) -> object:
        """A style for cells, from XlsxWriter's properties."""
        return self._book.add_format(properties)

    def sheet(self, name: str) -> Sheet:
        """A new sheet. A name that is taken or too long gets the sheet's number before it.

        Characters that a spreadsheet refuses in a name become spaces.
        """
        name = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name).split()) or "sheet"
        taken = [sheet.name.lower() for sheet in self._book.worksheets()]
        if name.lower() in (*taken, "history") or len(name) > _LONGEST_SHEET_NAME:
            name = f"{len(taken) + 1} {name}"[:_LONGEST_SHEET_NAME]
        return self._book.add_worksheet(name)

    def frame(self, name: str, frame: pd.DataFrame) -> Sheet:
        """A new sheet with a frame, whose headers are in the first row."""
        if len(frame) >= _SHEET_ROWS or len(frame.columns) > _SHEET_COLUMNS:
            raise InputError(f"The table {name!r} does not fit on a sheet. Write it as CSV.")
        sheet, bold = self.sheet(name), self.style({"bold": True, "bottom": 1})
        small = {"check", "tolerance"} <= set(frame)
        decimals = self.style({"num_format": "0.0E+00" if small else "#,##0.000;-#,##0.000;0"})
        sheet.freeze_panes(1, 1)
        for place, (header, column) in enumerate(frame.items()):
            write_text(sheet, 0, place, str(header), bold)
            numeric = column.dtype.kind in "fiu"
            values = (column if numeric else column.astype("str").fillna("")).tolist()
            filled = (column.notna() if numeric else pd.Series(values).ne("")).tolist()
            write = sheet.write_number if numeric else partial(write_text, sheet)
            for row, value in compress(enumerate(values, start=1), filled):
                write(row, place, value)
            width = max(len(str(header)), 12 if numeric else max(map(len, values), default=0))
            style = decimals if column.dtype.kind == "f" else None
            sheet.set_column(place, place, min(width + 2, 120), style)
        return sheet
