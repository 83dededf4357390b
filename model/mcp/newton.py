"""A semismooth Newton method for complementarity problems with bounds.

The Fischer-Burmeister function `phi(a, b) = a + b - sqrt(a^2 + b^2)` is zero exactly where
`a >= 0`, `b >= 0` and `a b = 0`. Applied to each bound it turns the problem into equations, which
are solved by Newton steps with a line search on their squared norm. Where a Newton step is
undefined or does not help, a Levenberg-Marquardt step takes its place.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy import sparse

from model.mcp.graph import Array, Indices, Mask
from model.mcp.linear import combined, directions

SUFFICIENT_DECREASE = 1e-4
BACKTRACKS = 20
_MEMORY = 4
_STALLED = 0.9
_FADING = 1e-2
_ANCHORS = 30
_LONGEST_LOG_STEP = 3.0


@dataclass(frozen=True)
class System:
    """Conditions, their Jacobian and bounds. Some variables are the logarithms of the true ones.

    In an `eager` search a logarithm that seems bound for a corner jumps there. That saves many
    steps, but the way back is hard if the solution lies just short of the corner.
    """

    conditions: Callable[[Array], Array]
    jacobian: Callable[[Array], sparse.csr_array]
    lower: Array
    upper: Array
    logarithmic: Mask
    order: Indices
    eager: bool = True

    def above_lower(self, point: Array) -> tuple[Array, Array]:
        """Each true variable's distance from its lower bound, and the slope of that distance.

        In logarithms a price of 1e-6 would seem far from a bound of 1e-12, and its market would
        be made to clear when it should be left in excess supply.
        """
        curved = self.logarithmic & np.isfinite(self.lower)
        level = np.exp(point * curved)
        return np.where(curved, level - np.exp(self.lower), point - self.lower), level

    def fading(self, point: Array, values: Array) -> Mask:
        """The logarithms that seem bound for a corner at which their condition is zero too.

        Newton's method approaches such a corner only linearly, so it is worth trying once.
        """
        gap = self.above_lower(point)[0]
        return self.eager & self.logarithmic & (values > 0) & (values < gap) & (gap < _FADING)

    def moved(self, point: Array, step: Array, values: Array) -> Array:
        """The point after a step, within bounds."""
        cornered = self.eager & (self.above_lower(point)[0] < values)
        in_logs = np.clip(step, -_LONGEST_LOG_STEP, _LONGEST_LOG_STEP)
        in_logs = np.where(cornered & (step < 0), np.log1p(np.maximum(step, -1)), in_logs)
        return np.clip(point + np.where(self.logarithmic, in_logs, step), self.lower, self.upper)


@dataclass(frozen=True)
class Attempt:
    """Where the search ended. `residuals` is `x - clip(x - F(x))`, which is zero at a solution."""

    point: Array
    residuals: Array
    iterations: int

    @property
    def residual(self) -> float:
        """The largest residual, or infinity if a condition is undefined."""
        return float(np.nan_to_num(np.abs(self.residuals), nan=np.inf, posinf=np.inf).max())


def measure(system: System, point: Array) -> Attempt:
    """The residuals at a point."""
    with np.errstate(all="ignore"):
        return assess(system, point, system.conditions(point), 0)


def search(system: System, start: Array, tolerance: float, patience: int) -> Attempt:
    """Iterate from `start`, and return the best point met. The caller judges it by its residual.

    The search gives up after `patience` steps that do not halve the best residual.
    """
    with np.errstate(all="ignore"):
        point = np.clip(start, system.lower, system.upper)
        values = system.conditions(point)
        best, merits = assess(system, point, values, 0), list[float]()
        untried = np.ones(len(point), dtype=bool)
        for iteration in count():
            attempt = assess(system, point, values, iteration)
            if attempt.residual <= tolerance:
                attempt = _at_bounds(system, attempt, values, tolerance)
                if attempt.residual <= tolerance:
                    return attempt
            patience -= not attempt.residual < best.residual / 2
            best = min(best, attempt, key=lambda one: one.residual) if iteration else attempt
            usable = patience >= 0 and np.isfinite(values).all()
            if not (usable and (step := _step(system, point, values, merits))):
                break
            point, values = step
            if (fading := system.fading(point, values) & untried).any():
                point, untried = np.where(fading, system.lower, point), untried & ~fading
                values, merits = system.conditions(point), []
        return replace(best, iterations=iteration)


def search_proximally(system: System, start: Array, tolerance: float) -> Attempt:
    """Approach a solution through anchored problems, for starts from which `search` gets stuck.

    Adding `pull * (x - anchor)` to the conditions gives a problem with a solution near the anchor.
    That solution is the next anchor, and the pull weakens until the plain search can take over.
    """
    anchor, pull, iterations = start, 1.0, 0
    for _ in range(_ANCHORS):
        near = search(_anchored(system, anchor, pull), anchor, 1e-8, 20)
        solved = near.residual <= 1e-8
        anchor, pull = (near.point, pull / 2) if solved else (anchor, pull * 5)
        attempt = search(system, anchor, tolerance, 10 if solved else 0)
        iterations += near.iterations + attempt.iterations
        if attempt.residual <= tolerance:
            break
    return replace(attempt, iterations=iterations)


def _anchored(system: System, anchor: Array, pull: float) -> System:
    return replace(
        system,
        conditions=lambda x: system.conditions(x) + pull * (x - anchor),
        jacobian=lambda x: system.jacobian(x) + pull * sparse.eye_array(len(x), format="csr"),
    )


def assess(system: System, point: Array, values: Array, iteration: int) -> Attempt:
    """The attempt at a point whose conditions have these values."""
    residuals = np.clip(values, point - system.upper, system.above_lower(point)[0])
    return Attempt(point, np.where(np.isfinite(values), residuals, np.nan), iteration)


def _at_bounds(system: System, attempt: Attempt, values: Array, tolerance: float) -> Attempt:
    """The attempt with variables at a corner put exactly on it."""
    point = attempt.point
    point = np.where(
        system.above_lower(point)[0] <= np.maximum(values, tolerance / 100), system.lower, point
    )
    point = np.where(
        system.upper - point <= np.maximum(-values, tolerance / 100), system.upper, point
    )
    if np.array_equal(point, attempt.point):
        return attempt
    return assess(system, point, system.conditions(point), attempt.iterations)


def _fischer_burmeister(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """`phi(a, b)` and its two slopes. An infinite `a` is no bound, which leaves `b`."""
    bounded = np.isfinite(a)
    a = np.where(bounded, a, 1.0)
    norm = np.hypot(a, b)
    # For positive a + b this form avoids cancellation.
    phi = np.where(a + b > 0, 2 * a * b / (a + b + norm), a + b - norm)
    slope_a, slope_b = (np.where(norm > 0, 1 - x / norm, 1 - np.sqrt(0.5)) for x in (a, b))
    return np.where(bounded, phi, b), np.where(bounded, slope_a, 0), np.where(bounded, slope_b, 1)


def smoothed(system: System, point: Array, values: Array) -> tuple[Array, Array, Array]:
    """The equations' values, and their slopes in the variable and in its condition."""
    inner, by_room, by_value = _fischer_burmeister(system.upper - point, -values)
    gap, gap_slope = system.above_lower(point)
    outer, by_gap, by_inner = _fischer_burmeister(gap, -inner)
    return outer, by_gap * gap_slope + by_inner * by_room, by_inner * by_value


def _step(
    system: System, point: Array, values: Array, merits: list[float]
) -> tuple[Array, Array] | None:
    """The next point and its conditions. It need only beat the worst of the last few merits."""
    equations, by_point, by_value = smoothed(system, point, values)
    matrix = combined(system.jacobian(point), by_value, by_point)
    merits.append(float(equations @ equations))
    reference = max(merits[-_MEMORY:])
    if len(merits) > _MEMORY and merits[-1] > _STALLED * merits[-1 - _MEMORY]:
        # Short steps creep up to a kink without crossing it. A full one finds what lies beyond.
        merits.clear()
        reference = np.inf
    for direction in directions(matrix, equations, system.order):
        slope = 2 * float(equations @ (matrix @ direction))
        for length in 0.5 ** np.arange(BACKTRACKS):
            trial = system.moved(point, length * direction, values)
            trial_values = system.conditions(trial)
            after = smoothed(system, trial, trial_values)[0]
            if after @ after < reference + SUFFICIENT_DECREASE * length * min(slope, 0.0):
                return trial, trial_values
    return None
