"""A file's cells, whatever its format, before anything is made of them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from xlsxwriter.utility import xl_cell_to_rowcol, xl_range, xl_rowcol_to_cell

from sam_builder.errors import InputError, option
from sam_builder.sam import Indices, Mask
from sam_builder.tables.codes import clean_text

Kinds = NDArray[np.int8]
BLANK, TEXT, NUMBER, PERCENT = range(4)
"""What a cell holds. The last two were stored as numbers, so they have no decimal mark to find."""

MOST_ROWS, MOST_CELLS = 20_000_000, 250_000_000
HEADER_SEARCH_ROWS = 50
_PADDING = " \t\r\n\0\u00a0\u2007\u2009\u202f\u3000\u200b\u2060\ufeff"
_RANGE = re.compile(r"([A-Z]{1,3}[1-9]\d*):([A-Z]{1,3}[1-9]\d*)")


class Window(NamedTuple):
    """A rectangle of cells, counted from zero, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """From a range such as `B2:P16`."""
        if not (match := _RANGE.fullmatch(re.sub(r"[$\s]", "", text).upper())):
            raise InputError(f"{text!r} is not a range of cells. Write it like B2:P16.")
        rows, columns = zip(*map(xl_cell_to_rowcol, match.groups()), strict=True)
        return cls(min(rows), min(columns), max(rows), max(columns))

    @classmethod
    def around(cls, rows: Sequence[int], columns: Sequence[int]) -> Self:
        """The smallest that holds these rows and columns."""
        return cls(min(rows), min(columns), max(rows), max(columns))

    def __str__(self) -> str:
        return str(xl_range(*map(int, self)))


@dataclass(frozen=True, eq=False)
class Grid:
    """Trimmed text by column, and each cell's kind. A stored number is there as its digits.

    `lines` numbers the rows as the user counts them, in `unit`s. `widths` are the cells on each
    line of a text file. `value_labels` are the names that a statistics package gives to codes.
    """

    columns: Sequence[pa.Array]
    kinds: Kinds
    lines: Indices
    unit: Literal["line", "row", "record"] = "row"
    sheet: str | None = None
    delimiter: str | None = None
    widths: Indices | None = None
    value_labels: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    origin: tuple[int, int] = (0, 0)

    @classmethod
    def from_cells(cls, cells: Iterable[tuple[int, int, str, int]], sheet: str) -> Self:
        """From a sheet's filled cells: row, column, text and kind."""
        rows, columns, texts, kinds = list(zip(*cells, strict=True)) or [()] * 4
        height, width = max(rows, default=-1) + 1, max(columns, default=-1) + 1
        check_size(height, width)
        flat = trimmed([*texts, ""])
        places = np.full((width, height), len(texts), dtype=np.int32)
        places[columns, rows] = np.arange(len(texts))
        known = np.where(is_filled(flat), np.array([*kinds, BLANK], dtype=np.int8), BLANK)
        lines = np.arange(1, height + 1)
        return cls([flat.take(column) for column in places], known[places].T, lines, sheet=sheet)

    def row(self, row: int) -> list[str]:
        """A row's cleaned text."""
        return [clean_text(column[row].as_py()) for column in self.columns]

    def text(self, row: int, column: int) -> str:
        """A cell's cleaned text."""
        return clean_text(self.columns[column][row].as_py())

    def filled_rows(self) -> Indices:
        """The rows that hold anything."""
        return np.flatnonzero(self.kinds.any(axis=1))

    def address(self, row: int, column: int) -> str:
        """A cell as a spreadsheet names it."""
        return str(xl_rowcol_to_cell(int(row + self.origin[0]), int(column + self.origin[1])))

    def uneven(self, row: int, width: int) -> str:
        """What to say of a line of text with too many or too few cells."""
        assert self.widths is not None
        return (
            f"line {self.lines[row]} has {self.widths[row]} cells where the header has {width}. "
            f"Look for a cut-off line, or a {self.delimiter!r} that is missing or needs quotes."
        )

    def cropped(self, window: Window) -> Self:
        """The cells in a window, which keep their addresses."""
        rows = slice(window.top, window.bottom + 1)
        columns = slice(window.left, window.right + 1)
        return replace(
            self,
            columns=[column[rows] for column in self.columns[columns]],
            kinds=self.kinds[rows, columns],
            lines=self.lines[rows],
            widths=None,
            value_labels={j - window.left: names for j, names in self.value_labels.items()},
            origin=(window.top, window.left),
        )


def trimmed(texts: Sequence[str] | pa.Array) -> pa.Array:
    """Text without the spaces around it, and empty where it is missing."""
    array = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.large_string())
    return pc.utf8_trim(array.fill_null(""), _PADDING)


def is_filled(texts: pa.Array) -> Mask:
    """Which of some trimmed texts are not empty."""
    return np.asarray(pc.binary_length(texts)) > 0


def check_size(rows: int, columns: int) -> None:
    """Refuse a table too large to hold in memory."""
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        raise InputError(
            f"The table reaches {rows:,} rows and {columns:,} columns, and the limits are "
            f"{MOST_ROWS:,} rows and {MOST_CELLS:,} cells. Save only what is needed or, if a "
            f"sheet has stray cells far out, give {option('range')}."
        )
