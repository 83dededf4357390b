"""Put farms on the map (RegMAS 2.3)."""

import numpy as np
from scipy.spatial import KDTree

from sam_builder.sam import Array, Indices, Mask


def whole_plots(plots: Array, random: np.random.Generator) -> Indices:
    """Farms' plots by soil as whole numbers, which keep each soil's total and each one's mean."""
    ends = np.floor(plots.cumsum(axis=0).round(9) + random.random(plots.shape[1]))
    return np.diff(ends, axis=0, prepend=0).astype(int)


def farmsteads(soils: Indices, wanted: Indices, random: np.random.Generator) -> Indices:
    """Each farm's plot: a random one of the rarest soil that it has, and otherwise any."""
    homes = np.full(len(wanted), -1)
    rarest = np.argsort(np.bincount(soils, minlength=wanted.shape[1]), kind="stable")
    for soil in rarest:
        farms = random.permutation(np.flatnonzero((homes < 0) & (wanted[:, soil] > 0)))
        plots = random.permutation(np.flatnonzero(soils == soil))[: len(farms)]
        homes[farms[: len(plots)]] = plots
    homes[homes < 0] = random.choice(len(soils), (homes < 0).sum())
    return homes


def allocate(
    places: Array, soils: Indices, homes: Array, owned: Indices, rented: Indices, reach: float
) -> tuple[Indices, Mask]:
    """Each plot's farm or -1, and whether it owns the plot.

    A plot goes to the nearest farm that still lacks its soil, and owners are served first. A farm
    that is the nearest for more plots than it lacks takes the closest. A plot stays free if no
    such farm is within `reach`.
    """
    users, own = np.full(len(soils), -1), np.zeros(len(soils), bool)
    for wanted, is_owned in ((owned, True), (rented, False)):
        for soil, lacking in enumerate(wanted.T.copy()):
            near = soils == soil
            while lacking.any() and len(plots := np.flatnonzero(near & (users < 0))):
                farms = np.flatnonzero(lacking)
                distances, nearest = KDTree(homes[farms]).query(places[plots])
                near[plots] = distances <= reach
                order = np.lexsort((plots, distances, nearest))
                order = order[near[plots[order]]]
                plots, takers = plots[order], farms[nearest[order]]
                taken = ranks(takers) < lacking[takers]
                users[plots[taken]], own[plots[taken]] = takers[taken], is_owned
                lacking -= np.bincount(takers[taken], minlength=len(lacking))
    return users, own


def ranks(groups: Indices) -> Indices:
    """Each member's place in its group, from 0. The groups are in order."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)
