"""The farm (46 to 50) and the domestic good (51)."""

from collections.abc import Mapping

import pyomo.core as pyo

from model.household import ledger
from model.household.ledger import FAMILY_LABOUR, HUSBAND, PAYMENTS, SPOUSES, TAXES, WIFE, family
from model.household.slopes import Slopes, named
from model.household.statement import Statement, shares_of, weighted
from model.mcp.problem import Expression


def farm(stated: Statement, wages: Mapping[str, Expression], numeraire: Expression | None) -> None:
    """Total cost `TC` is a translog of outputs `q`, input prices `W` and quasi-fixed factors `H`.

    `wages` are the logarithms of the shadow wages' indices. Each spouse's labour is a fixed share
    of `TC` (49), and the inputs' shares follow from Shephard's lemma (47).

    With a `numeraire`, family labour is quasi-fixed, as in the paper: `H` includes the spouses'
    hours, and wages are not in (46), whose prices are relative to the numeraire. With none it is
    priced: each wage enters (46) with its share, so that (49) is Shephard's lemma too.
    """
    base, report = stated.base, stated.report
    base_cost, sales = ledger.total_cost(base), family(base, "output")
    shares = {name: value / base_cost for name, value in family(base, "input").items()}
    labour = {spouse: base["farm_work", spouse] / base_cost for spouse in SPOUSES}
    prices, outputs = stated.logs("input_price", shares), stated.logs("output", sales)
    factors = stated.logs("fixed_factor", fixed_factors(stated.slopes))
    # Unless it is estimated, an output's marginal cost in the base is its price.
    scale = {s: stated.slope("cost_output", s, otherwise=sales[s] / base_cost) for s in sales}

    def translog(factors: Mapping[str, Expression]) -> Expression:
        first = weighted(scale, outputs) + weighted(shares, prices)
        second = stated.between(outputs, outputs, "cost_outputs")
        second += stated.between(prices, prices, "input_price")
        crossed = stated.between(prices, outputs, "input_output")
        crossed += stated.between(prices, factors, "input_factor")
        return first + stated.times(factors, "cost_factor") + second / 2 + crossed

    priced = log_cost = translog(factors) + weighted(labour, wages)
    if numeraire is not None:
        log_cost = stated.problem.variable("log_cost", start=0.0)
        mix = {HUSBAND: stated.given("husband_hours"), WIFE: 1 - stated.given("husband_hours")}
        hours = weighted(mix, {spouse: pyo.exp(log_cost - wages[spouse]) for spouse in SPOUSES})
        factors[FAMILY_LABOUR] = stated.given("has_family_labour") * pyo.log(hours)
        quasi_fixed = translog(factors) + sum(labour.values()) * numeraire
        stated.problem.pair(log_cost, log_cost - quasi_fixed, "the cost function")
    cost = base_cost * pyo.exp(log_cost)

    report["total_cost", "", ""] = cost
    for name, intercept in shares.items():
        share = intercept + stated.times(prices, "input_price", name)
        share += stated.times(outputs, "input_output", name)
        share += stated.times(factors, "input_factor", name)
        stated.amounts["input", name] = share * cost
        report["input_demand", "", name] = share * cost / stated.given("input_price", name)
        report["input_share", "", name] = share
    for name, value in sales.items():
        index = stated.given("output_price", name) * stated.given("output", name)
        stated.amounts["output", name] = value * index
    stated.amounts |= {("farm_work", spouse): labour[spouse] * cost for spouse in SPOUSES}
    stated.amounts |= {(name,): stated.given(name) for name in (PAYMENTS, TAXES)}
    report["profit", "", ""] = ledger.profit(stated.amounts)
    report["omitted_cost", "", ""] = base_cost * pyo.exp(priced) - cost


def fixed_factors(slopes: Slopes) -> list[str]:
    """The quasi-fixed factors that are exogenous."""
    return [name for name in named(slopes, "factor") if name != FAMILY_LABOUR]


def domestic_price(stated: Statement, wages: Mapping[str, Expression]) -> Expression:
    """The logarithm of `p_z`: a translog of the shadow wages, homogeneous of degree one (51).

    By Shephard's lemma each wage's first-order weight is its share of the cost in the base.
    """
    tiny = 1e-12 * stated.base["leisure", HUSBAND]  # With no domestic work, the weights are equal.
    shares = shares_of({spouse: stated.base["domestic_work", spouse] + tiny for spouse in SPOUSES})
    apart = wages[HUSBAND] - wages[WIFE]
    log_price = weighted(shares, wages) + stated.slope("domestic_wages") * apart * apart / 2
    stated.report["domestic_good_price", "", ""] = pyo.exp(log_price)
    return log_price
