"""New entries in the register of assets."""

import numpy as np

from model.farms.rules import Rules
from model.farms.state import ASSET, NOBODY, Records
from model.farms.technology import Technology
from sam_builder.sam import Array, Indices


def equipment(
    technology: Technology, farms: Indices, options: Indices, sizes: Array | None = None
) -> Records:
    """Machines and buildings. One of another size has its option's cost per unit."""
    rows, assets = technology.investments.iloc[options], np.zeros(len(farms), ASSET)
    assets["farm"], assets["plot"], assets["life"] = farms, NOBODY, rows["life"]
    assets["kind"] = [technology.resources.index(name) for name in rows["resource"]]
    scale = 1.0 if sizes is None else sizes / rows["size"].to_numpy()
    for name in ("size", "cost", "maintenance", "labour"):
        assets[name] = scale * rows[name].to_numpy()
    return assets


def plantings(
    technology: Technology,
    rules: Rules,
    area: float,
    farms: Indices,
    plots: Indices,
    kinds: Indices,
) -> Records:
    """Plantings on whole plots. One that bears in full at once has its deficit in its cost."""
    rows, assets = technology.planting_costs.iloc[kinds], np.zeros(len(farms), ASSET)
    young, deficit = rules.immature_years[kinds], area * rules.deficit[kinds]
    assets["farm"], assets["plot"], assets["kind"], assets["size"] = farms, plots, kinds, area
    assets["life"], assets["immature_years"] = rows["life"], young
    assets["cost"] = area * rows["cost"].to_numpy() + deficit * (young == 0)
    assets["deficit"] = deficit * (young > 0)
    return assets
