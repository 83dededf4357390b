"""Tell the accounts of a square SAM from the rows and columns that only add them up."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sam_builder.errors import InputError, option
from sam_builder.sam import Array
from sam_builder.sam_files.axes import Axis, Pairs
from sam_builder.tables.codes import PLAIN_TOTALS, TOTALS

LOOSE, CLOSE = 0.2, 0.01


def agree(stated: Array, sums: Array, tolerance: float, share: float = 0.66) -> bool:
    """Whether sums are near what is stated. Most will do, as stated totals may be out of date."""
    used = (stated != 0) | (sums != 0)
    near = np.abs(stated - sums)[used] <= tolerance * np.abs(sums[used])
    return bool(used.any() and near.mean() >= share)


def agree_to_scale(stated: Array, sums: Array) -> bool:
    """Whether they agree but for one factor, as after a change of unit."""
    return (
        len(sums) > 2
        and bool(sums.sum())
        and agree(stated, sums * stated.sum() / sums.sum(), LOOSE, 0.9)
    )


def words_of(label: str) -> list[str]:
    """A label's runs of letters, in lower case."""
    return re.findall(r"[^\W\d_]+", label.casefold())


def names_total(label: str, at_start: bool = False) -> bool:
    """Whether a label has a word for a total or, more strictly, starts with one."""
    words = [word.removeprefix("sub") for word in words_of(label)]
    if not at_start:
        return not TOTALS.isdisjoint(words)
    words = [word for word in words if word not in ("", "grand")]
    return bool(words) and (words[0] in PLAIN_TOTALS or (len(words) == 1 and words[0] in TOTALS))


def says_total(axis: Axis, line: int, at_start: bool = False) -> bool:
    """Whether any of a line's labels names a total."""
    return any(names_total(texts[line], at_start) for texts in axis.texts.values())


@dataclass(frozen=True, eq=False)
class Side:
    """An axis, with its accounts' lines and the `crossing` lines of the same accounts."""

    axis: Axis
    values: Array
    accounts: list[int]
    crossing: list[int]

    @cached_property
    def _running(self) -> tuple[Array, Array]:
        block = self.values[np.ix_(sorted(self.accounts), self.crossing)]
        running = np.vstack([np.zeros(len(self.crossing)), block.cumsum(axis=0)])
        return running, running.sum(axis=1)

    @property
    def sums(self) -> Array:
        """What a line of totals would hold."""
        sums: Array = self._running[0][-1]
        return sums

    def line(self, line: int) -> Array:
        """A line's values where it crosses the accounts."""
        return self.values[line, self.crossing]

    @cached_property
    def _order(self) -> Array:
        return np.sort(self.accounts)

    def adds_up(self, line: int, tolerance: float, share: float = 0.66, least: int = 1) -> bool:
        """Whether a line is the sum of at least so many accounts just before or just after it."""
        running, sizes = self._running
        values = self.line(line)
        before, after = (int(np.searchsorted(self._order, line, s)) for s in ("left", "right"))
        for end, others in ((before, np.arange(before)), (after, np.arange(after + 1, len(sizes)))):
            if len(others):
                other = others[np.abs(abs(sizes[others] - sizes[end]) - abs(values.sum())).argmin()]
                first, last = sorted((end, int(other)))
                parts = np.count_nonzero(np.diff(sizes[first : last + 1]))
                if parts >= least and agree(
                    values, running[last] - running[first], tolerance, share
                ):
                    return True
        return False


def sides(rows: Axis, columns: Axis, values: Array, pairs: Pairs) -> tuple[Side, Side]:
    """The rows and the columns of these accounts."""
    down, across = list(pairs), list(pairs.values())
    return Side(rows, values, down, across), Side(columns, values.T, across, down)


def without_totals(
    rows: Axis, columns: Axis, values: Array, pairs: Pairs, ranged: bool, notes: list[str]
) -> tuple[Pairs, Pairs]:
    """The accounts, and the pairs of lines that only add up others.

    One that is called a total and adds up nothing is an account only if a range says so.
    """

    def is_sum(i: int, accounts: Pairs, named: bool) -> bool:
        both = zip(sides(rows, columns, values, accounts), (i, pairs[i]), strict=True)
        if named:
            return all(
                not s.line(k).any() or s.adds_up(k, LOOSE) or agree_to_scale(s.line(k), s.sums)
                for s, k in both
            )
        tolerance = LOOSE if len(accounts) > 5 else CLOSE
        return len(accounts) > 2 and all(agree(s.line(k), s.sums, tolerance, 0.75) for s, k in both)

    plain = {i: j for i, j in pairs.items() if not says_total(rows, i)}
    sums = {i: j for i, j in pairs.items() if i not in plain and plain and is_sum(i, plain, True)}
    kept = {i: j for i, j in pairs.items() if i not in sums}
    for i in (max(kept), min(kept)):
        if i in kept and is_sum(i, {k: j for k, j in kept.items() if k != i}, False):
            sums[i] = kept.pop(i)
    notes += [f"{rows.describe(i)} and its column add up others, and are left out." for i in sums]
    doubts = [i for i in kept if says_total(rows, i)]
    if not ranged and (called := [i for i in doubts if says_total(rows, i, at_start=True)]):
        raise InputError(
            f"{rows.describe(called[0])} is called a total, but is not the sum of those next "
            f"to it. If it is one, delete it. If it is an account, rename it or give the numbers "
            f"alone as {option('range')}."
        )
    notes += [
        f"{rows.describe(i)} is no sum of its neighbours, and is read as an account."
        for i in doubts
    ]
    down, across = sides(rows, columns, values, kept)
    notes += [
        f"{rows.describe(i)} and its column equal the sum of the accounts next to them. If that "
        "is a subtotal, put 'Total' in its label: it is now read as an account."
        for i, j in kept.items()
        if np.count_nonzero(down.line(i)) > 1
        and down.adds_up(i, CLOSE, 0.9, 2)
        and across.adds_up(j, CLOSE, 0.9, 2)
    ]
    return kept, sums
