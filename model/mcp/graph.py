"""From Pyomo expressions to a graph that NumPy evaluates.

A call into NumPy costs far more than one operation on one number. So all nodes of one depth and
one operation form a batch, which is evaluated in one call. A shared subexpression is one node.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from model.mcp.operations import OPERATIONS, SUM, arithmetic, function_name
from model.mcp.problem import Expression

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_VARYING = 1 << 30
"""The depth of a variable. A parameter's is 0, so only nodes with no variable are shallower."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive nodes with one operation.

    `operands` has a row per operand, or for sums is all their terms, each sum's from its `starts`.
    """

    operation: str
    nodes: slice
    operands: Indices
    starts: Indices

    @property
    def owners(self) -> Indices:
        """For each operand in order, the place of its node in the batch."""
        places = np.arange(len(self.starts))
        if self.operation == SUM:
            return np.repeat(places, np.diff(self.starts, append=len(self.operands)))
        return np.tile(places, len(self.operands))


def evaluate(batches: Sequence[Batch], values: Array) -> None:
    """Fill in the values of these nodes. One that is undefined is not a number."""
    with np.errstate(all="ignore"):
        for batch in batches:
            operands, results = values.take(batch.operands, axis=0), values[batch.nodes]
            if batch.operation == SUM:
                np.add.reduceat(operands, batch.starts, out=results)
            else:
                OPERATIONS[batch.operation].function(*operands, out=results)


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """Runs of consecutive numbers, end to end."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


class Graph:
    """Nodes numbered in the order of their evaluation, from the variables and then the parameters.

    `conditions` and `outputs` are the nodes of those expressions. Of the batches, `fixed` depend
    on no variable, `varying` lead to the conditions, and `reporting` only to the outputs.
    """

    def __init__(
        self,
        variables: Sequence[Expression],
        parameters: Sequence[Expression],
        conditions: Sequence[Expression],
        outputs: Sequence[Expression],
    ) -> None:
        walk = _Walk(variables, parameters)
        condition_nodes = [walk.add(expression) for expression in conditions]
        needed = len(walk.depths)
        output_nodes = [walk.add(expression) for expression in outputs]

        depths, counts, operands = map(np.array, (walk.depths, walk.counts, walk.operands))
        kinds = {name: kind for kind, name in enumerate(dict.fromkeys(walk.operations))}
        operations = np.array([kinds[name] for name in walk.operations])
        phases = np.where(depths < _VARYING, 1, np.where(np.arange(len(depths)) < needed, 2, 3))
        keys = np.stack([operations, depths, phases]) * (counts > 0)
        order = np.lexsort(keys)
        numbers = np.argsort(order)
        firsts = np.cumsum(counts) - counts

        self.size, self.variables = len(order), len(variables)
        self.conditions, self.outputs = numbers[condition_nodes], numbers[output_nodes]
        self._parameters = slice(len(variables), len(variables) + len(parameters))
        self._constants = numbers[list(walk.constants.values())], list(walk.constants)
        batches: dict[int, list[Batch]] = {1: [], 2: [], 3: []}
        edges = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        for start, stop in zip(edges, [*edges[1:], self.size], strict=False):
            members = order[start:stop]
            operation, lengths = walk.operations[members[0]], counts[members]
            used = numbers[operands[ranges(firsts[members], lengths)]]
            if operation != SUM:
                used = np.ascontiguousarray(used.reshape(len(members), -1).T)
            batch = Batch(operation, slice(start, stop), used, np.cumsum(lengths) - lengths)
            batches[phases[members[0]]].append(batch)
        self.fixed, self.varying, self.reporting = batches.values()

    def at(self, parameters: Array) -> Array:
        """A value for each node. Those that depend on a variable are not numbers yet.

        If the parameters have a column for each of several cases, so have the values.
        """
        values = np.full((self.size, *parameters.shape[1:]), np.nan)
        values[self._parameters] = parameters
        values.T[..., self._constants[0]] = self._constants[1]
        evaluate(self.fixed, values)
        return values


class _Walk:
    """The nodes in the order in which they are met. A leaf has no operands."""

    def __init__(self, variables: Sequence[Expression], parameters: Sequence[Expression]) -> None:
        self.depths = [_VARYING] * len(variables) + [0] * len(parameters)
        self.operations = [""] * len(self.depths)
        self.counts = [0] * len(self.depths)
        self.operands: list[int] = []
        self.constants: dict[float, int] = {}
        self._numbers = {id(leaf): n for n, leaf in enumerate([*variables, *parameters])}

    def add(self, node: Expression) -> int:
        numbers, depths = self._numbers, self.depths
        if (number := numbers.get(id(node))) is not None:
            return number
        operation = arithmetic(node.__class__)
        if operation is None and isinstance(node, Real):
            return self._constant(float(node))
        operation, operands, depth = operation or function_name(node), [], 0
        for argument in node.args or [0.0]:
            operand = numbers.get(id(argument)) or self.add(argument)
            operands.append(operand)
            if depths[operand] > depth:
                depth = depths[operand]
        numbers[id(node)] = number = len(depths)
        depths.append(depth + 1)
        self.operations.append(operation)
        self.counts.append(len(operands))
        self.operands += operands
        return number

    def _constant(self, value: float) -> int:
        if value not in self.constants:
            self.constants[value] = len(self.depths)
            self.depths.append(0)
            self.operations.append("")
            self.counts.append(0)
        return self.constants[value]
