import numpy as np
import pyomo.core as pyo
import pytest

from model.mcp import linear
from model.mcp.compiled import CompiledProblem
from model.mcp.problem import Problem


def market():
    """Demand is `size / price`. One plant supplies `price`, and another any amount at 2."""
    problem = Problem()
    price = problem.variable("price", logarithmic=True)
    spare = problem.variable("spare", start=0.0, lower=0)
    problem.pair(price, price + spare - problem.parameter("size", value=1.0) / price, "market")
    problem.pair(spare, 2 - price, "zero profit")
    return CompiledProblem(problem, [price * (price + spare)])


@pytest.fixture
def factorisations(monkeypatch):
    made, factors = [], linear._factors
    monkeypatch.setattr(linear, "_factors", lambda *given: made.append(1) or factors(*given))
    return made


def test_further_solves_and_their_sensitivities_reuse_the_factors_of_the_base(factorisations):
    problem = market()
    for size in (0.5, 1.44, 3.0):
        solution = problem.solve({("size",): size})
        assert solution.levels == pytest.approx([np.sqrt(size), 0], abs=1e-12)
        moves = [problem.sensitivity({("size",): size}, solution, "price")[0]]
        push = abs(np.random.default_rng(0).uniform(-1, 1))
        assert moves == pytest.approx([push / 2])
    assert len(factorisations) == 1


def test_a_variable_still_leaves_its_bound():
    solution = market().solve({("size",): 9.0})
    assert solution.values == pytest.approx({("price",): 2, ("spare",): 2.5})
    assert solution.reported == pytest.approx([9])


def test_a_solution_does_not_depend_on_those_before_it():
    used = market()
    for size in (9.0, 0.2, 2.0):
        after, alone = (problem.solve({("size",): size}) for problem in (used, market()))
        assert (after.levels.tolist(), after.iterations) == (
            alone.levels.tolist(),
            alone.iterations,
        )


def test_another_base_leaves_the_first_as_it_was():
    first = market()
    first.solve({("size",): 2.0})
    other = first.with_base(np.array([9.0]))
    assert other.solve().values["spare",] == pytest.approx(2.5)
    assert other.solve({("size",): 0.25}).levels == pytest.approx([0.5, 0])
    assert first.solve().iterations == 0


def test_a_continuum_is_seen_though_the_base_has_none():
    """At a weight of 1 the two conditions are one."""
    problem = Problem()
    x, y = (problem.variable("x", name, start=0.0) for name in "ab")
    problem.pair(x, pyo.sinh(x + y), "first")
    problem.pair(y, y + problem.parameter("weight", value=0.0) * x, "second")
    compiled = CompiledProblem(problem)

    def response(weight):
        changes = {("weight",): weight}
        return compiled.sensitivity(changes, compiled.solve(changes), "x")[0]

    assert response(0.5) < 10
    assert response(1.0) > 1e9
