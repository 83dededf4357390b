"""Read a SAM that is laid out as a matrix."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from sam_builder.errors import InputError, listing, option, refuse
from sam_builder.sam import Array, Indices
from sam_builder.sam_files import totals
from sam_builder.sam_files.anchor import find_anchor
from sam_builder.sam_files.axes import Pairs, make_axes
from sam_builder.sam_files.figures import flows, mark_by_balance
from sam_builder.sam_files.pairing import account_names, descriptions, pair_up
from sam_builder.sam_files.source import SamFile, check_count
from sam_builder.sam_files.surroundings import stated_totals
from sam_builder.tables.codes import code_key
from sam_builder.tables.grid import Grid, Window, trimmed
from sam_builder.tables.numbers import Numbers, decimal_mark

_MOST_TOTALS = 50
_ROWS_PAY = re.compile(r"^(from|payer)\W.*\b(to|receiver)\b", re.IGNORECASE)


def with_corner(grid: Grid) -> Grid:
    """R writes a header with no cell above the labels. This gives it one."""
    widths = grid.widths
    if widths is None or len(widths) < 3 or (widths[1:][widths[1:] > 0] != widths[0] + 1).any():
        return grid
    if code_key(grid.text(0, 0)) not in map(code_key, grid.columns[0][1:].unique().to_pylist()):
        return grid
    heads = trimmed(["", *grid.row(0)[:-1]])
    columns = [pa.concat_arrays([heads[j : j + 1], c[1:]]) for j, c in enumerate(grid.columns)]
    kinds = np.vstack([np.roll(grid.kinds[0], 1), grid.kinds[1:]])
    return replace(grid, columns=columns, kinds=kinds, widths=np.append(widths[0] + 1, widths[1:]))


def locate(grid: Grid, window: Window | None) -> tuple[int, int] | None:
    """The header row and the column of labels: those that match, or else those next to a range."""
    if (anchor := find_anchor(grid, window)) or window is None:
        return anchor
    top, left, bottom, right = window
    above = np.flatnonzero(grid.kinds[:top, left : right + 1].any(axis=1))
    before = np.flatnonzero(grid.kinds[top : bottom + 1, :left].any(axis=0))
    if len(above) and len(before) and bottom - top == right - left:
        return int(above[-1]), int(before[-1])
    return None


class _Cells:
    """Every filled cell's number, found by its row and column."""

    def __init__(self, grid: Grid) -> None:
        columns, rows = np.nonzero(grid.kinds.T)
        texts = pa.concat_arrays(grid.columns).filter(grid.kinds.T.ravel() != 0)
        self.numbers = Numbers.read(texts, grid.kinds[rows, columns])
        self._places = np.full(grid.kinds.shape, -1)
        self._places[rows, columns] = np.arange(len(rows))
        self.figures = np.append(self.numbers.found, False)[self._places]

    def values(self, mark: str) -> Array:
        """The whole grid, with zero where there is no number."""
        values = np.nan_to_num(self.numbers.under[mark], posinf=0.0, neginf=0.0)
        return np.asarray(np.append(values, 0.0)[self._places])

    def block(self, pairs: Pairs) -> tuple[Numbers, tuple[Indices, Indices]]:
        """The filled cells between accounts, with the accounts' numbers."""
        places = self._places[np.ix_(list(pairs), list(pairs.values()))]
        rows, columns = np.nonzero(places >= 0)
        return self.numbers.take(places[rows, columns]), (rows, columns)


def read_square(
    grid: Grid,
    anchor: tuple[int, int],
    window: Window | None,
    decimal: str | None,
    notes: list[str],
) -> SamFile:
    """The SAM whose header row and column of labels meet at `anchor`."""
    if window:
        grid = grid.cropped(window._replace(top=0, left=0))
    top, left = window[:2] if window else (0, 0)
    labels = (grid.kinds[anchor[0], left:], grid.kinds[top:, anchor[1]])
    check_count(min(int(np.count_nonzero(line)) for line in labels) - _MOST_TOTALS)
    cells = _Cells(grid)
    rows, columns = make_axes(grid, cells.figures, anchor, (top, left))
    ranged = anchor[0] < top and anchor[1] < left
    pairs = pair_up(rows, columns, ranged, notes)
    if _ROWS_PAY.search(corner := grid.text(*anchor)):
        notes.append(f"its corner says {corner!r}. If the rows pay, give --transpose.")
    if not pairs:
        raise InputError(
            "No row has the label of a column. Spell them alike or, if they are in the same order, "
            f"give the numbers alone as {option('range')}."
        )

    def address(accounts: Pairs, places: tuple[Indices, Indices], cell: int) -> str:
        row, column = list(accounts)[places[0][cell]], list(accounts.values())[places[1][cell]]
        return f"cell {grid.address(row, column)}"

    block, places = cells.block(pairs)
    mark = decimal or decimal_mark(
        [block],
        grid.delimiter,
        lambda _, cell: address(pairs, places, cell),
        lambda: mark_by_balance(block, places, notes),
    )
    values = cells.values(mark)
    pairs, sums = totals.without_totals(rows, columns, values, pairs, ranged, notes)
    check_count(len(pairs))
    _check_widths(grid, anchor[0], pairs, notes)
    stated = stated_totals(*totals.sides(rows, columns, values, pairs), sums, notes)
    block, places = cells.block(pairs)
    matrix = np.zeros((len(pairs), len(pairs)))
    matrix[places] = flows(block, mark, len(pairs), lambda i: address(pairs, places, i), notes)
    down, across, origin = list(pairs), list(pairs.values()), replace(grid, columns=[])
    names, groups = account_names(rows, columns, pairs, notes)
    return SamFile(
        tuple(names),
        matrix,
        grid.sheet,
        str(Window.around(down, across)),
        tuple(groups),
        lambda row, column: origin.address(down[row], across[column]),
        stated,
        descriptions(rows, down, names),
    )


def _check_widths(grid: Grid, header: int, pairs: Pairs, notes: list[str]) -> None:
    """A line that is too long has split a number, and one that is too short was cut off.

    Lines may end early only where that is the file's style, so that none ends in an empty cell.
    """
    if grid.widths is None:
        return
    lines, width = np.array(list(pairs)), int(grid.widths[header])
    widths = grid.widths[lines]
    short = lines[widths <= max(pairs.values())]
    long = lines[grid.kinds[lines, max(width, widths.min()) :].any(axis=1)]
    style = len(short) > 1 and grid.kinds[lines, widths - 1].all()
    if uneven := [*long, *([] if style else short)]:
        refuse([grid.uneven(line, width) for line in uneven[:10]], len(uneven))
    if len(short):
        notes.append(f"lines {listing(grid.lines[short])} end early, and the rest is read as 0.")
