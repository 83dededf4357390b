"""The synthetic maps, farms and records of colli-esini.

The maps have the published size, farmland and altitudes, and no real place's shape.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from assets.study.farms import farm_settings
from assets.study.file import load_study
from model.farms.tables import RENTED
from pipelines.examples import example_folder
from sam_builder import Raster
from sam_builder.rasters.geotiff import write_geotiff
from sam_builder.sam import Array, Mask

EXAMPLE, SEED = "colli-esini", 2001
ROWS, COLUMNS, CELL = 301, 396, 100.0
FARMLAND, SUB_REGION = 49_093, 931
PLOTS_UP_TO = {20: 0, 200: 33_260, 400: 33_260 + 13_590, 900: 33_260 + 13_590 + 1_800}
"""The plots below each altitude, derived from RegMAS Table 7."""
_INSIDE = 66_000
_TOWN, _WOODS = 112, 311
_FARMS = {"arable": 100, "wine": 28, "livestock": 32}
_HERDS = {"beef": 18, "suckler": 14, "dairy": 20, "sheep": 100}
_STABLES = {
    "beef": "beef_cattle",
    "suckler": "suckler_cows",
    "dairy": "dairy_cows",
    "sheep": "sheep",
}
_SOILS = (
    "dry_arable",
    "irrigable",
    "grassland",
    "table_wine_land",
    "quality_wine_land",
    "olive_land",
)
_MIXES = {
    "arable": (0.92, 0.05, 0.01, 0.005, 0.005, 0.01),
    "wine": (0.38, 0.01, 0.01, 0.04, 0.52, 0.04),
    "livestock": (0.45, 0.05, 0.48, 0.005, 0.005, 0.01),
}


def write_colli_esini(folder: Path, seed: int = SEED) -> None:
    """Write the four files."""
    random = np.random.default_rng(seed)
    for name, values in zip(("land_use", "altitude"), maps(random), strict=True):
        raster = Raster(values, 0.0, ROWS * CELL, CELL, CELL)
        write_geotiff(raster, folder / f"{name}.tif", {}, "Synthetic")
    farms = sampled_farms(random)
    for name, frame in {"farms": farms, "records": records(farms, random)}.items():
        frame.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n", float_format="%g")


def maps(random: np.random.Generator) -> tuple[Array, Array]:
    """Corine's codes and altitude. The land rises to the south-west, where woods break it up."""

    def noise(width: float) -> Array:
        field = gaussian_filter(random.normal(size=(ROWS, COLUMNS)), width)
        return np.asarray(field / field.std())

    def highest(score: Array, among: Mask, count: float) -> Mask:
        return np.asarray(among & (score >= np.sort(score[among])[-round(count)]))

    south, east = np.meshgrid(np.linspace(-1, 1, ROWS), np.linspace(-1, 1, COLUMNS), indexing="ij")
    everywhere = np.ones(south.shape, bool)
    inside = highest(
        0.1 * noise(14) - (south**2 + east**2 + 0.7 * south * east), everywhere, _INSIDE
    )
    river = np.exp(-(((south + 0.6 * east + 0.05 * noise(20)) / 0.09) ** 2))
    relief = 0.8 * south - east + 0.17 * noise(9) + 0.05 * noise(3) - 0.45 * river
    towns = highest(noise(2.5) - 0.5 * relief, inside, 3_000)
    fit = 0.7 * noise(1.5) + 0.7 * noise(4) - 2.2 * np.maximum(relief, 0) ** 2 - 99 * towns
    window = _window()
    farmed = highest(fit, inside & window, SUB_REGION)
    farmed |= highest(fit, inside & ~window, FARMLAND - SUB_REGION)

    ranks = np.searchsorted(np.sort(relief[farmed]), relief) / FARMLAND
    shares = np.array(list(PLOTS_UP_TO.values())) / max(PLOTS_UP_TO.values())
    altitude = np.floor(np.interp(ranks, shares, list(PLOTS_UP_TO)))
    classes = np.select([towns, farmed], [_TOWN, 211], _WOODS).astype(float)
    for code, count, score in (
        (231, 900, noise(2) + 2 * relief),
        (243, 3_500, noise(2) + 1.5 * relief),
        (221, 2_000, noise(1.5) + 0.6 * noise(15) - (altitude / 120 - 2) ** 2),
        (223, 250, noise(1.5) - (altitude / 150 - 1.5) ** 2),
        (212, 700, noise(2) + 4 * river - relief),
        (242, 7_000, noise(2)),
    ):
        classes[highest(score, classes == 211, count)] = code
    return np.where(inside, classes, np.nan), np.where(inside, altitude, np.nan)


