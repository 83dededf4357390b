"""A household's flows, and the cells of its SAM that they fill (Tables 2 and 3)."""

from collections.abc import Mapping
from typing import Any

from model.mcp.problem import Key
from sam_builder.sam import Cell

HUSBAND, WIFE = SPOUSES = ("husband", "wife")
FARM, FAMILY_LABOUR, OFF_FARM_LABOUR = "farm", "family_labour", "off_farm_labour"
PAYMENTS, TAXES, NONLABOUR_INCOME = "payments", "taxes", "nonlabour_income"
DOMESTIC_GOOD, LEISURE, REST = "domestic_good", "leisure", "rest_of_economy"
FIXED_ACCOUNTS = (
    *(FAMILY_LABOUR, PAYMENTS, TAXES, FARM, *SPOUSES),
    *(OFF_FARM_LABOUR, NONLABOUR_INCOME, DOMESTIC_GOOD, LEISURE, REST),
)
"""Any other account is one of the farm's inputs or outputs, or a market good."""

TIME_USES = ("farm_work", "off_farm_work", "domestic_work", LEISURE)

Amounts = Mapping[Key, Any]
"""A number, an array with one for each household, or a formula, under each of these keys:

- `(output, item)`, `(input, item)`, `(payments,)`, `(taxes,)` and `(nonlabour_income,)`
- `(use, spouse)` for each of `TIME_USES`, valued at the shadow wage
- `(consumption, spouse, item)` for market goods
- `(profit_share,)` and `(income_share,)`: the husband's parts of profit and non-labour income
- `(wage, spouse)` and `(shadow_wage, spouse)`, per hour
"""


def family(amounts: Amounts, *start: str) -> dict[str, Any]:
    """The amounts whose keys begin so, by the last part of the key."""
    return {key[-1]: value for key, value in amounts.items() if key[: len(start)] == start}


def total_cost(amounts: Amounts) -> Any:
    """Market inputs and family labour."""
    return sum(family(amounts, "input").values()) + sum(family(amounts, "farm_work").values())


def profit(amounts: Amounts) -> Any:
    """Sales and payments, less taxes and total cost (50)."""
    receipts = sum(family(amounts, "output").values()) + amounts[PAYMENTS,]
    return receipts - amounts[TAXES,] - total_cost(amounts)


def shared_out(amounts: Amounts, spouse: str) -> tuple[Any, Any]:
    """A spouse's parts of profit and of non-labour income (54, 56)."""
    shares = (amounts["profit_share",], amounts["income_share",])
    of_profit, of_income = shares if spouse == HUSBAND else (1 - share for share in shares)
    return of_profit * profit(amounts), of_income * amounts[NONLABOUR_INCOME,]


def cash_income(amounts: Amounts, spouse: str) -> Any:
    """What a spouse has for market goods."""
    work = amounts["farm_work", spouse] + amounts["off_farm_work", spouse]
    return work + sum(shared_out(amounts, spouse))


def time_value(amounts: Amounts, spouse: str) -> Any:
    """The value of all a spouse's time."""
    return sum(amounts[use, spouse] for use in TIME_USES)


def budget(amounts: Amounts, spouse: str) -> dict[str, Any]:
    """What a spouse spends full income on. The domestic good costs the time put into it (52)."""
    own = {DOMESTIC_GOOD: amounts["domestic_work", spouse], LEISURE: amounts[LEISURE, spouse]}
    return own | family(amounts, "consumption", spouse)


def ledger(amounts: Amounts) -> dict[Cell, Any]:
    """The cells of the household's SAM."""
    cells: dict[Cell, Any] = {}

    def through(account: str, payer: str, receiver: str, value: Any) -> None:
        for cell in ((account, payer), (receiver, account)):
            cells[cell] = cells.get(cell, 0.0) + value

    for name, value in (family(amounts, "input") | {TAXES: amounts[TAXES,]}).items():
        through(name, FARM, REST, value)
    for name, value in (family(amounts, "output") | {PAYMENTS: amounts[PAYMENTS,]}).items():
        through(name, REST, FARM, value)
    for spouse in SPOUSES:
        cells[spouse, FARM], income = shared_out(amounts, spouse)
        through(NONLABOUR_INCOME, REST, spouse, income)
        through(FAMILY_LABOUR, FARM, spouse, amounts["farm_work", spouse])
        through(OFF_FARM_LABOUR, REST, spouse, amounts["off_farm_work", spouse])
        for good, value in budget(amounts, spouse).items():
            through(good, spouse, spouse if good in (DOMESTIC_GOOD, LEISURE) else REST, value)
    return cells
