"""The weights that divide farming among regions, from their output and intermediate consumption."""

import numpy as np
import pandas as pd

from sam_builder.accounts import Accounts, region_of
from sam_builder.balancing.gras import fit_margins
from sam_builder.checks import Check
from sam_builder.errors import DataError
from sam_builder.sam import Array, Sam
from sam_builder.supply_use.chart import ACTIVITY, FARM_FACTORS, SECONDARY
from sam_builder.supply_use.farm_statistics import INPUTS

_TOLERANCE = 1e-7


def farm_weights(sam: Sam, accounts: Accounts, production: pd.DataFrame) -> pd.DataFrame:
    """The weights for `regionalise`, from `farm_production` with a column per region.

    Each product keeps its national costs and each region its output and inputs, scaled to the
    SAM's. Within those totals, the ratio of inputs to factor incomes is a product's number times
    a region's.
    """
    flows, output = sam.to_frame(), production.drop(INPUTS)
    if not output.loc[SECONDARY].any():
        output.loc[SECONDARY] = output.sum() * 1e-9
    output = output.rename(index=lambda name: ACTIVITY + name)
    sizes = flows.sum().reindex(output.index).dropna()
    costs = flows[sizes.index]
    inputs, paid = (costs.reindex(accounts.of(role)).sum() for role in ("commodity", "factor"))
    regions = output.sum() * sizes.sum() / output.sum().sum()
    output = output.loc[sizes.index]
    prior = output.mul(sizes / output.sum(axis=1), axis=0).to_numpy()
    fitted = fit_margins(prior, sizes.to_numpy(), regions.to_numpy())
    if fitted is None:
        message = "The regions' output cannot be fitted to the national products. Merge regions."
        raise DataError(message, "farm_output")
    spent = fitted * ((inputs + paid) / sizes).to_numpy()[:, None]
    by_region = production.loc[INPUTS] * inputs.sum() / production.loc[INPUTS].sum()
    if len(dear := by_region.index[by_region >= spent.sum(axis=0)]):
        message = f"Intermediate consumption in {dear[0]} leaves its farms no income. Check it."
        raise DataError(message, "farm_accounts")
    bought = _inputs(spent, inputs.to_numpy(), by_region.to_numpy())
    earned = (spent - bought) / np.where(paid > 0, paid, 1.0)[:, None]

    tables = {("output", "total"): fitted, ("inputs", "total"): bought}
    tables |= {("factors", factor): earned for factor in accounts.of("factor")}
    weights = {
        key: pd.DataFrame(table, sizes.index, output.columns).stack()
        for key, table in tables.items()
    }
    owned = costs.reindex(FARM_FACTORS).sum().to_numpy() @ earned
    weights["households", "total"] = pd.DataFrame(
        [owned], ["farm_households"], output.columns
    ).stack()
    values = pd.concat(weights).rename_axis(["matrix", "item", "account", "region"])
    return values[values > 0].rename("value").reset_index()


def _inputs(spent: Array, by_product: Array, by_region: Array) -> Array:
    """The part of each cell of `spent` that buys inputs, by scaling the odds to both totals."""
    odds = np.ones(spent.shape)
    for _ in range(2000):
        for axis, wanted in ((1, by_product), (0, by_region)):
            now, whole = (spent * odds / (1 + odds)).sum(axis), spent.sum(axis)
            step = wanted * (whole - now) / np.maximum(now * (whole - wanted), 1e-30)
            odds *= np.expand_dims(step, axis)
        if np.allclose((spent * odds / (1 + odds)).sum(axis=1), by_product, 1e-13, 0):
            break
    return spent * odds / (1 + odds)


def check_regions(sam: Sam, accounts: Accounts, production: pd.DataFrame) -> list[Check]:
    """How far any region's share of farm output, and of farm inputs, is from the statistics'."""
    farms = sam.to_frame().loc[:, lambda f: [accounts.role(n) == "activity" for n in f]]
    goods = [name for name in sam.accounts if accounts.role(name) == "commodity"]
    pairs = {
        "output": (farms.sum(), production.drop(INPUTS).sum()),
        "intermediate consumption": (farms.loc[goods].sum(), production.loc[INPUTS]),
    }
    checks = []
    for name, (ours, theirs) in pairs.items():
        ours = ours.groupby(region_of).sum().reindex(theirs.index, fill_value=0.0)
        gaps = (ours / ours.sum() / (theirs / theirs.sum()) - 1).abs()
        checks.append(Check("regional_totals", name, gaps.max(), _TOLERANCE, f"in {gaps.idxmax()}"))
    return checks
