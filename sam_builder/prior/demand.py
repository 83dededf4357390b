"""Final demand, the product tax and intermediate inputs."""

import numpy as np
import pandas as pd

from sam_builder.errors import DataError, InputError, listing
from sam_builder.prior.blocks import Block, receipts
from sam_builder.prior.tables import NationalTables


def demand_blocks(tables: NationalTables) -> list[Block]:
    """Government and investment demand, the product tax, and the sector by sector input table."""
    final = _final_demand(tables)
    uses = tables.household_consumption + final.sum(axis=1)
    tax = _product_tax(tables, uses)
    return [
        Block(
            "government and investment demand",
            final,
            ("macro_sam", "sectors"),
            "macro totals, shared by assumed weights",
        ),
        Block(
            "product tax",
            receipts(tables.accounts.only("product_tax"), tax),
            ("input_blocks", "consumption", "production", "imports", "sectors"),
            "each block's uses less its supply, shared by assumed rates on consumption",
        ),
        Block(
            "intermediate inputs",
            _intermediate_inputs(tables, tables.composite + tax - uses),
            ("input_blocks", "sales_pattern", "production", "imports"),
            "published blocks, spread by the assumed pattern of sales",
        ),
    ]


def _final_demand(tables: NationalTables) -> pd.DataFrame:
    demand = {}
    for role in ("government", "saving"):
        account = tables.accounts.only(role)
        weights = tables.assumed(account)
        if not weights.any():
            message = f"The column {account!r} is empty. Say which goods that account buys."
            raise InputError(message, "sectors")
        demand[account] = tables.macro("sector", role) * weights / weights.sum()
    return pd.DataFrame(demand)


def _product_tax(tables: NationalTables, final_uses: pd.Series) -> pd.Series:
    """Uses are at purchasers' prices and supply is not, so the tax is their difference."""
    block = tables.block_of
    implied = tables.blocks.sum(axis=1) + (final_uses - tables.composite).groupby(block).sum()
    guess = tables.assumed(tables.accounts.only("product_tax")) * tables.household_consumption
    shares = (guess / guess.groupby(block).transform("sum")).fillna(0.0)
    return shares * block.map(implied.clip(lower=0))


def _intermediate_inputs(tables: NationalTables, supply: pd.Series) -> pd.DataFrame:
    """Each good's intermediate supply goes to its buyers, then each block is scaled to its total.

    A group of buyers shares its percentage in proportion to its members' output.
    """
    if len(short := supply.index[supply < -len(supply) * tables.settings.rounding]):
        raise DataError(
            f"Final demand exceeds the supply of {listing(short)}. Raise its product tax, or "
            "lower its government and saving weights.",
            "sectors",
        )
    goods, accounts = supply.index, tables.accounts
    percents, output = np.zeros((len(goods), len(goods))), tables.output.to_numpy()
    place = {good: number for number, good in enumerate(goods)}
    for supplier, buyer, percent in tables.sales_pattern.itertuples(index=False):
        sellers, buyers = (
            [place[good] for good in accounts.select([name], ["sector"], "A row", "sales_pattern")]
            for name in (supplier, buyer)
        )
        size = output[buyers]
        percents[np.ix_(sellers, buyers)] += percent * (size / (size.sum() or 1.0))
    pattern = pd.DataFrame(percents, goods, goods)
    if len(unsold := goods[(pattern.sum(axis=1) == 0) & (supply > 0)]):
        raise InputError(f"Nobody buys {listing(unsold)}. Add a row for each.", "sales_pattern")
    flows = pattern.mul((supply.clip(lower=0) / pattern.sum(axis=1)).fillna(0.0), axis=0)
    flows = flows.fillna(0.0)

    block = tables.block_of
    sums = flows.groupby(block).sum().T.groupby(block).sum().T
    published = tables.blocks.loc[sums.index, sums.columns]
    empty = ((sums == 0) & (published > 0)).stack()
    if empty.any():
        pairs = listing(f"{seller} to {buyer}" for seller, buyer in empty.index[empty])
        message = f"The input table has sales from {pairs}, but no row places them. Add one."
        raise InputError(message, "sales_pattern")
    return flows * (published / sums).fillna(0.0).loc[block, block].to_numpy()
