"""Cells set as percentages of their payers: new flows, and the later year's taxes and subsidies."""

from typing import NamedTuple

import pandas as pd

from sam_builder.accounts import code_of, region_of, regional_name
from sam_builder.balancing.targets import Target
from sam_builder.errors import InputError
from sam_builder.roles import (
    COSTS,
    FACTOR_PAYMENTS,
    GOODS,
    PAYS,
    SECTORS,
    SUBSIDIES,
    TAXES,
    is_cost,
)
from sam_builder.sam import Cell, Sam
from sam_builder.updating.tables import PooledSam

_STAGES = {**dict.fromkeys(SECTORS, 0), "margin": 2, "transfer": 2}


class Rate(NamedTuple):
    """A cell's signed share of its payer, and whether that must hold exactly."""

    share: float
    exact: bool


def rates_by_cell(flows: PooledSam, table: pd.DataFrame) -> dict[Cell, Rate]:
    """From a table of `rates_schema`, in which a later row overrides an earlier one."""
    accounts, rates = flows.accounts, {}
    new = [code for code in accounts.codes if code not in flows.sam.position]
    for row in table.assign(region=table.get("region", "")).fillna({"region": ""}).itertuples():
        where, role = f"The rate of {row.receiver!r} on {row.payer!r}", accounts.role(row.receiver)
        if role in SUBSIDIES and row.percent < 0:
            raise InputError(f"{where} is a subsidy. Write it without the minus.", "rates")
        codes = flows.named(row.payer, where, "rates")
        payers = [
            name
            for name in (*flows.sam.accounts, *new)
            if code_of(name) in codes
            and row.region in ("", region_of(name))
            and _pays(flows, name, role)
        ]
        if not payers:
            place = f" in {row.region}" if row.region else " in the SAM"
            raise InputError(f"{where} finds no such payer{place}. Remove it.", "rates")
        for payer in payers:
            receiver = _receiver(flows, row.receiver, payer, where)
            share = row.percent / (-100 if role in SUBSIDIES else 100)
            rates[receiver, payer] = Rate(share, row.exact == "yes")
    return rates


def _receiver(flows: PooledSam, code: str, payer: str, where: str) -> str:
    """The account that a payer pays: its own region's part, if there is one and it is no sector."""
    role, payers_role = flows.accounts.role(code), flows.accounts.role(payer)
    own = regional_name(code, region_of(payer))
    receiver = own if role != "sector" and own in flows.sam.position else code
    if role not in PAYS[payers_role] and receiver not in flows.columns.get(payer, ()):
        message = f"{where}: a {payers_role} does not pay a {role}. Are they swapped?"
        raise InputError(message, "rates")
    if receiver not in flows.sam.position and receiver in map(code_of, flows.sam.accounts):
        message = f"{where}: {receiver!r} is regional, and has no part for {payer!r} to pay."
        raise InputError(f"{message} Add that flow to the earlier SAM.", "rates")
    return receiver


def with_rates(flows: PooledSam, rates: dict[Cell, Rate]) -> PooledSam:
    """The SAM with these cells set. A factor's cost to its user stays as its subsidy changes."""
    cells, role = flows.sam.cells(), flows.accounts.role
    # A factor's own rate includes its subsidy, and a new account spends what others pay it.
    for cell in sorted(rates, key=lambda c: (_STAGES.get(role(c[1]), 1), role(c[0]) == "factor")):
        if role(cell[1]) in SECTORS:
            base = sum(flows.sam[part] * sign for part, sign in _base(flows, cell).items())
        else:
            base = sum(value for (receiver, _), value in cells.items() if receiver == cell[1])
        earlier, cells[cell] = cells.get(cell, 0.0), rates[cell].share * base
        if role(cell[0]) in FACTOR_PAYMENTS and cells[cell] != earlier:
            for factor, part in subsidised_factors(flows, cell).items():
                cells[factor, cell[1]] -= part * (cells[cell] - earlier)
    _settle_new_taxes(flows, cells)
    order = flows.accounts.in_order([*flows.sam.accounts, *flows.accounts.codes])
    return PooledSam(Sam.from_cells(cells, order), flows.accounts)


def rate_targets(flows: PooledSam, rates: dict[Cell, Rate]) -> list[Target]:
    """The exact rates, as ratios of cells in the SAM that `with_rates` gave."""
    targets = []
    for cell, (share, exact) in rates.items():
        if exact and share and (base := _base(flows, cell)):
            terms = {part: -share * sign for part, sign in base.items()}
            terms[cell] = terms.get(cell, 0.0) + 1
            targets.append(Target(f"the rate of {cell[0]} on {cell[1]}", terms, 0.0))
    return targets


def subsidised_factors(flows: PooledSam, cell: Cell) -> dict[str, float]:
    """The factors that a payment to a sector is tied to, and each one's part of it."""
    payment, sector = cell
    paid = flows.accounts.within_base(payment, flows.columns[sector])
    if not paid:
        message = f"{sector!r} uses no factor that {payment!r} applies to. Remove that payment."
        raise InputError(message, "rates")
    return {name: value / sum(paid.values()) for name, value in paid.items()}


def _pays(flows: PooledSam, name: str, role: str) -> bool:
    """Costs fall on producers, and imports, margins and their taxes on the national market."""
    if name not in flows.columns:
        return flows.accounts.role(name) in ("margin", "transfer")
    if flows.roles[name] != "sector":
        return True
    return bool(flows.costs(name)) if role in COSTS else not region_of(name)


def _base(flows: PooledSam, cell: Cell) -> dict[Cell, float]:
    """What a rate is a share of: output, imports, home use before tax, or the payer's receipts."""
    receiver, payer = cell
    role = flows.accounts.role
    receipts = [(payer, name) for name, column in flows.columns.items() if payer in column]
    if role(receiver) == "import_duty":
        imports = flows.accounts.within_base(receiver, flows.columns[payer])
        return {(partner, payer): 1.0 for partner in imports}
    if role(receiver) == "product_tax" and role(payer) in GOODS:
        at_home = {sale: 1.0 for sale in receipts if role(sale[1]) != "partner"}
        return at_home | {cell: -1.0} if receiver in flows.columns[payer] else at_home
    of_output = is_cost(role(receiver), role(payer))
    return dict.fromkeys(flows.costs(payer) if of_output else receipts, 1.0)


def _settle_new_taxes(flows: PooledSam, cells: dict[Cell, float]) -> None:
    """Let each tax account pass on what it now collects, be it nothing or of a new sign."""
    accounts = flows.accounts
    for tax in accounts.of(*TAXES):
        collected = sum(value for (receiver, _), value in cells.items() if receiver == tax)
        if collected or tax in flows.sam.position:
            own = (accounts.only("government"), tax)
            others = sum(value for cell, value in cells.items() if cell[1] == tax and cell != own)
            cells[own] = collected - others
