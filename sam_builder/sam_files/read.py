"""Read a SAM from a user's file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Unpack

import numpy as np

from sam_builder.errors import InputError, option
from sam_builder.sam_files.listing import find_listing
from sam_builder.sam_files.long import read_long
from sam_builder.sam_files.source import SamFile
from sam_builder.sam_files.square import locate, read_square, with_corner
from sam_builder.tables.codes import code_key
from sam_builder.tables.files import Options, in_range, log, opened, window_of
from sam_builder.tables.grid import Grid


def read_sam(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    transpose: bool = False,
    notify: Callable[[str], None] = log,
    **options: Unpack[Options],
) -> SamFile:
    """Find and read the SAM in a file, whether it is a matrix or a list of cells.

    The options `sheet`, `range`, `encoding` and `decimal` settle what the file leaves in doubt. For
    a list, `columns` may give the headings of its `row`, `column` and `value`. `transpose` is for a
    file whose rows pay. `notify` hears which cells were read, and what was assumed or passed over.
    """

    def score(grid: Grid) -> int:
        name = code_key(grid.sheet or "")
        if name == "sam" or locate(grid, window_of(options)):
            return 1
        # The moves that `balance` writes beside its SAM are a list of cells too.
        return int(name != "moves" and bool(find_listing(in_range(grid, options))))

    with opened(path, options, score, notify) as (grid, notes):
        window, decimal = window_of(options), options.get("decimal")
        if not columns and (anchor := locate(matrix := with_corner(grid), window)):
            sam = read_square(matrix, anchor, window, decimal, notes)
        elif listing := find_listing(in_range(grid, options)):
            sam = read_long(in_range(grid, options), listing, columns or {}, decimal, notes)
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
