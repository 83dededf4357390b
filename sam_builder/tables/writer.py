"""Write tables. Labels stay text, and a file is replaced whole or not at all."""

import io
import re
from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import xlsxwriter

from sam_builder.errors import InputError, listing

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_FORMULA = r"^([=+\-@])"
_LONGEST_SHEET_NAME, _SHEET_ROWS, _SHEET_COLUMNS = 31, 1_048_576, 16_384
_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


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
        with TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
            write(draft := Path(folder) / path.name)
            draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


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
    """A workbook with a sheet for each frame. Its bytes depend only on its contents."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, _TEXT_STAYS_TEXT | {"nan_inf_to_errors": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True, "bottom": 1})
        plain, small = (
            book.add_format({"num_format": f}) for f in ("#,##0.000;-#,##0.000;0", "0.0E+00")
        )
        taken: set[str] = set()
        for number, (name, frame) in enumerate(sheets, start=1):
            if len(frame) >= _SHEET_ROWS or len(frame.columns) > _SHEET_COLUMNS:
                raise InputError(f"The table {name!r} does not fit on a sheet. Write it as CSV.")
            if name.lower() in {*taken, "history"} or len(name) > _LONGEST_SHEET_NAME:
                name = f"{number} {name}"[:_LONGEST_SHEET_NAME]
            taken.add(name.lower())
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 1)
            for place, (header, column) in enumerate(frame.items()):
                sheet.write_string(0, place, header, bold)
                numeric = column.dtype.kind in "fiu"
                column = column if numeric else column.astype("str").fillna("")
                write = sheet.write_number if numeric else sheet.write_string
                for row, value in enumerate(column.tolist(), start=1):
                    if pd.notna(value) and value != "":
                        write(row, place, value)
                width = max(len(header), 12 if numeric else max(map(len, column), default=0))
                style = small if {"check", "tolerance"} <= set(frame) else plain
                decimals = column.dtype.kind == "f"
                sheet.set_column(place, place, min(width + 2, 120), style if decimals else None)
    path.write_bytes(buffer.getvalue())
