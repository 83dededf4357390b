"""Margins, feed and sizes of investment, from farm records (AgriPoliSmed 4.2.2 and 4.2.3)."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from model.farms.tables import MARGINS, PRODUCING, of_kind
from sam_builder.errors import InputError, bullets, listing
from sam_builder.sam import Array

_LARGEST = 1.2
"""The size on offer above the largest cluster, as a multiple of it."""
_STARTS = 30
_DIET_TOLERANCE = 1e-3


def margins(activities: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """The activities with their amounts per hectare or head (equation 1).

    A figure in the table of activities stands. A blank is the records' total over their level.
    """
    if len(idle := records[(records["level"] == 0) & records[list(MARGINS)].any(axis=1)]):
        farm, activity = idle.iloc[0][["farm", "activity"]]
        raise InputError(
            f"The farm {farm!r} has amounts for {activity}, at a level of 0. Give its hectares or "
            "heads.",
            "records",
        )
    table = activities.set_index("activity")
    for name, source in {**{name: name for name in MARGINS}, "yield": "output"}.items():
        totals = records.dropna(subset=source).groupby("activity")[[source, "level"]].sum()
        table[name] = table[name].fillna(totals[source] / totals["level"])
    producing = table[table["kind"].isin(PRODUCING)]
    if unknown := list(producing.index[producing[["revenue", "cost"]].isna().any(axis=1)]):
        raise InputError(
            f"No farm record has {listing(unknown)}. Give its revenue and cost here, with 0 for "
            "none, or add records of it.",
            "activities",
        )
    counts = records["activity"].value_counts().reindex(table.index, fill_value=0)
    return table.fillna(dict.fromkeys(MARGINS, 0.0)).assign(records=counts).reset_index()


def feed_requirements(margins: pd.DataFrame, diets: pd.DataFrame) -> pd.DataFrame:
    """The hectares of each crop that feed one head of each animal (equation 2)."""
    table = margins.set_index("activity")
    shares = diets.groupby("animal")["share"].sum()
    if len(over := shares[shares > 1 + _DIET_TOLERANCE]):
        raise InputError(
            f"The shares of {over.index[0]} add up to {over.iloc[0]:g}. Make that 1, or less if "
            "the rest is bought.",
            "diets",
        )
    needs = {"feed_need": "animal", "yield": "crop", "feed_value": "crop"}
    values = {name: table[name].reindex(diets[of]) for name, of in needs.items()}
    lacking = [
        f"{activity} has a part in a diet, and needs a {name} above 0."
        for name, column in values.items()
        for activity in column.index[~(column > 0)].unique()
    ]
    if fed := set(table.index[table["feed_need"] > 0]) - set(shares.index):
        lacking.append(
            f"{listing(sorted(fed))} has a feed_need, and needs rows in the table diets."
        )
    if lacking:
        raise InputError(f"Feed cannot be worked out:{bullets(lacking)}", "activities")
    need, harvest, value = (column.to_numpy() for column in values.values())
    return diets[["animal", "crop"]].assign(hectares=need * diets["share"] / (harvest * value))


def investment_sizes(
    investments: pd.DataFrame, farms: pd.DataFrame, resources: pd.DataFrame
) -> pd.DataFrame:
    """Each size on offer, with its whole cost and its hours beyond those of the typical size.

    A planting has one row, for a hectare.
    """
    plantings = of_kind(resources, "planting")
    counts = investments["resource"].value_counts()
    for name in (*plantings, *of_kind(resources, "capacity")):
        if name in plantings and counts.get(name) != 1:
            raise InputError(f"The planting {name} needs one row, with its cost.", "investments")
        if name not in counts and farms[name].any():
            raise InputError(
                f"Farms have {name}, which wears out. Add a row with its cost and life, or make "
                "it a resource of the kind quota.",
                "investments",
            )
    rows = [
        size
        for _, row in investments.iterrows()
        for size in _sizes(row, farms[row["resource"]].to_numpy(), row["resource"] in plantings)
    ]
    columns = ["investment", "resource", "size", "cost", "life", "maintenance", "labour"]
    kinds = dict.fromkeys(columns[:2], "str") | dict.fromkeys(columns[2:], "float")
    return pd.DataFrame(rows, columns=columns).astype(kinds)


def _sizes(row: pd.Series, held: Array, is_planting: bool) -> Iterator[tuple[object, ...]]:
    row = row.fillna({"cost_scale": 1.0, "labour_scale": 1.0}).fillna(0.0)
    name, held, typical = row["investment"], held[held > 0], row["size"]
    if row["life"] % 1 or row["clusters"] % 1 or not row["cost"]:
        raise InputError(
            f"{name} needs a cost above 0, and a whole life and clusters.", "investments"
        )
    if is_planting:
        if row[["maintenance", "labour", "clusters"]].any() or typical not in (0, 1):
            raise InputError(
                f"{name} is a planting, which takes only a cost per hectare and a life. Put its "
                "upkeep and hours in its activity.",
                "investments",
            )
        sizes, typical = [1.0], 1.0
    elif row["clusters"] and len(held):
        centres, members = clusters(held, int(row["clusters"]))
        sizes, typical = [*centres, _LARGEST * centres[-1]], typical or centres[members.argmax()]
    elif typical:
        sizes = [typical]
    else:
        raise InputError(
            f"{name} needs a size, or `clusters` and farms that have {row['resource']}.",
            "investments",
        )
    for number, size in enumerate(sizes, start=1):
        cost = size * row["cost"] * (size / typical) ** (row["cost_scale"] - 1)
        hours = size * row["labour"] * ((size / typical) ** (row["labour_scale"] - 1) - 1)
        label = f"{name}_{number}" if len(sizes) > 1 else name
        yield label, row["resource"], size, cost, row["life"], row["maintenance"] * cost, hours


def clusters(values: Array, count: int) -> tuple[Array, Array]:
    """The centres of the best of several runs of k-means, in order, and their members' number."""
    from scipy.cluster.vq import ClusterError, kmeans2

    values, random = np.sort(values), np.random.default_rng(0)
    count, runs = min(count, len(np.unique(values))), []
    for _ in range(_STARTS):
        with suppress(ClusterError):
            runs.append(kmeans2(values, count, 50, minit="++", missing="raise", rng=random))
    centres, labels = min(runs, key=lambda run: ((values - run[0][run[1]]) ** 2).sum())
    order = centres.argsort()
    return centres[order], np.bincount(labels).astype(float)[order]
