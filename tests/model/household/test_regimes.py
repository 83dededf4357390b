"""The three labour regimes, the switches between them, and households that fail."""

import numpy as np
import pytest
from scipy.optimize import minimize

from model import HouseholdModel, HouseholdSettings
from model.household import ledger
from model.household.households import Households
from model.household.ledger import SPOUSES
from tests.made_up_households import GOODS, INPUTS, made_up, shock, slope_table

REGIME, SEPARABLE = ("regime", "", ""), ("separable", "", "")


def changed(households, **amounts):
    keyed = {tuple(name.split("__")): np.array(values, float) for name, values in amounts.items()}
    return Households(households.names, households.amounts | keyed)


def test_rising_income_takes_a_couple_through_every_regime_and_low_income_brings_it_back():
    model = HouseholdModel(made_up(1, working=1))
    path = [model.solve([shock("payments", add=add)]).value.iloc[0] for add in range(0, 6000, 300)]
    regimes = [row[REGIME] for row in path]
    assert regimes == sorted(regimes)
    assert set(regimes) == {0, 1, 2}
    assert all(row[SEPARABLE] == (row[REGIME] == 0) for row in path)
    rich = model.solve([shock("payments", add=6000)])._solved
    back = HouseholdModel(rich).solve([shock("payments", add=-6000)])
    assert (back.base[REGIME].item(), back.value[REGIME].item()) == (2, 0)


def test_only_a_separable_farm_ignores_the_household_s_other_income():
    outcomes = HouseholdModel(made_up()).solve([shock("nonlabour_income", 1.2)])
    moved = (outcomes.value - outcomes.base)["total_cost", "", ""].abs() > 1e-6
    separable = (outcomes.base[SEPARABLE] == 1) & (outcomes.value[SEPARABLE] == 1)
    assert (moved == ~separable).all()
    assert 0 < separable.sum() < len(separable)


def test_no_shock_changes_nothing_even_where_the_base_is_an_unstable_solution():
    pair = ("leisure", "other")
    rows = [("demand_price", "wife", a, b, 0.3 if a == b else -0.3) for a in pair for b in pair]
    outcomes = HouseholdModel(made_up(working=0), slope_table(*rows)).solve([])
    assert (outcomes.value["solutions"] > 1).any()
    np.testing.assert_allclose(outcomes.value["shadow_wage"], outcomes.base["shadow_wage"])


def test_a_wage_below_the_shadow_wage_changes_nothing():
    model = HouseholdModel(made_up(working=0))
    outcomes = model.solve([shock("wage", 0.7)])
    assert (outcomes.value["equivalent_variation"] == 0).all(axis=None)
    np.testing.assert_allclose(outcomes.value["shadow_wage"], outcomes.base["shadow_wage"])


@pytest.mark.parametrize(("add", "regime"), [(-200, 0), (2200, 1), (4000, 2)])
def test_the_solution_is_the_direct_maximum_of_the_household_s_problem(add, regime):
    """Problem 4 with Cobb-Douglas forms, at the Pareto weight that the full incomes imply."""
    households = made_up(1, working=1, domestic_hours=(0, 0))
    shocks = [shock("payments", add=add), shock("input_price", 1.3, item="fuel")]
    outcomes = HouseholdModel(households).solve(shocks)
    base, found = outcomes.base.iloc[0], outcomes.value.iloc[0]
    given = {key: each.item() for key, each in households.amounts.items()}
    assert found[REGIME] == regime
    bought = [("demand", one, good) for one in SPOUSES for good in GOODS]
    leisure = [("leisure_time", one, "") for one in SPOUSES]
    used = [("input_demand", "", name) for name in INPUTS] + [
        ("farm_work", one, "") for one in SPOUSES
    ]
    rows = bought + leisure + used
    costs = np.array([given["input", n] for n in INPUTS] + [given["farm_work", o] for o in SPOUSES])
    tastes = [
        found["full_income", one, ""] * base["budget_share", one, good or "leisure"]
        for _, one, good in bought + leisure
    ] / found["full_income", "", ""]

    start, hours = base[rows].to_numpy(), [households.hours(one).item() for one in SPOUSES]

    def levels(logs):
        return np.exp(logs) * start

    def jobs(logs):
        return hours - levels(logs)[4:6] - levels(logs)[9:]

    def left_over(logs):
        earned = jobs(logs) @ [given["wage", one] for one in SPOUSES]
        sales = ledger.profit(given) + ledger.total_cost(given) + given["nonlabour_income",] + add
        return sales + earned - levels(logs)[6:9] @ [1, 1.3, 1] - levels(logs)[:4].sum()

    constraints = [
        {"type": "eq", "fun": lambda x: [left_over(x) / 1000, costs @ x[6:] / costs.sum()]},
        {"type": "ineq", "fun": lambda x: jobs(x) / 100},
    ]
    best = minimize(
        lambda x: -tastes @ x[:6], np.zeros(len(rows)), constraints=constraints, tol=1e-12
    )
    np.testing.assert_allclose(levels(best.x), found[rows], rtol=2e-4)


