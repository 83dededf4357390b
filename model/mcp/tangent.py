"""The linear model at a solution, and the problems nearby that its factors help to solve.

Evaluating the conditions costs a small part of factorising their Jacobian. So while the same
variables rest on their bounds, Broyden's method corrects the factors of the base in place of making
new ones. Its answers are judged by their own residuals, like any other.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from model.mcp.graph import Array, Mask
from model.mcp.linear import Inverse, combined, directions, inverse
from model.mcp.newton import Attempt, System, measure, search

_MOST_STEPS = 40
_PATIENCE = 4
_MARGIN = 1e-3
"""Newton's last step lands far inside the tolerance. Broyden's steps aim at this share of it."""
_LINEAR_TOLERANCE = 1e-12


class Tangent:
    """The factorised Jacobian of a system at a point, with the variables on a bound held there."""

    def __init__(self, system: System, point: Array) -> None:
        self._point = point
        self._held, matrix = _linearised(system, point)
        self._inverse = inverse(matrix, system.order)

    def follow(self, system: System, tolerance: float) -> Attempt:
        """Try to solve a system nearby. This fails where a variable meets or leaves a bound."""
        if self._inverse is None:
            return measure(system, self._point)

        def equations(move: Array) -> Array:
            point = self._point + move * ~self._held
            if (point < system.lower - tolerance).any() or (point > system.upper + tolerance).any():
                return point * np.nan
            return system.conditions(point) * ~self._held

        move, steps = _broyden(equations, self._inverse, len(self._point), _MARGIN * tolerance)
        landed = search(system, self._point + move * ~self._held, tolerance, patience=-1)
        return replace(landed, iterations=steps)

    def response(self, system: System, point: Array, push: Array) -> Array:
        """How far a solution of a system moves per unit of a small push on its conditions.

        Variables that rest on a bound stay there. Where solutions form a continuum, the answer is
        of the order of 1e11 along it.
        """
        held, matrix = _linearised(system, point)
        push = push * ~held
        if self._inverse is not None and np.array_equal(held, self._held):
            move, _ = _broyden(
                lambda move: matrix @ move + push, self._inverse, len(point), _LINEAR_TOLERANCE
            )
            if np.abs(matrix @ move + push).max() <= _LINEAR_TOLERANCE:
                return move
        with np.errstate(all="ignore"):
            return next(directions(matrix, push, system.order), push * np.nan)


def _linearised(system: System, point: Array) -> tuple[Mask, sparse.csr_array]:
    """The variables that are held on a bound, and the Jacobian that keeps them there."""
    with np.errstate(all="ignore"):
        pressed = system.logarithmic | (np.abs(system.conditions(point)) > 1e-8)
        held = pressed & ((point <= system.lower) | (point >= system.upper))
        return held, combined(
            system.jacobian(point), np.where(held, 0.0, 1.0), np.where(held, 1.0, 1e-11)
        )


def _broyden(
    equations: Callable[[Array], Array], solve: Inverse, size: int, goal: float
) -> tuple[Array, int]:
    """The best root of the equations that is met from zero, and the number of steps taken.

    Each step corrects `solve` by rank one. The corrections need only the steps themselves (Kelley,
    1995, Iterative Methods for Linear and Nonlinear Equations, section 7.3).
    """
    best = point = np.zeros(size)
    least, patience, steps, squares = np.inf, _PATIENCE, list[Array](), list[float]()
    with np.errstate(all="ignore"):
        while np.isfinite(residual := np.abs(values := equations(point)).max()):
            patience -= not residual < least
            if residual < least:
                best, least = point, residual
            if least <= goal or patience < 0 or len(steps) == _MOST_STEPS:
                break
            step = solve(-values)
            for earlier, later, square in zip(steps, steps[1:], squares, strict=False):
                step += later * (earlier @ step / square)
            if steps:
                step /= 1 - steps[-1] @ step / squares[-1]
            steps.append(step)
            squares.append(float(step @ step))
            point = point + step
    return best, len(steps)
