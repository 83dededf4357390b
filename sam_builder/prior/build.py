"""Put the prior SAM together, and state what balancing must respect."""

from itertools import product

import pandas as pd

from sam_builder.balancing.targets import Target
from sam_builder.prior.blocks import cell_table
from sam_builder.prior.demand import demand_blocks
from sam_builder.prior.institutions import institution_blocks
from sam_builder.prior.tables import MACRO_ACCOUNTS, NationalTables
from sam_builder.prior.trade import foreign_income_block, trade_blocks
from sam_builder.prior.value_added import value_added_blocks
from sam_builder.roles import COSTS, TAXES
from sam_builder.sam import Sam


def production_cells(tables: NationalTables) -> pd.DataFrame:
    """The cells that need no survey: production, trade, and demand other than households'."""
    blocks = {block.name: block for block in [*trade_blocks(tables), *demand_blocks(tables)]}
    return cell_table(
        [
            *blocks.values(),
            *value_added_blocks(tables, blocks["intermediate inputs"].values.sum()),
            foreign_income_block(tables, blocks["imports"].values),
        ]
    )


def prior_cells(
    tables: NationalTables, production: pd.DataFrame, vectors: pd.DataFrame
) -> pd.DataFrame:
    """Every cell of the prior SAM, with its block, sources and method."""
    consumption, income = (
        vectors[vectors["variable"] == variable]
        .pivot(index="account", columns="household", values="value")
        .reindex(columns=tables.accounts.of("household"))
        .fillna(0.0)
        for variable in ("consumption", "income")
    )
    rows = (dict(zip(one.index, one.to_numpy(), strict=True)) for one in (consumption, income))
    blocks = institution_blocks(tables, production.groupby("row")["value"].sum().to_dict(), *rows)
    return pd.concat([production, cell_table(blocks)], ignore_index=True)


def published_targets(tables: NationalTables, prior: Sam) -> list[Target]:
    """The published totals, each with the tolerance that rounding explains.

    One printed figure may give way by `rounding`, and a good's consumption by that for each class.
    A macro figure may give way by that for each sector, since it overlaps their rounded figures.
    """
    accounts, rounding = tables.accounts, tables.settings.rounding
    cells = prior.cells()
    targets = []

    def add(name: str, rows: list[str], columns: list[str], value: float, figures: int) -> None:
        terms = {cell: 1.0 for cell in product(rows, columns) if cell in cells}
        if terms or value:
            # A total with no cell under it stays, so that balancing reports it.
            terms = terms or {(prior.accounts[0], prior.accounts[0]): 0.0}
            targets.append(Target(name, terms, value, tolerance=figures * rounding))

    goods, households = accounts.of("sector"), accounts.of("household")
    for receiver, payer in product(MACRO_ACCOUNTS, repeat=2):
        if (receiver, payer) != ("government", "government"):
            name = f"macro SAM: {MACRO_ACCOUNTS[receiver]} from {MACRO_ACCOUNTS[payer]}"
            rows, columns = (
                accounts.of(role, *((*TAXES, "transfer") if role == "government" else ()))
                for role in (receiver, payer)
            )
            add(name, rows, columns, tables.macro(receiver, payer), len(goods))
    members = {
        block: list(sectors)
        for block, sectors in tables.block_of.index.groupby(tables.block_of).items()
    }
    for (seller, buyer), value in tables.blocks.stack().items():
        add(f"input table: {seller} to {buyer}", members[seller], members[buyer], value, 1)
    costs = accounts.of(*COSTS)
    for good in goods:
        add(f"production of {good}", costs, [good], tables.output[good], 1)
        consumed = tables.household_consumption[good]
        add(f"consumption of {good}", [good], households, consumed, len(households))

    tax = tables.settings.rated_income_tax
    for household, rate in tables.rates_of_income_tax.items():
        if (tax, household) in cells:
            base = [(household, source) for source in accounts.base_of(tax)]
            terms = {(tax, household): 1.0} | {c: -rate for c in base if c in cells}
            targets.append(Target(f"rate of {tax} for {household}", terms, 0.0))
    return targets
