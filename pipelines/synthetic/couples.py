"""Wages and hours for the couple on each sampled family farm.

The means of wages, of domestic and total hours, and of the husband's share are those of Matteazzi,
Menon and Perali (2011), Table 1. All spreads and chances are assumed.
"""

import numpy as np
import pandas as pd

from model.household.ledger import SPOUSES
from sam_builder.sam import Array

WAGES, DOMESTIC_HOURS, ALL_HOURS = (5.87, 5.71), (12 * 83, 12 * 128), 12 * 420
FARM_SHARES, HUSBAND_SHARE = (0.66, 0.34), 0.47
FARM_WAGE = 6.33
"""What the survey's family labour costs an hour, as in the study."""
WORKS_OFF_FARM = {"farming": (0.12, 0.25), "off_farm": (0.95, 0.50), "retired": (0.03, 0.10)}
JOB_HOURS, MEAN_PREMIUM, MOST_WORK = (1500, 1100), 0.15, 0.8


def couples(
    farms: pd.DataFrame, activities: pd.DataFrame, random: np.random.Generator
) -> pd.DataFrame:
    """A couple earns no more than its household, and works no more than its farm's family does."""
    family = farms[farms["family"] == "yes"]
    size = (len(family), len(SPOUSES))

    def noise(sigma: float) -> Array:
        return random.lognormal(-(sigma**2) / 2, sigma, size)

    wages = np.round(WAGES * noise(0.2), 2)
    works = random.random(size) < np.array([WORKS_OFF_FARM[one] for one in family["occupation"]])
    off_farm: Array = noise(0.3) * works * JOB_HOURS
    earnings = family["income_hired_labour"].to_numpy(float)
    off_farm *= np.minimum(1, earnings / np.maximum((off_farm * wages).sum(axis=1), 1))[:, None]
    shares = noise(0.3) * FARM_SHARES
    labour = family["id"].map(activities.groupby("id")["family_labour"].sum()).to_numpy(float)
    farm = labour[:, None] / FARM_WAGE * shares / shares.sum(axis=1, keepdims=True)
    farm = np.minimum(farm, 2200 * noise(0.15))
    work = np.array([farm, off_farm, DOMESTIC_HOURS * noise(0.25)])
    work = np.floor(work * np.minimum(1, MOST_WORK * ALL_HOURS / work.sum(axis=0))).astype(int)
    shadow = np.round(wages * (1 + random.exponential(MEAN_PREMIUM, size)), 2)

    columns = {
        "id": family["id"].to_numpy(),
        "members": 2 + random.poisson(1.8, len(family)),
        "husband_share": np.round(HUSBAND_SHARE + random.uniform(-0.1, 0.1, len(family)), 2),
    }
    own = {
        "wage": wages,
        "shadow_wage": np.where(work[1] > 0, np.nan, shadow),
        **dict(zip(("farm_hours", "off_farm_hours", "domestic_hours"), work, strict=True)),
        "leisure_hours": ALL_HOURS - work.sum(axis=0),
    }
    for place, spouse in enumerate(SPOUSES):
        columns |= {f"{spouse}_{name}": values[:, place] for name, values in own.items()}
    return pd.DataFrame(columns)
