"""What a balanced SAM must satisfy besides balance."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Self

import pandas as pd

from sam_builder.sam import Cell, Sam


@dataclass(frozen=True)
class Target:
    """A weighted sum of cells that must equal `value`.

    `tolerance` is how far the value may give way, and only if other targets contradict it.
    """

    name: str
    terms: Mapping[Cell, float]
    value: float
    tolerance: float = 0.0

    @classmethod
    def block(
        cls,
        name: str,
        rows: Iterable[str],
        columns: Iterable[str],
        value: float,
        tolerance: float = 0.0,
    ) -> Self:
        """The sum over a block of rows and columns."""
        rows, columns = ([side] if isinstance(side, str) else side for side in (rows, columns))
        return cls(name, dict.fromkeys(product(rows, columns), 1.0), value, tolerance)

    def measure(self, sam: Sam) -> float:
        """The weighted sum in a SAM. An account that the SAM lacks has no flows."""
        known = sam.position
        return sum(
            weight * sam[cell]
            for cell, weight in self.terms.items()
            if cell[0] in known and cell[1] in known
        )


def targets_to_frame(targets: Iterable[Target]) -> pd.DataFrame:
    """One row per cell of each target."""
    return pd.DataFrame(
        [
            (target.name, *cell, float(weight), float(target.value), float(target.tolerance))
            for target in targets
            for cell, weight in target.terms.items()
        ],
        columns=["target", "row", "column", "weight", "value", "tolerance"],
    )


def targets_from_frame(frame: pd.DataFrame) -> list[Target]:
    """The inverse of `targets_to_frame`."""
    return [
        Target(name, dict(rows.set_index(["row", "column"])["weight"].items()), value, tolerance)
        for (name, value, tolerance), rows in frame.groupby(
            ["target", "value", "tolerance"], sort=False
        )
    ]
