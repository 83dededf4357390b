"""Whether the slopes meet, at each household's base, what theory asks of them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from model.household import ledger
from model.household.households import Households
from model.household.ledger import SPOUSES, family
from model.household.slopes import ROUNDING, Slopes
from sam_builder.sam import Array, Mask


def irregularities(households: Households, slopes: Slopes) -> pd.DataFrame:
    """A column for each way in which theory can be broken, which says who breaks it."""
    found: dict[str, Mask] = {}
    for fault, mask in _faults(households, slopes):
        found[fault] = found.get(fault, False) | mask
    return pd.DataFrame(found, households.names)


def _faults(households: Households, slopes: Slopes) -> Iterator[tuple[str, Mask]]:
    def matrix(names: list[str], *start: str) -> Array:
        return np.array([[slopes.get((*start, a, b), 0.0) for b in names] for a in names])

    amounts = households.amounts
    for spouse in SPOUSES:
        goods, shares = _shares(ledger.budget(amounts, spouse))
        prices = np.tile(matrix(goods, "demand_price", spouse), (len(shares), 1, 1))
        if weights := family(slopes, "index_weight", spouse):
            income = np.array([slopes.get(("demand_income", spouse, good), 0.0) for good in goods])
            apart = shares - [weights.get(good, 0.0) for good in goods]
            prices += income[:, None] * apart[:, None, :]
        twist = np.abs(prices - np.swapaxes(prices, 1, 2)).max(axis=(1, 2))
        yield (
            "a spouse's demand rises with its price at constant real income",
            _convex(prices, shares),
        )
        yield "a spouse's substitution effects are not symmetric", twist > ROUNDING
    costs, shares = _shares(family(amounts, "input") | family(amounts, "farm_work"))
    yield (
        "the farm uses more of an input as it gets dearer",
        _convex(matrix(costs, "input_price"), shares),
    )
    _, shares = _shares(family(amounts, "domestic_work"))
    wages = slopes.get(("domestic_wages",), 0.0) * np.array([[1, -1], [-1, 1]])
    yield "the domestic good's cost is not concave in wages", _convex(wages, shares)


def _shares(values: dict[str, Array]) -> tuple[list[str], Array]:
    """The names, and a row of their shares for each household."""
    table = np.transpose(list(values.values()))
    whole = table.sum(axis=1, keepdims=True)
    return list(values), table / np.where(whole > 0, whole, 1.0)


def _convex(slopes: Array, shares: Array) -> Mask:
    """Whether a translog with these slopes and shares fails to be concave in prices."""
    matrices = slopes + shares[:, :, None] * (shares[:, None, :] - np.eye(shares.shape[1]))
    largest: Array = np.linalg.eigvalsh(matrices + np.swapaxes(matrices, 1, 2))[:, -1] / 2
    return largest > 1e-9
