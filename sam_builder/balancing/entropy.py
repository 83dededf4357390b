"""Minimum cross-entropy under linear constraints, on plain arrays.

A prior value `a` becomes `a z`, where the ratios `z` minimise `sum |a| (z ln z - z + 1)` subject
to `matrix @ (a z) = totals`. At the optimum `ln z = sign(a) matrix' y` for some multipliers `y`.
Newton's method searches over `y` alone, so that condition holds by construction, and what is left
to certify is that the constraints hold and that the search has stopped moving.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from sam_builder.sam import Array

RESIDUAL_TOLERANCE = 1e-12
STEP_TOLERANCE = 1e-9
MAX_STEPS = 100
_RIDGE = 1e-14
_LONGEST_STEP = 4.0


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
        """Whether this is the optimum."""
        worst = np.abs(self.residuals).max(initial=0.0)
        return bool(worst <= RESIDUAL_TOLERANCE and self.last_step <= STEP_TOLERANCE)


def solved(problem: Any) -> bool:
    """Whether CVXPY finds an answer. An inaccurate one counts, since every answer is refined."""
    import cvxpy as cp

    with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
        problem.solve(solver=cp.CLARABEL)
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


def solve_conic(
    prior: Array, matrix: sparse.csr_array, totals: Array
) -> tuple[Array, Array] | None:
    """CVXPY's ratios and multipliers, or None if it finds none. They are close, not certified."""
    import cvxpy as cp

    weights = np.abs(prior) / np.abs(prior).mean()
    size = abs(matrix) @ np.abs(prior)
    scaled = sparse.diags_array(1 / size) @ matrix @ sparse.diags_array(prior)
    ratios = cp.Variable(len(prior))
    constraint = scaled @ ratios == totals / size
    problem = cp.Problem(cp.Minimize(weights @ (-cp.entr(ratios) - ratios + 1)), [constraint])
    if not solved(problem):
        return None
    return ratios.value, -constraint.dual_value * np.abs(prior).mean() / size


def solve_dual(
    prior: Array, matrix: sparse.csr_array, totals: Array, start: Array | None = None
) -> EntropySolution:
    """Newton's method on the dual, from `start` or from zero. Constraints may be dependent."""
    weights = np.abs(prior)
    signed = (matrix @ sparse.diags_array(np.sign(prior))).tocsr()
    multipliers = np.zeros(len(totals))
    if start is not None and np.abs(signed.T @ start).max(initial=0.0) < 50:
        multipliers = start
    logs = signed.T @ multipliers
    steps = 0
    while True:
        flows = weights * np.exp(logs)
        gradient = signed @ flows - totals
        residuals = gradient / np.maximum(abs(signed) @ flows, np.finfo(float).tiny)
        direction = _newton_direction(signed, flows, gradient)
        change = signed.T @ direction
        last_step = float(np.abs(change).max(initial=0.0))
        solution = EntropySolution(np.exp(logs), multipliers, residuals, last_step, steps)
        if solution.certified or steps == MAX_STEPS or np.abs(logs).max(initial=0.0) > 200:
            return solution
        length = min(1.0, _LONGEST_STEP / max(last_step, 1e-300))
        # Short steps need no search, and rounding would defeat one.
        while length * last_step > 0.1 and (
            flows @ (np.expm1(length * change) - length * change)
            > -0.9 * length * (gradient @ direction)
        ):
            length /= 2
        multipliers, logs = multipliers + length * direction, logs + length * change
        steps += 1


def _newton_direction(signed: sparse.csr_array, flows: Array, gradient: Array) -> Array:
    hessian = (signed @ sparse.diags_array(flows) @ signed.T).toarray()
    scale = 1 / np.sqrt(np.maximum(hessian.diagonal(), np.finfo(float).tiny))
    hessian *= np.outer(scale, scale)
    ridge = _RIDGE * len(scale)
    while True:
        try:
            factor = linalg.cho_factor(hessian + ridge * np.eye(len(scale)), check_finite=False)
        except linalg.LinAlgError:
            ridge *= 100
        else:
            direction: Array = -scale * linalg.cho_solve(factor, scale * gradient)
            return direction


def fit_margins(prior: Array, row_totals: Array, column_totals: Array) -> Array | None:
    """The table nearest to a non-negative prior with these margins (RAS), or None if none is."""
    rows, columns = np.nonzero(prior * np.outer(row_totals > 0, column_totals > 0))
    cells, totals = np.arange(len(rows)), np.concatenate([row_totals, column_totals])
    matrix = sparse.csr_array(
        (np.ones(2 * len(cells)), (np.append(rows, len(prior) + columns), np.tile(cells, 2))),
        shape=(len(totals), len(cells)),
    )
    used = matrix.sum(axis=1) > 0
    if totals[~used].any():
        return None
    solution = solve_dual(prior[rows, columns], matrix[used], totals[used])
    fitted = np.zeros(prior.shape)
    fitted[rows, columns] = prior[rows, columns] * solution.ratios
    return fitted if solution.certified else None
