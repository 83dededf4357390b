"""The searches that a solve tries, from the quickest to the surest."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from model.mcp.graph import Array
from model.mcp.newton import Attempt, System, search, search_proximally
from model.mcp.solution import NotSolvedError
from model.mcp.tangent import Tangent

_SHORTEST_STAGE = 1 / 512
_LEAPS = (1.0, 0.1)
"""Stages to try when the shortest fails, since a hard stretch may be easier to jump over."""
_BEYOND = 0.05
"""How far to overshoot at last. A solution just past a jump is easier to reach from that side."""
_MOST_STAGES = 160
_PATIENCE = 20


class Journey:
    """One solve, with the attempts that it has made. `descriptions` name the conditions."""

    def __init__(self, tolerance: float, descriptions: Sequence[str]) -> None:
        self._tolerance, self._descriptions = tolerance, descriptions
        self._attempts: list[Attempt] = []
        self.tangent: Tangent | None = None
        """The one that led to the solution, if one did."""

    @property
    def iterations(self) -> int:
        """The steps of all the attempts."""
        return sum(attempt.iterations for attempt in self._attempts)

    def from_near(self, system: System, start: Array, tangent: Tangent | None = None) -> Attempt:
        """The best attempt from the solution of a similar system, or along its tangent."""
        if tangent:
            attempt, last = tangent.follow(system, self._tolerance)
            if self._solves(attempt):
                self.tangent = last
                return attempt
        if self._solves(search(system, start, self._tolerance, _PATIENCE)):
            return self._attempts[-1]
        self._solves(search(replace(system, eager=False), start, self._tolerance, _PATIENCE))
        return self._better_of_last_two()

    def from_afar(self, system: System, start: Array) -> Attempt:
        """A solution from any start."""
        if self._solves(search(system, start, self._tolerance, 100)) or self._solves(
            search_proximally(system, start, self._tolerance)
        ):
            return self._attempts[-1]
        raise self._failure(self._better_of_last_two(), None)

    def in_stages(
        self, system_at: Callable[[Array], System], before: Array, after: Array, start: Array
    ) -> Attempt:
        """A solution at the parameters `after`, by way of solutions from `before` onwards."""
        solved = self.from_afar(system_at(before), start)
        reached, stage, leaps = 0.0, 0.25, list(_LEAPS)
        while reached < 1:
            goal = min(1.0, reached + stage)
            parameters = after if goal == 1 else before + goal * (after - before)
            attempt = self.from_near(system_at(parameters), solved.point)
            if attempt.residual <= self._tolerance:
                solved, reached, stage = attempt, goal, stage * 2
            elif len(self._attempts) >= _MOST_STAGES or (stage <= _SHORTEST_STAGE and not leaps):
                beyond = self.from_near(system_at(after + _BEYOND * (after - before)), solved.point)
                if beyond.residual <= self._tolerance:
                    back = self.from_near(system_at(after), beyond.point)
                    if back.residual <= self._tolerance:
                        return back
                raise self._failure(attempt, reached)
            elif stage <= _SHORTEST_STAGE:
                stage = leaps.pop()
            else:
                stage = (goal - reached) / 3
        return solved

    def _solves(self, attempt: Attempt) -> bool:
        self._attempts.append(attempt)
        return attempt.residual <= self._tolerance

    def _better_of_last_two(self) -> Attempt:
        return min(self._attempts[-2:], key=lambda attempt: attempt.residual)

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
