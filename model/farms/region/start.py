"""The region of one seed, and its state in the first year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from model.farms.equipment import equipment, plantings
from model.farms.region.allocation import allocate, farmsteads, ranks, whole_plots
from model.farms.region.plots import reclassify
from model.farms.region.upscaling import census_area
from model.farms.rules import Rules
from model.farms.settings import FarmSettings
from model.farms.state import FARM, NOBODY, PLOT, Records, Region, State, by_farm, draws
from model.farms.tables import RENTED
from model.farms.technology import Technology
from sam_builder.errors import InputError
from sam_builder.sam import Array, Indices


def start(
    technology: Technology,
    rules: Rules,
    settings: FarmSettings,
    tables: Mapping[str, pd.DataFrame],
    seed: int,
) -> tuple[Region, State]:
    """Copy each sampled farm, give soils to the plots and plots to the farms, and draw ages."""
    plots, typical = tables["plots"], tables["farms"]
    names, area = list(technology.soils.index), float(plots["area"].iloc[0])
    rows = np.arange(len(typical)).repeat(tables["upscaled_farms"]["weight"].astype(int))
    farms, random = typical.iloc[rows], draws(seed, "farms")
    land = farms[names].to_numpy() / area
    wanted = whole_plots(land, random)
    shares = farms[[RENTED + name for name in names]].to_numpy() / area / np.where(land, land, 1)
    wanted[range(len(rows)), land.argmax(axis=1)] += ~wanted.any(axis=1)
    rented = np.minimum(whole_plots(wanted * shares, random), wanted)

    weights = tables["land_classes"].pivot(index="code", columns="soil", values="weight")
    weights = weights.reindex(columns=names).fillna(0.0)
    farmed = min(max(round(census_area(tables["census"], plots) / area), wanted.sum()), len(plots))
    totals = wanted.sum(axis=0) * farmed / wanted.sum()
    soils = reclassify(plots["code"].to_numpy(), weights, totals, draws(seed, "soils"))
    kept = np.flatnonzero(soils >= 0)
    soils, places = soils[kept], plots[["x", "y"]].to_numpy()[kept] / 1000
    homes = places[farmsteads(soils, wanted, random)]
    users, owned = allocate(
        places, soils, homes, wanted - rented, rented, settings.market.max_distance
    )

    steps = np.maximum(plots["altitude"].to_numpy()[kept], 0) // settings.land.altitude_step
    losses = np.minimum(steps * settings.land.altitude_step / 100 * settings.land.altitude_loss, 1)
    rent, value = (technology.soils[n].fillna(0.0).to_numpy()[soils] for n in ("rent", "value"))
    quotas = farms[list(technology.quotas)].reindex(columns=technology.resources, fill_value=0.0)
    farmers = draws(seed, "farmers")
    region = Region(
        seed,
        area,
        kept,
        places,
        soils,
        losses,
        rows,
        homes,
        farmers.uniform(*settings.family.management, len(rows)),
        farms["family_hours"].to_numpy(),
        quotas.to_numpy(float),
        by_farm(users, area * value * owned, len(rows)),
    )

    ages, held, let = draws(seed, "ages"), np.zeros(len(kept), PLOT), (users >= 0) & ~owned
    terms = ages.integers(*settings.market.lease, len(kept), endpoint=True)
    held["user"], held["owned"], held["rent"] = users, owned, area * rent * let
    held["former"] = NOBODY
    held["lease"] = let * ages.integers(1, terms, endpoint=True)
    holders = np.zeros(len(rows), FARM)
    holders["active"], holders["liquidity"] = True, farms["liquidity"]
    holders["tenure"] = farmers.integers(settings.family.generation, size=len(rows))
    standing = _plantings(technology, rules, region, held, farms, wanted, land)
    assets = np.concatenate([*_equipment(technology, farms), *standing])
    assets["age"] = ages.integers(assets["life"])
    return region, State(held, holders, assets)


def _equipment(technology: Technology, farms: pd.DataFrame) -> list[Records]:
    """Each farm's capacity is one asset, valued like the nearest size on offer."""
    found = [equipment(technology, *np.zeros((2, 0), int))]
    for name, options in technology.investments.groupby("resource", sort=False):
        holders = np.flatnonzero(sizes := farms[name].to_numpy())
        gaps = np.abs(sizes[holders, None] - options["size"].to_numpy())
        nearest = options.index.to_numpy()[gaps.argmin(axis=1)]
        found.append(equipment(technology, holders, nearest, sizes[holders]))
    return found


def _plantings(
    technology: Technology,
    rules: Rules,
    region: Region,
    held: Records,
    farms: pd.DataFrame,
    wanted: Indices,
    land: Array,
) -> list[Records]:
    """A farm plants the same share of its suitable plots as of its hectares, its own first.

    What stands on a rented plot is the landlord's.
    """
    found, bare, random = [], held["user"] >= 0, draws(region.seed, "farms", 1)
    for kind, (name, suits) in enumerate(zip(technology.plantings, technology.suits, strict=True)):
        planted, suitable = farms[name].to_numpy() / region.area, land[:, suits].sum(axis=1)
        if len(over := farms.loc[planted > suitable + 1e-9, "farm"]):
            raise InputError(
                f"The farm {over.iloc[0]!r} has more hectares of {name} than of the soils that it "
                "can stand on. Correct one.",
                "farms",
            )
        share = planted / np.where(suitable, suitable, 1)
        counts = whole_plots((share * wanted[:, suits].sum(axis=1))[:, None], random)[:, 0]
        plots = np.flatnonzero(bare & suits[region.soils])
        uses = technology.suits.sum(axis=0)[region.soils[plots]]
        plots = plots[np.lexsort((~held["owned"][plots], uses, held["user"][plots]))]
        plots = plots[ranks(held["user"][plots]) < counts[held["user"][plots]]]
        bare[plots] = False
        owners = np.where(held["owned"][plots], held["user"][plots], NOBODY)
        found.append(
            plantings(technology, rules, region.area, owners, plots, np.full(len(plots), kind))
        )
    return found
