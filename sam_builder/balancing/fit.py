"""What both forms of cross-entropy share: errors in totals, the first solve, and the result."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from sam_builder.balancing.entropy import (
    EntropyProblem,
    EntropySolution,
    solve_conic,
    solve_dual,
)
from sam_builder.balancing.system import REACH, System
from sam_builder.sam import Array, Mask

SUPPORT = np.array([-REACH, -1.0, 0.0, 1.0, REACH])
PRIOR_WEIGHTS = np.array([1, 27, 16, 27, 1]) / 72
"""With the support, they give the variance and kurtosis of a standard normal."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Every flow's value, and the last problem solved, whose first rows are the system's `rows`.

    `stiffness` is each flow's reliability in that problem, were it free.
    """

    values: Array
    entropy: float
    problem: EntropyProblem
    solution: EntropySolution
    rows: Mask
    stiffness: Array
    conic_error: float | None


def divergence(ratios: Array) -> Array:
    """`z ln z - z + 1`, which is 1 for a flow that has ended."""
    values: Array = xlogy(ratios, ratios) - (ratios - 1)
    return values


def stated(
    system: System, totals: Array, errors: Array, trust: Array
) -> tuple[EntropyProblem, Mask]:
    """The problem of the free flows and the errors, and which of the system's rows it starts with.

    A row with a standard error `s` is off by `s * SUPPORT @ w`. The weights `w` are further values,
    with the row's reliability in `trust`, and a further row makes them add up to one.
    """
    own, uncertain = system.problem, np.flatnonzero(errors)
    rows = (np.diff(own.matrix.indptr) > 0) | (errors > 0)
    matrix, count = own.matrix if rows.all() else own.matrix[rows], len(uncertain)
    if count:
        spread = sparse.diags_array(errors).tocsr()[rows][:, uncertain]
        ones = sparse.kron(sparse.eye_array(count), np.ones((1, len(SUPPORT))))
        blocks = [[matrix, sparse.kron(spread, -SUPPORT[None, :])], [None, ones]]
        matrix = sparse.csr_array(sparse.block_array(blocks))
    return EntropyProblem(
        np.append(own.prior, np.tile(PRIOR_WEIGHTS, count)),
        np.append(own.reliability, np.repeat(trust[uncertain], len(SUPPORT))),
        matrix,
        np.append(totals[rows], np.ones(count)),
        np.append(own.bounded[rows], np.zeros(count, dtype=bool)),
    ), rows


def optimum(problem: EntropyProblem, conic: bool) -> tuple[EntropySolution, float | None]:
    """Newton's answer, and how far off CVXPY's worst cell was if Newton could start from it."""
    if conic and len(problem.totals) and (first := solve_conic(problem)):
        solution = solve_dual(problem, start=first[1])
        if solution.certified:
            return solution, float(np.abs(first[0] / solution.ratios - 1).max())
    return solve_dual(problem), None
