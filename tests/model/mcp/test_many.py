"""Many cases of one problem, solved side by side."""

import numpy as np
import pytest

from model.mcp.compiled import CompiledProblem
from model.mcp.problem import Problem


@pytest.fixture(scope="module")
def market():
    """Supply lies between 0 and 2, at the marginal cost `cost + supply`."""
    problem = Problem()
    size, cost = problem.parameter("size", value=1.0), problem.parameter("cost", value=0.5)
    price = problem.variable("price", logarithmic=True)
    supply = problem.variable("supply", lower=0, upper=2)
    problem.pair(price, supply + 0.1 - size / price**0.5, "the market")
    problem.pair(supply, cost + supply - price, "profit")
    return CompiledProblem(problem, [price * supply])


def test_each_case_has_the_solution_that_it_has_alone(market):
    random = np.random.default_rng(0)
    values = {("size",): np.exp(random.uniform(-4, 2, 2500)), ("cost",): random.uniform(0, 2, 2500)}
    found = market.solve_each(values)
    assert found.residual.max() <= 1e-11
    assert {0, 2} < set(found.levels[:, 1].round(9))
    for case in range(0, 2500, 125):
        alone = market.solve({key: each[case] for key, each in values.items()})
        np.testing.assert_allclose(found.levels[case], alone.levels, rtol=1e-8, atol=1e-9)
        np.testing.assert_allclose(found.reported[case], alone.reported, rtol=1e-8, atol=1e-9)


def test_a_case_with_no_solution_says_so_and_spoils_no_other(market):
    found = market.solve_each({("size",): np.array([1.0, -1.0, np.nan])})
    assert (found.residual <= 1e-11).tolist() == [True, False, False]


def test_an_infinite_tolerance_evaluates_the_start_and_no_cases_give_no_rows(market):
    found = market.solve_each({("size",): np.ones(1)}, np.array([[4.0, 1.5]]), np.inf)
    assert found.reported.item() == pytest.approx(6)
    assert found.residual.item() == pytest.approx(1.1)
    assert market.solve_each({("size",): np.ones(0)}).levels.shape == (0, 2)
