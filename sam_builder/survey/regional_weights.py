"""The survey's matrices of weights for regionalising a SAM (MEG-R, section V)."""

import pandas as pd

from sam_builder.errors import DataError, listing
from sam_builder.survey.design import CONSUMPTION, INCOME, SurveyDesign
from sam_builder.survey.records import NON_FAMILY, factor_payments


def regional_weights(
    farms: pd.DataFrame, activities: pd.DataFrame, design: SurveyDesign
) -> pd.DataFrame:
    """Expanded survey totals by region, in the SAM's unit: `matrix`, `account`, `item`, `region`.

    | matrix        | account        | item                     |
    |---------------|----------------|--------------------------|
    | `output`      | sector         | `total`                  |
    | `inputs`      | sector         | `total`                  |
    | `factors`     | sector         | factor                   |
    | `producers`   | sector         | farm household (output)  |
    | `consumption` | farm household | good                     |
    | `income`      | farm household | factor or transfer       |
    | `households`  | farm household | `total` (a count)        |
    """
    farms = farms.assign(region=farms["region"].map(design.region_of_area))
    family = farms[(farms["household"] != NON_FAMILY) & (farms["weight"] > 0)]
    if missing := [name for name in design.settings.regions if name not in set(family["region"])]:
        message = f"No family farm is sampled in {listing(missing)}. Merge it in survey.regions."
        raise DataError(message, "farms")
    payments = factor_payments(activities, design)
    factors = list(payments.columns.drop(["id", "sector", "output", "inputs"]))
    production = payments.merge(farms[["id", "region", "weight"]], on="id")

    def expand(records: pd.DataFrame, account: str, items: dict[str, str]) -> pd.Series:
        values = records[list(items)].rename(columns=items).mul(records["weight"], axis=0)
        totals = values.groupby([records[account], records["region"]]).sum().stack()
        return totals.swaplevel() / design.settings.money_unit

    def prefixed(prefix: str) -> dict[str, str]:
        return {name: name[len(prefix) :] for name in family if name.startswith(prefix)}

    classes = list(family["household"].unique())
    owner = production["id"].map(family.set_index("id")["household"])
    by_household = production.assign(**{c: production["output"] * (owner == c) for c in classes})
    counted = family.assign(one=design.settings.money_unit)
    matrices = {
        "output": expand(production, "sector", {"output": "total"}),
        "inputs": expand(production, "sector", {"inputs": "total"}),
        "factors": expand(production, "sector", dict(zip(factors, factors, strict=True))),
        "producers": expand(by_household, "sector", dict(zip(classes, classes, strict=True))),
        "consumption": expand(family, "household", prefixed(CONSUMPTION)),
        "income": expand(family, "household", prefixed(INCOME)),
        "households": expand(counted, "household", {"one": "total"}),
    }
    values = pd.concat(matrices).rename_axis(["matrix", "account", "item", "region"])
    return values[values > 0].rename("value").reset_index()
