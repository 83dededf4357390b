"""The rows of a square SAM or its columns, which are handled alike."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sam_builder.sam import Mask
from sam_builder.tables.codes import PLAIN_TOTALS, code_key
from sam_builder.tables.grid import Grid

_LEVELS_AROUND = 4
_CODE_HEADING = re.compile(r"(^|_)(code?|codice|no|nr|n|id|number|index)\.?$|^#$")
Pairs = dict[int, int]
"""Each account's row and its column."""


@dataclass(frozen=True, eq=False)
class Axis:
    """The `lines` that may be accounts. Their labels are in the crossing line `level`, or near it.

    `figures` says which cells hold numbers, with this axis first.
    """

    grid: Grid
    name: str
    lines: list[int]
    level: int
    levels: list[int]
    figures: Mask

    def _cell(self, line: int, level: int) -> tuple[int, int]:
        return (line, level) if self.name == "row" else (level, line)

    def text(self, line: int, crossing: int) -> str:
        """The text where a line meets one of the other axis."""
        return self.grid.text(*self._cell(line, crossing))

    @cached_property
    def texts(self) -> dict[int, dict[int, str]]:
        """Each level's text on each line."""
        return {
            level: {line: self.text(line, level) for line in self.lines} for level in self.levels
        }

    @cached_property
    def labels(self) -> dict[int, str]:
        """Each line's label. One that is merged over several levels stands in another of them."""
        nearest = sorted(self.levels, key=lambda level: abs(level - self.level))
        return {
            line: next(filter(None, (self.texts[level][line] for level in nearest)), "")
            for line in self.lines
        }

    @cached_property
    def groups(self) -> list[dict[int, str]]:
        """The other levels, each carried on over its blanks: broadest first, then all joined."""
        filled = []
        for level in (level for level in self.levels if level != self.level):
            last = ""
            filled.append(
                {line: (last := text or last) for line, text in self.texts[level].items()}
            )
        joined = {line: ".".join(group[line] for group in filled) for line in self.lines}
        return sorted(filled, key=lambda group: len(set(group.values()))) + [joined] * (
            len(filled) > 1
        )

    def key(self, line: int) -> str:
        """A line's label, for matching."""
        return code_key(self.labels[line])

    def describe(self, line: int) -> str:
        """A line's label and address."""
        address = self.grid.address(*self._cell(line, self.level))
        return f"the {self.name} {self.labels[line]!r} at {address}".replace("'' ", "")


def make_axes(
    grid: Grid, figures: Mask, anchor: tuple[int, int], starts: tuple[int, int]
) -> tuple[Axis, Axis]:
    """The rows and columns after the anchor, from `starts` on, that are not further labels."""
    filled = [np.flatnonzero(grid.kinds.any(axis=1 - side)).tolist() for side in (0, 1)]
    lines = [[i for i in filled[side] if i > anchor[side] and i >= starts[side]] for side in (0, 1)]
    rows = Axis(grid, "row", lines[0], anchor[1], [anchor[1]], figures)
    columns = Axis(grid, "column", lines[1], anchor[0], [anchor[0]], figures.T)
    above, before = _levels(rows, columns, filled[0]), _levels(columns, rows, filled[1])
    return (
        replace(rows, lines=[i for i in rows.lines if i not in above], levels=before),
        replace(columns, lines=[j for j in columns.lines if j not in before], levels=above),
    )


def _levels(axis: Axis, other: Axis, filled: list[int]) -> list[int]:
    """The lines of an axis that label the other: its level, and those next to it with no flows."""
    own, known = other.level, set(map(other.key, other.lines)) - {"", *PLAIN_TOTALS}
    levels = [own]
    while levels[0] - 1 in filled and len(levels) <= _LEVELS_AROUND:
        levels.insert(0, levels[0] - 1)
    for line in (i for i in filled if own < i <= own + _LEVELS_AROUND):
        codes = [code_key(axis.text(line, j)) for j in other.lines if axis.figures[line, j]]
        heading = code_key(axis.text(line, axis.level))
        if heading in known or (codes and not _are_codes(codes, heading, len(known))):
            break
        levels.append(line)
    return levels


def _are_codes(keys: list[str], heading: str, accounts: int) -> bool:
    """Whether the numbers in a line count or code the accounts, and are no flows."""
    if _CODE_HEADING.search(heading):
        return True
    keys = [key.strip("().") for key in keys]
    if not heading:
        return all(map(str.isdigit, keys)) and len(set(keys)) == len(keys) > 1
    return len(keys) >= max(accounts, 3) and keys == [str(i + 1) for i in range(len(keys))]
