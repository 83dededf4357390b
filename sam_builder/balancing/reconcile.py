"""Make rounded targets agree with each other before they are imposed.

Published totals overlap: blocks add up to rows, and rows to a macro SAM. Rounding makes them
contradict each other slightly, so that no SAM meets them all. The contradictions lie in the left
null space of the constraint matrix. They are removed by the least-squares change, in units of each
target's tolerance, that keeps every target within its tolerance.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse

from sam_builder.balancing.entropy import solved
from sam_builder.errors import DataError, bullets
from sam_builder.sam import Array

_NOISE = 1e-13


def reconcile(
    matrix: sparse.csr_array, totals: Array, tolerances: Array, sizes: Array, names: Sequence[str]
) -> Array:
    """The change to each total. `sizes` are the gross flows, which bound floating-point noise."""
    identities = _identities(matrix)
    gaps = identities @ totals
    gaps[np.abs(gaps) <= _NOISE * (np.abs(identities) @ sizes)] = 0.0
    if not gaps.any():
        return np.zeros(len(totals))
    reach = identities * tolerances
    moves: Array = linalg.lstsq(reach, -gaps, cond=1e-11)[0]
    if np.abs(moves).max() > 1:
        moves = _bounded_moves(reach, gaps, moves)
    left = np.abs(gaps + reach @ np.clip(moves, -1, 1))
    if (left > _NOISE * (np.abs(identities) @ sizes)).any():
        raise _conflict(identities, gaps, tolerances, left, names)
    changes: Array = np.clip(moves, -1, 1) * tolerances
    return changes


def make_room(
    matrix: sparse.csr_array, prior: Array, totals: Array, tolerances: Array
) -> Array | None:
    """The least-squares change to the totals that lets each cell keep a tenth of its prior.

    It is for targets that agree, but only if a small cell vanishes or changes sign. The answer is
    approximate, and None if the tolerances do not allow one.
    """
    import cvxpy as cp

    ratios, moves = cp.Variable(len(prior)), cp.Variable(len(totals))
    flows = matrix @ sparse.diags_array(prior)
    constraints = [
        flows @ ratios == totals + cp.multiply(tolerances, moves),
        ratios >= 0.1,
        cp.abs(moves) <= 0.999,
    ]
    if not solved(cp.Problem(cp.Minimize(cp.sum_squares(moves)), constraints)):
        return None
    changes: Array = moves.value * tolerances
    return changes


def _identities(matrix: sparse.csr_array) -> Array:
    """Rows `n` with `n @ matrix = 0`: each says how one constraint follows from others."""
    gram = (matrix @ matrix.T).toarray()
    scale = 1 / np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
    factor, pivots, rank, _ = linalg.lapack.dpstrf(gram * np.outer(scale, scale), tol=1e-11)
    identities = np.zeros((len(gram) - rank, len(gram)))
    identities[:, pivots[rank:] - 1] = np.eye(len(gram) - rank)
    if rank:
        top = factor[:rank]
        identities[:, pivots[:rank] - 1] = -linalg.solve_triangular(top[:, :rank], top[:, rank:]).T
    identities *= scale
    identities /= np.abs(identities).max(axis=1, keepdims=True, initial=1e-300)
    whole = np.round(identities)
    return np.where(np.abs(identities - whole) < 1e-9, whole, identities)


def _bounded_moves(reach: Array, gaps: Array, unbounded: Array) -> Array:
    """Least squares within the tolerances: CVXPY finds which targets use all of theirs."""
    import cvxpy as cp

    moves = cp.Variable(reach.shape[1])
    constraints = [reach @ moves == -gaps, cp.abs(moves) <= 1]
    if not solved(cp.Problem(cp.Minimize(cp.sum_squares(moves)), constraints)):
        return unbounded
    exact: Array = np.where(np.abs(moves.value) > 1 - 1e-6, np.sign(moves.value), 0.0)
    free = exact == 0
    exact[free] = linalg.lstsq(reach[:, free], -gaps - reach @ exact, cond=1e-11)[0]
    return exact


def _conflict(
    identities: Array, gaps: Array, tolerances: Array, left: Array, names: Sequence[str]
) -> DataError:
    allowed = np.abs(identities) @ tolerances
    broken = np.flatnonzero(np.abs(gaps) > allowed)
    terms = np.count_nonzero(identities, axis=1)
    worst = broken[terms[broken].argmin()] if len(broken) else left.argmax()
    return DataError(
        f"These constraints contradict each other by {abs(gaps[worst]):.6g}, where their "
        f"tolerances allow {allowed[worst]:.6g}. Correct one, or widen its tolerance:"
        + bullets([names[i] for i in np.flatnonzero(identities[worst]).tolist()], 25)
    )
