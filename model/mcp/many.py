"""Many cases of one small problem, searched side by side.

Each case takes its own semismooth Newton steps, of its own length, so its answer does not depend
on the others. Arrays have a row for each case, and the Jacobians are dense.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from model.mcp.functions import Functions
from model.mcp.graph import Array, Indices, Mask
from model.mcp.newton import BACKTRACKS, SUFFICIENT_DECREASE, System, assess, smoothed

_MOST_STEPS = 30

Cases = Callable[[Indices], System]
"""The system of some of the cases."""


@dataclass(frozen=True, eq=False)
class Solutions:
    """A row for each case: its variables, its outputs and its largest residual.

    A case whose residual is above the tolerance was not solved, and its row is the last point.
    A solution is `stable` if its index is +1. At any other, variables that rose while their
    conditions were negative would move away.
    """

    levels: Array
    reported: Array
    residual: Array
    stable: Mask

    def at(self, rows: Indices | Mask) -> Self:
        """Some of the cases."""
        return type(self)(*(values[rows] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """The cases of each part in turn."""
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, fields))


def solve_cases(
    functions: Functions, parameters: Array, start: Array | None, tolerance: float
) -> Solutions:
    """A case for each column of the parameters, from a row of `start` or its own start."""

    def cases(rows: Indices) -> System:
        return functions.system_at(parameters[:, rows])

    nodes = functions.nodes(parameters)
    point = functions.point(functions.starts(nodes) if start is None else start)
    if tolerance < np.inf:
        point = _search_each(cases, np.clip(point, functions.lower, functions.upper), tolerance)
    system = functions.system(nodes)
    with np.errstate(all="ignore"):
        conditions = system.conditions(point)
        gaps = _largest_residuals(system, point, conditions)
        stable = np.linalg.det(_linearised(system, point, conditions)[1]) > 0
    return Solutions(functions.levels(point), functions.outputs(nodes, point), gaps, stable)


def _search_each(cases: Cases, start: Array, tolerance: float) -> Array:
    """Each case's last point. The caller judges it by its residual."""
    points, active = start.copy(), np.arange(len(start))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            system, point = cases(active), points[active]
            values = system.conditions(point)
            gaps = _largest_residuals(system, point, values)
            equations, matrix = _linearised(system, point, values)
            going = (gaps > tolerance) & (np.abs(np.linalg.det(matrix)) > 0)
            if not going.any():
                break
            direction = np.linalg.solve(matrix[going], -equations[going, :, None])[:, :, 0]
            merit = np.square(equations[going]).sum(axis=1)
            active = _step(cases, points, active[going], direction, values[going], merit)
    return points


def _linearised(system: System, point: Array, values: Array) -> tuple[Array, Array]:
    """Each case's Fischer-Burmeister equations, and their Jacobian."""
    equations, by_point, by_value = smoothed(system, point, values)
    diagonal = by_point[:, :, None] * np.eye(point.shape[1])
    return equations, by_value[:, :, None] * system.jacobian(point) + diagonal


def _largest_residuals(system: System, point: Array, values: Array) -> Array:
    """Each case's largest residual, or infinity if one of its conditions is undefined."""
    gaps = np.abs(assess(system, point, values, 0).residuals)
    largest: Array = np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).max(axis=1)
    return largest


def _step(
    cases: Cases, points: Array, rows: Indices, direction: Array, values: Array, merit: Array
) -> Indices:
    """Move each of these rows as far along its direction as helps. Returns those that moved."""
    left = np.arange(len(rows))
    for length in 0.5 ** np.arange(BACKTRACKS):
        system = cases(rows[left])
        trial = system.moved(points[rows[left]], length * direction[left], values[left])
        after = np.square(smoothed(system, trial, system.conditions(trial))[0]).sum(axis=1)
        better = after < (1 - 2 * SUFFICIENT_DECREASE * length) * merit[left]
        points[rows[left[better]]] = trial[better]
        if not len(left := left[~better]):
            break
    return np.delete(rows, left)