def test_a_household_s_result_does_not_depend_on_the_others():
    households, shocks = made_up(300), [shock("output_price", 0.8), shock("wage", 1.1)]
    together = HouseholdModel(households).solve(shocks).value
    few = np.arange(300) % 97 == 3
    apart = HouseholdModel(households.chosen(few)).solve(shocks).value
    np.testing.assert_allclose(apart, together[few], rtol=1e-12)


def test_a_household_that_fails_is_listed_with_its_reason_and_the_others_are_solved():
    households = made_up(5, working=1)
    wages, leisure = households.amounts["wage", "wife"], households.amounts["leisure", "wife"]
    households = changed(
        households,
        wage__wife=wages * [1, 1.1, 0.9, 1, 1],
        leisure__wife=leisure * [np.nan, 1, 1, 1, 1],
    )
    outcomes = HouseholdModel(households).solve([shock("taxes", add=1e5, household="h3")])
    assert outcomes.failures.to_dict() == {
        "h0": "a figure is missing",
        "h1": "the wife's shadow wage is below the market wage",
        "h2": "the wife works for less than the shadow wage",
        "h3": "the husband would have no full income",
    }
    assert outcomes.value.notna().all(axis=1).tolist() == [False] * 4 + [True]
    assert outcomes.value.dropna().index.tolist() == ["h4"]


def test_a_negative_demand_or_a_share_above_one_is_no_outcome():
    slopes = slope_table(
        ("demand_income", "wife", "food", "", -0.5),
        ("demand_income", "wife", "other", "", 0.5),
        ("sharing_trait", "", "power", "", 1.0),
    )
    model = HouseholdModel(made_up(3), slopes)
    negative = model.solve([shock("payments", add=9000)]).failures
    assert set(negative) == {"the wife's consumption of food would be negative"}
    assert set(model.solve([shock("trait", 3)]).failures) == {
        "the husband's share would be above 1"
    }


@pytest.mark.parametrize("form", ["priced", "quasi_fixed"])
def test_a_couple_with_no_farm_work_and_no_domestic_work_is_solved(form):
    households = made_up(10, farm_hours=(0, 0), domestic_hours=(0, 0))
    slopes = slope_table(("cost_factor", "", "family_labour", "", 0.15))
    model = HouseholdModel(
        households, slopes, HouseholdSettings(family_labour=form, numeraire="food")
    )
    outcomes = model.solve([shock("wage", 1.1), shock("nonlabour_income", 0)])
    assert outcomes.failures.empty
    np.testing.assert_allclose(outcomes.value["profit"], outcomes.base["profit"])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            [("demand_price", "wife", a, b, 0.3 if a == b else -0.3) for a in GOODS for b in GOODS],
            "demand rises",
        ),
        (
            [("input_price", "", a, b, 0.6 if a == b else -0.3) for a in INPUTS for b in INPUTS],
            "an input",
        ),
        ([("domestic_wages", "", "", "", 0.26)], "domestic good"),
        (
            [
                ("index_weight", "wife", "leisure", "", 1.0),
                ("demand_income", "wife", "food", "", 0.02),
                ("demand_income", "wife", "other", "", -0.02),
            ],
            "not symmetric",
        ),
    ],
)
def test_slopes_that_break_the_theory_are_flagged(rows, words):
    found = HouseholdModel(made_up(), slope_table(*rows)).irregularities
    assert found.all().tolist() == found.any().tolist() == [words in fault for fault in found]
    assert found.any(axis=None)
