"""Table 4, worked through by hand, and what theory says of it."""

import numpy as np
import pytest

from model import HouseholdModel, HouseholdSettings
from model.household import ledger
from model.household.ledger import SPOUSES
from model.household.shocks import INSTRUMENTS
from tests.made_up_households import (
    EVERY_GOOD,
    INPUTS,
    OUTPUTS,
    every_slope,
    made_up,
    shock,
    slope_table,
)

PAPER = HouseholdSettings(family_labour="quasi_fixed", numeraire="other")
FORMS = pytest.mark.parametrize("settings", [HouseholdSettings(), PAPER], ids=["priced", "paper"])
STEP = 1e-4
EVERYTHING = [
    shock("output_price", 1.1, item="grain"),
    shock("output", 0.95, item="eggs"),
    shock("output", 1.04, item="grain"),
    shock("input_price", 1.2, item="fuel"),
    shock("fixed_factor", 1.3),
    shock("payments", add=40),
    shock("taxes", 1.5),
    shock("nonlabour_income", 0.8),
    shock("price", 1.15, item="food", spouse="wife"),
    shock("price", 0.9, item="other"),
    shock("wage", 1.08, spouse="husband"),
    shock("time", add=-5, spouse="wife"),
    shock("trait", 2),
]


def slope_of(model, row, *change, **selectors):
    """The derivative of a result by the logarithm of an exogenous variable."""
    up, down = (model.solve([shock(*change, np.exp(s), **selectors)]) for s in (STEP, -STEP))
    return ((up.value[row] - down.value[row]) / (2 * STEP)).to_numpy()


@FORMS
def test_the_base_is_each_sam_and_no_shock_changes_nothing(settings):
    households = made_up()
    outcomes = HouseholdModel(households, every_slope(index_weights=True), settings).solve([])
    for name in households.names[:5]:
        assert outcomes.sam(name).largest_difference(households.sam(name))[0] < 1e-12
    np.testing.assert_allclose(outcomes.value, outcomes.base, rtol=1e-10)


