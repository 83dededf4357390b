"""The Social Accounting Matrix."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sam_builder.checks import Check
from sam_builder.errors import DataError, InputError, listing, nearest
from sam_builder.tables.codes import TOTALS, code_key, names_in
from sam_builder.tables.frames import as_numbers, require_frame

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Cell = tuple[str, str]
"""A row (the account that receives) and a column (the account that pays)."""

BALANCE_TOLERANCE = 1e-9
PRINTED_TOLERANCE = 1e-6
"""The relative gap that a balanced SAM can have once it is saved with fewer digits."""


@dataclass(frozen=True, eq=False, repr=False)
class Sam:
    """A square matrix of payments: rows receive, columns pay. It need not balance.

    Get one from `read_sam`, `Sam.from_frame` or `Sam.from_cells`. `accounts` are its labels,
    `values` is a read-only array, and `sam["wheat", "homes"]` is what homes pay for wheat. To
    change a cell, change it in `sam.to_frame()`: the functions of sam_builder take such a frame for
    a SAM.
    """

    accounts: tuple[str, ...]
    values: Array

    def __post_init__(self) -> None:
        values = _floats(self.values)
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
        object.__setattr__(self, "accounts", tuple(map(str, self.accounts)))
        object.__setattr__(self, "values", values)

    def __repr__(self) -> str:
        size, total = len(self.accounts), self.values.sum()
        return f"<Sam of {size:,} accounts with a total of {total:,.8g}: {listing(self.accounts)}>"

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """From a square frame of numbers, without totals. Rows and columns are matched by label.

        The rows' labels are its index, or else its first column.
        """
        require_frame(frame, "sam")
        if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
            message = "The labels have several levels. Join them, as with `.index.map('.'.join)`."
            raise InputError(message, "sam")
        if len(frame.columns) == len(frame) + 1 and frame.index.dtype.kind == "i":
            frame = frame.set_index(frame.columns[0])
        frame = frame.set_axis(list(map(str, frame.index))).rename(columns=str)
        if one_sided := set(frame.index) ^ set(frame.columns):
            raise InputError(
                "Each account needs both a row and a column. These have only one: "
                f"{listing(sorted(one_sided))}. Give both the same label, or drop them.",
                "sam",
            )
        values = as_numbers(frame[frame.index], "sam").to_numpy()
        if np.isnan(values).any():
            row, column = frame.index[np.argwhere(np.isnan(values))[0]]
            message = f"The cell ({row}, {column}) is empty. If that means 0, use `.fillna(0)`."
            raise InputError(message, "sam")
        for place, name in enumerate(frame.index):
            if code_key(name) in TOTALS and _adds_up_the_others(values, place):
                raise InputError(f"{name!r} is no account. Drop its row and its column.", "sam")
        return cls(tuple(frame.index), values)

    @classmethod
    def from_cells(cls, cells: Mapping[Cell, float], order: Iterable[str] = ()) -> "Sam":
        """From `{(row, column): value}`. Accounts follow `order`, and need a flow to be kept."""
        return cls.layout(list(cells), order)(_floats(list(cells.values())))

    @classmethod
    def layout(cls, cells: Sequence[Cell], order: Iterable[str] = ()) -> Callable[[Array], "Sam"]:
        """`from_cells` as a function of the cells' values, for many SAMs with the same cells."""
        ends = [name for cell in cells for name in as_cell(cell)]
        names = list(dict.fromkeys([*order, *ends]))
        position = {name: i for i, name in enumerate(names)}
        rows, columns = np.array([position[name] for name in ends], dtype=np.intp).reshape(-1, 2).T

        def filled(flows: Array) -> Sam:
            values = np.zeros((len(names), len(names)))
            values[rows, columns] = flows
            return without_idle(names, values)

        return filled

    @cached_property
    def position(self) -> dict[str, int]:
        """Each account's row and column number."""
        return {name: i for i, name in enumerate(self.accounts)}

    def __getitem__(self, cell: Cell) -> float:
        row, column = as_cell(cell)
        return float(self.values[self._place(row), self._place(column)])

    def _place(self, name: str) -> int:
        if name not in self.position:
            raise InputError(f"{name!r} is not in the SAM. {nearest(name, self.accounts)}")
        return self.position[name]

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {code_key(name): name for name in self.accounts}

    def select(self, text: str) -> list[str]:
        """The accounts in a list separated by `|`, where `*` is any text. An empty list is all."""
        if (key := code_key(text)) in self._by_key:
            return [text if text in self.position else self._by_key[key]]
        chosen = self._matching(text)  # A label may itself hold a comma.
        for part in () if chosen else names_in(text):
            if not (found := self._matching(part)):
                raise InputError(f"{part!r} is not in the SAM. {nearest(part, self.accounts)}")
            chosen += found
        return list(dict.fromkeys(chosen or self.accounts))

    def _matching(self, text: str) -> list[str]:
        pattern = re.compile(".*".join(map(re.escape, code_key(text).split("*"))))
        found = (name for key, name in self._by_key.items() if pattern.fullmatch(key))
        return sorted(found, key=self._place)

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
        """Add up the accounts that the function `into` gives the same name. See `reclassify`."""
        codes, names = pd.factorize(pd.Index([into(name) for name in self.accounts]))
        concordance = np.eye(len(names))[codes]
        return Sam(tuple(names), concordance.T @ self.values @ concordance)

    def gaps(self) -> pd.Series:
        """Each account's receipts less its payments, as a share of the larger of the two.

        Flows count by absolute value, so an account whose flows net to zero still has a size.
        """
        size = account_sizes(self.values)
        return pd.Series(
            surpluses(self.values) / np.where(size > 0, size, 1.0), index=self.accounts
        )

    def check_balance(
        self, subject: str = "the SAM", tolerance: float = BALANCE_TOLERANCE
    ) -> Check:
        """The largest of the `gaps`, against a tolerance. `subject` is what to call the SAM."""
        gaps = self.gaps().abs()
        return Check("sam_balance", subject, float(gaps.max()), tolerance, f"at {gaps.idxmax()}")

    def largest_difference(self, other: "Sam") -> tuple[float, Cell]:
        """The cell that differs most from `other`, relative to the smaller of its two accounts."""
        names = list(dict.fromkeys([*self.accounts, *other.accounts]))
        mine, theirs = (sam.spread(names) for sam in (self, other))
        size = account_sizes(np.maximum(np.abs(mine), np.abs(theirs)))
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


