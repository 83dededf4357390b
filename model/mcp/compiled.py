"""A problem compiled once, to be solved for any values of its parameters."""

from collections.abc import Hashable, Mapping
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from model.mcp.derivatives import Jacobian
from model.mcp.graph import Array, Graph, Indices, Mask, evaluate
from model.mcp.linear import elimination_order
from model.mcp.many import Solutions, largest_residuals, linearised, search_each
from model.mcp.newton import Attempt, System, measure
from model.mcp.problem import Expression, Key, Problem
from model.mcp.solution import Solution
from model.mcp.stages import Journey
from model.mcp.tangent import Tangent

TOLERANCE = 1e-11
_CASES_AT_ONCE = 1024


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
        self.parameters = {key: i for i, key in enumerate(problem.parameters)}
        self._base = np.array([p.value for p in problem.parameters.values()], dtype=float)
        self._logarithmic = np.array([unknown.logarithmic for unknown in unknowns])
        bounds = np.array([unknown.variable.bounds for unknown in unknowns], dtype=float)
        self._bounds = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
        self._lower, self._upper = map(self._to_search, self._bounds)

        self._graph = Graph(
            [unknown.variable for unknown in unknowns],
            list(problem.parameters.values()),
            [problem.conditions[key][0] for key in self.variables],
            [*(unknown.start for unknown in unknowns), *outputs.values()],
        )
        self._starts, self._reported = np.split(self._graph.outputs, [len(unknowns)])
        self._jacobian = Jacobian(self._graph)
        self._order = elimination_order(self._jacobian.pattern)

    def with_base(self, values: Mapping[Key, float] | Array) -> Self:
        """The same problem with these values in place of those declared. Nothing is compiled.

        An array has a value for each of `parameters`, in order.
        """
        other = copy(self)
        other._base = self._with(values) if isinstance(values, Mapping) else values
        for name in ("_origin", "_tangent"):
            vars(other).pop(name, None)
        return other

    def solve(
        self,
        changes: Mapping[Key, float] | None = None,
        *,
        base: Mapping[Key, float] | None = None,
        start: Mapping[Key, float] | None = None,
        like: Solution | None = None,
        tolerance: float = TOLERANCE,
    ) -> Solution:
        """Solve with the parameters as declared, then `base`, then `changes`.

        The search starts from the variables' starting values at the base, or from `start`, or as
        far from them as the solution of a problem that this one is `like`. If it fails and there
        are changes, it solves the base and makes them in stages. It raises `NotSolvedError` unless
        the residual at the returned point is within the tolerance.
        """
        if base:
            return self.with_base(base).solve(changes, start=start, like=like, tolerance=tolerance)
        after, point = self._with(changes), self._point(start)
        values = self._graph.at(after)
        journey, system = Journey(tolerance, self._descriptions), self._system_on(values)
        if np.array_equal(self._base, after):
            attempt = journey.from_afar(system, point)
        else:
            if like:
                attempt = journey.from_near(
                    system, at := self._moved_like(like), Tangent(system, at)
                )
            else:
                attempt = journey.from_near(system, point, None if start else self._tangent)
            if attempt.residual > tolerance:
                attempt = journey.in_stages(self._system, self._base, after, self._point(None))
        last = journey.tangent
        nearby = last if like and last and last.holds_as(system, attempt.point) else None
        return self._solution(attempt, values, journey.attempts, nearby)

    def evaluate(
        self, parameters: Mapping[Key, float], point: Mapping[Key, float] | Array | None = None
    ) -> Solution:
        """The outputs and the residual at a point, or at the start, whether or not it solves."""
        values = self._graph.at(self._with(parameters))
        if isinstance(point, np.ndarray):
            at = self._to_search(point)
        else:
            at = self._point(point) if point else self._to_search(values[self._starts])
        return self._solution(measure(self._system_on(values), at), values, [])

    def solve_each(
        self, values: Mapping[Key, Array], start: Array | None = None, tolerance: float = TOLERANCE
    ) -> Solutions:
        """Solve a small problem for many cases, each with its own values of these parameters.

        `start` has a row of variables for each case. A case that is not solved raises nothing: its
        residual says so. With an infinite tolerance, the cases are evaluated at their start.
        """
        parameters = np.repeat(self._base[:, None], len(next(iter(values.values()))), axis=1)
        parameters[[self.parameters[key] for key in values]] = list(values.values())
        parts = [
            self._solve_cases(
                parameters[:, part], None if start is None else start[part], tolerance
            )
            for first in range(0, parameters.shape[1] or 1, _CASES_AT_ONCE)
            for part in [slice(first, first + _CASES_AT_ONCE)]
        ]
        return Solutions(*map(np.concatenate, zip(*parts, strict=True)))

    def _solve_cases(
        self, parameters: Array, start: Array | None, tolerance: float
    ) -> tuple[Array, Array, Array, Mask]:
        def cases(rows: Indices) -> System:
            return self._system(parameters[:, rows])

        values = self._graph.at(parameters)
        point = self._to_search(values[self._starts].T if start is None else start)
        if tolerance < np.inf:
            point = search_each(cases, np.clip(point, self._lower, self._upper), tolerance)
        evaluate(self._graph.reporting, self._move(values, point))
        system, conditions = self._system_on(values), values[self._graph.conditions].T
        with np.errstate(all="ignore"):
            gaps = largest_residuals(system, point, conditions)
            stable = np.linalg.det(linearised(system, point, conditions)[1]) > 0
        return self._to_levels(point), values[self._reported].T, gaps, stable

    def sensitivity(
        self, parameters: Mapping[Key, float], solution: Solution, *families: str
    ) -> tuple[float, Key]:
        """The variable of some families that moves most for a push on their conditions.

        A huge move means that the solution does not determine it.
        """
        chosen = np.array([key[0] in families for key in self.variables])
        push = np.random.default_rng(0).uniform(-1, 1, len(chosen)) * chosen
        if solution.tangent:
            moves = solution.tangent.rough_response(push)
        else:
            system, point = self._system(self._with(parameters)), self._to_search(solution.levels)
            moves = self._tangent.response(system, point, push)
        moves = np.abs(moves) * chosen
        moves *= np.where(self._logarithmic, solution.levels, 1.0)
        return float(moves.max()), self.variables[int(moves.argmax())]

    @cached_property
    def _origin(self) -> Array:
        return self._graph.at(self._base)[self._starts]

    @cached_property
    def _tangent(self) -> Tangent:
        """It depends on the base alone, so no solve depends on the solves before it."""
        return Tangent(self._system(self._base), self._point(None))

    def _point(self, given: Mapping[Key, float] | None) -> Array:
        """Where the search has these values, and the base's starting values for the rest."""
        levels = self._origin
        if given:
            levels = np.array([*map(given.get, self.variables, levels.tolist())], dtype=float)
        return self._to_search(levels)

    def _moved_like(self, other: Solution) -> Array:
        """The start, with each variable that the other has moved as far as it did there."""
        moves = other.levels - other.starts
        if other.variable_keys is not self.variables:
            by_key = dict(zip(other.variable_keys, moves.tolist(), strict=True))
            moves = np.array([by_key.get(key, 0.0) for key in self.variables])
        levels = np.clip(self._origin + moves, *self._bounds)
        levels = np.where(self._logarithmic & (levels <= 0), self._origin, levels)
        return np.clip(self._to_search(levels), self._lower, self._upper)

    def _with(self, values: Mapping[Key, float] | None) -> Array:
        parameters = self._base.copy()
        if values:
            parameters[[self.parameters[key] for key in values]] = list(values.values())
        return parameters

    def _to_search(self, levels: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.where(self._logarithmic, np.log(np.maximum(levels, 0.0)), levels)

    def _to_levels(self, point: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.where(self._logarithmic, np.exp(point), point)

    def _move(self, values: Array, point: Array) -> Array:
        """Bring the values of the graph's nodes to a point, unless they are there."""
        levels = self._to_levels(point).T
        if not np.array_equal(levels, values[: len(levels)]):
            values[: len(levels)] = levels
            evaluate(self._graph.varying, values)
        return values

    def _system(self, parameters: Array) -> System:
        return self._system_on(self._graph.at(parameters))

    def _system_on(self, values: Array) -> System:
        """If the nodes' values have a column for each case, points have a row for each."""
        size = len(self.variables)
        jacobian = self._jacobian if values.ndim == 1 else self._jacobian.dense
        return System(
            lambda x: self._move(values, x)[self._graph.conditions].T,
            lambda x: jacobian(
                self._move(values, x), np.where(self._logarithmic, values[:size].T, 1.0).T
            ),
            self._lower,
            self._upper,
            self._logarithmic,
            self._order,
        )

    def _solution(
        self, last: Attempt, values: Array, attempts: list[Attempt], tangent: Tangent | None = None
    ) -> Solution:
        evaluate(self._graph.reporting, self._move(values, last.point))
        return Solution(
            np.clip(self._to_levels(last.point), *self._bounds),
            values[self._reported],
            last.residual,
            sum(attempt.iterations for attempt in attempts),
            len(attempts),
            self.variables,
            self._outputs,
            self._origin,
            tangent,
        )
