"""What stays the same in a simulation, and what one year hands to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sam_builder.sam import Array, Indices

Records = NDArray[Any]
"""A structured array of one of the types below."""

NOBODY = -1
PLOT = np.dtype([("user", "i8"), ("owned", "?"), ("rent", "f8"), ("lease", "i8"), ("former", "i8")])
"""`rent` is for the whole plot, and `lease` the years that are left, this one included.
`former` is the farm whose lease has just ended."""
FARM = np.dtype([("active", "?"), ("liquidity", "f8"), ("tenure", "i8")])
"""`tenure` is the years for which the farmer has had the farm."""
ASSET = np.dtype(
    [(name, "i8") for name in ("farm", "plot", "kind", "age", "life", "immature_years")]
    + [(name, "f8") for name in ("size", "cost", "deficit", "maintenance", "labour")]
)
"""A planting has a `plot`, and its `kind` is its place among the plantings. It stays there when
its farm goes. The `kind` of any other asset is its resource."""

_PURPOSES = ("soils", "farms", "farmers", "ages", "order", "leases", "crops")


def draws(seed: int, purpose: str, year: int = 0) -> np.random.Generator:
    """A stream of its own, so that no draw depends on how many others a scenario has made."""
    return np.random.default_rng([seed, _PURPOSES.index(purpose), year])


@dataclass(frozen=True, eq=False)
class Region:
    """The plots and farms of one seed. Places are in kilometres, and `area` is a plot's."""

    seed: int
    area: float
    plots: Indices
    """Each plot's row in the table of plots."""
    places: Array
    soils: Indices
    losses: Array
    farms: Indices
    """Each farm's row in the table of farms."""
    homes: Array
    management: Array
    family_hours: Array
    quotas: Array
    land_capital: Array


@dataclass(frozen=True, eq=False)
class State:
    """The plots, farms and assets at the start of a year."""

    plots: Records
    farms: Records
    assets: Records


def book_values(assets: Records) -> Array:
    """An asset's value falls in a line to zero. A planting's first rises by its deficit."""
    age, life, young = assets["age"], assets["life"], assets["immature_years"]
    growing = assets["cost"] + assets["deficit"] * age / np.maximum(young, 1)
    falling = (assets["cost"] + assets["deficit"]) * (life - age) / (life - young)
    return np.asarray(np.where(age < young, growing, falling))


def by_farm(farms: Indices, amounts: Array | NDArray[np.bool_], count: int) -> Array:
    """Each farm's sum of some amounts. Those of `NOBODY` are left out."""
    return np.asarray(np.bincount(farms + 1, amounts, count + 1)[1:], float)


def capital(region: Region, state: State) -> Array:
    """Liquidity, assets and land (RegMAS equation 5)."""
    assets = by_farm(state.assets["farm"], book_values(state.assets), len(state.farms))
    return np.asarray(state.farms["liquidity"] + assets + region.land_capital)
