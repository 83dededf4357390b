import json
from pathlib import Path

import numpy as np
import pyomo.core as pyo
import pytest

from model.mcp.compiled import CompiledProblem
from model.mcp.problem import Problem
from model.mcp.solution import NotSolvedError

REFERENCE = Path(__file__).parents[4] / "shared/data/reference/mcp.json"


def kojima_shindo(start):
    problem = Problem()
    a, b, c, d = x = [problem.variable("x", str(i), start=s, lower=0) for i, s in enumerate(start)]
    conditions = [
        3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
        2 * a**2 + a + b**2 + 10 * c + 2 * d - 2,
        3 * a**2 + a * b + 2 * b**2 + 2 * c + 9 * d - 9,
        a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
    ]
    for variable, condition in zip(x, conditions, strict=True):
        problem.pair(variable, condition, "Kojima-Shindo")
    return CompiledProblem(problem)


@pytest.mark.parametrize(
    "start",
    [(0, 0, 0, 0), (1, 1, 1, 1), (100, 100, 100, 100), (1, 0, 1, 0), (1, 0, 0, 0), (0, 1, 1, 0)],
)
def test_kojima_shindo_gives_a_published_solution(start):
    """MCPLIB's kojshin has two solutions."""
    found = list(kojima_shindo(start).solve().values.values())
    published = [(np.sqrt(6) / 2, 0, 0, 0.5), (1, 0, 3, 0)]
    assert any(np.allclose(found, solution, atol=1e-8) for solution in published)
    assert found[1] == 0.0


def test_mathiesen_gives_the_published_equilibrium():
    """Mathiesen (1987): y = 3, prices (6, 1, 5) up to scale, consumption (3, 2, 0)."""
    problem = Problem()
    activity = problem.variable("activity", lower=0)
    first = problem.variable("price", "1", logarithmic=True)
    third = problem.variable("price", "3", lower=0)
    income = 5 * 1 + 3 * third
    problem.pair(activity, 1 + third - first, "zero profit")
    problem.pair(first, activity - 0.9 * income / first, "market 1")
    problem.pair(third, 3 - activity, "market 3")
    solution = CompiledProblem(problem, [0.9 * income / first, 0.1 * income]).solve()
    assert list(solution.values.values()) == pytest.approx([3, 6, 5])
    assert solution.reported == pytest.approx([3, 2])


@pytest.mark.skipif(not REFERENCE.exists(), reason="the reference data are not beside the project")
def test_scarf_hansen_gives_the_published_incomes():
    data = json.loads(REFERENCE.read_text())["hansen"]
    agents = [name for name, _ in data["esub"]]
    goods = sorted({row[1] for row in data["activities"]} | {row[0] for row in data["endowment"]})
    consumed = {row[0] for row in data["reference_demand"]}
    problem = Problem()
    price = {
        good: problem.variable("price", good, lower=0, logarithmic=good in consumed)
        for good in goods
        if good != "agric"
    } | {"agric": 1.0}
    level = {
        name: problem.variable("level", name, lower=0)
        for name in sorted({row[2] for row in data["activities"]})
    }
    income = {agent: problem.variable("income", agent) for agent in agents}
    supply, loss = dict.fromkeys(goods, 0.0), dict.fromkeys(level, 0.0)
    wealth = dict.fromkeys(agents, 0.0)
    for side, good, activity, amount in data["activities"]:
        net = amount if side == "output" else -amount
        supply[good] = supply[good] + net * level[activity]
        loss[activity] = loss[activity] - net * price[good]
    for good, agent, amount in data["endowment"]:
        supply[good] = supply[good] + amount
        wealth[agent] = wealth[agent] + amount * price[good]
    for good, agent, amount in data["reference_demand"]:
        total = sum(row[2] for row in data["reference_demand"] if row[1] == agent)
        supply[good] = supply[good] - amount / total * income[agent] / price[good]
    for good in set(goods) - {"agric"}:
        problem.pair(price[good], supply[good], f"market for {good}")
    for name in level:
        problem.pair(level[name], loss[name], f"profit of {name}")
    for agent in agents:
        problem.pair(income[agent], income[agent] - wealth[agent], f"income of {agent}")

    values = CompiledProblem(problem).solve().values
    assert [values["income", agent] for agent in agents] == pytest.approx(data["incomes"], rel=1e-7)


@pytest.mark.parametrize(("target", "expected"), [(-3, 0.0), (0.4, 0.4), (7, 1.0)])
def test_a_boxed_variable_stops_exactly_at_its_bounds(target, expected):
    problem = Problem()
    x = problem.variable("x", start=0.5, lower=0, upper=1)
    problem.pair(x, x - problem.parameter("target", value=0.5), "distance")
    found = CompiledProblem(problem).solve({("target",): target}).values["x",]
    assert found == (pytest.approx(expected) if 0 < expected < 1 else expected)


@pytest.mark.parametrize("seed", range(10))
def test_random_monotone_problems_reach_their_planted_solution(seed):
    random = np.random.default_rng(seed)
    size = 12
    half = random.normal(size=(size, size))
    matrix = half @ half.T + 0.1 * np.eye(size) + half - half.T
    corner = random.random(size) < 0.5
    planted = np.where(corner, 0, random.uniform(0.1, 5, size))
    shift = np.where(corner, random.uniform(0.1, 5, size), 0) - matrix @ planted
    problem = Problem()
    x = [problem.variable("x", str(i), lower=0) for i in range(size)]
    for i in range(size):
        problem.pair(x[i], sum(m * v for m, v in zip(matrix[i], x, strict=True)) + shift[i], "row")
    found = np.array(list(CompiledProblem(problem).solve().values.values()))
    assert found == pytest.approx(planted, abs=1e-9)
    assert (found[corner] == 0).all()


def test_a_change_too_far_for_newton_is_made_in_stages():
    problem = Problem()
    x = problem.variable("x", start=0.0)
    away = x - problem.parameter("centre", value=0.0)
    problem.pair(x, 1 - 2 / (1 + pyo.exp(2 * away)), "flat far from its root")
    assert CompiledProblem(problem).solve({("centre",): 40.0}).levels == pytest.approx([40])


def test_a_problem_with_no_solution_fails_by_name():
    problem = Problem()
    x, y = problem.variable("x"), problem.variable("y")
    problem.pair(x, x**2 - problem.parameter("square", value=1.0), "the square root")
    problem.pair(y, y - 1, "the easy one")
    with pytest.raises(NotSolvedError, match="the square root") as failure:
        CompiledProblem(problem).solve({("square",): -1.0})
    assert "easy" not in str(failure.value)
    assert failure.value.reached == pytest.approx(0.5, abs=0.01)


def test_an_undefined_condition_is_never_a_success():
    problem = Problem()
    x = problem.variable("x", start=0.0, lower=0)
    problem.pair(x, 1 / x, "division by zero")
    with pytest.raises(NotSolvedError, match="division by zero: undefined"):
        CompiledProblem(problem).solve()


def test_every_variable_needs_exactly_one_condition():
    problem = Problem()
    x = problem.variable("x")
    with pytest.raises(ValueError, match="no condition"):
        CompiledProblem(problem)
    problem.pair(x, x, "first")
    with pytest.raises(ValueError, match="already has"):
        problem.pair(x, x, "second")
