"""The linear algebra of the search: sparse factors, and directions for a singular Jacobian."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import SuperLU, splu

from model.mcp.graph import Array, Indices

Inverse = Callable[[Array], Array]
"""The product of a matrix's inverse and a vector."""


def combined(jacobian: sparse.csr_array, rows: Array, diagonal: Array) -> sparse.csr_array:
    """The Jacobian with its rows multiplied by `rows`, plus a diagonal."""
    lengths = np.diff(jacobian.indptr)
    data = jacobian.data * np.repeat(rows, lengths)
    own = np.flatnonzero(jacobian.indices == np.repeat(np.arange(len(rows)), lengths))
    parts = (data, jacobian.indices, jacobian.indptr)
    if len(own) < len(rows):
        return sparse.csr_array(parts, shape=jacobian.shape) + sparse.diags_array(diagonal)
    data[own] += diagonal
    return sparse.csr_array(parts, shape=jacobian.shape)


def inverse(matrix: sparse.csr_array, order: Indices) -> Inverse | None:
    """The inverse, by factors in the given order, or None if there is none."""
    back, rows = np.argsort(order), matrix[order]
    rows.indices, rows.has_sorted_indices = back[rows.indices].astype(rows.indices.dtype), False
    if (factors := _factors(rows, "NATURAL")) is None:
        return None
    return lambda right: factors.solve(right[order])[back]


def directions(matrix: sparse.csr_array, equations: Array, order: Indices) -> Iterator[Array]:
    """Newton's direction, then ever more damped ones."""
    if (solve := inverse(matrix, order)) and np.isfinite(newton := solve(-equations)).all():
        yield newton
    # One dense row would fill the normal equations, so the least squares keep their residuals.
    size, identity = min(1.0, float(np.linalg.norm(equations))), sparse.eye_array(len(order))
    matrix, right = matrix[order][:, order], np.append(-equations[order], np.zeros(len(order)))
    for damping in np.sqrt([1e-4 * size, size, 1e3]):
        blocks = [[damping * identity, matrix], [matrix.T, -damping * identity]]
        factors = _factors(sparse.block_array(blocks, format="csr"), "MMD_AT_PLUS_A")
        if factors is not None and np.isfinite(both := factors.solve(right)).all():
            yield both[len(order) :][np.argsort(order)]


def elimination_order(pattern: sparse.csr_array) -> Indices:
    """An order of the variables that keeps the factors of a Jacobian with this pattern sparse.

    Finding it costs more than a factorisation, so it is found once.
    """
    size = pattern.shape[0]
    return np.argsort(_lu(pattern + 2 * size * sparse.eye_array(size), "MMD_AT_PLUS_A").perm_c)


def _factors(matrix: sparse.csr_array, ordering: str) -> SuperLU | None:
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all() or structural_rank(matrix) < matrix.shape[0]:
        return None  # SuperLU can corrupt its memory on a structurally singular matrix.
    try:
        return _lu(matrix, ordering)
    except RuntimeError:  # The matrix is singular.
        return None


def _lu(matrix: sparse.sparray, ordering: str) -> SuperLU:
    return splu(matrix.tocsc(), ordering, diag_pivot_thresh=0.01, options={"SymmetricMode": True})
