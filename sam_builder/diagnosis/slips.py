"""The slips of the hand that could leave two accounts with opposite gaps.

A cell that is too large by `d` gives its row's account a gap of `d` and its column's one of `-d`.
Each kind of slip implies a `d` from the cell's value.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sam_builder.sam import Array

SlipKind = Literal["sign", "transposed", "decimal", "misplaced", "value", "rounding", "unexplained"]
Place = tuple[int, int]

_POWERS = (-1, 1, -2, 2, -3, 3, -6, 6)


@dataclass(frozen=True)
class Slip:
    """A wrong cell, the value that it should have, and where its own belongs if it is elsewhere."""

    kind: SlipKind
    cell: Place
    right: float
    home: Place | None = None

    def changes(self, values: Array) -> dict[Place, float]:
        """The cells that mend it."""
        return {self.cell: self.right} | ({self.home: values[self.cell]} if self.home else {})

    def excess(self, values: Array, account: int) -> float:
        """The gap that it gives an account."""
        return sum(
            float(values[cell] - right) * ((cell[0] == account) - (cell[1] == account))
            for cell, right in self.changes(values).items()
        )

    def describe(self, home: str) -> str:
        """The slip in words, given the name of its `home`."""
        right = f"{self.right:,.10g}"
        return {
            "sign": f"its sign may be flipped, for {right}",
            "transposed": f"it may be transposed, and belong in {home}"
            + (f" in place of {right}" if self.right else ""),
            "decimal": f"its decimal point may have slipped, for {right}",
            "misplaced": f"it may be one cell off, and belong in {home}",
            "value": f"its value may be wrong, since {right} would "
            + ("give the file's totals" if self.cell[0] == self.cell[1] else "close both accounts"),
        }[self.kind]


def typical_slips(values: Array, i: int, j: int) -> Iterator[Slip]:
    """Slips in the two cells between two accounts. A negative flow is rarer than a positive one."""
    for cell, mirror in (((i, j), (j, i)), ((j, i), (i, j))):
        if not (value := float(values[cell])):
            continue
        flip = [Slip("sign", cell, -value)]
        swap = [Slip("transposed", cell, float(values[mirror]), mirror)]
        swap = swap if cell == (i, j) or not values[mirror] else []
        yield from flip + swap if value < 0 else swap + flip
        yield from (Slip("decimal", cell, float(f"{value * 10.0**p:.15g}")) for p in _POWERS)


def misplaced_cells(values: Array, i: int, j: int, gap: float, noise: float) -> Iterator[Slip]:
    """Cells of about `i`'s gap that may belong to its neighbour `j`, or the other way round."""
    if abs(i - j) != 1:
        return
    for flows, here, there, step in ((values, i, j, 1), (values.T, j, i, -1)):
        fits = (np.abs(flows[here] - gap) <= noise) & (flows[here] != 0) & (flows[there] == 0)
        for k in np.flatnonzero(fits).tolist():
            cell, home = ((here, k), (there, k)) if step == 1 else ((k, here), (k, there))
            if k not in (i, j):
                yield Slip("misplaced", cell, 0.0, home)


def wrong_values(values: Array, i: int, j: int, gap: float) -> list[Slip]:
    """The two cells between two accounts, each changed by whatever takes `gap` from `i` to `j`."""
    slips = []
    for cell, change in (((i, j), -gap), ((j, i), gap)):
        right = values[cell] + change
        slips.append(Slip("value", cell, float(f"{right:.10g}") * (abs(right) > 1e-9 * gap) + 0.0))
    return sorted(slips, key=lambda s: (s.right * (values[s.cell] or 1) < 0, not values[s.cell]))
