"""Find the kinds of account that fit a SAM's flows and names best, and the runners-up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from sam_builder.proposal.penalty import ONE_HOT, REPETITION, Penalty
from sam_builder.proposal.profiles import KINDS, PENALTIES, SLOPES, by_kind
from sam_builder.sam import Array, Indices

_FACTORS_TRIED, _GOVERNMENTS_TRIED, _STEPS, _MOST_UPSET = 12, 3, 16, 18
_MAIN = ("government", "saving", "partner", "household")
_STEEP = 50
_MISLED = 5.0
"""How much worse the flows may fit for the sake of the names."""


@dataclass(frozen=True)
class KindsFound:
    """Each account's kind, the next best, and how much worse the best reading with that one is.

    `oddness` is the penalty for each one's flows, and `misfit` the sum of those and of the names'.
    """

    kinds: list[str]
    rivals: list[str]
    leads: Array
    oddness: Array
    misfit: float


def _guesses(penalty: Penalty) -> list[Indices]:
    """Take one account for a factor and one for the government, and work outwards from them.

    A large account may be a factor: its payers produce, and those it pays are households or
    enterprises. One to which others pass all they have may be the government. Then each account
    drifts to the kinds that fit what the accounts it deals with are believed to be.
    """
    size, random, (paid, received) = len(penalty.own), np.random.default_rng(0), penalty.shares
    large = np.argsort(-penalty.sizes, kind="stable")[:_FACTORS_TRIED]
    collectors = np.lexsort((-penalty.sizes, -(paid > 0.9).sum(axis=0)))[:_GOVERNMENTS_TRIED]
    makers = map(KINDS.index, ("sector", "activity"))
    factors, states, producers = np.array(list(product(large, [*collectors, -1], makers))).T
    beliefs = (paid[:, factors, None] > 0.02) * ONE_HOT[producers]
    beliefs += (received[:, factors, None] > 0.1) * by_kind({"household": 0.35, "enterprise": 0.15})
    own = penalty.own[:, None] + 3 * (beliefs.any(axis=2, keepdims=True) & (beliefs == 0))
    sides, slopes = (
        [sparse.csr_array(paid), sparse.csr_array(received)],
        SLOPES.reshape(PENALTIES.size, -1).T,
    )
    # Any doubt at all would incur the whole of a steep penalty, such as that for a stray cell.
    penalties = np.where(np.abs(SLOPES).max(axis=(2, 3)) > _STEEP, 0, PENALTIES)
    for heat in np.geomspace(1, 0.3, _STEPS):
        beliefs[states[states >= 0], states >= 0] = by_kind({"government": 1})
        beliefs[factors, np.arange(len(factors))] = by_kind({"factor": 1})
        seen = np.dstack([(s @ beliefs.reshape(size, -1)).reshape(beliefs.shape) for s in sides])
        lines = (seen @ slopes).reshape(*beliefs.shape, -1)
        cost = own + np.einsum("askt,kt->ask", lines.clip(0, 1), penalties)
        cost += (beliefs.sum(axis=0) - beliefs).clip(0, 1) * np.minimum(REPETITION, 3)
        odds = np.exp((cost.min(axis=2, keepdims=True) - cost) / heat)
        step = random.uniform(0.3, 1, (size, len(factors), 1))
        step *= seen.sum(axis=2, keepdims=True).clip(0, 1)
        beliefs += step * (odds / odds.sum(axis=2, keepdims=True) - beliefs)
    return list(beliefs.argmax(axis=2).T)


def _upsets(penalty: Penalty, kinds: Indices) -> Iterator[Indices]:
    """Readings in which one account is made a main institution, and the others follow.

    Only accounts of the rarer kinds take part: goods and households are seldom in doubt if many.
    """
    crowd = np.bincount(kinds)[kinds]
    few = [a for a in np.lexsort((-penalty.sizes, crowd))[:_MOST_UPSET].tolist() if crowd[a] < 8]
    for account, kind in product(few, map(KINDS.index, _MAIN)):
        if kinds[account] != kind:
            start = kinds.copy()
            start[account] = kind
            yield penalty.polish(start, [other for other in few if other != account])[0]


def _ranked(penalty: Penalty, readings: Sequence[Indices]) -> list[Indices]:
    return sorted(np.unique(readings, axis=0), key=penalty.total)


def _search(penalty: Penalty, *starts: Indices) -> tuple[Indices, Array]:
    """The best reading, and by how much each other kind of each account is known to fit worse."""
    guesses = _ranked(penalty, _guesses(penalty))[: 3 + 600 // len(penalty.own)]
    readings = _ranked(penalty, [penalty.polish(guess)[0] for guess in (*starts, *guesses)])
    best = None
    while best is None or penalty.total(readings[0]) < penalty.total(best) - 1e-6:
        best, extra = penalty.polish(readings[0])
        readings = _ranked(penalty, [*readings, best, *_upsets(penalty, best)])
    accounts, least = np.arange(len(best)), penalty.total(best)
    for reading in readings:
        worse = penalty.total(reading) - least
        extra[accounts, reading] = np.minimum(extra[accounts, reading], worse)
    extra[accounts, best] = np.inf
    return best, extra


def fit_kinds(flows: Array, suggested: Sequence[Sequence[str]]) -> KindsFound:
    """Fit the flows, none of them on the diagonal, and the kinds that each name suggests."""
    named = np.array([by_kind(dict.fromkeys(kinds, 1)) for kinds in suggested])
    blind, whole = Penalty(flows, 0 * named), Penalty(flows, named)
    best, extra = _search(whole)
    if named.any() and blind.misfit(best) > _MISLED:
        # Many misleading names together could outvote the flows. If so, those lose their say.
        unnamed = _search(blind)[0]
        if blind.total(best) > blind.total(unnamed) + _MISLED:
            named *= named[np.arange(len(named)), unnamed][:, None]
        best, extra = _search(Penalty(flows, named), best, unnamed)
    kinds, rivals = ([KINDS[k] for k in one] for one in (best, extra.argmin(axis=1)))
    return KindsFound(kinds, rivals, extra.min(axis=1), blind.oddness(best), whole.misfit(best))
