"""The farmland on a map, and its soils."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from model.farms.settings import FarmSettings
from sam_builder import InputError, Raster
from sam_builder.errors import SETTINGS, listing
from sam_builder.rasters.raster import MOST_CELLS
from sam_builder.sam import Array, Indices

_SQUARE_METRES = 10_000
_ALTITUDES = (-500, 6000)
_ROUNDS = 300


def plot_grid(land_use: Raster, settings: FarmSettings) -> Raster:
    """The map with a cell for each plot."""
    parts = settings.land.subdivide
    if not land_use.is_in_metres:
        raise InputError(
            "Its coordinates are not metres on the ground. Reproject it, to EPSG:3035 for example.",
            "land_use",
        )
    if land_use.values.size * parts**2 > MOST_CELLS:
        raise InputError("farms.land.subdivide gives too many plots. Lower it.", SETTINGS)
    values = land_use.values.repeat(parts, axis=0).repeat(parts, axis=1)
    width, height = land_use.width / parts, land_use.height / parts
    return Raster(values, land_use.left, land_use.top, width, height, land_use.crs)


def farm_plots(
    land_use: Raster,
    altitude: Raster | None,
    land_classes: pd.DataFrame,
    settings: FarmSettings,
    notify: Callable[[str], None],
) -> pd.DataFrame:
    """The plots of the classes that can be farmed, within the extent.

    `share` is each one's part in the farmland of the whole map.
    """
    grid, codes = plot_grid(land_use, settings), land_classes.query("weight > 0")["code"]
    farmed = np.isin(grid.values, codes)
    others = listing((f"{c:g}" for c in np.unique(grid.values[~farmed]) if not np.isnan(c)), 20)
    if not farmed.any():
        raise InputError(
            f"None of its codes is on the map, which has {others or 'no data'}. Give the map's own "
            "codes. Some Corine rasters number the classes from 1 to 44.",
            "land_classes",
        )
    if others:
        notify(f"These codes on the map are not in land_classes, and are not farmed: {others}.")
    rows, columns = np.nonzero(farmed)
    x, y = grid.centres(rows, columns)
    plots = pd.DataFrame({"row": rows, "column": columns, "x": x, "y": y})
    plots = plots.assign(
        code=grid.values[farmed],
        area=grid.width * grid.height / _SQUARE_METRES,
        share=1 / len(plots),
    )
    if settings.extent == "window" and settings.window:
        plots = plots[settings.window.holds(x, y)]
        if plots.empty:
            raise InputError(
                f"farms.window holds no farmland. That lies from {x.min():.0f} in the west to "
                f"{x.max():.0f} in the east, and from {y.min():.0f} in the south to "
                f"{y.max():.0f} in the north.",
                SETTINGS,
            )
    heights = 0.0 if altitude is None else _altitudes(plots, altitude, grid.crs)
    return plots.assign(altitude=heights).reset_index(drop=True)


def _altitudes(plots: pd.DataFrame, altitude: Raster, crs: str) -> Array:
    heights = altitude.at(plots["x"].to_numpy(), plots["y"].to_numpy(), crs)
    if len(wrong := plots[~((heights >= _ALTITUDES[0]) & (heights <= _ALTITUDES[1]))]):
        raise InputError(
            f"{len(wrong):,} of {len(plots):,} plots have no altitude in metres, the first at x "
            f"{wrong['x'].iloc[0]:.0f}, y {wrong['y'].iloc[0]:.0f}. Give a map that covers them, "
            "with no cells of no data there. If the two maps have different coordinates, give "
            "each the right `crs`.",
            "altitude",
        )
    return heights


def reclassify(
    codes: Array, weights: pd.DataFrame, wanted: Array, random: np.random.Generator
) -> Indices:
    """A soil for each plot, or -1 for those beyond the number that is `wanted` of each soil.

    `weights` has a row for each code and a column for each soil. They are scaled, as in RAS, to the
    plots of each code and each soil. A plot never gets a soil that its code has no weight for.
    """
    classes, members, counts = np.unique(codes, return_inverse=True, return_counts=True)
    prior = weights.loc[classes].to_numpy(float)
    prior = np.c_[prior / prior.sum(axis=1, keepdims=True), np.ones(len(classes))]
    totals, table = np.r_[wanted, max(len(codes) - wanted.sum(), 0)], prior
    for _ in range(_ROUNDS):
        table = table * totals / np.maximum(table.sum(axis=0), 1e-100) + 1e-30 * prior
        table *= (counts / table.sum(axis=1))[:, None]
    soils, owed = np.empty(len(codes), int), np.zeros(len(totals))
    for place, shares in enumerate(table):
        whole = np.floor(shares + 1e-9)
        claims = np.where(shares > 1e-9, owed + shares - whole, -np.inf)
        whole[np.argsort(-claims, kind="stable")[: counts[place] - int(whole.sum())]] += 1
        owed += shares - whole
        soils[members == place] = random.permutation(
            np.arange(len(whole)).repeat(whole.astype(int))
        )
    return np.where(soils == len(wanted), -1, soils)
