"""The most of each resource that any plan for some land can use.

An investment's size beyond that is worth nothing, so it can be cut without changing the problem.
The relaxation then no longer buys a sliver of the largest machine, and seldom needs branching.
"""

import numpy as np

from model.farms.decision.columns import Coefficients
from model.farms.decision.highs import Programme, compressed, row_prices
from sam_builder.sam import Array

_NO_CEILING = 1e12


def ceilings(shared: Coefficients) -> Array:
    """Resources by bounds by soils. Each bound, times a farm's hectares, is at least its use.

    They are the prices of land in the programme that maximises the use, under the limits alone.
    Prices found for one mix of soils hold for any other.
    """
    technology = shared.technology
    crops, soils = np.nonzero(technology.grows_on)
    columns = np.r_[crops, np.flatnonzero(~technology.of_kind("crop"))]
    count = len(technology.soils)
    land = np.zeros((count, len(columns)))
    land[soils, np.arange(len(soils))] = 1.0
    matrix = compressed(np.vstack([land, shared.matrix[: shared.first_mean, columns]]))
    mixes = np.vstack([np.eye(count) + 1e-3, np.ones(count)])
    found = np.full((len(technology.resources), len(mixes), count), _NO_CEILING)
    upper, whole = np.full(len(columns), np.inf), np.zeros(0, np.int32)
    for resource in np.unique(shared.supplies):
        use = np.maximum(shared.matrix[shared.first_mean + resource, columns], 0.0)
        for place, mix in enumerate(mixes):
            limits = np.r_[mix, np.zeros(shared.first_mean)]
            if (prices := row_prices(Programme(use, upper, limits, *matrix, whole))) is not None:
                found[resource, place] = np.maximum(prices[:count], 0.0) * (1 + 1e-9)
    return found
