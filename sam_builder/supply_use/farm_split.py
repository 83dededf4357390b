"""Split agriculture's activity and commodity into products, keeping every total of the tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sam_builder.accounts import Accounts
from sam_builder.balancing.gras import fit_margins
from sam_builder.errors import DataError, InputError, listing
from sam_builder.sam import Cell, Sam
from sam_builder.supply_use.chart import ACTIVITY, COMMODITY, FARM_FACTORS, SECONDARY
from sam_builder.tables.schema import Field, TableSchema

_ROLES = {
    "farm_costs": ("commodity", "factor", "production_tax"),
    "farm_markets": ("activity", "household", "government", "saving", "stock_change"),
}
_OWN_COLUMNS = {
    "farm_costs": ("other", "farm_goods"),
    "farm_markets": ("other", "own", "imports", "exports", "margin", "product_tax"),
}


def pattern_schema(table: str, accounts: Accounts) -> TableSchema:
    """A row per farm product, and any of the columns of weights that the table may have."""
    kind = "activity" if table == "farm_costs" else "commodity"
    products = tuple(name[2:] for name in accounts.select(["farming"], [kind], table))
    names = dict.fromkeys((*_OWN_COLUMNS[table], *accounts.names_for(*_ROLES[table])))
    weights = (Field(name, minimum=0, blank="zero", required=False) for name in names)
    source = Field("source", "text", blank="keep", required=False)
    fields = (Field("product", "code", products), *weights, source)
    return TableSchema(fields, ("product",), others="refuse")


def split_farming(
    sam: Sam,
    accounts: Accounts,
    name: str,
    output: pd.Series,
    farm_costs: pd.DataFrame | None = None,
    farm_markets: pd.DataFrame | None = None,
) -> Sam:
    """The SAM with the line `name` split by each product's `output`, and with farm households.

    The weights of the two tables are where the fits start from. Without them, all products have
    the same costs and the same buyers.
    """
    activity, good = ACTIVITY + name, COMMODITY + name
    shares = output.drop(SECONDARY) / output.drop(SECONDARY).sum()
    cells = sam.cells()
    made = _take(cells, row=activity)
    sizes = shares * made.pop(good)
    cells |= {(ACTIVITY + product, COMMODITY + product): v for product, v in sizes.items()}
    cells |= {(ACTIVITY + SECONDARY, other): value for other, value in made.items()}
    outputs = pd.concat([sizes, pd.Series({SECONDARY: made.sum()})])

    costs = _take(cells, column=activity)
    weights = _weights("farm_costs", farm_costs, accounts, outputs, costs, {good: "farm_goods"})
    for (product, row), value in _fit(weights, outputs, costs, "farm_costs").stack().items():
        cells[row, ACTIVITY + product] = value

    supply, partners = _take(cells, column=good), accounts.of("partner")
    columns = {row: row if accounts.role(row) != "activity" else "" for row in supply.index}
    columns |= dict.fromkeys(partners, "imports")
    weights = _weights("farm_markets", farm_markets, accounts, sizes, supply, columns, False)
    parts = weights.mul(sizes, axis=0)
    parts *= supply / parts.sum()
    cells |= {(row, COMMODITY + product): v for (product, row), v in parts.stack().items()}

    sales, sizes = _take(cells, row=good), sizes + parts.sum(axis=1)
    columns = dict.fromkeys(partners, "exports")
    weights = _weights("farm_markets", farm_markets, accounts, sizes, sales, columns)
    for (product, buyer), value in _fit(weights, sizes, sales, "farm_markets").stack().items():
        cells[COMMODITY + product, buyer] = value
    _add_farm_households(cells)
    return Sam.from_cells(cells, accounts.codes)


def wholes(accounts: Accounts, name: str) -> dict[str, str]:
    """The account that each of the split's new ones is part of."""
    parts = accounts.select(["farming"], ["activity", "commodity"], "")
    return {part: part[:2] + name for part in parts} | {"farm_households": "households"}


def _take(cells: dict[Cell, float], row: str = "", column: str = "") -> pd.Series:
    """Remove an account's row or column, and return it."""
    taken = [cell for cell in cells if (cell[0] == row or cell[1] == column) and cells[cell]]
    return pd.Series({cell[1 if row else 0]: cells.pop(cell) for cell in taken}, dtype=float)


def _weights(
    table: str,
    pattern: pd.DataFrame | None,
    accounts: Accounts,
    sizes: pd.Series,
    flows: pd.Series,
    columns: dict[str, str],
    others: bool = True,
) -> pd.DataFrame:
    """Each product's weight in each flow: from the account's column, its group's, or `other`."""
    weights = pd.DataFrame(1.0, sizes.index, flows.index)
    if pattern is None:
        return weights
    pattern = pattern.set_index("product")
    if missing := [name for name in sizes.index[sizes > 0] if name not in pattern.index]:
        raise InputError(f"It has no row for {listing(missing)}. Add one for each product.", table)
    pattern = pattern.reindex(sizes.index).fillna(0.0)
    groups = {account.code: account.groups[::-1] for account in accounts.members}
    for name in flows.index:
        choices: Sequence[str] = [columns[name]] if name in columns else [name, *groups[name]]
        column = next((c for c in (*choices, *["other"] * others) if c in pattern), None)
        if column is not None:
            weights[name] = pattern[column]
        if others and "own" in pattern and name.removeprefix(ACTIVITY) in sizes.index:
            weights.loc[name[2:], name] += pattern.loc[name[2:], "own"]
        if not (weights[name] * sizes).any():
            message = f"No product has a weight in the column {column!r}, which {name} needs."
            raise InputError(f"{message} Give one, or remove the column.", table)
    return weights


def _fit(weights: pd.DataFrame, sizes: pd.Series, flows: pd.Series, table: str) -> pd.DataFrame:
    """The flows by product that add up to each flow and to each product's size, by GRAS."""
    prior = weights.mul(sizes, axis=0)
    prior *= flows / prior.sum()
    totals = sizes.to_numpy() * flows.sum() / sizes.sum()
    fitted = fit_margins(prior.to_numpy(), totals, flows.to_numpy())
    if fitted is None:
        raise DataError(
            "With these weights the products cannot add up to the national tables. Replace some "
            "zeros with small weights.",
            table,
        )
    return pd.DataFrame(fitted, prior.index, prior.columns)


def _add_farm_households(cells: dict[Cell, float]) -> None:
    """They get the farm factors' incomes, and spend, pay tax and save like other households."""
    income = np.sum([value for (row, _), value in cells.items() if row == "households"])
    earned = {factor: cells.pop(("households", factor), 0.0) for factor in FARM_FACTORS}
    share = sum(earned.values()) / income
    for row, value in _take(cells, column="households").items():
        cells[row, "households"], cells[row, "farm_households"] = (1 - share) * value, share * value
    cells |= {("farm_households", factor): value for factor, value in earned.items()}
