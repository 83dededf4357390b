"""Make rounded targets agree with each other before they are imposed.

Published totals overlap: blocks add up to rows, and rows to a macro SAM. Rounding makes them
contradict each other slightly, so that no SAM meets them all. The contradictions lie in the left
null space of the constraint matrix. They are removed by the least-squares change, in units of each
target's tolerance, that keeps every target within its tolerance.
"""

import numpy as np
from scipy import linalg, sparse

from sam_builder.balancing.entropy import solved
from sam_builder.balancing.system import System
from sam_builder.sam import Array

_NOISE = 1e-13


class ContradictionError(Exception):
    """The sum of the constraints with these `weights` has no flow left in it, and does not hold."""

    def __init__(self, weights: Array) -> None:
        self.weights = weights


def reconcile(system: System) -> Array:
    """Totals for the free flows that agree. A bound that no free flow enters is checked too."""
    matrix, totals = system.problem.matrix, system.problem.totals.copy()
    certain, noise = system.errors == 0, _NOISE * (system.sizes + np.abs(totals))
    broken = system.bounded & certain & (np.diff(matrix.indptr) == 0) & (totals > noise)
    if broken.any():
        raise ContradictionError(np.eye(1, len(totals), broken.argmax())[0])
    exact = certain & ~system.bounded
    if not totals[exact].any():
        return totals
    sums = identities(matrix[exact])
    gaps, noise = sums @ totals[exact], np.abs(sums) @ noise[exact]
    gaps[np.abs(gaps) <= noise] = 0.0
    if not gaps.any():
        return totals
    reach = sums * system.tolerances[exact]
    moves = _least_moves(reach, gaps)
    if np.abs(moves).max() > 1:
        moves = np.clip(_bounded_moves(reach, gaps, moves), -1, 1)
    left = np.abs(gaps + reach @ moves) - noise
    if (left > 0).any():
        weights = np.zeros(len(totals))
        weights[exact] = sums[left.argmax()] * np.sign(gaps[left.argmax()] or 1.0)
        raise ContradictionError(weights)
    totals[exact] += moves * system.tolerances[exact]
    return totals


def _least_moves(reach: Array, gaps: Array) -> Array:
    """Scaled and refined, since tolerances can differ by many powers of ten."""
    size = np.abs(reach).max(axis=1, initial=0.0)
    size[size == 0] = 1.0
    inverse, moves = linalg.pinv(reach / size[:, None], rtol=1e-11) / size, np.zeros(reach.shape[1])
    for _ in range(3):
        moves -= inverse @ (gaps + reach @ moves)
    return moves


def identities(matrix: sparse.csr_array) -> Array:
    """Rows `n` with `n @ matrix = 0`: each says how one constraint follows from others."""
    gram = (matrix @ matrix.T).toarray()
    scale = 1 / np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
    factor, pivots, rank, _ = linalg.lapack.dpstrf(gram * np.outer(scale, scale), tol=1e-11)
    sums = np.zeros((len(gram) - rank, len(gram)))
    sums[:, pivots[rank:] - 1] = np.eye(len(gram) - rank)
    if rank:
        top = factor[:rank]
        sums[:, pivots[:rank] - 1] = -linalg.solve_triangular(top[:, :rank], top[:, rank:]).T
    sums *= scale
    sums /= np.abs(sums).max(axis=1, keepdims=True, initial=1e-300)
    whole = np.round(sums)
    return np.where(np.abs(sums - whole) < 1e-9, whole, sums)


def _bounded_moves(reach: Array, gaps: Array, unbounded: Array) -> Array:
    """Least squares within the tolerances: CVXPY finds which targets use all of theirs."""
    import cvxpy as cp

    moves = cp.Variable(reach.shape[1])
    size = np.maximum(np.abs(reach).max(axis=1), np.abs(gaps)) + np.finfo(float).tiny
    constraints = [reach / size[:, None] @ moves == -gaps / size, cp.abs(moves) <= 1]
    if not solved(cp.Problem(cp.Minimize(cp.sum_squares(moves)), constraints)):
        return unbounded
    exact: Array = np.where(np.abs(moves.value) > 1 - 1e-6, np.sign(moves.value), 0.0)
    free = exact == 0
    exact[free] = _least_moves(reach[:, free], gaps + reach @ exact)
    return exact
