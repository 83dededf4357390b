"""Response curves, and where their regimes change."""

import numpy as np
import pytest

from model.cge.solves import REASON, Solves
from sam_builder import DataError, InputError


@pytest.fixture(scope="module")
def sweep(models):
    def swept(precision=None, on=(), **lever):
        return models("national").sweep(lever, points=2, precision=precision, on=on)

    return swept


def only(response, variable, account):
    changes = response.regime_changes
    (row,) = changes[
        (changes["variable"] == variable) & (changes["account"] == account)
    ].itertuples()
    return row


@pytest.fixture(scope="module")
def free_output(solve):
    """What dairy farms make with no levy, over their base output: the quota that just binds."""
    return solve({"change": "quota_levy", "to": 0}).ratio("output", "milk")


def test_a_quota_stops_binding_at_the_output_that_there_is_without_it(sweep, free_output):
    response = sweep(change="quota", to=[1.0, 1.1], precision=1e-6)
    change = only(response, "quota_excess", "milk")
    assert change.event == "stops binding"
    assert change.before < free_output < change.after <= change.before + 1e-6
    points = response.results.drop_duplicates("lever")
    assert points["point"].tolist() == ["grid", "bisection", "bisection", "grid"]


def test_a_falling_lever_meets_a_price_floor_where_the_price_would_be(sweep, solve):
    glut = {"change": "productivity", "sector": "rice", "times": 1.02}
    solved = solve(glut)
    assert solved.value("public_stock", "rice") == 0
    response = sweep(change="intervention_price", sector="rice", to=[1.02, 0.95], on=[glut])
    change = only(response, "public_stock", "rice")
    assert change.event == "stops binding"
    assert change.before > solved.value("price", "rice") > change.after >= change.before - 7e-5


def test_purchases_jump_where_imports_undercut_the_floor(sweep):
    """The floor is 0.85 of the base price, in the currency of the imports that cap the price."""
    lever = {"change": "import_price", "sector": "soft_wheat", "partner": "eu"}
    response = sweep(**lever, to=[0.9, 0.81], precision=2e-3)
    change = only(response, "public_stock", "soft_wheat")
    assert change.before > 0.85 > change.after
    bought = response.results.query("variable == 'public_stock' and account == 'soft_wheat'")
    assert bought.set_index("lever").loc[change.after, "value"] > 100


def test_a_set_aside_floor_binds_from_the_share_that_is_left_idle_by_choice(sweep, solve):
    lever = {"change": "set_aside_floor", "sector": "soybean"}
    chosen = solve(lever | {"to": 0}).value("set_aside_share", "soybean")
    change = only(sweep(**lever, to=[0, 0.09], precision=1e-3), "set_aside_cost", "soybean")
    assert change.event == "starts to bind"
    assert change.before < chosen < change.after


def test_a_wage_floor_binds_from_the_market_wage_and_the_grid_is_as_solved_alone(hosoe):
    country = hosoe.where(closure={"factors": {"LAB": "wage_floor"}})
    growth, floor = {"change": "productivity", "times": 1.1}, {"change": "wage_floor"}
    market = country.solve(growth)
    wage = market.value("factor_price", "LAB") / market.value("cpi")
    response = country.model.sweep(floor | {"to": [1, 1.5]}, on=growth)
    change = only(response, "unemployment", "LAB")
    assert change.before < wage < change.after
    alone = country.solve(growth, floor | {"to": 1.35}).equilibrium.results
    at = response.results.query("lever == 1.35").drop(columns=["lever", "point"])
    assert at.reset_index(drop=True).equals(alone)


def test_a_region_starts_a_crop_once_its_cost_gap_is_closed(models_2003, solve_2003):
    """Costs are in proportion to 1 + the gap, which is 0.25 in the study."""
    excess = solve_2003().value("cost_gap", "olives", region="north")
    lever = {"change": "cost_gap", "sector": "olives", "to": [0.1, -0.02]}
    change = only(
        models_2003("regional").sweep(lever, points=2, precision=0.01), "output", "olives"
    )
    assert (change.region, change.event) == ("north", "starts")
    assert change.before > 1.25 / (1 + excess) - 1 > change.after


def test_values_with_no_equilibrium_are_listed_with_their_reason(hosoe):
    lever = {"change": "foreign_saving", "to": [20, -40]}
    response = hosoe.model.sweep(lever, points=3)
    assert response.not_solved["lever"].tolist() == [-40]
    assert "would be negative" in response.not_solved["reason"][0]
    assert response.levers == [20, -10]
    with pytest.raises(DataError, match="none of its 2 points .* nearer the base"):
        hosoe.model.sweep(lever | {"to": [-55, -60]}, points=2)


def test_a_change_among_values_with_no_solution_is_closed_in_on(sweep, free_output, monkeypatch):
    def failing_near_it(job, task, solve=Solves.__call__):
        near = abs(task.shocks[0].to - free_output) < 0.01
        return {REASON: np.array("Made to fail.")} if near else solve(job, task)

    monkeypatch.setattr(Solves, "__call__", failing_near_it)
    response = sweep(change="quota", to=[1.0, 1.1], precision=0.004)
    change = only(response, "quota_excess", "milk")
    assert change.before == pytest.approx(free_output - 0.011, abs=0.001)
    assert change.after == pytest.approx(free_output + 0.011, abs=0.001)
    assert set(response.not_solved["point"]) == {"bisection"}


@pytest.mark.parametrize(
    ("lever", "message"),
    [
        ({"change": "set_aside_floor", "to": [0, 15]}, "would be 15.* not a percentage"),
        ({"change": "quota", "sector": "mlik", "to": [1, 2]}, "Did you mean 'milk'"),
    ],
)
def test_a_lever_that_cannot_be_set_is_refused(sweep, lever, message):
    with pytest.raises(InputError, match=f"^sweep.lever: .*{message}"):
        sweep(**lever)
