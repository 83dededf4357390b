"""How many farms each sampled farm stands for (RegMAS equation 6)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from model.farms.tables import RENTED
from sam_builder.balancing.entropy import solved
from sam_builder.errors import SETTINGS, DataError, InputError, nearest
from sam_builder.sam import Array
from sam_builder.tables.codes import code_key

_EVENNESS = 1e-7
"""The weight of the tie-break: among equal fits, the one with the evenest numbers."""
_MOST_SWAPPED = 600
_MOST_LACKING, _MOST_SPARE = 1.1, 3.0


def characteristics(
    farms: pd.DataFrame, census: pd.DataFrame, soils: Sequence[str]
) -> pd.DataFrame:
    """What each farm adds to each row of the census, under a name for the row."""
    farms = farms.assign(farms=1.0, area=farms[list(soils)].sum(axis=1).round(9))
    types, columns = farms["type"].map(code_key), {}
    for row in census.itertuples():
        sizes = [f"{w} {v:g} ha" for w, v in (("above", row.above), ("up to", row.up_to)) if v == v]
        name = ", ".join(filter(None, [row.variable, row.type, " and ".join(sizes)]))
        if name in columns:
            raise InputError(f"It has two rows for {name}. Keep one.", "census")
        inside = ~(farms["area"] <= row.above) & ~(farms["area"] > row.up_to)
        columns[name] = (
            farms[row.variable] * inside * (types == code_key(row.type) if row.type else 1)
        )
    return pd.DataFrame(columns)


def _check_area(area: float, plots: pd.DataFrame) -> None:
    mapped = plots["area"].sum()
    if not mapped / _MOST_SPARE <= area <= mapped * _MOST_LACKING:
        raise DataError(
            f"It gives {area:,.6g} ha to a map with {mapped:,.6g} ha of farmland, in plots of "
            f"{plots['area'].iloc[0]:g} ha. Give hectares, a map of just the census's region, and "
            "every farmed class in land_classes.",
            "census",
        )


def _check_land(farms: pd.DataFrame, soils: Sequence[str]) -> None:
    for soil in soils:
        if len(over := farms.loc[farms[RENTED + soil] > farms[soil], "farm"]):
            raise InputError(
                f"The farm {over.iloc[0]!r} has more {RENTED}{soil} than {soil}. The latter is all "
                "its hectares, rented ones included.",
                "farms",
            )
    if len(landless := farms.loc[~farms[list(soils)].any(axis=1), "farm"]):
        raise InputError(f"The farm {landless.iloc[0]!r} has no land. Remove it.", "farms")


def census_area(census: pd.DataFrame, plots: pd.DataFrame) -> float:
    """The hectares that the census gives to the part of the region that the plots are."""
    whole = census[(census["type"] == "") & census[["above", "up_to"]].isna().all(axis=1)]
    if not (area := whole.loc[whole["variable"] == "area", "total"].sum()):
        raise InputError("It needs the region's `area`, with no type or size. Add it.", "census")
    return float(area * plots["share"].sum())


def upscale(values: Array, totals: Array) -> tuple[Array, Array]:
    """The best numbers of each farm, whole and not, given farms' values by characteristic.

    The whole numbers are the others rounded, and then improved until adding, dropping or swapping
    one farm gains nothing. A farm that adds to a total of zero is left out.
    """
    import cvxpy as cp

    usable = ~values[:, totals == 0].any(axis=1)
    if not usable.any():
        raise InputError("Every farm adds to a total of 0. Remove that row.", "census")
    parts = values[usable][:, totals > 0] / totals[totals > 0]
    even = 1 / parts.sum(axis=0).mean()
    scaled = cp.Variable(len(parts), nonneg=True)
    misfit = cp.sum_squares(even * parts.T @ scaled - 1)
    tie_break = _EVENNESS * cp.sum_squares(scaled) / len(parts)
    if not solved(cp.Problem(cp.Minimize(1e4 * (misfit + tie_break)))):
        raise DataError("The farms cannot be scaled to these totals. Check their units.", "census")
    whole, exact = np.zeros((2, len(values)))
    exact[usable] = np.maximum(even * scaled.value, 0)
    whole[usable] = _improved(np.diff(exact[usable].cumsum().round(), prepend=0), parts)
    return whole, exact


def _improved(numbers: Array, parts: Array) -> Array:
    """Steepest descent over whole numbers. The last candidate stands for no farm."""
    numbers, parts = np.r_[numbers, np.inf], np.vstack([parts, np.zeros(parts.shape[1])])
    squares = (parts**2).sum(axis=1)
    while True:
        slopes = 2 * parts @ (numbers[:-1] @ parts[:-1] - 1)
        adding, dropping = squares + slopes, np.where(numbers > 0, squares - slopes, np.inf)
        ins, outs = (np.argsort(one, kind="stable")[:_MOST_SWAPPED] for one in (adding, dropping))
        changes = (adding[ins, None] + dropping[outs] - 2 * parts[ins] @ parts[outs].T).round(12)
        added, dropped = np.unravel_index(changes.argmin(), changes.shape)
        if changes[added, dropped] >= 0:
            return numbers[:-1]
        numbers[ins[added]] += 1
        numbers[outs[dropped]] -= 1


def upscaled_farms(
    farms: pd.DataFrame, census: pd.DataFrame, soils: Sequence[str], plots: pd.DataFrame
) -> pd.DataFrame:
    """Each farm's number on the plots: its `weight`, and its `exact_weight` in fractions.

    Plots that are a part of the region's farmland get that part of each total.
    """
    _check_area(census_area(census, plots), plots)
    _check_land(farms, soils)
    values = characteristics(farms, census, soils)
    for name, kind, total in zip(values, census["type"], census["total"], strict=True):
        if total and not values[name].any():
            hint = f" {nearest(kind, filter(None, farms['type'].unique()))}" if kind else ""
            raise InputError(
                f"No sampled farm adds to the row for {name}. Remove it, or add such farms.{hint}",
                "census",
            )
    whole, exact = upscale(
        values.to_numpy(float), plots["share"].sum() * census["total"].to_numpy()
    )
    sizes, plot = farms[list(soils)].sum(axis=1).to_numpy(), plots["area"].iloc[0]
    if not whole.any():
        raise DataError(
            f"Not one of these farms, of {sizes.min():,.4g} ha or more, fits into the region's "
            f"{census_area(census, plots):,.4g} ha. Give their land in hectares, or a larger "
            "region.",
            "farms",
        )
    if whole @ np.maximum(sizes, plot) > _MOST_LACKING * (whole @ sizes):
        raise DataError(
            f"A plot has {plot:g} ha, which is more than many farms have. Split the map's cells "
            f"with farms.land.subdivide, until a plot is near {sizes.min():g} ha.",
            SETTINGS,
        )
    return farms[["farm"]].assign(weight=whole, exact_weight=exact)