@FORMS
def test_a_solution_meets_each_equation_of_the_paper(settings):
    households = made_up(seed=1)
    model = HouseholdModel(households, every_slope(index_weights=True), settings)
    outcomes, given, ln = model.solve(EVERYTHING), households.amounts, np.log
    assert outcomes.failures.empty

    def now(variable, spouse="", item=""):
        return outcomes.value[variable, spouse, item].to_numpy()

    def was(variable, spouse="", item=""):
        return outcomes.base[variable, spouse, item].to_numpy()

    def slopes(logs, *start):
        return sum(model.slopes.get((*start, name), 0) * log for name, log in logs.items())

    def double(first, second, *start):
        return sum(log * slopes(second, *start, name) for name, log in first.items())

    def same(ours, theirs):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-8)

    shadow = {one: ln(now("shadow_wage", one) / was("shadow_wage", one)) for one in SPOUSES}
    cost, labour = ledger.total_cost(given), {one: given["farm_work", one] for one in SPOUSES}
    q, w, h = {"grain": ln(1.04), "eggs": ln(0.95)}, {"fuel": ln(1.2)}, {"land": ln(1.3)}
    paid = sum(labour[one] / cost * shadow[one] for one in SPOUSES)
    if settings is PAPER:
        hours = [sum(when("farm_work", one) for one in SPOUSES) for when in (now, was)]
        h["family_labour"], paid = ln(hours[0] / hours[1]), sum(labour.values()) / cost * ln(0.9)
    first = (
        0.6 * q["grain"]
        + (given["output", "eggs"] * q["eggs"] + given["input", "fuel"] * w["fuel"]) / cost
    )
    second = (double(q, q, "cost_outputs") + double(w, w, "input_price")) / 2
    crossed = double(w, q, "input_output") + double(w, h, "input_factor")
    same(ln(now("total_cost") / cost), first + slopes(h, "cost_factor") + second + crossed + paid)
    for name in INPUTS:
        share = given["input", name] / cost + slopes(w, "input_price", name)
        share += slopes(q, "input_output", name) + slopes(h, "input_factor", name)
        same(now("input_demand", "", name), share * now("total_cost") / np.exp(w.get(name, 0)))
    sales = 1.1 * 1.04 * given["output", "grain"] + 0.95 * given["output", "eggs"]
    same(now("profit"), sales + given["payments",] + 40 - 1.5 * given["taxes",] - now("total_cost"))

    his = given["domestic_work", "husband"] / sum(ledger.family(given, "domestic_work").values())
    apart = shadow["husband"] - shadow["wife"]
    same(ln(now("domestic_good_price")), shadow["wife"] + his * apart + 0.05 * apart**2 / 2)
    prices = {"husband": {"other": ln(0.9)}, "wife": {"food": ln(1.15), "other": ln(0.9)}}
    goods = {
        one: sum(given["consumption", one, g] * log for g, log in prices[one].items())
        / ledger.cash_income(given, one)
        for one in SPOUSES
    }
    scaling = (
        1.08**0.1 * 0.8**-0.03 * 2**0.04 * np.exp(0.02 * goods["husband"] - 0.03 * goods["wife"])
    )
    shared = (
        given["profit_share",] * now("profit")
        + given["income_share",] * 0.8 * given["nonlabour_income",]
    )
    whole = now("profit") + 0.8 * given["nonlabour_income",]
    for one, time, part in (
        ("husband", 0, shared * scaling),
        ("wife", -5, whole - shared * scaling),
    ):
        wage, income, trait = now("shadow_wage", one), now("full_income", one), {"children": ln(2)}
        same(income, wage * (households.hours(one) + time) + part)
        p = prices[one] | {"leisure": shadow[one], "domestic_good": ln(now("domestic_good_price"))}
        index = slopes(p, "index_weight", one) + double(p, p, "demand_price", one) / 2
        real = ln(income / was("full_income", one)) - index - double(p, trait, "demand_trait", one)
        for good in EVERY_GOOD:
            share = was("budget_share", one, good) + slopes(p, "demand_price", one, good)
            share += slopes(trait, "demand_trait", one, good) + slopes(
                {good: real}, "demand_income", one
            )
            same(now("demand", one, good), share * income / np.exp(p.get(good, 0)))
        same(now("farm_work", one), labour[one] / cost * now("total_cost") / wage)
        same(now("domestic_work", one) * wage, now("budget_share", one, "domestic_good") * income)
        uses = ("farm_work", "domestic_work", "leisure_time", "off_farm_work")
        same(sum(now(use, one) for use in uses), households.hours(one) + time)
        same(np.minimum(now("off_farm_work", one), wage - now("market_wage", one)), 0)


@FORMS
@pytest.mark.parametrize("seed", range(3))
def test_shares_add_up_and_each_new_sam_balances(settings, seed):
    households = made_up(seed=seed)
    outcomes = HouseholdModel(households, every_slope(seed), settings).solve(EVERYTHING)
    for spouse in SPOUSES:
        np.testing.assert_allclose(outcomes.value["budget_share"][spouse].sum(axis=1), 1)
    labour = sum(households.amounts["farm_work", one] for one in SPOUSES)
    inputs = outcomes.value["input_share"].sum(axis=1)
    np.testing.assert_allclose(inputs + labour / ledger.total_cost(households.amounts), 1)
    assert all(outcomes.sam(name).check_balance("").passed for name in households.names)


@FORMS
def test_only_relative_prices_matter(settings):
    model = HouseholdModel(made_up(), every_slope(index_weights=True), settings)
    inflation = [shock(name, 3) for name, one in INSTRUMENTS.items() if one.nominal]
    low, high = model.solve(EVERYTHING).value, model.solve(EVERYTHING + inflation).value
    real = ["demand", "input_demand", "off_farm_work", "equivalent_variation", "sharing_rule"]
    np.testing.assert_allclose(high[real], low[real], rtol=1e-7, atol=1e-6)
    money = ["profit", "full_income", "shadow_wage"]
    np.testing.assert_allclose(high[money], 3 * low[money], rtol=1e-7)


