"""Survey files joined into one record per household, with its class."""

import pandas as pd

from sam_builder.errors import InputError, bullets, listing
from sam_builder.survey.design import INCOME, SurveyDesign

NON_FAMILY = "non_family"
"""The class of a farm that has no household (the paper's type 0)."""


def factor_payments(activities: pd.DataFrame, design: SurveyDesign) -> pd.DataFrame:
    """The activity records with a column per factor account instead of one per kind of factor."""
    payments: dict[str, pd.Series] = {}
    sectors = activities["sector"]
    for kind in design.settings.farm_factors:
        factors = sectors.map({s: design.accounts.factor_used(kind, s) for s in sectors.unique()})
        stray = activities[factors.isna() & (activities[kind] > 0)]
        if len(stray):
            farm, sector = stray.iloc[0][["id", "sector"]]
            raise InputError(
                f"Farm {farm} pays for {kind!r} in {sector!r}, but no such factor applies to that "
                "sector. Set the cell to 0, or add the sector to the factor's applies_to.",
                "activities",
            )
        for factor in factors.dropna().unique():
            payments[factor] = activities[kind].where(factors == factor, 0.0)
    return activities[["id", "sector", "output", "inputs"]].assign(**payments)


def join_farm_records(
    farms: pd.DataFrame, activities: pd.DataFrame, design: SurveyDesign
) -> pd.DataFrame:
    """Each farm with its `sales`, its own factors' incomes and its household's total `income`."""
    if unknown := activities.loc[~activities["id"].isin(farms["id"]), "id"].unique().tolist():
        message = f"Farms {listing(unknown)} are not in the farm file. Add them, or mend the ids."
        raise InputError(message, "activities")
    if idle := farms.loc[~farms["id"].isin(activities["id"]), "id"].tolist():
        message = f"Farms {listing(idle)} have no row. Add one each, with zeros if they are idle."
        raise InputError(message, "activities")
    holes = farms[farms["family"] == "yes"].set_index("id").isna()
    if holes.any(axis=None):
        holes = holes[holes.any(axis=1)]
        places = [f"farm {farm}: {listing(row.index[row])}" for farm, row in holes.iterrows()]
        raise InputError(f"Family farms have empty cells. Fill them in:{bullets(places)}", "farms")

    payments = factor_payments(activities, design).drop(columns="sector")
    totals = payments.groupby("id").sum().reindex(farms["id"]).set_axis(farms.index)
    own = totals.reindex(columns=design.own_factors, fill_value=0.0).add_prefix(INCOME)
    return _with_income(pd.concat([farms, own], axis=1).assign(sales=totals["output"]))


def classify_farms(
    farms: pd.DataFrame, activities: pd.DataFrame, design: SurveyDesign
) -> pd.DataFrame:
    """The joined farm records with their class in `household`. Quartiles are the sample's."""
    records = join_farm_records(farms, activities, design)
    family = records[records["family"] == "yes"]
    if family.empty:
        raise InputError("No farm is a family farm. Correct the column 'family'.", "farms")
    unweighted = family.drop(columns="weight", errors="ignore")
    classes = design.settings.farm_classes.classify(unweighted, "farms")
    return records.assign(household=classes.reindex(records.index, fill_value=NON_FAMILY))


def classify_households(households: pd.DataFrame, design: SurveyDesign) -> pd.DataFrame:
    """The non-farm records with their `weight`, total `income` and class in `household`."""
    records = _with_income(households.assign(weight=households.get("weight", 1.0)))
    if not records["weight"].any():
        raise InputError("Every weight is zero. Correct or remove the column.", "households")
    classes = design.settings.other_classes.classify(records, "households")
    return records.assign(household=classes)


def _with_income(records: pd.DataFrame) -> pd.DataFrame:
    sources = [name for name in records if name.startswith(INCOME)]
    return records.assign(income=records[sources].sum(axis=1))
