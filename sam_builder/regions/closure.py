"""One SAM for each region, closed by an account for the rest of the economy (MEG-R, section IV)."""

from collections import defaultdict

import pandas as pd

from sam_builder.accounts import Accounts, as_accounts, code_of, region_of, regional_name
from sam_builder.errors import InputError
from sam_builder.roles import FACTOR_PAYMENTS, GOODS, PRODUCERS, TAXES
from sam_builder.sam import BALANCE_TOLERANCE, Cell, Sam, as_sam, surpluses

CLOSURE = "closure"


def regions_in(sam: Sam) -> list[str]:
    """The regions that a SAM's accounts name."""
    return list(dict.fromkeys(filter(None, map(region_of, sam.accounts))))


def region_of_cell(cell: Cell) -> str:
    """A flow belongs to its payer's region, or else to its receiver's."""
    return region_of(cell[1]) or region_of(cell[0])


def regional_sams(sam: Sam | pd.DataFrame, accounts: Accounts | pd.DataFrame) -> dict[str, Sam]:
    """From a regional SAM, one for each region and, under `closure`, one for the flows of none.

    A region has what its sectors, factors and households pay, and what its households receive.
    In each SAM the account `closure` settles what is left of every other account: it buys the
    output that the region does not use, for example. Without it they add up to the national SAM.
    """
    sam, accounts = as_sam(sam), as_accounts(accounts)
    if not regions_in(sam):
        raise InputError(
            "The SAM has no regions. Divide it with `divide_into_regions` first.", "sam"
        )
    if CLOSURE in (*sam.accounts, *regions_in(sam)):
        raise InputError(f"The name {CLOSURE!r} is kept for the closure account. Use another.")
    parts: dict[str, dict[Cell, float]] = {
        name: defaultdict(float) for name in (*regions_in(sam), CLOSURE)
    }
    for (row, column), value in sam.cells().items():
        region = region_of_cell((code_of(row) if accounts.role(row) == "sector" else row, column))
        parts[region or CLOSURE][code_of(row), code_of(column)] += value
    order = [*map(code_of, sam.accounts), CLOSURE]
    return {name: _closed(cells, order) for name, cells in parts.items()}


def _closed(cells: dict[Cell, float], order: list[str]) -> Sam:
    part = Sam.from_cells(cells, order)
    for name, amount, gap in zip(part.accounts, surpluses(part.values), part.gaps(), strict=True):
        if abs(gap) > BALANCE_TOLERANCE / 10:
            cells[(CLOSURE, name) if amount > 0 else (name, CLOSURE)] = abs(amount)
    return Sam.from_cells(cells, order)


def _farm_accounts(sam: Sam, accounts: Accounts) -> set[str]:
    """The regional producers, and the commodities that they are the main home suppliers of."""
    farms = [n for n in sam.accounts if region_of(n) and accounts.role(n) in PRODUCERS]
    makers = [name for name in sam.accounts if accounts.role(name) == "activity"]
    goods = [name for name in sam.accounts if accounts.role(name) == "commodity"]
    flows = sam.to_frame()[goods]
    mostly = flows.loc[farms].sum() > flows.loc[makers].sum() / 2
    return {*map(code_of, farms), *mostly.index[mostly]}


def regional_summary(sam: Sam, accounts: Accounts, regions: list[str]) -> pd.DataFrame:
    """The regional accounts in the layout of MEG-R's Table 4. Rows receive and columns pay.

    Factors are at their cost to the sector, net of the payments tied to them (equation 4). As in
    the paper, all that a region's farms pay for factors, hired labour included, counts as income
    of its farm households. The column `farms` has the imports, margins and taxes on farm goods.
    """
    farms = _farm_accounts(sam, accounts)
    households = [regional_name("farm_households", region) for region in regions]
    sectors = [regional_name("farms", region) for region in regions]

    def block(name: str, paying: bool) -> str:
        role, region = accounts.role(name), region_of(name)
        if code_of(name) in farms:
            return regional_name("farms", region if paying else "")
        if role == "household" and region:
            return regional_name("farm_households", region)
        if paying:
            return CLOSURE
        if role in ("factor", *FACTOR_PAYMENTS):
            return "farm_factors"
        others = {**dict.fromkeys(GOODS, "other_sectors"), "saving": "saving"}
        return "government" if role in TAXES else others.get(role, CLOSURE)

    rows = ["farms", "other_sectors", "farm_factors", *households, "government", "saving", CLOSURE]
    columns = [*sectors, "farms", "farm_factors", *households, CLOSURE]
    cells: dict[Cell, float] = defaultdict(float)
    for (receiver, payer), value in sam.cells().items():
        row, column = block(receiver, False), block(payer, True)
        if row == column == "farms" and accounts.role(receiver) == "activity":
            continue
        if column != CLOSURE or row in ("farms", *households):
            cells[CLOSURE if column == "farms" else row, column] += value
    for sector, household in zip(sectors, households, strict=True):
        cells[household, "farm_factors"] = cells["farm_factors", sector]
        cells[household, CLOSURE] -= cells["farm_factors", sector]
    table = pd.DataFrame([[cells[r, c] for c in columns] for r in rows], rows, columns)
    table["total"] = table.sum(axis=1)
    table.loc["total"] = table.sum()
    return table.rename_axis("account")
