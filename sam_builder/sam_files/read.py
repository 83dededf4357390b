"""Read a SAM, or its chart of accounts, from a user's file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

import numpy as np

from sam_builder.accounts import ACCOUNTS_SCHEMA, Accounts
from sam_builder.errors import InputError, option
from sam_builder.sam_files.long import read_long
from sam_builder.sam_files.long_layout import find_long_layout
from sam_builder.sam_files.source import SamFile
from sam_builder.sam_files.square import locate, read_square, with_corner
from sam_builder.tables.codes import code_key
from sam_builder.tables.files import (
    given_options,
    in_range,
    log,
    naming,
    opened,
    window_of,
)
from sam_builder.tables.grid import Grid
from sam_builder.tables.reader import read_table


def read_sam(
    path: str | Path,
    *,
    sheet: str | None = None,
    range: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    columns: Mapping[str, str] | None = None,
    transpose: bool = False,
    notify: Callable[[str], None] = log,
) -> SamFile:
    """Find the `Sam` in a CSV, Excel, ods or Parquet file, as a matrix or as a list of cells.

    Titles, totals and notes around it are left out. The options settle what the file leaves in
    doubt: a `sheet` by its name, a `range` such as "B2:P16", an `encoding` such as "cp1250", and
    the `decimal` mark. For a list, `columns` may give the headings of its `row`, `column` and
    `value`. `transpose` is for a file whose rows pay.

    `notify` hears which cells were read, and what was assumed or passed over. By default that goes
    to the logger `sam_builder`.
    """
    options = given_options(sheet, range, encoding, decimal)

    def score(grid: Grid) -> int:
        name = code_key(grid.sheet or "")
        if name == "sam" or locate(grid, window_of(options)):
            return 1
        # The moves that `balance` writes beside its SAM are a list of cells too.
        return int(name != "moves" and bool(find_long_layout(in_range(grid, options))))

    with opened(path, options, score, notify) as (grid, notes):
        window = window_of(options)
        if not columns and (anchor := locate(matrix := with_corner(grid), window)):
            sam = read_square(matrix, anchor, window, decimal, notes)
        elif layout := find_long_layout(in_range(grid, options)):
            sam = read_long(in_range(grid, options), layout, columns or {}, decimal, notes)
        else:
            raise InputError(
                "No SAM was found. It needs the same labels above its columns and before its rows, "
                "or a line for each cell with its row, column and value. If the labels differ but "
                f"are in the same order, give the numbers alone as {option('range')}."
            )
        if not np.any(sam.values):
            raise InputError(f"The SAM in {sam.range} has no flows. Fill in its cells.")
        notes.insert(0, f"read {len(sam.accounts):,} accounts from {sam.range}.")
        return sam.transposed() if transpose else sam


def read_accounts(
    path: str | Path,
    *,
    sheet: str | None = None,
    range: str | None = None,
    encoding: str | None = None,
    notify: Callable[[str], None] = log,
) -> Accounts:
    """The chart of accounts in a file, such as the accounts.csv of `agrisam init --from-sam`.

    Its columns are those of `Accounts.from_frame`, and the options are those of `read_sam`.
    """
    options = given_options(sheet, range, encoding, None)
    frame = read_table(path, ACCOUNTS_SCHEMA, notify=notify, **options)
    with naming(path, notify):
        return Accounts.from_frame(frame)
