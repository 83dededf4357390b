"""Distribution vectors (MEG-Ismea, A.10 to A.14)."""

import pandas as pd

from sam_builder.checks import Check
from sam_builder.errors import DataError, InputError, bullets, listing
from sam_builder.survey.design import CONSUMPTION, INCOME, SurveyDesign
from sam_builder.survey.records import NON_FAMILY


def distribution_vectors(
    farms: pd.DataFrame,
    households: pd.DataFrame,
    consumption: pd.Series,
    incomes: pd.Series,
    design: SurveyDesign,
) -> pd.DataFrame:
    """National totals by class: `variable`, `account`, `household`, `value`, `share`.

    `farms` and `households` are classified records with a `weight`; `consumption` and `incomes`
    are national totals by account, in the SAM's unit. The farm part of a total is its expanded
    value, shared by `Wcr_k` (A.11). The rest goes to the other classes by `Wcr_z` (A.14). A factor
    that only farms own goes whole to the farm classes.

    Leisure has no national total. Its `value` is the class's mean share of time, and its `share`
    is the class's part of all households' leisure time.
    """
    farms = farms[farms["household"] != NON_FAMILY]
    parts = [
        _share_out("consumption", CONSUMPTION, consumption, farms, households, design),
        _share_out("income", INCOME, incomes, farms, households, design),
        _leisure(farms, households),
    ]
    return pd.concat(parts, ignore_index=True)


def check_scale(farms: pd.DataFrame, national_output: float, design: SurveyDesign) -> Check:
    """Expanded sales against national farm output. Sampling cannot explain a gap of a half."""
    ratio = farms["sales"] @ farms["weight"] / design.settings.money_unit / national_output
    detail = f"sales expand to {ratio:.3g} times farm output: see money_unit and the census"
    return Check("survey_scale", "farms", abs(float(ratio) - 1), 0.5, detail)


def _by_class(records: pd.DataFrame, prefix: str, weighted: bool) -> pd.DataFrame:
    values = records[[name for name in records if name.startswith(prefix)]]
    values = values.mul(records["weight"], axis=0) if weighted else values
    return values.groupby(records["household"]).sum().rename(columns=lambda c: c[len(prefix) :])


def _share_out(
    variable: str,
    prefix: str,
    national: pd.Series,
    farms: pd.DataFrame,
    households: pd.DataFrame,
    design: SurveyDesign,
) -> pd.DataFrame:
    expanded = _by_class(farms, prefix, True).sum() / design.settings.money_unit
    national = national.reindex(national.index.union(expanded.index, sort=False), fill_value=0.0)
    farm_only = national.index.isin(design.own_factors)
    farm_part = national.where(farm_only, expanded.reindex(national.index, fill_value=0.0))
    remainder = national - farm_part
    if len(over := national.index[remainder < -1e-12 * national]):
        raise DataError(
            "The farm survey expands to more than the national total, which leaves the other "
            "households a negative remainder. Check these columns, the census and money_unit:"
            + bullets(
                [f"{prefix}{a}: farms {farm_part[a]:,.6g}, nation {national[a]:,.6g}" for a in over]
            ),
            "farms",
        )

    weighted = design.settings.shares == "expanded"
    needed = national.index[national > 0]
    parts = []
    for table, records, total in (
        ("farms", farms, farm_part),
        ("households", households, remainder),
    ):
        vectors = _by_class(records, prefix, weighted)
        lacking = [a for a in needed if a not in vectors and (table == "farms" or total[a] > 0)]
        if lacking:
            remedy = f"Add the columns {listing(prefix + account for account in lacking)}."
            if prefix == INCOME:
                remedy = f"List {listing(lacking)} in survey.incomes or survey.farm_factors."
            message = f"The nation has {variable} that this survey does not record. {remedy}"
            raise InputError(message, table)
        vectors = vectors.reindex(columns=needed, fill_value=0.0)
        if len(unseen := needed[(vectors.sum() == 0) & (total[needed] > 0)]):
            raise DataError(
                f"No record has any {listing(prefix + account for account in unseen)}, so "
                "nothing says how to share its total among the classes. Add records that do.",
                table,
            )
        parts.append((vectors / vectors.sum()).fillna(0.0) * total[needed])
    values = pd.concat(parts).T.stack().rename_axis(["account", "household"])
    frame = values[values > 0].rename("value").reset_index()
    frame["share"] = frame["value"] / frame["account"].map(national)
    frame.insert(0, "variable", variable)
    return frame


def _leisure(farms: pd.DataFrame, households: pd.DataFrame) -> pd.DataFrame:
    records = pd.concat([r[["household", "weight", "leisure_share"]] for r in (farms, households)])
    time = records["weight"].groupby(records["household"]).sum()
    leisure = (records["weight"] * records["leisure_share"]).groupby(records["household"]).sum()
    frame = pd.DataFrame({"value": leisure / time, "share": leisure / leisure.sum()}).reset_index()
    frame.insert(0, "account", "time")
    frame.insert(0, "variable", "leisure")
    return frame
