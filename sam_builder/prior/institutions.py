"""The accounts of households and government."""

import pandas as pd

from sam_builder.errors import SETTINGS, DataError, InputError, listing
from sam_builder.prior.blocks import Block, cell_table, receipts
from sam_builder.prior.tables import NationalTables
from sam_builder.roles import TAXES


def national_incomes(tables: NationalTables, production: pd.DataFrame) -> pd.Series:
    """What all households receive from each factor and transfer."""
    factors = tables.accounts.of("factor")
    earned = production.groupby("row")["value"].sum().reindex(factors, fill_value=0.0)
    abroad = production.groupby("column")["value"].sum().reindex(factors, fill_value=0.0)
    if len(short := earned.index[earned < abroad]):
        message = f"prior.paid_abroad: {listing(short)} earns less than is paid abroad. Change it."
        raise InputError(message, SETTINGS)
    weights = pd.Series(tables.settings.transfers, dtype=float)
    transfers = tables.macro("household", "government") * weights / weights.sum()
    return pd.concat([earned - abroad, transfers])


def institution_cells(
    tables: NationalTables, production: pd.DataFrame, vectors: pd.DataFrame
) -> pd.DataFrame:
    """The cells of households and government, given the production cells and the vectors."""
    accounts = tables.accounts
    government, saving = accounts.only("government"), accounts.only("saving")
    consumption, income = (
        vectors[vectors["variable"] == variable]
        .pivot(index="account", columns="household", values="value")
        .reindex(columns=accounts.of("household"))
        .fillna(0.0)
        for variable in ("consumption", "income")
    )
    rated, other = _income_taxes(tables, income)
    taxes = pd.concat([rated, other])
    collected = pd.concat([production.groupby("row")["value"].sum(), taxes.sum(axis=1)])
    transfers = income.sum(axis=1).filter(accounts.of("transfer"))
    savings = income.sum() - consumption.sum() - taxes.sum()
    vector, surveys = "distribution vectors", tables.surveys
    return cell_table(
        [
            Block("consumption", consumption, ("consumption", *surveys), vector),
            Block("household incomes", income.T, ("macro_sam", *surveys), vector),
            Block("rated income tax", rated, ("income_tax_rates", *surveys), "rate on its base"),
            Block(
                "other income tax",
                other,
                ("macro_sam", *surveys),
                "one rate for all households, set by the macro total",
            ),
            Block("household saving", receipts(saving, savings), surveys, "income less spending"),
            Block(
                "transfers",
                transfers.to_frame(government),
                ("macro_sam",),
                "macro total, shared in the study's proportions",
            ),
            Block(
                "tax revenue",
                receipts(government, collected.filter(accounts.of(*TAXES))),
                ("macro_sam", "sectors"),
                "each tax account's receipts",
            ),
            Block(
                "government saving",
                pd.DataFrame({government: {saving: tables.macro("saving", "government")}}),
                ("macro_sam",),
                "as printed",
            ),
        ]
    )


def _income_taxes(
    tables: NationalTables, income: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    accounts, name = tables.accounts, tables.settings.rated_income_tax
    bases = pd.DataFrame(
        {
            tax: income.filter(accounts.base_of(tax), axis=0).sum()
            for tax in accounts.of("income_tax")
        }
    ).T
    rates = tables.income_tax_rates.set_index("household")["rate_percent"] / 100
    if missing := [h for h in income if bases.at[name, h] > 0 and h not in rates.index]:
        message = f"There is no rate for {listing(missing)}, which has a base for {name!r}. Add it."
        raise InputError(message, "income_tax_rates")
    rated = bases.loc[[name]] * rates.reindex(income.columns, fill_value=0.0)
    rest, others = tables.macro("government", "household") - rated.sum(axis=None), bases.drop(name)
    if others.any(axis=None) and not 0 <= rest < others.sum(axis=None):
        raise DataError(
            f"The macro SAM leaves {rest:,.6g} of income tax on a base of "
            f"{others.sum(axis=None):,.6g}. Check its direct taxes, and the taxes' applies_to.",
            "macro_sam",
        )
    return rated, others * (rest / others.sum(axis=None) if others.any(axis=None) else 0.0)
