"""What a balanced SAM must satisfy besides balance."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from itertools import product
from numbers import Real
from typing import Literal, Self

import numpy as np
import pandas as pd

from sam_builder.errors import InputError
from sam_builder.sam import Array, Cell, Sam

Relation = Literal["=", ">=", "<="]
_SETTINGS = ["value", "tolerance", "relation", "error"]


class BlockTerms(Mapping[Cell, float]):
    """A weight of one on each cell of some rows and columns, which are never listed one by one."""

    def __init__(self, rows: Iterable[str], columns: Iterable[str]) -> None:
        self.rows, self.columns = (
            dict.fromkeys([side] if isinstance(side, str) else side) for side in (rows, columns)
        )

    def __getitem__(self, cell: Cell) -> float:
        if cell[0] in self.rows and cell[1] in self.columns:
            return 1.0
        raise KeyError(cell)

    def __iter__(self) -> Iterator[Cell]:
        return product(self.rows, self.columns)

    def __len__(self) -> int:
        return len(self.rows) * len(self.columns)


@dataclass(frozen=True)
class Target:
    """A weighted sum of cells that must equal `value` or, by its `relation`, be bounded by it.

    `terms` is `{(row, column): weight}`, and `Target.block` makes them for a plain sum. `name` is
    for messages. `relation` is "=", ">=" or "<=". `tolerance` is how far an equality may give way,
    and only if others contradict it. `error` is the value's standard error, which only the method
    "coefficients" can use. Both are in the SAM's unit.
    """

    name: str
    terms: Mapping[Cell, float]
    value: float
    _: KW_ONLY
    tolerance: float = 0.0
    relation: Relation = "="
    error: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.terms, Mapping):
            raise InputError(f"{self.name}: give its terms as {{(row, column): weight}}.")
        numbers = (self.value, self.tolerance, self.error)
        if (
            not all(isinstance(n, Real) and math.isfinite(n) for n in numbers)
            or min(numbers[1:]) < 0
        ):
            raise InputError(
                f"{self.name}: give a finite value, and no negative tolerance or error."
            )
        if self.relation not in ("=", ">=", "<="):
            raise InputError(f"{self.name}: the relation must be =, >= or <=.")
        if self.tolerance and (self.error or self.relation != "="):
            raise InputError(f"{self.name}: a tolerance goes with an exact value alone. Remove it.")

    def __repr__(self) -> str:
        return (
            f"<Target {self.name!r}: {len(self.terms):,} cells {self.relation} {self.value:.10g}>"
        )

    @classmethod
    def block(
        cls,
        name: str,
        rows: str | Iterable[str],
        columns: str | Iterable[str],
        value: float,
        *,
        tolerance: float = 0.0,
        relation: Relation = "=",
        error: float = 0.0,
    ) -> Self:
        """The sum of what `rows` receive from `columns`. Each is an account or a list of them."""
        block = BlockTerms(rows, columns)
        return cls(name, block, value, tolerance=tolerance, relation=relation, error=error)

    def measure(self, sam: Sam) -> float:
        """The weighted sum in a SAM. An account that the SAM lacks has no flows."""
        return float(weighted_cells(self.terms, sam).sum())


def weighted_cells(terms: Mapping[Cell, float], sam: Sam) -> Array:
    """Each cell's value times its weight, for the cells that the SAM has."""
    known = sam.position
    if isinstance(terms, BlockTerms):
        sides = ([known[n] for n in side if n in known] for side in (terms.rows, terms.columns))
        return sam.values[np.ix_(*sides)].ravel()
    return np.array([w * sam[c] for c, w in terms.items() if c[0] in known and c[1] in known])


def as_targets(targets: Target | Iterable[Target]) -> list[Target]:
    """What a user gives for targets."""
    listed = [targets] if isinstance(targets, Target) else list(targets)
    if not all(isinstance(target, Target) for target in listed):
        raise InputError("`targets` must be a list of Target. Give accounts' totals as `totals`.")
    return listed


def targets_to_frame(targets: Iterable[Target]) -> pd.DataFrame:
    """One row per cell of each target."""
    return pd.DataFrame(
        [
            (target.name, *cell, weight, *(getattr(target, name) for name in _SETTINGS))
            for target in targets
            for cell, weight in target.terms.items()
        ],
        columns=["target", "row", "column", "weight", *_SETTINGS],
    ).astype(dict.fromkeys(["weight", "value", "tolerance", "error"], float))


def targets_from_frame(frame: pd.DataFrame) -> list[Target]:
    """The inverse of `targets_to_frame`."""
    targets = []
    for (name, *settings), rows in frame.groupby(["target", *_SETTINGS], sort=False):
        terms = dict(rows.set_index(["row", "column"])["weight"].items())
        targets.append(Target(name, terms, **dict(zip(_SETTINGS, settings, strict=True))))
    return targets
