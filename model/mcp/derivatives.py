"""From Pyomo expressions to CasADi functions with exact sparse derivatives."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import numeric_expr as nodes
from scipy import sparse

from model.mcp.problem import Expression

Array = NDArray[np.float64]

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    nodes.SumExpression: lambda *terms: ca.sum1(ca.vertcat(*terms)),
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.PowExpression: operator.pow,
    nodes.NegationExpression: operator.neg,
    nodes.AbsExpression: ca.fabs,
}


class Translator:
    """Turns Pyomo expressions into CasADi ones. A shared subexpression is turned once."""

    def __init__(self, leaves: Sequence[Expression], symbols: Sequence[Any]) -> None:
        self._done = {id(leaf): symbol for leaf, symbol in zip(leaves, symbols, strict=True)}

    def vector(self, expressions: Sequence[Expression]) -> Any:
        """A CasADi column. The caller keeps the expressions alive, as they are known by id."""
        return ca.SX(ca.vertcat(*map(self._translate, expressions)))

    def _translate(self, node: Expression) -> Any:
        if isinstance(node, int | float):
            return float(node)
        if id(node) not in self._done:
            self._done[id(node)] = self._operation(node)(*map(self._translate, node.args))
        return self._done[id(node)]

    @staticmethod
    def _operation(node: Expression) -> Callable[..., Any]:
        for kind, operation in _ARITHMETIC.items():
            if isinstance(node, kind):
                return operation
        if isinstance(node, nodes.UnaryFunctionExpression) and hasattr(ca, node.getname()):
            function: Callable[..., Any] = getattr(ca, node.getname())
            return function
        raise TypeError(
            f"{node} is not a smooth formula of the problem's variables and parameters."
        )


class Function:
    """A vector function of variables and parameters, evaluated without copies."""

    def __init__(self, variables: Any, parameters: Any, values: Any) -> None:
        self._function = ca.Function("f", [variables, parameters], [values])

    def __call__(self, variables: Array, parameters: Array) -> Array:
        values = np.empty(self._function.nnz_out(0))
        inputs = [np.ascontiguousarray(vector, dtype=float) for vector in (variables, parameters)]
        buffer, evaluate = self._function.buffer()
        for number, vector in enumerate(inputs):
            buffer.set_arg(number, memoryview(vector))
        buffer.set_res(0, memoryview(values))
        evaluate()
        return values


class Jacobian:
    """The sparse Jacobian of a vector function.

    It is built row by row. Budget rows touch nearly every variable, which defeats the colouring
    that CasADi uses for a whole Jacobian.
    """

    def __init__(self, variables: Any, parameters: Any, values: Any) -> None:
        rows, columns = [], []
        number = {symbol.element_hash(): i for i, symbol in enumerate(variables.nonzeros())}
        for value in values.nonzeros():
            value = ca.SX(value)
            used = [s for s in ca.symvar(value) if s.element_hash() in number]
            columns.append([number[symbol.element_hash()] for symbol in used])
            rows.append(ca.densify(ca.gradient(value, ca.vertcat(*used))) if used else ca.SX(0, 1))
        self._columns = np.array([column for row in columns for column in row], dtype=np.int32)
        self._starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        self._entries = Function(variables, parameters, ca.vertcat(*rows))

    def __call__(self, variables: Array, parameters: Array) -> sparse.csr_array:
        size = len(variables)
        entries = self._entries(variables, parameters)
        return sparse.csr_array(
            (entries, self._columns.copy(), self._starts.copy()), shape=(size, size)
        )
