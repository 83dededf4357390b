"""The sharing rule (53 to 57), and each spouse's demands (52, 58 to 61) and welfare."""

from collections.abc import Mapping

import pyomo.core as pyo

from model.household import ledger
from model.household.ledger import (
    DOMESTIC_GOOD,
    HUSBAND,
    LEISURE,
    NONLABOUR_INCOME,
    SPOUSES,
    WIFE,
    family,
)
from model.household.slopes import named
from model.household.statement import Statement, shares_of, weighted
from model.mcp.problem import Expression


def goods_price(stated: Statement, spouse: str) -> Expression:
    """The logarithm of `p_i`: the prices of a spouse's market goods, with their base shares."""
    shares = shares_of(family(stated.base, "consumption", spouse))
    return weighted(shares, stated.logs("price", shares, spouse))


def sharing_rule(stated: Statement, market_wages: Mapping[str, Expression]) -> None:
    """The husband's share is `psi_1 = lambda m` (66), with a Cobb-Douglas `m` (57).

    It follows market wages, which a spouse could earn, and never shadow wages. Where there is no
    non-labour income, before or after, its term follows the price of the husband's goods.
    """
    prices = {spouse: goods_price(stated, spouse) for spouse in SPOUSES}
    has_income = stated.given("has_income")
    income = has_income * pyo.log(stated.given("income_index")) + (1 - has_income) * prices[HUSBAND]
    traits = stated.logs("trait", named(stated.slopes, "trait"))
    scaling = pyo.exp(
        stated.times(market_wages, "sharing_wage")
        + stated.times(prices, "sharing_price")
        + stated.slope("sharing_income") * income
        + stated.times(traits, "sharing_trait")
    )
    for key in (("profit_share",), ("income_share",)):
        stated.amounts[key] = stated.base[key] * scaling
    stated.amounts[NONLABOUR_INCOME,] = stated.given(NONLABOUR_INCOME)
    stated.report["sharing_rule", HUSBAND, ""] = stated.amounts["profit_share",]
    stated.report["sharing_rule", WIFE, ""] = 1 - stated.amounts["profit_share",]


def demands(
    stated: Statement, spouse: str, time_value: Expression, own_prices: Mapping[str, Expression]
) -> None:
    """Full income `I_i` (53) is spent in the shares of an almost ideal demand system (58).

    `own_prices` are the logarithms of the prices of leisure and the domestic good. The price index
    `A` has the weights in the table of slopes, or else the spouse's base shares. Welfare always
    takes the base shares, with which it is exact to the first order: utility is
    `ln(I_i / A) / prod(P_k ** beta_k)`, and the equivalent variation is its value at base prices.
    """
    report, spent = stated.report, ledger.budget(stated.base, spouse)
    base_income, intercepts = pyo.quicksum(spent.values()), shares_of(spent)
    prices = {**own_prices, **stated.logs("price", family(stated.base, "consumption"), spouse)}
    income = time_value + sum(ledger.shared_out(stated.amounts, spouse))
    traits = stated.logs("trait", named(stated.slopes, "trait"))
    curvature = stated.between(prices, prices, "demand_price", spouse) / 2
    curvature += stated.between(prices, traits, "demand_trait", spouse)
    deflated = pyo.log(income / base_income) - curvature
    real = own_real = deflated - weighted(intercepts, prices)
    if any(key[:2] == ("index_weight", spouse) for key in stated.slopes):
        real = deflated - stated.times(prices, "index_weight", spouse)

    for good, intercept in intercepts.items():
        share = intercept + stated.times(traits, "demand_trait", spouse, good)
        share += stated.times(prices, "demand_price", spouse, good)
        share += stated.slope("demand_income", spouse, good) * real
        uses = {DOMESTIC_GOOD: ("domestic_work", spouse), LEISURE: (LEISURE, spouse)}
        stated.amounts[uses.get(good, ("consumption", spouse, good))] = share * income
        report["demand", spouse, good] = share * income / pyo.exp(prices[good])
        report["budget_share", spouse, good] = share
    utility = own_real / pyo.exp(stated.times(prices, "demand_income", spouse))
    report["full_income", spouse, ""] = income
    report["equivalent_variation", spouse, ""] = base_income * (pyo.exp(utility) - 1)