def _window() -> Mask:
    edge = farm_settings(load_study(example_folder(EXAMPLE))).window
    assert edge is not None
    rows, columns = np.indices((ROWS, COLUMNS))
    x, y = (columns + 0.5) * CELL, (ROWS - rows - 0.5) * CELL
    return edge.holds(np.asarray(x), np.asarray(y))


def sampled_farms(random: np.random.Generator) -> pd.DataFrame:
    """Farms of three types, in whole hectares, with skewed sizes. Larger ones rent more."""
    rows = []
    for kind, count in _FARMS.items():
        for number in range(count):
            size = np.clip(random.lognormal(2.4 if kind == "livestock" else 1.7, 0.95), 1, 90)
            land = random.multinomial(area := round(size), _MIXES[kind])
            rented = random.binomial(land, min(0.04 * area**0.7, 0.5))
            soils = dict(zip(_SOILS, land, strict=True))
            vines = soils["table_wine_land"] + soils["quality_wine_land"]
            row: dict[str, Any] = {"farm": f"{kind}_{number + 1}", "type": kind}
            row |= {"family_hours": 50 * round(28 * area**0.22 * random.lognormal(0, 0.2))}
            row |= {"liquidity": 100 * round(random.uniform(20, 60) + 8 * area), **soils}
            row |= {RENTED + soil: hectares for soil, hectares in zip(_SOILS, rented, strict=True)}
            row["machinery"] = round((area + vines) * random.uniform(0.8, 1.3)) * (area > 4)
            row["vine_machinery"] = 3 * round(vines / 6)
            row["olive_machinery"] = 2 * round(soils["olive_land"] / 4)
            herd = list(_HERDS)[number % len(_HERDS)] if kind == "livestock" else ""
            for name, usual in _HERDS.items():
                row[f"{name}_stable"] = (name == herd) * max(round(usual * area / 16), 2)
            row["table_vines"], row["quality_vines"] = land[3:5]
            row["olive_trees"], row["milk_quota"] = land[5], 5.5 * row["dairy_stable"]
            rows.append(row)
    return pd.DataFrame(rows)


def records(farms: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """A year's accounts by activity, scattered around the assumed budgets."""
    rows = []
    for budget in pd.read_csv(Path(__file__).with_name("budgets.csv")).to_dict("records"):
        stable = next((f"{n}_stable" for n, a in _STABLES.items() if a == budget["activity"]), "")
        keepers = farms[farms[stable] > 0] if stable else farms.sample(24, random_state=random)
        for farm in keepers.to_dict("records"):
            level = farm.get(stable) or round(budget["typical_level"] * random.uniform(0.3, 2), 1)
            harvest, price, spent = level * random.normal(1, 0.12), *random.normal(1, 0.06, 2)
            rows.append(
                {
                    "farm": farm["farm"],
                    "activity": budget["activity"],
                    "level": level,
                    "revenue": round(harvest * price * budget["revenue"]),
                    "cost": round(level * spent * budget["cost"]),
                    "premium": round(level * budget["premium"]),
                    "output": round(harvest * budget["yield"], 1),
                }
            )
    return pd.DataFrame(rows)
