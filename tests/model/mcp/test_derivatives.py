import numpy as np
import pyomo.core as pyo
import pytest

from model.mcp.compiled import CompiledProblem
from model.mcp.derivatives import Jacobian
from model.mcp.graph import Graph, evaluate
from model.mcp.operations import OPERATIONS, SUM
from model.mcp.problem import Problem


def formulas(x, y, z, p):
    shared = x * y + p * z
    return [
        *(function(x * y / p) for function in (pyo.exp, pyo.log, pyo.sinh, pyo.asinh)),
        abs(x - 3 * z) - abs(y),
        x**p + p**y + y**z + (-z) ** 2,
        -(shared / (x + shared**2)) * shared + x * x,
        pyo.quicksum(k * z for k in range(5)) * pyo.exp(p + 1),
        z,
        p * 2,
        4.0,
    ]


def test_values_and_derivatives_are_those_of_pyomo():
    problem = Problem()
    variables = [problem.variable("x", str(i), start=s) for i, s in enumerate((0.7, 0.4, 1.9))]
    parameter = problem.parameter("p", value=1.3)
    conditions = formulas(*variables, parameter)
    variables += [problem.variable("unused", str(i)) for i in range(len(conditions) - 3)]
    graph = Graph(variables, [parameter], conditions, [])
    assert {batch.operation for batch in graph.varying} == {SUM, *OPERATIONS}

    values = graph.at(np.array([1.3]))
    values[: len(variables)] = [variable.value for variable in variables]
    evaluate(graph.varying, values)
    assert values[graph.conditions] == pytest.approx([pyo.value(c) for c in conditions], rel=1e-14)

    def moved(variable, step):
        variable.value += step
        return np.array([pyo.value(condition) for condition in conditions])

    found = Jacobian(graph)(values, np.ones(len(variables))).toarray()
    for column, variable in zip(found.T, variables, strict=True):
        above, below, _ = (moved(variable, step) for step in (1e-6, -2e-6, 1e-6))
        assert column == pytest.approx((above - below) / 2e-6, rel=1e-7, abs=1e-8)


def test_a_formula_of_another_problem_is_refused():
    problem = Problem()
    x = problem.variable("x")
    problem.pair(x, x - Problem().variable("stranger"), "mixed up")
    with pytest.raises(TypeError, match="stranger.* is not a formula of the problem's"):
        CompiledProblem(problem)
