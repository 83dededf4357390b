"""Deciles, poverty and the Gini coefficient of a weighted sample."""

import numpy as np

from sam_builder.sam import Array, Indices


def deciles(values: Array, weights: Array) -> Indices:
    """From 1 to 10, by where the middle of each record's weight falls. Equal values share one."""
    _, place = np.unique(values, return_inverse=True)
    sizes = np.bincount(place, weights)
    middle = (np.cumsum(sizes) - sizes / 2) / sizes.sum()
    found: Indices = np.minimum((10 * middle).astype(np.intp), 9)[place] + 1
    return found


def median(values: Array, weights: Array) -> float:
    """The least value at or below which half the weight lies."""
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def poverty(incomes: Array, weights: Array, line: float) -> tuple[float, float]:
    """The share that is below the line, and the mean shortfall over all as a share of the line."""
    shortfall = np.maximum(1 - incomes / line, 0.0)
    return float(np.average(incomes < line, weights=weights)), float(
        np.average(shortfall, weights=weights)
    )


def gini(incomes: Array, weights: Array) -> float:
    """Half the mean difference between two incomes, over the mean income."""
    order = np.argsort(incomes, kind="stable")
    incomes, shares = incomes[order], weights[order] / weights.sum()
    rank = np.cumsum(shares) - shares / 2
    return float(2 * (shares * incomes) @ rank / (shares @ incomes) - 1)
