"""Account for every line with numbers that is left out of a square SAM.

Its label or arithmetic must show it to be a total or a check, or it must lie past the table's end.
"""

from dataclasses import dataclass, field

import numpy as np

from sam_builder.errors import InputError, bullets, listing, nearest, option
from sam_builder.sam import Array
from sam_builder.sam_files.axes import Pairs
from sam_builder.sam_files.totals import (
    CLOSE,
    LOOSE,
    Side,
    agree,
    agree_to_scale,
    says_total,
    words_of,
)
from sam_builder.tables.codes import PLAIN_TOTALS, TOTALS
from sam_builder.tables.grid import Window

_CHECKS = {"diff", "difference", "differenza", "check", "error", "gap", "balance", "imbalance"}
_CHECKED = {"row", "rows", "col", "column", "columns", "minus", "less", "abs", "total"}


@dataclass
class _Around:
    """What else a side holds: its totals, lines past the table's end, and unexplained lines."""

    side: Side
    other: Side
    totals: Array | None = None
    beyond: list[int] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)

    def look_inside(self, sums: set[int]) -> None:
        """Between accounts there may be subtotals, and the header again."""
        side, axis = self.side, self.side.axis
        first, last, known = min(side.accounts), max(side.accounts), {*side.accounts, *sums}
        for line in (i for i in axis.lines if first < i < last and i not in known):
            values = side.line(line)
            header = np.array_equal(values, side.line(self.other.axis.level))
            subtotal = (says_total(axis, line) or not axis.key(line)) and side.adds_up(line, LOOSE)
            if values.any() and not (header or subtotal):
                self.strays.append(line)

    def look_outside(self) -> None:
        """Walk out from the accounts. A total or an empty line ends the table."""
        side, lines = self.side, set(self.side.axis.lines)
        after = range(max(side.accounts) + 1, max(lines) + 1)
        for walk in (after, range(min(side.accounts) - 1, min(lines) - 1, -1)):
            ended = False
            for line in walk:
                if line not in lines:
                    ended = True
                elif not side.line(line).any():
                    ended |= side.axis.key(line) in PLAIN_TOTALS
                elif self._is_total(line):
                    ended = True
                    self._keep_if_own(line)
                elif not self._is_check(line):
                    (self.beyond if ended else self.strays).append(line)

    def _is_total(self, line: int) -> bool:
        side, values = self.side, self.side.line(line)
        if side.axis.key(line) in PLAIN_TOTALS:
            return True
        named = says_total(side.axis, line)
        tolerance = LOOSE if named or len(values) > 5 or not side.axis.key(line) else CLOSE
        whole = any(agree(values, sums, tolerance) for sums in (side.sums, self.other.sums))
        return whole or (named and (side.adds_up(line, LOOSE) or agree_to_scale(values, side.sums)))

    def _keep_if_own(self, line: int) -> None:
        """A line may hold a subtotal, or the other side's totals for comparison."""
        side, values = self.side, self.side.line(line)
        own = agree(values, side.sums, CLOSE) or side.axis.key(line) in TOTALS
        if self.totals is None and own:
            self.totals = np.where(side.axis.figures[line, side.crossing], values, np.nan)

    def _is_check(self, line: int) -> bool:
        """It holds the gaps or only noise, or its label has nothing but the words of a check."""
        side, values = self.side, np.abs(self.side.line(line))
        words = set(words_of(side.axis.key(line)))
        gaps = agree(values, abs(side.sums - self.other.sums), CLOSE)
        noise = values.max() <= 1e-9 * np.abs(side.sums).max()
        named = words <= _CHECKS | _CHECKED and (words & _CHECKS or len(words) > 1)
        return bool(noise or named or (gaps and (not words or words & _CHECKS)))

    def second_table(self) -> int | None:
        """The line where the accounts start again, with numbers across most of the table."""
        side, keys = self.side, set(map(self.side.axis.key, self.side.accounts))
        again = [i for i in self.beyond if side.axis.key(i) in keys]
        reach = int(side.values[np.ix_(again, side.crossing)].any(axis=0).sum())
        return again[0] if min(len(again), reach) > len(side.accounts) / 2 else None

    def explain(self, line: int) -> str:
        """Why a line with numbers is no account."""
        axis, theirs, subject = self.side.axis, self.other.axis, self.side.axis.describe(line)
        if not axis.key(line):
            return f"{subject} has numbers but no label."
        if axis.key(line) in PLAIN_TOTALS:
            return f"{subject} is called a total, but is not the sum of those next to it."
        if twins := [i for i in axis.lines if i != line and axis.key(i) == axis.key(line)]:
            return f"{subject} has the same label as {axis.describe(twins[0])}."
        free = sorted(set(theirs.lines) - set(self.other.accounts))
        hint = nearest(axis.labels[line], (theirs.labels[i] for i in free if theirs.key(i)))
        return f"{subject} has no {theirs.name}." + f" {hint}" * hint.endswith("?")


def stated_totals(down: Side, across: Side, sums: Pairs, notes: list[str]) -> tuple[Array, Array]:
    """The file's row totals and column totals, once all else around the accounts is explained."""
    both = [_Around(down, across), _Around(across, down)]
    inner = Window.around(down.accounts, across.accounts)
    for around, subtotals in zip(both, (set(sums), set(sums.values())), strict=True):
        around.look_inside(subtotals)
        around.look_outside()
        if (line := around.second_table()) is not None:
            raise InputError(
                f"There is more than one table: {around.side.axis.describe(line)} starts the "
                f"labels again. Give {option('range')}, which for the first is {inner}."
            )
    # Labelled numbers on both sides may be an account spelt in two ways, or an input-output table.
    named = [[i for i in around.beyond if around.side.axis.key(i)] for around in both]
    for around, lines in zip(both, named, strict=True):
        around.strays += lines if all(named) else []
    if faults := [around.explain(line) for around in both for line in around.strays]:
        whole = Window.around(*(around.side.accounts + around.strays for around in both))
        remedy = "Mend the labels, or delete what is not part of the SAM."
        if whole != inner:
            remedy += f" To read only the accounts that match, give {option('range')} as {inner}."
        alike = len(both[0].strays) == len(both[1].strays) and not any(named)
        if alike and whole.bottom - whole.top == whole.right - whole.left:
            remedy += f" To pair rows and columns in their order, give --range {whole}."
        raise InputError(f"Each account needs one row and one column.{bullets(faults)}\n{remedy}")
    if beyond := [around.side.axis.describe(i) for around in both for i in around.beyond]:
        notes.append(f"numbers past the end of the table are not used: {listing(beyond, 3)}.")
    none = np.full(len(down.accounts), np.nan)
    of_columns, of_rows = (none if around.totals is None else around.totals for around in both)
    return of_rows, of_columns
