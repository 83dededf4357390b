"""Households from ordinary SAMs."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from model.household.households import Households, with_shares
from model.household.ledger import (
    DOMESTIC_GOOD,
    FAMILY_LABOUR,
    FARM,
    FIXED_ACCOUNTS,
    HUSBAND,
    LEISURE,
    NONLABOUR_INCOME,
    OFF_FARM_LABOUR,
    PAYMENTS,
    REST,
    SPOUSES,
    TAXES,
    TIME_USES,
)
from model.household.settings import HouseholdType
from model.mcp.problem import Key
from sam_builder.balancing.balance import balance
from sam_builder.diagnosis.closing import ready_to_balance
from sam_builder.errors import DataError, InputError, closest, listing, nearest
from sam_builder.sam import BALANCE_TOLERANCE, Array, Cell, Sam
from sam_builder.tables.codes import code_key

_NEEDED = (FARM, *SPOUSES, LEISURE, REST)
_SPELLINGS = {name: name for name in FIXED_ACCOUNTS} | {
    "agricultural_production": FARM,
    "domestic_labour": DOMESTIC_GOOD,
    "rest_of_the_economy": REST,
    "premiums": PAYMENTS,
    "subsidies": PAYMENTS,
}
_TIME_ACCOUNTS = (FAMILY_LABOUR, OFF_FARM_LABOUR, DOMESTIC_GOOD, LEISURE)
_DIRECT = {(FARM, REST): "output", (REST, FARM): "inputs"} | {
    (REST, spouse): "market_goods" for spouse in SPOUSES
}
"""Trade that goes through no account of its own, and the account that it is given."""


def households_from_sams(
    sams: Mapping[str, Sam],
    types: Mapping[str, HouseholdType],
    notify: Callable[[str], None] = lambda note: None,
) -> Households:
    """One household for each SAM, with the wages of the type of the same name.

    docs/households.md lists the accounts. Gaps of rounding are closed, and `notify` hears of them
    and of which accounts are taken for inputs, outputs and goods.
    An error has the household's name as its `table`.
    """
    spelling = {_key(name): ours for name, ours in _SPELLINGS.items()}
    tables = {
        name: _cells(_closed(name, _respelt(name, sam, spelling), notify))
        for name, sam in sams.items()
    }

    def each(row: str, column: str) -> Array:
        return np.array([cells.get((row, column), 0.0) for cells in tables.values()])

    every = [cell for cells in tables.values() for cell in cells]
    kinds = {
        "input": [row for row, column in every if column == FARM],
        "output": [column for row, column in every if row == FARM],
        "good": [row for row, column in every if column in SPOUSES],
    }
    items = {k: [n for n in dict.fromkeys(v) if n not in FIXED_ACCOUNTS] for k, v in kinds.items()}
    _require_one_kind(items, tables)
    notify(" ".join(f"{k.capitalize()}s: {listing(v, 20) or 'none'}." for k, v in items.items()))
    amounts: dict[Key, Array] = {("input", name): each(name, FARM) for name in items["input"]}
    amounts |= {("output", name): each(FARM, name) for name in items["output"]}
    amounts[PAYMENTS,], amounts[TAXES,] = each(FARM, PAYMENTS), each(TAXES, FARM)
    amounts[NONLABOUR_INCOME,] = each(NONLABOUR_INCOME, REST)
    for spouse in SPOUSES:
        for use, account in zip(TIME_USES, _TIME_ACCOUNTS, strict=True):
            amounts[use, spouse] = each(spouse, account)
        amounts |= {("consumption", spouse, name): each(name, spouse) for name in items["good"]}
        wages = [getattr(types[name].wages, spouse) for name in sams]
        shadows = [getattr(types[name].shadow_wages or types[name].wages, spouse) for name in sams]
        amounts["wage", spouse], amounts["shadow_wage", spouse] = np.array([wages, shadows], float)
    amounts = with_shares(amounts, each(HUSBAND, FARM), each(HUSBAND, NONLABOUR_INCOME))
    households = Households(pd.Index(list(sams)), amounts)
    for name, fault in households.faults.items():
        _require_same(name, Sam.from_cells(tables[name]), households.sam(name))
        if fault:
            message = f"It cannot be calibrated, since {fault}. Correct the SAM, or its wages."
            raise DataError(message, name)
    return households


def _closed(name: str, sam: Sam, notify: Callable[[str], None]) -> Sam:
    """Balanced by cross-entropy. What a spouse buys from himself or herself stays as it is."""
    try:
        prior = ready_to_balance(sam, lambda note: notify(f"{name}: {note} It has been balanced."))
        own = [cell for cell in prior.cells() if {DOMESTIC_GOOD, LEISURE} & {*cell}]
        return balance(prior, fixed=own).sam
    except DataError as error:
        raise DataError(str(error), name) from error


def _respelt(name: str, sam: Sam, spelling: dict[str, str]) -> Sam:
    """With each account spelt as the model or an earlier SAM has it."""
    own = sam.aggregate(lambda account: spelling.setdefault(_key(account), account))
    others = [account for account in own.accounts if account not in FIXED_ACCOUNTS]
    for account in (account for account in FIXED_ACCOUNTS if account not in own.accounts):
        if account in _NEEDED:
            raise InputError(
                f"A household's SAM needs the accounts {listing(_NEEDED)}, and it has no "
                f"{account!r}. Rename the account that stands for it. {nearest(account, others)}",
                name,
            )
        if like := closest(account, others, 0.7):
            message = (
                f"{like[0]!r} is like {account!r}. Rename it to that, or to something unlike it."
            )
            raise InputError(message, name)
    return own


def _key(account: str) -> str:
    return re.sub("[-_]", "", code_key(account))


def _cells(sam: Sam) -> dict[Cell, float]:
    """A SAM's cells, with all trade through an account."""
    cells: dict[Cell, float] = {}
    for (row, column), value in sam.cells().items():
        via = _DIRECT.get((row, column))
        for cell in [(row, via), (via, column)] if via else [(row, column)]:
            cells[cell] = cells.get(cell, 0.0) + value
    return cells


def _require_one_kind(items: dict[str, list[str]], tables: dict[str, dict[Cell, float]]) -> None:
    names = [item for kind in items.values() for item in kind]
    for item in (item for item in names if names.count(item) > 1):
        kinds = " and ".join(kind for kind in items if item in items[kind])
        table = [name for name, cells in tables.items() if any(item in c for c in cells)][-1]
        raise InputError(
            f"{item!r} is used as {kinds}. Give each use an account of its own. If it is meant as "
            f"one of {listing(FIXED_ACCOUNTS, 12)}, rename it.",
            table,
        )


def _require_same(name: str, given: Sam, ours: Sam) -> None:
    gap, (row, column) = given.largest_difference(ours)
    if gap > 10 * BALANCE_TOLERANCE:
        theirs, needed = (sam.cells().get((row, column), 0.0) for sam in (given, ours))
        raise InputError(
            f"The cell ({row}, {column}) is {theirs:,.6g}, and the model needs {needed:,.6g} "
            "there. Check that rows receive and columns pay. Each spouse buys back his or her "
            "own leisure and domestic work. Pensions and other incomes, less any tax on them, go "
            f"through {NONLABOUR_INCOME}. The accounts with a fixed meaning are "
            f"{listing(FIXED_ACCOUNTS, 12)}.",
            name,
        )
