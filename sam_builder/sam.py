"""The Social Accounting Matrix."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sam_builder.checks import Check
from sam_builder.errors import InputError, listing, nearest
from sam_builder.tables.codes import code_key

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Cell = tuple[str, str]
"""A row (the account that receives) and a column (the account that pays)."""

BALANCE_TOLERANCE = 1e-9
PRINTED_TOLERANCE = 1e-6
"""The relative gap that a balanced SAM can have once it is saved with fewer digits."""


@dataclass(frozen=True, eq=False)
class Sam:
    """A square matrix of payments: rows receive, columns pay. It need not balance."""

    accounts: tuple[str, ...]
    values: Array

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=float, order="C")
        size = len(self.accounts)
        if values.shape != (size, size):
            raise InputError(f"A SAM of {size} accounts needs {size} x {size} values.")
        if len(set(self.accounts)) < size:
            repeated = [name for name, count in Counter(self.accounts).items() if count > 1]
            raise InputError(f"The SAM repeats accounts: {listing(repeated)}. Rename them.")
        if not np.isfinite(values).all():
            row, column = (self.accounts[i] for i in np.argwhere(~np.isfinite(values))[0])
            raise InputError(f"The SAM's cell ({row}, {column}) is not a number. Fill it in.")
        values.flags.writeable = False
        object.__setattr__(self, "accounts", tuple(self.accounts))
        object.__setattr__(self, "values", values)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """From a square frame with the same labels, in any order, on both axes."""
        if one_sided := set(frame.index) ^ set(frame.columns):
            raise InputError(
                "Each account needs both a row and a column. These have only one: "
                f"{listing(sorted(map(str, one_sided)))}.",
                "sam",
            )
        return cls(tuple(frame.index), frame[frame.index].to_numpy(float))

    @classmethod
    def from_cells(cls, cells: Mapping[Cell, float], order: Iterable[str] = ()) -> Self:
        """From its cells. Accounts with no flow are left out; the others follow `order`."""
        return cls.layout(list(cells), order)(np.array(list(cells.values()), dtype=float))

    @classmethod
    def layout(cls, cells: Sequence[Cell], order: Iterable[str] = ()) -> Callable[[Array], Self]:
        """`from_cells` as a function of the cells' values, for many SAMs with the same cells."""
        ends = [name for cell in cells for name in cell]
        names = list(dict.fromkeys([*order, *ends]))
        position = {name: i for i, name in enumerate(names)}
        rows, columns = np.array([position[name] for name in ends], dtype=np.intp).reshape(-1, 2).T

        def filled(flows: Array) -> Any:
            values = np.zeros((len(names), len(names)))
            values[rows, columns] = flows
            return cls.in_use(names, values)

        return filled

    @classmethod
    def in_use(cls, accounts: Sequence[str], values: Array) -> Self:
        """Without the accounts that have no flow."""
        used = np.logical_or(values.any(axis=0), values.any(axis=1))
        kept = values if used.all() else values[used][:, used]
        return cls(tuple(compress(accounts, used.tolist())), kept + 0.0)

    @cached_property
    def position(self) -> dict[str, int]:
        """Each account's row and column number."""
        return {name: i for i, name in enumerate(self.accounts)}

    def __getitem__(self, cell: Cell) -> float:
        return float(self.values[self.position[cell[0]], self.position[cell[1]]])

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {code_key(name): name for name in self.accounts}

    def select(self, text: str) -> list[str]:
        """The accounts in a list separated by `|`, where `*` is any text. An empty list is all."""
        if (key := code_key(text)) in self._by_key:
            return [text if text in self.position else self._by_key[key]]
        chosen = []
        for part in filter(None, map(str.strip, text.split("|"))):
            pattern = re.compile(".*".join(map(re.escape, code_key(part).split("*"))))
            if not (found := [n for key, n in self._by_key.items() if pattern.fullmatch(key)]):
                raise InputError(f"{part!r} is not in the SAM. {nearest(part, self.accounts)}")
            chosen += sorted(found, key=self.position.__getitem__)
        return list(dict.fromkeys(chosen or self.accounts))

    def to_frame(self) -> pd.DataFrame:
        """A square frame labelled on both axes."""
        labels = pd.Index(self.accounts, name="account")
        return pd.DataFrame(self.values, index=labels, columns=list(self.accounts), copy=True)

    def cells(self) -> dict[Cell, float]:
        """The cells that are not zero, row by row."""
        rows, columns = np.nonzero(self.values)
        names, values = self.accounts, self.values[rows, columns].tolist()
        found = zip(rows.tolist(), columns.tolist(), values, strict=True)
        return {(names[i], names[j]): value for i, j, value in found}

    def aggregate(self, into: Callable[[str], str]) -> "Sam":
        """Add up the accounts that `into` gives the same name."""
        codes, names = pd.factorize(pd.Index([into(name) for name in self.accounts]))
        concordance = np.eye(len(names))[codes]
        return Sam(tuple(names), concordance.T @ self.values @ concordance)

    def gaps(self) -> pd.Series:
        """Each account's receipts less its payments, as a share of the larger of the two.

        Flows count by absolute value, so an account whose flows net to zero still has a size.
        """
        gross = np.abs(self.values)
        size = np.maximum(gross.sum(axis=0), gross.sum(axis=1))
        gap = self.values.sum(axis=1) - self.values.sum(axis=0)
        return pd.Series(gap / np.where(size > 0, size, 1.0), index=self.accounts)

    def check_balance(self, subject: str, tolerance: float = BALANCE_TOLERANCE) -> Check:
        """The largest relative gap."""
        gaps = self.gaps().abs()
        return Check("sam_balance", subject, float(gaps.max()), tolerance, f"at {gaps.idxmax()}")

    def largest_difference(self, other: "Sam") -> tuple[float, Cell]:
        """The cell that differs most from `other`, relative to the smaller of its two accounts."""
        names = list(dict.fromkeys([*self.accounts, *other.accounts]))
        mine, theirs = (sam.spread(names) for sam in (self, other))
        gross = np.maximum(np.abs(mine), np.abs(theirs))
        size = np.maximum(gross.sum(axis=0), gross.sum(axis=1))
        scale = np.minimum.outer(size, size)
        difference = np.abs(mine - theirs) / np.where(scale > 0, scale, 1.0)
        row, column = np.unravel_index(difference.argmax(), difference.shape)
        return float(difference[row, column]), (names[row], names[column])

    def spread(self, names: Sequence[str]) -> Array:
        """A copy of the values, laid out by a list that holds its accounts and perhaps others."""
        if tuple(names) == self.accounts:
            return self.values.copy()
        values, place = np.zeros((len(names), len(names))), {n: i for i, n in enumerate(names)}
        places = [place[name] for name in self.accounts]
        values[np.ix_(places, places)] = self.values
        return values