def test_priced_labour_obeys_the_lemmas_of_shephard_and_hotelling():
    households = made_up(working=1)
    model, given = HouseholdModel(households, every_slope()), households.amounts
    cost, profit = ("total_cost", "", ""), ("profit", "", "")
    for name in INPUTS:
        np.testing.assert_allclose(
            slope_of(model, cost, "input_price", item=name), given["input", name], 1e-6
        )
    for name in OUTPUTS:
        np.testing.assert_allclose(
            slope_of(model, profit, "output_price", item=name), given["output", name], 1e-6
        )
    for one in SPOUSES:
        np.testing.assert_allclose(
            slope_of(model, profit, "wage", spouse=one), -given["farm_work", one], 1e-6
        )


@FORMS
@pytest.mark.parametrize("change", ["wage", "output_price", "input_price", "price", "payments"])
def test_to_the_first_order_a_couple_gains_what_its_base_trades_gain(settings, change):
    """The envelope theorem, which the paper's cost function misses by the cost it omits."""
    model = HouseholdModel(made_up(), every_slope(index_weights=True), settings)
    welfare, unexplained, direct = (
        slope_of(model, (name, "", ""), change)
        for name in ("equivalent_variation", "omitted_cost", "direct_gain")
    )
    np.testing.assert_allclose(welfare - unexplained, direct, atol=0.15)
    assert np.abs(direct).max() > 100
    assert (np.abs(unexplained).max() > 10) == (settings is PAPER)


def test_welfare_is_the_income_that_buys_the_new_bundle_s_utility_at_base_prices():
    outcomes = HouseholdModel(made_up()).solve(EVERYTHING[:4] + EVERYTHING[5:-1])
    for one in SPOUSES:
        shares, ratios = (
            outcomes.base["budget_share"][one],
            (outcomes.value / outcomes.base)["demand"][one],
        )
        expected = ((ratios**shares).prod(axis=1) - 1) * outcomes.base["full_income", one, ""]
        np.testing.assert_allclose(outcomes.value["equivalent_variation", one, ""], expected)


SUBSTITUTES = slope_table(
    *(
        ("demand_price", one, first, second, value)
        for one in SPOUSES
        for first, second, value in (
            ("domestic_good", "leisure", 0.08),
            ("domestic_good", "other", -0.08),
            ("leisure", "leisure", -0.08),
            ("other", "other", 0.08),
        )
    )
)
"""Leisure is normal and a substitute for the domestic good, and each spouse shares in any gain."""


@pytest.mark.parametrize("seed", range(3))
def test_propositions_1_to_3_under_their_assumptions(seed):
    """Farm hours are few, so that a wage takes little from profit."""
    model = HouseholdModel(made_up(seed=seed, working=1, farm_hours=(5, 25)), SUBSTITUTES)
    assert not model.irregularities.any(axis=None)
    for own, other in (SPOUSES, SPOUSES[::-1]):
        assert (slope_of(model, ("leisure_time", own, ""), "nonlabour_income") > 0).all()
        assert (slope_of(model, ("farm_work", own, ""), "wage", spouse=other) > 0).all()
        work = ("off_farm_work", own, "")
        assert (slope_of(model, work, "output_price") < 0).all()
        assert (slope_of(model, work, "wage", spouse=own) > 0).all()
        assert (slope_of(model, work, "wage", spouse=other) < 0).all()


def test_proposition_3_fails_where_a_wage_takes_much_from_profit():
    model = HouseholdModel(made_up(working=1, farm_hours=(150, 200), domestic_hours=(0, 0)))
    assert (slope_of(model, ("off_farm_work", "wife", ""), "wage", spouse="husband") > 0).any()
