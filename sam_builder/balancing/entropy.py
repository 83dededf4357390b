"""Minimum cross-entropy under linear constraints, on plain arrays.

A prior value `a` with reliability `r` becomes `a z`, where the ratios `z` minimise
`sum r |a| (z ln z - z + 1)` subject to `matrix @ (a z) = totals`, or `>= totals` for a bound. At
the optimum `r ln z = sign(a) matrix' y` for some multipliers `y`, where that of a bound is not
negative, and zero if it is slack. Newton's method searches over `y` alone, so the first condition
holds by construction. What is left to certify is that the constraints hold, that no slack bound has
a multiplier, and that the search has stopped moving.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse
from threadpoolctl import ThreadpoolController

from sam_builder.sam import Array, Mask

RESIDUAL_TOLERANCE = 1e-12
STEP_TOLERANCE = 1e-9
MAX_STEPS = 200
_RIDGE = 1e-14
_LONGEST_STEP = 4.0
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class EntropyProblem:
    """A value and a reliability per column. Rows may depend on each other, but not be empty."""

    prior: Array
    reliability: Array
    matrix: sparse.csr_array
    totals: Array
    bounded: Mask

    @cached_property
    def signed(self) -> sparse.csr_array:
        """The constraints on the values' magnitudes."""
        return scaled_columns(self.matrix, np.sign(self.prior))


@dataclass(frozen=True)
class EntropySolution:
    """The ratios `z`, with what certifies them.

    `residuals` are relative to each constraint's gross flow. `last_step` is the largest relative
    change that one more Newton step would make to a cell, which estimates the distance from the
    optimum.
    """

    ratios: Array
    multipliers: Array
    residuals: Array
    last_step: float
    steps: int

    @property
    def certified(self) -> bool:
        """Whether this is the optimum. Once steps stop, only the totals' rounding is left."""
        worst = np.abs(self.residuals).max(initial=0.0)
        allowed = RESIDUAL_TOLERANCE * (100 if self.last_step <= RESIDUAL_TOLERANCE else 1)
        return bool(worst <= allowed and self.last_step <= STEP_TOLERANCE)


_libraries = cache(ThreadpoolController)


def one_thread() -> Any:
    """A context for the linear algebra. On a busy machine, more threads are many times slower."""
    return _libraries().limit(limits=1)


def scaled_columns(matrix: sparse.csr_array, factors: Array) -> sparse.csr_array:
    """A matrix with each column multiplied by its factor."""
    parts = (matrix.data * factors[matrix.indices], matrix.indices, matrix.indptr)
    return sparse.csr_array(parts, shape=matrix.shape)


def solved(problem: Any) -> bool:
    """Whether CVXPY finds an answer. An inaccurate one counts, since every answer is refined."""
    import cvxpy as cp

    with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
        problem.solve(solver=cp.CLARABEL)
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


def solve_conic(problem: EntropyProblem) -> tuple[Array, Array] | None:
    """CVXPY's ratios and multipliers, or None if it finds none. They are close, not certified."""
    import cvxpy as cp

    prior, bounded = problem.prior, problem.bounded
    weights = problem.reliability * np.abs(prior)
    size = abs(problem.matrix) @ np.abs(prior)
    scaled = sparse.diags_array(1 / size) @ scaled_columns(problem.matrix, prior)
    ratios, slack = cp.Variable(len(prior)), np.zeros(len(size))
    if bounded.any():
        bounds = sparse.eye_array(len(size), format="csc")[:, bounded]
        slack = bounds @ cp.Variable(bounds.shape[1], nonneg=True)
    constraint = scaled @ ratios - slack == problem.totals / size
    entropy = weights / weights.mean() @ (-cp.entr(ratios) - ratios + 1)
    if not solved(cp.Problem(cp.Minimize(entropy), [constraint])):
        return None
    multipliers = -constraint.dual_value * weights.mean() / size
    return ratios.value, np.where(bounded, np.maximum(multipliers, 0.0), multipliers)


