"""A survey's columns as numbers or as groups, with each fault placed by its line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sam_builder.errors import SETTINGS, InputError, listing, nearest
from sam_builder.sam import Array, Indices, Mask
from sam_builder.tables.codes import code_key, spellings

ColumnNames = str | Sequence[str]
"""One column's name, or several."""

SURVEY = "survey"
"""The `table` of an error that lies in the records."""

_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def names_of(columns: ColumnNames | None) -> list[str]:
    """As a list, without repeats."""
    if columns is None:
        return []
    if isinstance(columns, pd.Series | pd.DataFrame):
        raise InputError("Give the name of a column, not its values.", SETTINGS)
    return [columns] if isinstance(columns, str) else list(dict.fromkeys(columns))


def place(frame: pd.DataFrame, rows: Mask | Indices | list[int]) -> str:
    """Some rows by the frame's index, as in `lines 4, 9`."""
    labels = frame.index[rows]
    unit = f"{labels.name}{'s' * (len(labels) > 1)}" if labels.name else "index"
    more = f" and {len(labels) - 6:,} more" if len(labels) > 6 else ""
    return f"{unit} {listing(labels[:6])}{more}"


def column(frame: pd.DataFrame, name: str, table: str = SURVEY) -> pd.Series:
    """A column, whatever the case of its name."""
    alike = [other for other in frame.columns if code_key(str(other)) == code_key(str(name))]
    if not alike:
        hint = nearest(name, map(str, frame.columns))
        raise InputError(f"There is no column {name!r}. {hint}", table)
    return frame[name if name in alike else alike[0]]


def refuse_rows(frame: pd.DataFrame, wrong: Mask, name: str, fault: str, table: str) -> None:
    """Stop if some cells of a column are wrong. `fault` ends the sentence and gives the remedy."""
    if wrong.any():
        raise InputError(f"{place(frame, wrong)}: column {name!r} {fault}", table)


def numbers(
    frame: pd.DataFrame, name: str, table: str = SURVEY, blank: str | None = "Fill it in."
) -> Array:
    """A column's finite numbers. `blank` is the remedy for an empty cell, or None to allow it."""
    cells = column(frame, name, table)
    values: Array = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    empty = cells.isna().to_numpy()
    refuse_rows(frame, ~np.isfinite(values) & ~empty, name, "is not a number. Correct it.", table)
    if blank:
        refuse_rows(frame, empty, name, f"is empty. {blank}", table)
    return values


def weights_in(frame: pd.DataFrame, name: str, table: str = SURVEY) -> Array:
    """A column of weights. None may be empty or negative, and not all may be zero."""
    weights = numbers(frame, name, table, "Give every record a weight.")
    refuse_rows(frame, weights < 0, name, "holds a negative weight. Correct it.", table)
    if not weights.any():
        raise InputError(f"Every weight in column {name!r} is zero. Correct them.", table)
    return weights


def require_unique(frame: pd.DataFrame, key: ColumnNames, remedy: str, table: str = SURVEY) -> None:
    """Stop if two rows agree on all the columns of `key`, or if one of them is empty."""
    keys = pd.DataFrame({name: column(frame, name, table).array for name in names_of(key)})
    for name in keys:
        refuse_rows(frame, keys[name].isna().to_numpy(), name, "is empty. Fill it in.", table)
    if (repeated := keys.duplicated()).any():
        first = keys[repeated].iloc[0]
        label = ", ".join(f"{name} {value}" for name, value in first.items())
        more = f" {repeated.sum():,} rows repeat an earlier one." if repeated.sum() > 1 else ""
        rows = (keys == first).all(axis=1).to_numpy()
        raise InputError(f"{place(frame, rows)} all hold {label}.{more} {remedy}", table)


@dataclass(frozen=True, eq=False)
class Groups:
    """The combinations of some columns' codes that occur, in order of number or else of name.

    `codes` gives each row's group, or -1 if it has none. `keys` identify the groups across files,
    and `labels` spell them as this file does. With no columns, all rows are one group.
    """

    names: list[str]
    codes: Indices
    keys: list[tuple[str, ...]]
    labels: list[tuple[str, ...]]

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        columns: ColumnNames,
        table: str = SURVEY,
        blank: str | None = "Fill it in.",
    ) -> Self:
        """`blank` is the remedy for an empty cell, or None to leave its row without a group."""
        names = names_of(columns)
        parts = [_coded(column(frame, name, table)) for name in names]
        known = np.ones(len(frame), dtype=bool)
        for name, (codes, _, _) in zip(names, parts, strict=True):
            known &= codes >= 0
            if blank:
                refuse_rows(frame, codes < 0, name, f"is empty. {blank}", table)
        joint = np.where(known, 0, -1)
        for codes, keys, _ in parts:
            joint[known] = pd.factorize((joint * len(keys) + codes)[known], sort=True)[0]
        member = np.zeros(joint.max(initial=-1) + 1, dtype=np.intp)
        member[joint[known]] = np.flatnonzero(known)
        return cls(
            names,
            joint,
            [tuple(keys[codes[row]] for codes, keys, _ in parts) for row in member],
            [tuple(labels[codes[row]] for codes, _, labels in parts) for row in member],
        )

    def __len__(self) -> int:
        return len(self.keys)

    def sums(self, values: Array | Mask | None = None) -> Array:
        """Each group's sum of values, or its number of rows."""
        return np.bincount(self.codes + 1, values, len(self) + 1)[1:].astype(float)

    def among(self, other: "Groups") -> Indices:
        """Each group's number among another table's groups, or -1 if it is not there."""
        number = {key: code for code, key in enumerate(other.keys)}
        return np.array([number.get(key, -1) for key in self.keys])

    @property
    def titles(self) -> list[str]:
        """Every group's title."""
        return [self.title(group) for group in range(len(self))]

    def title(self, group: int | np.intp) -> str:
        """A group with its columns' names, as in `ote 11 ude 2`."""
        pairs = zip(self.names, self.labels[group], strict=True)
        return " ".join(f"{name} {label}" for name, label in pairs) or "the whole sample"


def _coded(cells: pd.Series) -> tuple[Indices, list[str], list[str]]:
    codes, distinct = pd.factorize(cells)
    texts = [str(value) for value in distinct.tolist()]
    keys = [code_key(text) for text in texts]
    spelling = spellings(texts, keys, np.bincount(codes + 1)[1:].tolist())
    order = sorted(filter(None, spelling), key=natural_order)
    rank = {key: number for number, key in enumerate(order)}
    ranks = np.array([*(rank.get(key, -1) for key in keys), -1])
    return ranks[codes], order, [spelling[key] for key in order]


def natural_order(key: str) -> tuple[float, str]:
    """Sorts numbers by size, before words."""
    return (float(key) if _NUMBER.fullmatch(key) else np.inf, key)
