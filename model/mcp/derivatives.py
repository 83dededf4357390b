"""From Pyomo expressions to CasADi functions with exact sparse derivatives."""

import operator
from collections import defaultdict
from collections.abc import Sequence
from numbers import Real
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import numeric_expr as nodes
from scipy import sparse

from model.mcp.problem import Expression

Array = NDArray[np.float64]

_ARITHMETIC = {
    nodes.SumExpression: "sum",
    nodes.ProductExpression: "times",
    nodes.DivisionExpression: "rdivide",
    nodes.PowExpression: "power",
    nodes.NegationExpression: "negative",
    nodes.AbsExpression: "fabs",
}


def translate(expressions: Sequence[Expression], leaves: Sequence[Expression], symbols: Any) -> Any:
    """A CasADi column for Pyomo expressions, in which `symbols` stand for `leaves`.

    A call into CasADi costs far more than the node it makes, so all nodes of one depth and one
    operation are made in one call. A shared subexpression is made once.
    """
    graph = _Graph(leaves)
    roots = [graph.add(expression) for expression in expressions]
    values = ca.SX.zeros(len(graph.depths))
    values[: len(leaves)] = symbols
    if graph.constants:
        values[list(graph.constants.values())] = ca.DM(list(graph.constants))
    for (_, operation), batch in sorted(graph.batches.items()):
        numbers, arguments = zip(*batch, strict=True)
        if operation == "sum":
            terms = [term for its in arguments for term in its]
            sums = [row for row, its in enumerate(arguments) for _ in its]
            pattern = ca.Sparsity.triplet(len(batch), len(terms), sums, list(range(len(terms))))
            values[list(numbers)] = ca.mtimes(ca.DM.ones(pattern), values[terms])
        else:
            function = operator.neg if operation == "negative" else getattr(ca, operation)
            operands = (values[list(place)] for place in zip(*arguments, strict=True))
            values[list(numbers)] = function(*operands)
    return ca.densify(values[roots])


class _Graph:
    """Numbered nodes, in batches by depth and operation."""

    def __init__(self, leaves: Sequence[Expression]) -> None:
        self.depths = [0] * len(leaves)
        self.constants: dict[float, int] = {}
        self.batches: dict[tuple[int, str], list[tuple[int, list[int]]]] = defaultdict(list)
        self._numbers = {id(leaf): number for number, leaf in enumerate(leaves)}

    def add(self, node: Expression) -> int:
        number = self._numbers.get(id(node))
        if number is not None:
            return number
        if isinstance(node, Real):
            if float(node) not in self.constants:
                self.constants[float(node)] = len(self.depths)
                self.depths.append(0)
            return self.constants[float(node)]
        operation = _operation(node)
        arguments = [self.add(argument) for argument in node.args]
        number = self._numbers[id(node)] = len(self.depths)
        self.depths.append(1 + max((self.depths[i] for i in arguments), default=0))
        self.batches[self.depths[number], operation].append((number, arguments))
        return number


def _operation(node: Expression) -> str:
    for kind, name in _ARITHMETIC.items():
        if isinstance(node, kind):
            return name
    if isinstance(node, nodes.UnaryFunctionExpression) and hasattr(ca, node.getname()):
        return str(node.getname())
    raise TypeError(f"{node} is not a formula of the problem's variables and parameters.")


class Function:
    """A vector function of variables and parameters, evaluated without copies."""

    def __init__(self, variables: Any, parameters: Any, values: Any) -> None:
        self._function = ca.Function("f", [variables, parameters], [values])

    def __call__(self, variables: Array, parameters: Array) -> Array:
        values = np.empty(self._function.nnz_out(0))
        inputs = [np.ascontiguousarray(vector, dtype=float) for vector in (variables, parameters)]
        buffer, evaluate = self._function.buffer()
        for number, vector in enumerate(inputs):
            buffer.set_arg(number, vector.data)
        buffer.set_res(0, values.data)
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
        return self._matrix(self._entries(variables, parameters))

    @property
    def pattern(self) -> sparse.csr_array:
        """Ones wherever an entry can be other than zero."""
        return self._matrix(np.ones(len(self._columns)))

    def _matrix(self, entries: Array) -> sparse.csr_array:
        size = len(self._starts) - 1
        return sparse.csr_array(
            (entries, self._columns.copy(), self._starts.copy()), shape=(size, size)
        )
