"""Find a square SAM by what makes it one: a row and a column that list the same labels."""

import re
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from sam_builder.sam_files.source import MOST_ACCOUNTS
from sam_builder.tables.codes import TOTALS, code_key
from sam_builder.tables.grid import Grid, Window
from sam_builder.tables.numbers import DASHES, DOTS, MISSING

_ROWS_SEARCHED, _COLUMNS_SEARCHED, _BEFORE_RANGE = 100, 30, 10
_NO_LABELS = TOTALS | {*DASHES, *DOTS, *MISSING, "true", "false"}
_FIGURE = re.compile(r"[-+(\u2212]?[\d.,_'\u2019]+(e[-+]?\d+)?[%)]?|[#=].*[!?)]|#n/a")


@dataclass(frozen=True)
class _Line:
    """A row's or column's labels and figures, each with the places where it stands."""

    words: dict[str, list[int]]
    figures: dict[str, list[int]]

    @classmethod
    def of(cls, texts: list[str], start: int) -> "_Line":
        line = cls({}, {})
        for place, text in enumerate(texts, start):
            if text and (key := code_key(text)) not in _NO_LABELS:
                kind = line.figures if _FIGURE.fullmatch(key) else line.words
                kind.setdefault(key, []).append(place)
        return line


def _after(keys: dict[str, list[int]], place: int) -> list[str]:
    return [key for key, places in keys.items() for one in places if one > place]


def find_anchor(grid: Grid, window: Window | None) -> tuple[int, int] | None:
    """The header row and the column of labels. With a window, only labels in line with it count.

    Of names and codes that match equally, the codes are taken. Numbers serve only if no words do.
    """
    top, left, bottom, right = window or (0, 0, *grid.kinds.shape)
    bottom, right = min(bottom, top + 2 * MOST_ACCOUNTS), min(right, left + 2 * MOST_ACCOUNTS)
    used = grid.kinds[: bottom + 1, : right + 1]
    searched = [
        [int(i) for i in np.flatnonzero(used.any(axis=axis)) if i >= start - _BEFORE_RANGE][:count]
        for axis, start, count in ((1, top, _ROWS_SEARCHED), (0, left, _COLUMNS_SEARCHED))
    ]
    rows = {i: _Line.of(grid.row(i)[left : right + 1], left) for i in searched[0]}
    columns = {j: _Line.of(grid.columns[j][top : bottom + 1].to_pylist(), top) for j in searched[1]}
    merits = {}
    for (i, row), (j, column) in product(rows.items(), columns.items()):
        both = row.words.keys() & column.words.keys()
        shared = [key for key in both if row.words[key][-1] > j and column.words[key][-1] > i]
        if len(shared) > 1:
            merits[i, j] = (len(shared), -sum(map(len, shared)))
    if merits:
        return max(merits, key=merits.__getitem__)
    named = {i: any(len(rows[k].words) > 1 for k in rows if k < i) for i in rows}
    places = product(rows, columns)
    return next(((i, j) for i, j in places if _numbered(rows[i], columns[j], i, j, named[i])), None)


def _numbered(row: _Line, column: _Line, i: int, j: int, named_above: bool) -> bool:
    """Whether the lines hold the same codes once each. Flows can too, so they must not be flows."""
    if len(row.figures.keys() & column.figures.keys()) < 2 or [j] in row.figures.values():
        return False
    across, down = _after(row.figures, j), _after(column.figures, i)
    if len(set(across) & set(down)) + 1 < max(3, 0.9 * len(across), 0.9 * len(down)):
        return False
    once = dict.fromkeys(down)
    rising = all(map(str.isdigit, down)) and all(a < b for a, b in pairwise(map(int, once)))
    return rising or not named_above
