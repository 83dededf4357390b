"""Find a square SAM by what makes it one: a row and a column that list the same labels."""

import re
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from sam_builder.sam_files.source import MOST_ACCOUNTS
from sam_builder.tables.codes import PLAIN_TOTALS, code_key
from sam_builder.tables.grid import Grid, Window
from sam_builder.tables.numbers import NO_NUMBER

_ROWS_SEARCHED, _COLUMNS_SEARCHED, _BEFORE_RANGE = 100, 30, 10
_NO_LABELS = PLAIN_TOTALS | {*NO_NUMBER, "true", "false"}
_PARTS = re.compile(r"x?\(?(\d+)(?:\)|[).:_-]+(\D.*))?|(.+?)_?\((.+)\)")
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

    def in_parts(self) -> "_Line":
        """With the parts of each label, and its figures, as words."""
        words = {key: [*places] for key, places in self.figures.items()}
        for key, places in self.words.items():
            for part in {key, *label_parts(key)}:
                words[part] = sorted(words.get(part, []) + places)
        return _Line(words, {})


def label_parts(key: str) -> list[str]:
    """The number and name in `1. Farms`, the name and code in `Farms (AGR)`, or R's `X1`."""
    match = _PARTS.fullmatch(key)
    return [code_key(part) for part in match.groups() if part] if match else []


def _after(keys: dict[str, list[int]], place: int) -> list[str]:
    return [key for key, places in keys.items() for one in places if one > place]


def find_anchor(grid: Grid, window: Window | None) -> tuple[int, int] | None:
    """The header row and the column of labels. With a window, only labels in line with it count.

    Of names and codes that match equally, the codes are taken. Numbers serve only if no words do,
    and parts of labels last.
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
    if anchor := _by_words(rows, columns):
        return anchor
    named = {i: any(len(rows[k].words) > 1 for k in rows if k < i) for i in rows}
    for i, j in product(rows, columns):
        if _numbered(rows[i], columns[j], i, j, named[i]):
            return i, j
    parts = ({k: line.in_parts() for k, line in lines.items()} for lines in (rows, columns))
    anchor = _by_words(*parts)
    return (
        anchor if anchor and _mostly_shared(rows[anchor[0]], columns[anchor[1]], *anchor) else None
    )


def _shared(row: _Line, column: _Line, i: int, j: int) -> dict[str, int]:
    """The labels that both have past their crossing, and how often."""
    counts = {
        key: min(sum(k > j for k in row.words[key]), sum(k > i for k in column.words[key]))
        for key in row.words.keys() & column.words.keys()
    }
    return {key: count for key, count in counts.items() if count}


def _by_words(rows: dict[int, _Line], columns: dict[int, _Line]) -> tuple[int, int] | None:
    """The pair that labels most lines. Where labels repeat, the inner level is the name."""
    shared = {(i, j): _shared(rows[i], columns[j], i, j) for i, j in product(rows, columns)}
    merits = {
        pair: (sum(keys.values()), len(keys), -sum(map(len, keys)))
        for pair, keys in shared.items()
        if len(keys) > 1
    }
    if not merits:
        return None
    i, j = max(merits, key=merits.__getitem__)
    while merits.get((i + 1, j + 1), (0,))[0] == merits[i, j][0] > merits[i, j][1]:
        i, j = i + 1, j + 1
    return i, j


def _mostly_shared(row: _Line, column: _Line, i: int, j: int) -> bool:
    """Figures alone would not do, since flows could match."""
    across, down = _after(row.words, j), _after(column.words, i)
    shared = len(_shared(row.in_parts(), column.in_parts(), i, j))
    return min(shared, len(across + down)) >= 0.8 * len(across + _after(row.figures, j))


def _numbered(row: _Line, column: _Line, i: int, j: int, named_above: bool) -> bool:
    """Whether the lines hold the same codes once each. Below names, codes must also rise."""
    if len(row.figures.keys() & column.figures.keys()) < 2 or [j] in row.figures.values():
        return False
    across, down = _after(row.figures, j), _after(column.figures, i)
    if len(set(across) & set(down)) + 1 < max(3, 0.9 * len(across), 0.9 * len(down)):
        return False
    once = dict.fromkeys(down)
    rising = all(map(str.isdigit, down)) and all(a < b for a, b in pairwise(map(int, once)))
    return rising or not named_above
