"""The synthetic farms of italy-1995, as FADN would publish them: one row each, and no household."""

import pandas as pd

from pipelines.examples import example_folder
from pipelines.from_fadn.columns import OUTPUTS

REGIONS = {"north_west": 222, "north_east": 243, "centre": 270, "south": 311, "islands": 320}


def fadn_extract():
    folder = example_folder("italy-1995") / "synthetic"
    farms, activities, census = (
        pd.read_csv(folder / f"{name}.csv") for name in ("farms", "activities", "census")
    )
    farms = farms.merge(census, how="left").set_index("id")
    holds = pd.Series(OUTPUTS).explode()
    column = activities["sector"].map({sector: name for name, sector in holds.items()})
    outputs = activities.pivot_table("output", "id", column, "sum").reindex(
        columns=holds.index.unique()
    )
    costs = activities.groupby("id").sum(numeric_only=True)
    hours = (costs["family_labour"] / 6.33).clip(lower=1) * (farms["family"] == "yes")
    described = {
        "YEAR": 1995,
        "COUNTRY": "ITA",
        "REGION": farms["region"].map(REGIONS),
        "TF14": farms["ote"],
        "SIZ6": farms["ude"],
        "SYS02": farms["population"] / farms.groupby(["ote", "ude"])["ote"].transform("size"),
        "SE015": hours / 1800,
        "SE016": hours,
        "SE025": costs["land"] / 208,
        "SE131": costs["output"],
        "SE275": costs["inputs"],
        "SE370": costs["hired_labour"],
        "SE436": farms["assets"],
        "SE450": costs["farm_capital"] * 8,
        "SE455": costs["farm_capital"] * 12,
        "SE460": costs["herd"] * 20,
    }
    return pd.DataFrame(described).join(outputs).rename_axis("ID").reset_index()
