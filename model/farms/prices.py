"""Product prices from the results of a general equilibrium scenario."""

import numpy as np
import pandas as pd

from model.farms.policy import Prices
from model.farms.technology import Technology
from sam_builder.errors import SETTINGS, InputError, listing, nearest
from sam_builder.sam import Array
from sam_builder.tables.codes import code_key
from sam_builder.tables.schema import Field, TableSchema

PRICES_SCHEMA = TableSchema(
    (
        Field("variable", "code"),
        *(Field(name, "text", blank="keep") for name in ("account", "region")),
        *(Field(name, blank="keep") for name in ("base", "value")),
    ),
    others="ignore",
    summed=False,
)


def price_ratios(technology: Technology, chosen: Prices, results: pd.DataFrame | None) -> Array:
    """Each activity's price over its base, over consumer prices so that no numeraire counts."""
    if results is None:
        raise InputError(f"The table {chosen.table} is missing. Add it to [tables].", SETTINGS)
    rows = results.fillna({"account": "", "region": ""})
    rows = rows.assign(ratio=rows["value"] / rows["base"].where(rows["base"] > 0))
    cpi = rows.loc[(rows["variable"] == "cpi") & (rows["region"] == ""), "ratio"]
    prices = rows[rows["variable"] == "price"]
    here = prices[prices["region"].map(code_key) == code_key(chosen.region)]
    if len(cpi) != 1 or not cpi.iloc[0] > 0 or prices.empty:
        raise InputError(
            "It needs rows of `price`, and one of `cpi`. Give a file results/<scenario>.csv of a "
            "study of an economy.",
            chosen.table,
        )
    if here.empty:
        hint = nearest(chosen.region, sorted(set(prices["region"]) - {""}))
        raise InputError(f"It has no prices for the region {chosen.region!r}. {hint}", chosen.table)
    keys = here["account"].map(code_key)
    ratios = here["ratio"].set_axis(keys)[~keys.duplicated(keep=False).to_numpy()] / cpi.iloc[0]
    products = technology.activities["product"]
    found = products.map(code_key).map(ratios).astype(float).where(products != "", 1.0)
    if (products == "").all():
        raise InputError(
            "No activity has a `product` to take its price from. Add it.", "activities"
        )
    if len(unknown := products[~(found >= 0)].unique()):
        raise InputError(
            f"It has no single price for {listing(unknown)}, named as a `product` in the table of "
            f"activities. {nearest(unknown[0], here['account'])}",
            chosen.table,
        )
    return np.asarray(found)
