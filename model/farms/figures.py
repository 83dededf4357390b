"""A simulation's figures, as in RegMAS Tables 2 to 7."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from model.cge.variables import RESULT_KEY, with_changes
from model.farms.accounts import EXITS
from model.farms.course import LEVEL
from model.farms.settings import FarmSettings

MONEY = "money"
"""Stands for the study's unit."""
KEY = ["variable", "account"]


class FarmVariable(NamedTuple):
    """What a variable is called, its unit, and the decimals that it deserves."""

    label: str
    unit: str
    decimals: int = 0


FIGURES = {
    "farms": FarmVariable("Farms", "number", 1),
    "average_size": FarmVariable("Average size", "ha a farm", 2),
    "farms_quit": FarmVariable("Farms that have quit", "number", 1),
    "abandoned_pct": FarmVariable("Abandoned land", "% of plots", 2),
    "gross_margin": FarmVariable("Gross margin", f"{MONEY} a farm"),
    "farm_profit": FarmVariable("Profit without payments", f"{MONEY} a farm"),
    "payments": FarmVariable("Payments", f"{MONEY} a farm"),
    "profit_with_payments": FarmVariable("Profit with payments", f"{MONEY} a farm"),
    "income": FarmVariable("Household income", f"{MONEY} a farm"),
    "survivors_income": FarmVariable("Income of those left at the end", f"{MONEY} a farm"),
    "off_farm_hours": FarmVariable("Work off the farm", "hours a farm"),
    "work_units": FarmVariable("Farm labour", "work units", 1),
    "rent": FarmVariable("Rent", f"{MONEY} a rented ha"),
    "total_payments": FarmVariable("All payments", MONEY),
    "abandoned_plots": FarmVariable("Abandoned plots", "number", 1),
    "level": FarmVariable("Level", "the activity's unit", 1),
}
_MEANS = [
    "gross_margin",
    "farm_profit",
    "payments",
    "profit_with_payments",
    "income",
    "off_farm_hours",
]


def size_classes(settings: FarmSettings) -> list[str]:
    """Their names. A class includes its upper bound."""
    return _classes(settings.size_classes, "up_to", "over", "ha")


def altitude_classes(settings: FarmSettings) -> list[str]:
    """Their names. A class includes its lower bound."""
    return _classes(settings.altitude_classes, "under", "from", "m")


def _classes(bounds: Sequence[float], below: str, above: str, unit: str) -> list[str]:
    names = [f"{low:g}_to_{high:g}" for low, high in pairwise(bounds)]
    names = [f"{below}_{bounds[0]:g}", *names, f"{above}_{bounds[-1]:g}"] if bounds else []
    return [f"{name}_{unit}" for name in names]


def size_class_of(areas: pd.Series, settings: FarmSettings) -> pd.Series:
    """The class of each of some farms."""
    places = np.searchsorted(settings.size_classes, areas.round(6))
    return pd.Series(pd.array(size_classes(settings) or [""], "str").take(places), areas.index)


