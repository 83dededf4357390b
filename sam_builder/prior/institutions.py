"""The accounts of households and government."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sam_builder.errors import SETTINGS, DataError, InputError, listing
from sam_builder.prior.blocks import Block
from sam_builder.prior.tables import NationalTables
from sam_builder.roles import TAXES
from sam_builder.sam import Array

Rows = dict[str, Array]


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


def institution_blocks(
    tables: NationalTables, receipts: Mapping[str, float], consumption: Rows, income: Rows
) -> list[Block]:
    """The cells of households and government, given the vectors, with a value for each household.

    `receipts` are each account's from the production cells.
    """
    accounts, households = tables.accounts, tables.accounts.of("household")
    government, saving = accounts.only("government"), accounts.only("saving")
    rated, other = _income_taxes(tables, income)
    collected = {**receipts, **{tax: paid.sum() for tax, paid in (rated | other).items()}}
    revenue = [name for name in accounts.of(*TAXES) if name in collected]
    transfers = [name for name in accounts.of("transfer") if name in income]
    savings = sum(income.values()) - sum(consumption.values()) - sum((rated | other).values())
    vector, surveys, columns = "distribution vectors", tables.surveys, pd.Index(households)

    def paid(rows: Rows) -> pd.DataFrame:
        return pd.DataFrame(np.reshape([*rows.values()], (-1, len(columns))), [*rows], columns)

    return [
        Block("consumption", paid(consumption), ("consumption", *surveys), vector),
        Block("household incomes", paid(income).T, ("macro_sam", *surveys), vector),
        Block("rated income tax", paid(rated), ("income_tax_rates", *surveys), "rate on its base"),
        Block(
            "other income tax",
            paid(other),
            ("macro_sam", *surveys),
            "one rate for all households, set by the macro total",
        ),
        Block(
            "household saving", paid({saving: np.asarray(savings)}), surveys, "income less spending"
        ),
        Block(
            "transfers",
            pd.DataFrame(np.array([income[n].sum() for n in transfers]), transfers, [government]),
            ("macro_sam",),
            "macro total, shared in the study's proportions",
        ),
        Block(
            "tax revenue",
            pd.DataFrame(np.array([[collected[n] for n in revenue]]), [government], revenue),
            ("macro_sam", "sectors"),
            "each tax account's receipts",
        ),
        Block(
            "government saving",
            pd.DataFrame(tables.macro("saving", "government"), [saving], [government]),
            ("macro_sam",),
            "as printed",
        ),
    ]


def _income_taxes(tables: NationalTables, income: Rows) -> tuple[Rows, Rows]:
    accounts, name = tables.accounts, tables.settings.rated_income_tax
    households = accounts.of("household")
    bases = {
        tax: sum(accounts.within_base(tax, income).values(), np.zeros(len(households)))
        for tax in accounts.of("income_tax")
    }
    base, rates = bases.pop(name), tables.rates_of_income_tax
    if missing := [h for h, b in zip(households, base, strict=True) if b > 0 and h not in rates]:
        message = f"There is no rate for {listing(missing)}, which has a base for {name!r}. Add it."
        raise InputError(message, "income_tax_rates")
    rated = base * [rates.get(household, 0.0) for household in households]
    rest = tables.macro("government", "household") - rated.sum()
    others = sum(values.sum() for values in bases.values())
    if others and not 0 <= rest < others:
        raise DataError(
            f"The macro SAM leaves {rest:,.6g} of income tax on a base of {others:,.6g}. Check "
            "its direct taxes, and the taxes' applies_to.",
            "macro_sam",
        )
    return {name: rated}, {t: b * (rest / others if others else 0.0) for t, b in bases.items()}
