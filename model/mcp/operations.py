"""The operations that a formula may use, each with its derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from pyomo.core.expr import numeric_expr as nodes

from model.mcp.problem import Expression


@dataclass(frozen=True)
class Operation:
    """A function of arrays. `slopes` takes its result and its operands, and gives one for each."""

    function: np.ufunc
    slopes: Callable[..., list[Any]]


SUM = "sum"
"""The one operation with any number of operands."""

OPERATIONS = {
    "times": Operation(np.multiply, lambda y, a, b: [b, a]),
    "divide": Operation(np.divide, lambda y, a, b: [1 / b, -y / b]),
    "power": Operation(np.power, lambda y, a, b: [b * a ** (b - 1), y * np.log(a)]),
    "negative": Operation(np.negative, lambda y, a: [np.full_like(a, -1)]),
    "abs": Operation(np.abs, lambda y, a: [np.sign(a)]),
    "exp": Operation(np.exp, lambda y, a: [y]),
    "log": Operation(np.log, lambda y, a: [1 / a]),
    "sinh": Operation(np.sinh, lambda y, a: [np.cosh(a)]),
    "asinh": Operation(np.arcsinh, lambda y, a: [1 / np.cosh(y)]),
}

_ARITHMETIC = {
    nodes.SumExpression: SUM,
    nodes.ProductExpression: "times",
    nodes.DivisionExpression: "divide",
    nodes.PowExpression: "power",
    nodes.NegationExpression: "negative",
}


@cache
def arithmetic(kind: type) -> str | None:
    """The operation of a class of Pyomo nodes, unless they are functions or leaves."""
    return next((name for parent, name in _ARITHMETIC.items() if issubclass(kind, parent)), None)


def function_name(node: Expression) -> str:
    """The operation of a node that is not arithmetic."""
    if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in OPERATIONS:
        return str(node.getname())
    raise TypeError(f"{node} is not a formula of the problem's variables and parameters.")