def solve_dual(problem: EntropyProblem, start: Array | None = None) -> EntropySolution:
    """Newton's method on the dual, from `start` or from zero."""
    signed, reliability, totals = problem.signed, problem.reliability, problem.totals
    weights, gross, transposed = np.abs(problem.prior), abs(signed), signed.T.tocsr()
    multipliers = np.zeros(len(totals))
    if start is not None and np.abs(transposed @ start / reliability).max(initial=0.0) < 50:
        multipliers = start
    logs = transposed @ multipliers / reliability
    steps = 0
    while True:
        ratios = np.exp(logs)
        flows = weights * ratios
        gradient = _gaps(signed, flows, totals)
        slack = problem.bounded & (multipliers == 0) & (gradient >= 0)
        residuals = np.where(slack, 0.0, gradient) / np.maximum(gross @ flows, _TINY)
        hessian = scaled_columns(signed, flows / reliability) @ transposed
        direction = _newton_direction(hessian, gradient, multipliers, problem.bounded, slack)
        change = transposed @ direction / reliability
        last_step = float(np.abs(change).max(initial=0.0))
        solution = EntropySolution(ratios, multipliers, residuals, last_step, steps)
        if solution.certified or steps == MAX_STEPS or not np.abs(logs).max(initial=0.0) < 200:
            return solution
        length = min(1.0, _LONGEST_STEP / max(last_step, 1e-300))
        # Short steps need no search, and rounding would defeat one.
        while length * last_step > 0.1 and (
            (reliability * flows) @ (np.expm1(length * change) - length * change)
            > -0.9 * length * (gradient @ direction)
        ):
            length /= 2
        multipliers, logs = multipliers + length * direction, logs + length * change
        steps += 1


def _gaps(signed: sparse.csr_array, flows: Array, totals: Array) -> Array:
    """`signed @ flows - totals`, without the rounding that would hide a faint link between blocks.

    Flows are split into multiples of one power of two, whose sums are exact, and small remainders.
    """
    grain = 2.0 ** np.ceil(np.log2(max(flows.sum(), _TINY)) - 50)
    coarse = np.round(flows / grain) * grain
    gaps: Array = signed @ coarse - totals + signed @ (flows - coarse)
    return gaps


def _newton_direction(
    hessian: sparse.csr_array, gradient: Array, multipliers: Array, bounded: Mask, slack: Mask
) -> Array:
    """The step that minimises the quadratic model and leaves no bound's multiplier negative.

    With the bounds last, the end of the Cholesky factor is that of their Schur complement, so
    their part of the step is a small non-negative least-squares problem.
    """
    order = np.concatenate([np.flatnonzero(~bounded), np.flatnonzero(bounded & ~slack)])
    if bounded.any():
        hessian = hessian[order][:, order]
    scale = 1 / np.sqrt(np.maximum(hessian.diagonal(), _TINY))
    upper = _cholesky(hessian, scale)
    goal = -linalg.solve_triangular(upper, scale * gradient[order], "T", check_finite=False)
    first, direction = int((~bounded).sum()), np.zeros(len(gradient))
    bounds, corner = order[first:], upper[first:, first:]
    if len(bounds):
        from scipy.optimize import nnls

        now = multipliers[bounds] / scale[first:]
        after = nnls(corner, goal[first:] + corner @ now, maxiter=50 * len(bounds))[0]
        goal[first:] = corner @ (after - now)
    direction[order] = scale * linalg.solve_triangular(upper, goal, check_finite=False)
    if len(bounds):
        direction[bounds] = scale[first:] * after - multipliers[bounds]
    return direction


def _cholesky(hessian: sparse.csr_array, scale: Array) -> Array:
    """The upper factor at a unit diagonal, with the least ridge that dependent rows need."""
    ridge = _RIDGE * len(scale)
    while True:
        dense = hessian.toarray().T
        dense *= scale
        dense *= scale[:, None]
        dense[np.diag_indices_from(dense)] += ridge
        with suppress(linalg.LinAlgError):
            factor: Array = linalg.cholesky(dense, overwrite_a=True, check_finite=False)
            return factor
        ridge *= 100
