"""Linear and mixed-integer programmes on HiGHS. Each answer depends on its programme alone."""

import threading
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sam_builder.errors import DataError
from sam_builder.sam import Array

Integers = NDArray[np.int32]
EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-6}
_SMALL_LP = {"presolve": "off", "simplex_strategy": 4, "simplex_scale_strategy": 0}
_TOLERANCE = 1e-7
_MOST_NODES = 400
_BY_COLUMN, _MAXIMISE = 1, -1
_local = threading.local()


class Programme(NamedTuple):
    """Maximise `values` over columns from 0 to `upper`, with each row at most its `limits`.

    The matrix is in compressed columns. `whole` lists the integer columns.
    """

    values: Array
    upper: Array
    limits: Array
    starts: Integers
    rows: Integers
    entries: Array
    whole: Integers


class Optimum(NamedTuple):
    """The best whole solution.

    `leaves` has the value and the rows' prices of linear programmes that between them hold every
    whole solution. It is empty if HiGHS did the branching.
    """

    value: float
    levels: Array
    leaves: list[tuple[float, list[float]]]
    solves: int


def solve_mip(programme: Programme, options: Mapping[str, object] = EXACT) -> Optimum:
    """With a fresh solver, and its own branch and cut."""
    solver = _solver(options)
    _load(solver, programme, integer=True)
    solver.run()
    if (status := solver.getModelStatus()) != _statuses().kOptimal:
        raise DataError(
            f"A farm's problem has no best solution ({solver.modelStatusToString(status)}). Check "
            "that every activity that pays uses something scarce, and the units of the amounts.",
            "requirements",
        )
    return Optimum(solver.getObjectiveValue(), np.array(solver.getSolution().col_value), [], 1)


def row_prices(programme: Programme) -> Array | None:
    """The rows' prices in a linear programme, unless it has no optimum."""
    solver = _solver({})
    _load(solver, programme)
    solver.run()
    if solver.getModelStatus() != _statuses().kOptimal:
        return None
    return np.array(solver.getSolution().row_dual)


def branch_and_bound(programme: Programme) -> Optimum:
    """Depth first, on one warm linear programme. A hard case goes to `solve_mip`.

    Most farms want no investment or one, and take a few nodes. HiGHS's own search spends far
    longer than that on starting.
    """
    if not hasattr(_local, "solver"):
        _local.solver = _solver(_SMALL_LP)
    solver, whole, statuses = _local.solver, programme.whole, _statuses()
    _load(solver, programme)
    best, levels, solves = -np.inf, None, 0
    leaves: list[tuple[float, list[float]]] = []
    nodes = [(np.zeros(len(whole)), programme.upper[whole], (np.inf, [0.0]))]
    while nodes:
        lower, upper, parent = nodes.pop()
        if solves:
            solver.changeColsBounds(len(whole), whole, lower, upper)
        solver.run()
        status, solves = solver.getModelStatus(), solves + 1
        if status == statuses.kInfeasible and solves > 1:
            leaves.append(parent)
            continue
        if status != statuses.kOptimal or solves > _MOST_NODES:
            return solve_mip(programme)._replace(solves=solves + 1)
        solution = solver.getSolution()
        node = (solver.getObjectiveValue(), solution.row_dual)
        if node[0] > best + _TOLERANCE:
            found = np.array(solution.col_value)
            counts = found[whole]
            apart = np.abs(counts - counts.round()) > _TOLERANCE
            if apart.any():
                at = (apart * (1 - programme.values[whole])).argmax()
                raised, lowered = lower.copy(), upper.copy()
                raised[at], lowered[at] = np.ceil(counts[at]), np.floor(counts[at])
                sides = [(raised, upper, node), (lower, lowered, node)]
                nodes += sides if counts[at] % 1 < 0.5 else sides[::-1]
                continue
            best, levels = node[0], found
        leaves.append(node)
    if levels is None:
        return solve_mip(programme)
    return Optimum(best, levels, leaves, solves)


@cache
def _statuses() -> Any:
    import highspy

    return highspy.HighsModelStatus


def _solver(options: Mapping[str, object]) -> Any:
    import highspy

    solver = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        solver.setOptionValue(name, value)
    return solver


def _load(solver: Any, programme: Programme, integer: bool = False) -> None:
    values, upper, limits, starts, rows, entries, whole = programme
    kinds = np.zeros(len(values), np.int32)
    if integer:
        kinds[whole] = 1
    sizes = (len(values), len(limits), len(entries))
    bounds = (np.zeros(len(values)), upper, np.full(len(limits), -np.inf), limits)
    solver.passModel(
        *sizes, _BY_COLUMN, _MAXIMISE, 0.0, values, *bounds, starts, rows, entries, kinds
    )


def compressed(matrix: Array) -> tuple[Integers, Integers, Array]:
    """The `starts`, `rows` and `entries` of a dense matrix."""
    columns, rows = np.nonzero(matrix.T)
    starts = np.searchsorted(columns, np.arange(matrix.shape[1] + 1))
    return starts.astype(np.int32), rows.astype(np.int32), matrix[rows, columns]
