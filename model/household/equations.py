"""The whole of Table 4, closed by the time constraints and the labour market (62, 63)."""

import pyomo.core as pyo

from model.household import ledger
from model.household.consumption import demands, goods_price, sharing_rule
from model.household.households import Households
from model.household.ledger import (
    DOMESTIC_GOOD,
    LEISURE,
    NONLABOUR_INCOME,
    PAYMENTS,
    SPOUSES,
    TAXES,
    TIME_USES,
)
from model.household.production import domestic_price, farm
from model.household.settings import HouseholdSettings
from model.household.slopes import Slopes
from model.household.statement import Statement
from model.mcp.problem import Expression
from sam_builder.errors import SETTINGS, InputError, nearest

PREMIUM = "premium"
"""The logarithm of a spouse's shadow wage over the market wage."""


def state_household(
    households: Households, slopes: Slopes, settings: HouseholdSettings
) -> Statement:
    """The unknowns are the two premiums, and total cost if it is implicit. The rest follows."""
    stated = Statement(households, slopes)
    base, report, problem = stated.base, stated.report, stated.problem
    premiums, market, shadow, wages = {}, {}, {}, {}
    for spouse in SPOUSES:
        start = pyo.log(base["shadow_wage", spouse] / base["wage", spouse])
        premiums[spouse] = problem.variable(PREMIUM, spouse, start=start, lower=0)
        wage = stated.amounts["wage", spouse] = stated.given("wage", spouse)
        market[spouse] = pyo.log(wage / base["wage", spouse])
        shadow[spouse] = market[spouse] + premiums[spouse] - start
        wages[spouse] = stated.amounts["shadow_wage", spouse] = wage * pyo.exp(premiums[spouse])
        report["market_wage", spouse, ""], report["shadow_wage", spouse, ""] = wage, wages[spouse]

    farm(stated, shadow, _numeraire(stated, households, settings))
    price = domestic_price(stated, shadow)
    sharing_rule(stated, market)
    for spouse, wage in wages.items():
        time = wage * stated.given("time", spouse)
        demands(stated, spouse, time, {DOMESTIC_GOOD: price, LEISURE: shadow[spouse]})
        used = sum(stated.amounts[use, spouse] for use in TIME_USES if use != "off_farm_work")
        stated.amounts["off_farm_work", spouse] = time - used
        problem.pair(premiums[spouse], 1 - used / time, f"the {spouse}'s time constraint")
        for use in TIME_USES:
            name = "leisure_time" if use == LEISURE else use
            report[name, spouse, ""] = stated.amounts[use, spouse] / wage
    _totals(stated)
    report["direct_gain", "", ""] = _direct_gain(stated)
    return stated


def _numeraire(
    stated: Statement, households: Households, settings: HouseholdSettings
) -> Expression | None:
    """The logarithm of the price that the paper's cost function is relative to."""
    if settings.family_labour == "priced":
        return None
    if (good := settings.numeraire) not in households.goods:
        raise InputError(
            'household.numeraire must name a market good when family_labour = "quasi_fixed". '
            + nearest(good, households.goods),
            SETTINGS,
        )
    return sum(pyo.log(stated.given("price", spouse, good)) for spouse in SPOUSES) / 2


def _totals(stated: Statement) -> None:
    """Real incomes, and the couple's sums."""
    report = stated.report
    prices = {spouse: pyo.exp(goods_price(stated, spouse)) for spouse in SPOUSES}
    for spouse, price in prices.items():
        report["real_income", spouse, ""] = ledger.cash_income(stated.amounts, spouse) / price
    for name in ("full_income", "real_income", "equivalent_variation"):
        report[name, "", ""] = sum(report[name, spouse, ""] for spouse in SPOUSES)
    deflators = (report["sharing_rule", spouse, ""] / price for spouse, price in prices.items())
    report["omitted_cost", "", ""] *= sum(deflators)


def _direct_gain(stated: Statement) -> Expression:
    """What the base's sales and purchases would leave at the new prices. It needs no slope."""
    base, given = stated.base, stated.given
    income = given(PAYMENTS) - given(TAXES) + given(NONLABOUR_INCOME)
    spent = dearer = 0.0
    for (kind, *index), value in base.items():
        if kind in ("output", "input"):
            income += (1 if kind == "output" else -1) * value * given(f"{kind}_price", *index)
        elif kind == "off_farm_work":
            income += value * given("wage", *index) / base["wage", *index]
        elif kind == "consumption":
            spent, dearer = spent + value, dearer + value * given("price", *index)
    return spent * (income / dearer - 1)
