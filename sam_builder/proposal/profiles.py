"""The flows to expect of each kind of account, and the penalties for departing from them.

A kind is a role, except that the flows alone leave some roles together: `tax` is any tax, `subsidy`
one that is written as a payment to producers, and `investment` includes changes in stocks.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sam_builder.roles import PAYS, TAXES, TURNED
from sam_builder.sam import Array

PAID, RECEIVED = 0, 1


@dataclass(frozen=True)
class Expectation:
    """The share of an account's payments or receipts that is with some kinds of account.

    The penalty grows from none at the share `fine` to all of `penalty` at the share `wrong`. A kind
    after a minus sign counts against the share.
    """

    side: int
    kinds: str
    fine: float
    wrong: float
    penalty: float


def _pays(kinds: str, fine: float, wrong: float, penalty: float) -> Expectation:
    return Expectation(PAID, kinds, fine, wrong, penalty)


def _gets(kinds: str, fine: float, wrong: float, penalty: float) -> Expectation:
    return Expectation(RECEIVED, kinds, fine, wrong, penalty)


_GOODS = "sector commodity"
_PRODUCES = (
    _pays("factor", 0.03, 0, 3),
    _pays(_GOODS, 0.01, 0, 0.5),
    _pays("tax government -factor", 0.05, 0.35, 2),
)
PROFILES = {
    "sector": (*_PRODUCES, _pays("commodity activity", 0, 0.1, 3), _gets("commodity", 0.1, 0.5, 6)),
    "activity": (*_PRODUCES, _pays("sector", 0, 0.1, 3), _gets("commodity", 0.3, 0, 2.1)),
    "commodity": (
        _pays("activity partner margin", 0.3, 0, 2),
        _pays("activity partner", 0.05, 0, 3),
        _pays("activity", 0.05, 0, 0.5),
        _pays("government", 0.25, 0.5, 2),
        _gets("commodity", 0.6, 1, 1),
    ),
    "margin": (_gets(_GOODS, 1, 0.5, 4), _pays(_GOODS, 1, 0.5, 4)),
    "factor": (
        _gets("sector activity", 0.7, 0, 6),
        _pays("household enterprise", 0.3, 0, 1.8),
        _pays("household enterprise partner", 0.1, 0, 1),
    ),
    "household": (
        _pays(f"{_GOODS} activity", 0.25, 0, 5),
        _gets("factor enterprise", 0.3, 0, 1.5),
        _gets("factor", 0.05, 0, 1.5),
        _gets("household", 0.1, 0.4, 2),
    ),
    "enterprise": (_pays(_GOODS, 0, 0.15, 5), _gets("factor", 0.3, 0, 3)),
    "transfer": (
        _gets("household enterprise government partner", 1, 0.5, 4),
        _pays("government", 0.7, 1, 1.5),
    ),
    "government": (
        _pays(_GOODS, 0.1, 0, 1),
        _gets("factor enterprise", 0.35, 0.8, 4),
        _gets("tax household", 0.25, 0, 2),
        _pays("activity", 0, 0.2, 2),
    ),
    "tax": (_pays("government", 0.9, 0.3, 7), _gets("government", 0.1, 0.6, 4)),
    "subsidy": (_gets("government partner", 1, 0.5, 6), _pays(f"{_GOODS} activity", 1, 0.5, 6)),
    "saving": (
        _pays(f"{_GOODS} investment", 0.6, 0, 5),
        _gets("household enterprise", 0.15, 0, 2),
        _gets("factor", 0.3, 0.8, 4),
        _pays("household enterprise government", 0, 0.2, 2),
    ),
    "investment": (_gets("saving", 0.7, 0, 4), _pays(_GOODS, 1, 0.5, 4)),
    "partner": (
        _gets(_GOODS, 0.5, 0, 5),
        _pays(_GOODS, 0.2, 0, 3),
        _gets("tax household", 0.3, 0.7, 2),
        _pays("factor", 0.15, 0.35, 3),
    ),
}
KINDS = tuple(PROFILES)
RARITY = {"margin": 0.5, "enterprise": 0.5, "transfer": 1, "subsidy": 1.8, "investment": 1}
"""The penalty for each account of a kind that SAMs have few of."""

ABSENCE = {"factor": 8, "household": 8, "government": 1, "saving": 1, "partner": 1}
"""The penalty for a SAM with no account of a kind."""

REPETITION = {"government": 100, "saving": 100, "partner": 2.6}
"""The penalty for each account of a kind after the first."""

EXPORTS_OF_ACTIVITIES = ("partner", "activity")
"""A flow that the model reroutes, through the activity's good."""

NEGATIVE = dict.fromkeys(("sector", "activity", "commodity", "factor", "household", "partner"), 5)
"""The penalty for an account whose receipts add up to less than nothing."""

AGAINST_THE_NAME = 3.0
STRAY_CELL, STRAY_SHARE = 2.0, 6.0
"""The penalties for an account with any flow that the model cannot place, and with nothing else."""


def kind_of_role(role: str) -> str:
    """The kind that a role belongs to."""
    return "tax" if role in TAXES else "investment" if role == "stock_change" else role


def by_kind(values: Mapping[str, float]) -> Array:
    """A number for each kind, which is 0 if none is given."""
    return np.array([values.get(kind, 0) for kind in KINDS], dtype=float)


def _strays() -> Array:
    """1 where the model has no place for a payment by the row's kind to the column's."""
    pairs = {
        (kind_of_role(payer), kind_of_role(r))
        for payer, receivers in PAYS.items()
        for r in receivers
    }
    pairs |= {(payer, kind_of_role(r)) for payer in ("saving", "government") for r in TURNED[payer]}
    pairs |= {("subsidy", r) for r in TURNED["tax"]} | {("government", "subsidy")}
    pairs.add(EXPORTS_OF_ACTIVITIES)
    return np.array([[(payer, r) not in pairs for r in KINDS] for payer in KINDS], dtype=float)


def _terms() -> tuple[Array, Array]:
    """Each expectation as a line in the shares, which is 0 where all is fine and 1 where wrong."""
    strays, most = _strays(), max(map(len, PROFILES.values())) + 4
    slopes = np.zeros((len(KINDS), most, 2, len(KINDS)))
    penalties = np.zeros((len(KINDS), most))
    for k, profile in enumerate(PROFILES.values()):
        terms = list(profile)
        for side, stray in ((PAID, strays[k]), (RECEIVED, strays[:, k])):
            kinds = " ".join(np.array(KINDS)[stray > 0])
            terms += [Expectation(side, kinds, 0, 0.01, STRAY_CELL)]
            terms += [Expectation(side, kinds, 0, 1, STRAY_SHARE)]
        for t, term in enumerate(terms):
            signs = {w.lstrip("-"): -1 if w[0] == "-" else 1 for w in term.kinds.split()}
            # Shares add up to 1, so an account with no flows on a side meets every expectation.
            slopes[k, t, term.side] = (by_kind(signs) - term.fine) / (term.wrong - term.fine)
            penalties[k, t] = term.penalty
    return slopes, penalties


SLOPES, PENALTIES = _terms()
"""By kind and expectation. `SLOPES` is further by side and by the other account's kind."""
