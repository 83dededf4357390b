"""A SAM that knows where in its file each cell is."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from sam_builder.errors import InputError, refuse
from sam_builder.sam import Array, Indices, Sam
from sam_builder.tables import numbers
from sam_builder.tables.codes import code_key
from sam_builder.tables.numbers import Numbers

MOST_ACCOUNTS = 5_000


@dataclass(frozen=True, eq=False, repr=False)
class SamFile(Sam):
    """A SAM as it was read from the cells in `range`.

    `groups` are the accounts' outer labels, if those were needed to tell some of them apart.
    `address` gives the place of a row and column number, if it has one. `stated` holds any totals
    that the file gives for its rows and for its columns, and is NaN where it gives none.
    `descriptions` are the texts beside the rows' labels, if the file has any.
    """

    sheet: str | None = None
    range: str = ""
    groups: tuple[str, ...] = ()
    address: Callable[[int, int], str] = field(default=lambda row, column: "")
    stated: tuple[Array, Array] | None = None
    descriptions: tuple[str, ...] = ()

    def transposed(self) -> Self:
        """With rows for columns. Each cell keeps its address."""
        stated = (self.stated[1], self.stated[0]) if self.stated else None
        return replace(
            self, values=self.values.T, address=lambda i, j: self.address(j, i), stated=stated
        )

    @cached_property
    def _by_key(self) -> dict[str, str]:
        """An account can be selected with its group, whether or not its name needs that."""
        pairs = zip(self.groups, self.accounts, strict=False)
        full = {code_key(f"{g}.{name}"): name for g, name in pairs if not name.startswith(f"{g}.")}
        return full | {code_key(name): name for name in self.accounts}


def check_count(accounts: int) -> None:
    """Refuse a SAM too large to balance in memory."""
    if accounts > MOST_ACCOUNTS:
        raise InputError(
            f"It has at least {accounts:,} accounts, and the limit is {MOST_ACCOUNTS:,}. "
            "Aggregate the SAM."
        )


def qualified(labels: Sequence[str], groups: Sequence[str]) -> list[str]:
    """Labels, with its group before each that is repeated, as in `activity.wheat`."""
    counts = Counter(map(code_key, labels))
    return [
        f"{group}.{label}" if group and counts[code_key(label)] > 1 else label
        for label, group in zip(labels, groups, strict=True)
    ]


def mark_by_balance(
    cells: Numbers, places: tuple[Indices, Indices], notes: list[str]
) -> str | None:
    """The decimal mark under which cells in these rows and columns come far nearer to balance."""
    gaps = {}
    for mark, values in cells.under.items():
        flows = np.nan_to_num(values)
        receipts, payments = (np.bincount(side, flows, np.max(places) + 1) for side in places)
        gaps[mark] = np.abs(receipts - payments).sum() / np.abs(flows).sum() + 1e-6
    best, other = sorted(gaps, key=gaps.__getitem__)
    if gaps[other] < 5 * gaps[best]:
        return None
    notes.append(
        f"{best!r} is taken for the decimal mark: with {other!r} it is far out of balance."
    )
    return best


def flows(
    cells: Numbers, mark: str, accounts: int, place: Callable[[int], str], notes: list[str]
) -> Array:
    """The values of some filled cells. A word such as NA is zero if the file uses it throughout."""
    values = cells.under[mark]
    gaps = np.flatnonzero(~np.isfinite(values))
    words = cells.take(gaps)
    missing = words.among(numbers.MISSING)
    unknown = words.among(numbers.DOTS) | (missing & (missing.sum() >= accounts))
    wrong = gaps[~(unknown | words.among(numbers.DASHES))]
    faults = [
        f"{place(i)}: {numbers.not_a_number(cells.texts[i].as_py(), mark)}" for i in wrong[:10]
    ]
    refuse(faults, len(wrong))
    if unknown.any():
        notes.append(
            f"{unknown.sum():,} cells are marked as missing and read as 0, "
            f"the first being {place(gaps[unknown][0])}."
        )
    return np.nan_to_num(values)