def surpluses(values: Array) -> Array:
    """Each account's receipts less its payments."""
    return np.asarray(values.sum(axis=1) - values.sum(axis=0))


def account_sizes(values: Array) -> Array:
    """The larger of each account's receipts and payments, with every flow counted as positive."""
    gross = np.abs(values)
    return np.asarray(np.maximum(gross.sum(axis=0), gross.sum(axis=1)))


def require_balanced(sam: Sam, tolerance: float) -> None:
    """Refuse a SAM with a larger relative gap."""
    if not (check := sam.check_balance(tolerance=tolerance)).passed:
        raise DataError(f"The SAM is off by {check.value:.2g} {check.detail}. Balance it first.")


def as_sam(sam: Sam | pd.DataFrame) -> Sam:
    """What a user gives for a SAM."""
    if isinstance(sam, pd.DataFrame):
        sam = Sam.from_frame(sam)
    if not isinstance(sam, Sam):
        raise InputError(
            f"The SAM is of the type {type(sam).__name__}. Give a Sam or a square DataFrame: "
            "`read_sam` reads a file, and the result of `balance` has its own as `.sam`.",
            "sam",
        )
    if not sam.accounts:
        raise InputError("The SAM has no accounts. Fill it in.", "sam")
    return sam


def as_cell(cell: Cell) -> Cell:
    """What a user gives for a cell."""
    if not isinstance(cell, tuple | list) or len(cell) != 2:
        raise InputError(
            f"{cell!r} is not a cell. Give its row and column, as in ('milk', 'homes')."
        )
    return cell[0], cell[1]


def without_idle(accounts: Sequence[str], values: Array) -> Sam:
    """A SAM without the accounts that have no flow."""
    used = np.logical_or(values.any(axis=0), values.any(axis=1))
    kept = values if used.all() else values[used][:, used]
    return Sam(tuple(compress(accounts, used.tolist())), kept + 0.0)


def _floats(values: ArrayLike) -> Array:
    try:
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError("A SAM needs a number for each cell. Correct its values.") from None


def _adds_up_the_others(values: Array, place: int) -> bool:
    """Whether an account's row is near the sum of the other rows, as a row of totals is."""
    others = np.delete(values, place, axis=1)
    own, whole = others[place].sum(), others.sum()
    return bool(own and np.isclose(own, whole - own, rtol=0.05))
