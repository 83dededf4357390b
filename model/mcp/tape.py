"""Plain arithmetic, recorded as it runs once and then repeated on other numbers in a few calls.

Every comparison is recorded with its outcome. A replay is given only if all of them come out the
same way, so it is exactly what the function would have computed.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core.expr import numeric_expr as nodes

from model.mcp.graph import Array, Graph
from model.mcp.problem import Expression

_RELATIONS = (operator.lt, operator.le, operator.eq)
_Guard = tuple[Expression, Expression, int, bool]
"""Two numbers, their relation's place in `_RELATIONS`, and whether it held."""


class Tape:
    """What a function did with some numbers. `values` are what it gave."""

    def __init__(self, function: Callable[[list[Any]], Sequence[Any]], numbers: Array) -> None:
        guards: list[_Guard] = []
        leaves = [_Recorded(value, object(), guards) for value in numbers.tolist()]
        values, outputs = zip(*map(_parts, function(leaves)), strict=True)
        self.values = np.array(values, dtype=float)
        lefts, rights, relations, held = zip(*guards, (0.0, 0.0, 0, False), strict=True)
        self._relations, self._held = np.array(relations), np.array(held)
        self._graph = Graph([], [leaf.node for leaf in leaves], [], [*lefts, *rights, *outputs])

    def replay(self, numbers: Array) -> Array | None:
        """The function of other numbers, or None if it would have taken another branch."""
        found, count = self._graph.at(numbers).take(self._graph.outputs), len(self._held)
        left, right, values = np.split(found, [count, 2 * count])
        held = np.choose(self._relations, [relation(left, right) for relation in _RELATIONS])
        return values if np.array_equal(held, self._held) and np.isfinite(found).all() else None


@dataclass(frozen=True, eq=False, slots=True)
class _Recorded:
    """A number and its formula. It is no float, so what cannot be recorded fails outright."""

    value: float
    node: Expression
    guards: list[_Guard]

    def _of(self, function: Callable[..., float], kind: Any, *operands: object) -> "_Recorded":
        values, formulas = zip(*map(_parts, operands), strict=True)
        return _Recorded(function(*values), kind(list(formulas)), self.guards)

    def _is(self, relation: int, left: object, right: object) -> bool:
        values, (first, second) = zip(_parts(left), _parts(right), strict=True)
        held = bool(_RELATIONS[relation](*values))
        self.guards.append((first, second, relation, held))
        return held

    def __add__(self, other: Any) -> "_Recorded":
        return self._of(operator.add, nodes.SumExpression, self, other)

    def __mul__(self, other: Any) -> "_Recorded":
        return self._of(operator.mul, nodes.ProductExpression, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "_Recorded":
        return self._of(operator.neg, nodes.NegationExpression, self)

    def __abs__(self) -> "_Recorded":
        return self._of(abs, nodes.AbsExpression, self)

    def __sub__(self, other: Any) -> "_Recorded":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "_Recorded":
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> "_Recorded":
        return self._of(operator.truediv, nodes.DivisionExpression, self, other)

    def __rtruediv__(self, other: Any) -> "_Recorded":
        return self._of(operator.truediv, nodes.DivisionExpression, other, self)

    def __lt__(self, other: object) -> bool:
        return self._is(0, self, other)

    def __gt__(self, other: object) -> bool:
        return self._is(0, other, self)

    def __le__(self, other: object) -> bool:
        return self._is(1, self, other)

    def __ge__(self, other: object) -> bool:
        return self._is(1, other, self)

    def __eq__(self, other: object) -> bool:
        return self._is(2, self, other)

    def __bool__(self) -> bool:
        return self != 0.0

    def __format__(self, style: str) -> str:
        return format(self.value, style)


def _parts(number: Any) -> tuple[float, Expression]:
    return (number.value, number.node) if isinstance(number, _Recorded) else (float(number),) * 2