def yearly_figures(
    farms: pd.DataFrame, plots: pd.DataFrame, settings: FarmSettings
) -> pd.DataFrame:
    """Each variable by seed and year, from a `FarmHistory`'s tables.

    `account` is a class of size or altitude, a soil, an activity or a reason to quit. It is empty
    for the whole region.
    """
    years = pd.MultiIndex.from_product([settings.seeds, settings.years], names=["seed", "year"])
    levels = [name for name in farms if name.startswith(LEVEL)]
    amounts = farms[
        [*years.names, "area", "owned_area", "unused_area", "rent", "farm_hours", *_MEANS]
    ]

    def sums(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.groupby(years.names).sum().reindex(years, fill_value=0.0)

    def of_farms(totals: pd.DataFrame) -> pd.DataFrame:
        means = totals[["area", *_MEANS]].div(totals["farms"].where(totals["farms"] > 0), axis=0)
        units = totals["farm_hours"] / settings.family.work_unit
        found = means.rename(columns={"area": "average_size"})
        return found.assign(
            farms=totals["farms"], work_units=units, total_payments=totals["payments"]
        )

    amounts, classes = amounts.assign(farms=1.0), size_class_of(farms["area"], settings)
    whole, first = sums(amounts), plots[plots["year"] == settings.first_year]
    area = first.groupby("seed")["area"].sum().reindex(years, level="seed")
    rented = (whole["area"] - whole["owned_area"]).round(6)
    lasting = farms.groupby(["seed", "farm"])["year"].transform("max") == settings.last_year
    parts = {
        "": of_farms(whole).assign(
            farms_quit=whole["farms"].groupby("seed").transform("first") - whole["farms"],
            abandoned_pct=100 * (area - whole["area"] + whole["unused_area"]).round(6) / area,
            survivors_income=farms[lasting].groupby(years.names)["income"].mean(),
            rent=whole["rent"] / rented.where(rented > 0),
        ),
        **{name: of_farms(sums(amounts[classes == name])) for name in size_classes(settings)},
    }
    tables = [table.assign(account=name) for name, table in parts.items()]
    tables += [
        level.to_frame("level").assign(account=name.removeprefix(LEVEL))
        for name, level in sums(farms[[*years.names, *levels]]).items()
    ]
    for reason in EXITS[1:]:
        stopped = sums(amounts[farms["exit"] == reason])["farms"]
        before = stopped.groupby("seed").cumsum() - stopped
        tables.append(before.to_frame("farms_quit").assign(account=reason))
    heights = np.searchsorted(settings.altitude_classes, plots["altitude"], side="right")
    places = {name: heights == place for place, name in enumerate(altitude_classes(settings))}
    places |= {soil: plots["soil"] == soil for soil in sorted(plots["soil"].unique())}
    states = plots[years.names].assign(idle=plots["crop"] == "")
    for name, inside in places.items():
        idle = states[inside].groupby(years.names)["idle"]
        shares = {"abandoned_plots": idle.sum(), "abandoned_pct": 100 * idle.mean()}
        tables.append(pd.DataFrame(shares).assign(account=name))
    long = pd.concat(
        table.reset_index().melt([*years.names, "account"]) for table in tables if len(table)
    )
    order = long["variable"].map(list(FIGURES).index).to_numpy().argsort(kind="stable")
    return (
        long.iloc[order][[*years.names, *KEY, "value"]]
        .astype({"value": float})
        .reset_index(drop=True)
    )


def by_seed(figures: pd.DataFrame, year: int) -> pd.DataFrame:
    """One scenario's figures in a year, with a column for each seed."""
    rows = figures[figures["year"] == year]
    order = pd.MultiIndex.from_frame(rows[KEY].drop_duplicates())
    return rows.pivot(index=KEY, columns="seed", values="value").reindex(order)


def results_of(figures: pd.DataFrame, settings: FarmSettings) -> pd.DataFrame:
    """The last year beside the base year, as means over the seeds."""
    base, value = (
        by_seed(figures, year).mean(axis=1) for year in (settings.base, settings.last_year)
    )
    rows = value.index.to_frame(index=False).assign(region="", partner="")[list(RESULT_KEY)]
    before = base.reindex(value.index).to_numpy()
    return with_changes(rows, before, value.to_numpy(), np.abs(before))


def reliability(figures: pd.DataFrame, year: int) -> pd.DataFrame:
    """The mean, standard deviation and coefficient of variation over the seeds (Table 6)."""
    values = by_seed(figures, year)
    mean, spread = values.mean(axis=1), values.std(axis=1)
    columns = {"seeds": values.count(axis=1), "mean": mean, "sd": spread}
    return pd.DataFrame(columns | {"cv": spread / mean.abs().where(mean != 0)}).reset_index()


def difference(figures: pd.DataFrame, reference: pd.DataFrame, year: int) -> pd.DataFrame:
    """One scenario less another. `lowest` and `highest` are among the seeds, which both share."""
    one, other = by_seed(figures, year), by_seed(reference, year)
    gaps, base = (one - other).round(9).reindex(one.index), other.mean(axis=1)
    change = (one.mean(axis=1) - base).round(9)
    columns = {"reference": base, "value": one.mean(axis=1), "change": change}
    columns["change_pct"] = 100 * change / base.abs().where(base != 0)
    columns |= {"lowest": gaps.min(axis=1), "highest": gaps.max(axis=1)}
    return pd.DataFrame(columns, index=one.index).reset_index()


def farm_gains(
    farms: pd.DataFrame, reference: pd.DataFrame, settings: FarmSettings
) -> pd.DataFrame:
    """What each farm gains in the last year against another scenario (RegMAS 5.1).

    `survives` says in which of the two it is left. Only a farm in `both` has gains.
    """
    key, amounts = ["seed", "farm", "sampled_farm"], ["area", "payments", "income"]
    one, other = (
        rows.loc[rows["year"] == settings.last_year, key + amounts] for rows in (farms, reference)
    )
    both = other.merge(
        one, "outer", key, suffixes=("_reference", ""), indicator="survives", sort=True
    )
    words = {"both": "both", "left_only": "reference", "right_only": "scenario"}
    return both.assign(
        survives=both["survives"].astype("str").map(words).astype("str"),
        size_class=size_class_of(both["area_reference"].fillna(both["area"]), settings),
        **{
            f"{name}_gain": (both[name] - both[f"{name}_reference"]).round(2)
            for name in amounts[1:]
        },
    )


def winners(gains: pd.Series) -> dict[str, float]:
    """The shares of some farms that win and lose, in percent, and what they do on average."""
    gains = gains.dropna()
    return {
        "winning_pct": 100 * (gains > 0).mean(),
        "losing_pct": 100 * (gains < 0).mean(),
        "mean_gain": gains[gains > 0].mean(),
        "mean_loss": -gains[gains < 0].mean(),
        "mean": gains.mean(),
    }
