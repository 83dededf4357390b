"""Find the slips that explain a SAM's gaps, by mending them one after another."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sam_builder.diagnosis.slips import (
    Place,
    Slip,
    SlipKind,
    misplaced_cells,
    typical_slips,
    wrong_values,
)
from sam_builder.sam import Array, surpluses
from sam_builder.sam_files.source import SamFile

_MOST_CAUSES, _ACCOUNTS_TRIED, _FEW_ACCOUNTS, _ALTERNATIVES = 10, 12, 6, 3
_LOOSE_FIT = 0.1
_CLEAR = 3
"""How many times the noise a gap must be, for a slip to be named."""


@dataclass(frozen=True)
class Cause:
    """A likely cause of gaps, with its cell if it has one, and the value that would mend it."""

    kind: SlipKind
    message: str
    row: str | None = None
    column: str | None = None
    address: str | None = None
    value: float | None = None
    suggested: float | None = None


class Search:
    """A SAM's values as they are mended.

    `noise` is each account's gap that needs no explaining. A gap within `rounding` is blamed on a
    cell only if a typical slip fits it, since some value always would.
    """

    def __init__(self, sam: SamFile, noise: Array, rounding: Array) -> None:
        self.sam, self.noise, self.rounding = sam, noise, rounding
        self.values = sam.values.copy()

    @property
    def gaps(self) -> Array:
        """Receipts less payments, with the slips found so far mended."""
        return surpluses(self.values)

    def causes(self) -> list[Cause]:
        """The slips that close two accounts at once, the largest first, and then the others."""
        found: list[Cause] = []
        while len(found) < _MOST_CAUSES and (slips := self._next()):
            found.append(self._cause(slips))
            for cell, value in slips[0].changes(self.values).items():
                self.values[cell] = value
        return found

    def on_the_diagonal(self, i: int, shortfall: float) -> list[Cause]:
        """An account's own cell, if adding this gives its row and column their stated totals."""
        slip = Slip("value", (i, i), float(f"{self.values[i, i] + shortfall:.10g}"))
        return [self._cause([slip])] if self._borne_out([slip]) else []

    def _next(self) -> list[Slip]:
        """The explanations of one pair of gaps, the likeliest first."""
        gaps, noise, values = self.gaps, self.noise, self.values
        off = np.flatnonzero(np.abs(gaps) > noise)
        off = off[np.argsort(-np.abs(gaps[off]))]
        over, under = (off[sign * gaps[off] > 0][:_ACCOUNTS_TRIED].tolist() for sign in (1, -1))
        pairs = sorted(product(over, under), key=lambda p: max(-gaps[p[0]], gaps[p[1]]))

        def closed(slip: Slip, pair: Place, loosely: bool = False) -> int:
            excess = np.array([slip.excess(values, account) for account in pair])
            left, own = np.abs(gaps[[*pair]] - excess), noise[[*pair]]
            # Other errors do not make a cell's own size look like a gap, so that may fit loosely.
            own_size = slip.kind in ("sign", "transposed", "decimal")
            own_size &= excess[0] <= 2 * abs(values[slip.cell])
            slack = (_LOOSE_FIT if own_size and loosely else 1e-9) * excess[0]
            return int(((left <= own + slack) & (excess[0] > _CLEAR * own)).sum())

        for i, j in pairs:
            gap = float(gaps[i] if noise[i] <= noise[j] else -gaps[j])
            typical = [*typical_slips(values, i, j)]
            typical += misplaced_cells(values, i, j, gap, min(noise[i], noise[j]))
            typical = [slip for slip in typical if closed(slip, (i, j)) == 2]
            other = [slip for slip in wrong_values(values, i, j, gap) if closed(slip, (i, j)) == 2]
            other = other if gap > self.rounding[[i, j]].min() else []
            plain = all(slip.kind == "misplaced" for slip in typical) and len(off) <= _FEW_ACCOUNTS
            if slips := self._borne_out(typical + other) or typical + other * plain:
                return slips
        # Two slips may share an account, and then each closes only its other one.
        for pair in pairs if len(off) <= _FEW_ACCOUNTS else ():
            if slips := [slip for slip in typical_slips(values, *pair) if closed(slip, pair)]:
                return self._borne_out(slips) or slips
        for pair in pairs:
            if slips := [s for s in typical_slips(values, *pair) if closed(s, pair, True) == 2]:
                return self._borne_out(slips) or slips
        return []

    def _borne_out(self, slips: list[Slip]) -> list[Slip]:
        """The first slip whose mending gives its lines the totals that the file states."""

        def fits(slip: Slip) -> bool:
            changes, misses = slip.changes(self.values), []
            for side, stated in enumerate(self.sam.stated or ()):
                for line in {cell[side] for cell in changes}:
                    move = sum(v - self.values[c] for c, v in changes.items() if c[side] == line)
                    miss = self.values.take(line, axis=side).sum() + move - stated[line]
                    misses += [] if np.isnan(miss) else [abs(miss) <= 0.25 * abs(move)]
            return bool(misses) and all(misses)

        return [slip for slip in slips if fits(slip)][:1]

    def _name(self, cell: Place | None) -> str:
        if cell is None:
            return ""
        row, column = (self.sam.accounts[i] for i in cell)
        return f"({row}, {column})" + (f" at {at}" if (at := self.sam.address(*cell)) else "")

    def _cause(self, slips: list[Slip]) -> Cause:
        sentences, cell = [], None
        for slip in slips[:_ALTERNATIVES]:
            subject = f"{self._name(slip.cell)} is {self.values[slip.cell]:,.10g}: "
            sentences.append(subject * (slip.cell != cell) + slip.describe(self._name(slip.home)))
            cell = slip.cell
        first = slips[0]
        return Cause(
            first.kind,
            ". Or ".join(sentences) + ".",
            self.sam.accounts[first.cell[0]],
            self.sam.accounts[first.cell[1]],
            self.sam.address(*first.cell) or None,
            float(self.values[first.cell]),
            first.right,
        )
