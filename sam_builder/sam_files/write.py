"""Write a SAM for a spreadsheet or for GAMS."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from sam_builder.errors import InputError, listing
from sam_builder.sam import Sam, as_sam
from sam_builder.tables.writer import as_text, check_output, write_sheets, write_table, write_whole

_LONGEST_GAMS_LABEL = 63


def with_labels(matrix: pd.DataFrame) -> pd.DataFrame:
    """A matrix with its row labels as its first column, even if an account is called `account`."""
    corner = "account"
    while corner in matrix.columns:
        corner += "_"
    return matrix.rename_axis(corner).reset_index()


def write_sam(
    sam: Sam | pd.DataFrame,
    path: str | Path,
    *,
    gams: bool = False,
    sheets: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Write a square CSV, TSV, xlsx or Parquet file, by the name's ending, with no totals.

    A workbook gets any further `sheets` too, by name and without their index. With `gams`, the CSV
    has a line for each flow, for `$include`. A file of that name is replaced whole or not at all.
    """
    sam, path = as_sam(sam), Path(path)
    frame = with_labels(sam.to_frame())
    check_output(path)
    if gams:
        text = _gams_lines(sam, path)
        write_whole(path, lambda draft: draft.write_text(text, encoding="utf-8", newline="\n"))
    elif path.suffix.lower() == ".xlsx":
        write_whole(
            path, lambda draft: write_sheets([("SAM", frame), *(sheets or {}).items()], draft)
        )
    else:
        write_table(frame, path)


def _gams_lines(sam: Sam, path: Path) -> str:
    """Row, column and value with no header, which `$include` reads as a parameter's data."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a file for GAMS is a CSV file. End its name in .csv.")
    labels = {name: as_text(name) for name in sam.accounts}
    unfit = [
        n for n, label in labels.items() if len(label.encode()) > _LONGEST_GAMS_LABEL or '"' in n
    ]
    if unfit:
        raise InputError(
            f"A label in GAMS has at most {_LONGEST_GAMS_LABEL} bytes and no double quote. "
            f"Rename {listing(map(repr, unfit))}."
        )
    return "".join(f'"{labels[i]}","{labels[j]}",{v!r}\n' for (i, j), v in sam.cells().items())
