"""How badly a reading of a SAM fits. A reading gives each account the number of a kind."""

from collections.abc import Sequence

import numpy as np

from sam_builder.proposal import profiles
from sam_builder.proposal.profiles import KINDS, PENALTIES, SLOPES, by_kind
from sam_builder.sam import Array, Indices

ONE_HOT, REPETITION = np.eye(len(KINDS)), by_kind(profiles.REPETITION)
_ABSENCE, _RARITY = by_kind(profiles.ABSENCE), by_kind(profiles.RARITY)
_SWEEPS = 8


def _of_counts(counts: Array) -> Array:
    return np.asarray((counts == 0) @ _ABSENCE + np.maximum(counts - 1, 0) @ REPETITION)


class Penalty:
    """The sum of the penalties in `profiles`. `named` is 1 for the kinds that a name suggests.

    `shares` is by side, account and other account, and `own` by account and kind.
    """

    def __init__(self, values: Array, named: Array) -> None:
        flows = np.abs(values)
        sides = np.stack([flows.T, flows])
        totals = sides.sum(axis=2, keepdims=True)
        self.shares = sides / np.where(totals, totals, 1)
        self.sizes = flows.sum(axis=1)
        self.own = _RARITY + profiles.AGAINST_THE_NAME * (named.max(axis=1, keepdims=True) - named)
        self.own += np.outer(values.sum(axis=1) < 0, by_kind(profiles.NEGATIVE))
        self._near = [np.flatnonzero(row) for row in flows + flows.T]

    def _lines(self, kinds: Indices) -> tuple[Array, Array]:
        """Each account's shares by side and kind, and how far it is from each expectation."""
        shares = (self.shares @ ONE_HOT[kinds]).transpose(1, 0, 2).copy()
        return shares, np.einsum("atsk,ask->at", SLOPES[kinds], shares)

    def oddness(self, kinds: Indices) -> Array:
        """The penalty for each account's own flows."""
        return np.asarray((PENALTIES[kinds] * self._lines(kinds)[1].clip(0, 1)).sum(axis=1))

    def misfit(self, kinds: Indices) -> float:
        """The penalties for flows and names, without those for having rare kinds or none of one."""
        flows = self.oddness(kinds).sum()
        return float(flows + (self.own - _RARITY)[np.arange(len(kinds)), kinds].sum())

    def total(self, kinds: Indices) -> float:
        """All the penalties."""
        counts = ONE_HOT[kinds].sum(axis=0)
        return self.misfit(kinds) + float(counts @ _RARITY + _of_counts(counts))

    def polish(self, start: Indices, free: Sequence[int] = ()) -> tuple[Indices, Array]:
        """Change one account at a time while that helps. Also gives what each change would add."""
        kinds, extra = start.copy(), np.zeros(self.own.shape)
        (shares, lines), counts = self._lines(kinds), ONE_HOT[kinds].sum(axis=0)
        for _ in range(_SWEEPS):
            before = kinds.copy()
            for account in free or range(len(kinds)):
                near, old = self._near[account], kinds[account]
                weights, others = self.shares[:, near, account].T, kinds[near]
                moves = (weights[:, None, None] @ SLOPES[others])[:, :, 0]
                theirs = (lines[near] - moves[:, :, old])[:, :, None] + moves
                mine = SLOPES.reshape(*PENALTIES.shape, -1) @ shares[account].ravel()
                cost = PENALTIES[others].ravel() @ theirs.clip(0, 1).reshape(-1, len(KINDS))
                cost += (PENALTIES * mine.clip(0, 1)).sum(axis=1) + self.own[account]
                cost += _of_counts(counts - ONE_HOT[old] + ONE_HOT)
                if cost.min() < cost[old] - 1e-9:
                    new = kinds[account] = cost.argmin()
                    change = ONE_HOT[new] - ONE_HOT[old]
                    shares[near] += weights[:, :, None] * change
                    lines[near], lines[account] = theirs[:, :, new], mine[new]
                    counts += change
                extra[account] = cost - cost[kinds[account]]
            if (kinds == before).all():
                break
        return kinds, extra
