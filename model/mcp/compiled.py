"""A problem compiled once, to be solved for any values of its parameters."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from model.mcp.derivatives import Array, Function, Jacobian, translate
from model.mcp.newton import (
    Attempt,
    System,
    elimination_order,
    measure,
    response,
    search,
    search_proximally,
)
from model.mcp.problem import Expression, Key, Problem

TOLERANCE = 1e-11
_SHORTEST_STAGE = 1 / 512
_LEAPS = (1.0, 0.1)
"""Stages to try when the shortest fails, since a hard stretch may be easier to jump over."""
_MOST_STAGES = 160
_PATIENCE = 20


@dataclass(frozen=True)
class Solution:
    """A point with its measured residual. `stages` counts the searches that led to it."""

    values: dict[Key, float]
    outputs: dict[Hashable, float]
    residual: float
    iterations: int
    stages: int


class NotSolvedError(Exception):
    """No solution was found.

    `worst` holds the conditions furthest from holding, by description. `reached` is the part of
    the way from the base parameters that was solved, if there was a base to start from.
    """

    def __init__(self, worst: list[tuple[str, float]], reached: float | None) -> None:
        self.worst, self.reached = worst, reached
        part = "" if reached is None else f" beyond {math.floor(100 * reached)}% of the change"
        lines = "".join(
            f"\n  - {name}: {'undefined' if np.isnan(gap) else f'off by {abs(gap):.3g}'}"
            for name, gap in worst
        )
        super().__init__(f"No solution was found{part}. Furthest from holding:{lines}")


class CompiledProblem:
    """A problem's conditions and exact sparse Jacobian, with `outputs` to report at a solution."""

    def __init__(
        self, problem: Problem, outputs: Mapping[Hashable, Expression] | None = None
    ) -> None:
        if unpaired := [key for key in problem.unknowns if key not in problem.conditions]:
            raise ValueError(f"These variables have no condition: {unpaired}")
        outputs = outputs or {}
        unknowns = list(problem.unknowns.values())
        self.variables = list(problem.unknowns)
        self._outputs = list(outputs)
        self._descriptions = [problem.conditions[key][1] for key in self.variables]
        self._position = {key: i for i, key in enumerate(problem.parameters)}
        self._defaults = np.array([p.value for p in problem.parameters.values()], dtype=float)
        self._logarithmic = np.array([unknown.logarithmic for unknown in unknowns])
        bounds = np.array([unknown.variable.bounds for unknown in unknowns], dtype=float)
        self._bounds = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
        self._lower, self._upper = map(self._to_search, self._bounds)

        x, p = ca.SX.sym("x", len(unknowns)), ca.SX.sym("p", len(self._defaults))
        levels = ca.if_else(ca.DM(self._logarithmic.astype(float)), ca.exp(x), x)
        leaves = [*(unknown.variable for unknown in unknowns), *problem.parameters.values()]

        def column(expressions: list[Expression]) -> Any:
            return translate(expressions, leaves, ca.vertcat(levels, p))

        conditions = column([problem.conditions[key][0] for key in self.variables])
        self._conditions = Function(x, p, conditions)
        self._jacobian = Jacobian(x, p, conditions)
        self._order = elimination_order(self._jacobian.pattern)
        self._start = Function(x, p, column([unknown.start for unknown in unknowns]))
        self._report = Function(x, p, column([*outputs.values(), 0.0]))  # Never empty.

    def solve(
        self,
        changes: Mapping[Key, float] | None = None,
        *,
        base: Mapping[Key, float] | None = None,
        start: Mapping[Key, float] | None = None,
        tolerance: float = TOLERANCE,
    ) -> Solution:
        """Solve with the parameters as declared, then `base`, then `changes`.

        The search starts from the variables' starting values at the base, or from `start`. If it
        fails and there are changes, it solves the base and makes them in stages. It raises
        `NotSolvedError` unless the residual at the returned point is within the tolerance.
        """
        before = self._with(self._defaults, base)
        after = self._with(before, changes)
        origin = self._start(np.zeros(len(self.variables)), before)
        given = [(start or {}).get(key, x) for key, x in zip(self.variables, origin, strict=True)]
        point, attempts = self._to_search(np.array(given)), list[Attempt]()
        if np.array_equal(before, after):
            attempt = self._from_afar(after, point, tolerance, attempts)
        else:
            attempt = self._from_near(after, point, tolerance, attempts)
            if attempt.residual > tolerance:
                origin = self._to_search(origin)
                attempt = self._in_stages(before, after, origin, tolerance, attempts)
        return self._solution(attempt, after, attempts)

    def evaluate(
        self, parameters: Mapping[Key, float], point: Mapping[Key, float] | None = None
    ) -> Solution:
        """The outputs and the residual at a point, or at the start, whether or not it solves."""
        vector = self._with(self._defaults, parameters)
        levels = (
            self._start(np.zeros(len(self.variables)), vector)
            if point is None
            else np.array([point[key] for key in self.variables])
        )
        return self._solution(measure(self._system(vector), self._to_search(levels)), vector, [])

    def sensitivity(
        self, parameters: Mapping[Key, float], solution: Solution, family: str
    ) -> tuple[float, Key]:
        """The variable of a family that moves most for a push on that family's conditions.

        A huge move means that the solution does not determine it.
        """
        chosen = np.array([key[0] == family for key in self.variables])
        push = np.random.default_rng(0).uniform(-1, 1, len(chosen)) * chosen
        point = self._to_search(np.array([solution.values[key] for key in self.variables]))
        system = self._system(self._with(self._defaults, parameters))
        moves = np.abs(response(system, point, push)) * chosen
        return float(moves.max()), self.variables[int(moves.argmax())]

    def _solution(self, last: Attempt, parameters: Array, attempts: list[Attempt]) -> Solution:
        levels = np.where(self._logarithmic, np.exp(last.point * self._logarithmic), last.point)
        outputs = self._report(last.point, parameters)[:-1]
        return Solution(
            dict(zip(self.variables, np.clip(levels, *self._bounds).tolist(), strict=True)),
            dict(zip(self._outputs, outputs.tolist(), strict=True)),
            last.residual,
            sum(attempt.iterations for attempt in attempts),
            len(attempts),
        )

    def _with(self, parameters: Array, values: Mapping[Key, float] | None) -> Array:
        parameters = parameters.copy()
        for key, value in (values or {}).items():
            parameters[self._position[key]] = value
        return parameters

    def _to_search(self, levels: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.where(self._logarithmic, np.log(np.maximum(levels, 0.0)), levels)

    def _system(self, parameters: Array) -> System:
        return System(
            lambda x: self._conditions(x, parameters),
            lambda x: self._jacobian(x, parameters),
            self._lower,
            self._upper,
            self._logarithmic,
            self._order,
        )

    def _from_near(
        self, parameters: Array, start: Array, tolerance: float, attempts: list[Attempt]
    ) -> Attempt:
        system = self._system(parameters)
        attempts.append(search(system, start, tolerance, _PATIENCE))
        if attempts[-1].residual <= tolerance:
            return attempts[-1]
        attempts.append(search(replace(system, eager=False), start, tolerance, _PATIENCE))
        return min(attempts[-2:], key=lambda attempt: attempt.residual)

    def _from_afar(
        self, parameters: Array, start: Array, tolerance: float, attempts: list[Attempt]
    ) -> Attempt:
        attempts.append(search(self._system(parameters), start, tolerance, 100))
        if attempts[-1].residual > tolerance:
            attempts.append(search_proximally(self._system(parameters), start, tolerance))
        if attempts[-1].residual > tolerance:
            raise self._failure(min(attempts[-2:], key=lambda attempt: attempt.residual), None)
        return attempts[-1]

    def _in_stages(
        self, before: Array, after: Array, start: Array, tolerance: float, attempts: list[Attempt]
    ) -> Attempt:
        solved = self._from_afar(before, start, tolerance, attempts)
        reached, stage, leaps = 0.0, 0.25, list(_LEAPS)
        while reached < 1:
            goal = min(1.0, reached + stage)
            parameters = after if goal == 1 else before + goal * (after - before)
            attempt = self._from_near(parameters, solved.point, tolerance, attempts)
            if attempt.residual <= tolerance:
                solved, reached, stage = attempt, goal, stage * 2
            elif len(attempts) >= _MOST_STAGES or (stage <= _SHORTEST_STAGE and not leaps):
                raise self._failure(attempt, reached)
            elif stage <= _SHORTEST_STAGE:
                stage = leaps.pop()
            else:
                stage = (goal - reached) / 3
        return solved

    def _failure(self, attempt: Attempt, reached: float | None) -> NotSolvedError:
        sizes = np.nan_to_num(np.abs(attempt.residuals), nan=np.inf)
        worst = [
            i
            for i in np.argsort(-sizes, kind="stable")[:5]
            if sizes[i] >= 1e-3 * min(sizes.max(), 1e300)
        ]
        return NotSolvedError(
            [(self._descriptions[i], float(attempt.residuals[i])) for i in worst], reached
        )
