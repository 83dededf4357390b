"""Generalised RAS: a table with negative cells, fitted to its row and column totals.

Junius and Oosterhaven's method, with the objective as Lenzen, Wood and Gallego corrected it, is
cross-entropy on flows under those totals. So Newton's method finds it, in place of scaling rows and
columns in turn.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from sam_builder.balancing.entropy import EntropyProblem, one_thread, solve_dual
from sam_builder.errors import DataError, InputError, listing
from sam_builder.sam import Array

_MOST_STEPS, _MET = 25, 1e-13


def gras(
    prior: ArrayLike | pd.DataFrame, row_totals: ArrayLike, column_totals: ArrayLike
) -> Array | pd.DataFrame:
    """The table with these totals that is nearest to the prior, which need not be square.

    Positive cells are multiplied by a factor of their row and one of their column, and negative
    cells are divided by them. A DataFrame gives a DataFrame, and totals that are Series are then
    matched by label.
    """
    if isinstance(prior, pd.DataFrame):
        totals = _in_order(row_totals, prior.index), _in_order(column_totals, prior.columns)
        return pd.DataFrame(gras(prior.to_numpy(), *totals), prior.index, prior.columns)
    needs = "GRAS needs a table of numbers, and a total for each row and each column."
    try:
        table, rows, columns = (np.asarray(x, float) for x in (prior, row_totals, column_totals))
    except (TypeError, ValueError):
        raise InputError(needs) from None
    fits = rows.ndim == columns.ndim == 1 and table.shape == (rows.size, columns.size)
    if not (fits and np.isfinite([table.sum(), *rows, *columns]).all()):
        raise InputError(needs)
    if abs(rows.sum() - columns.sum()) > 1e-12 * np.abs(rows).sum():
        raise DataError(
            f"The row totals add up to {rows.sum():.15g} and the column totals to "
            f"{columns.sum():.15g}. Make them agree."
        )
    if (fitted := fit_margins(table, rows, columns)) is None:
        raise DataError("No table was found with these totals and the prior's zeros and signs.")
    return fitted


def _in_order(totals: ArrayLike, labels: pd.Index) -> ArrayLike:
    if not isinstance(totals, pd.Series):
        return totals
    if unmatched := totals.index.symmetric_difference(labels, sort=False).tolist():
        raise InputError(
            f"The table and its totals differ in {listing(unmatched)}. Label both alike."
        )
    ordered: ArrayLike = totals if totals.index.equals(labels) else totals.loc[labels]
    return ordered


def fit_margins(prior: Array, row_totals: Array, column_totals: Array) -> Array | None:
    """GRAS, or None if no such table is found. A total of zero ends cells of one sign."""
    ended = [
        (totals == 0) & ((prior >= 0).all(axis=axis) | (prior <= 0).all(axis=axis))
        for totals, axis in ((row_totals, 1), (column_totals, 0))
    ]
    rows, columns = np.nonzero(prior * np.outer(~ended[0], ~ended[1]))
    cells, totals = np.arange(len(rows)), np.concatenate([row_totals, column_totals])
    matrix = sparse.csr_array(
        (np.ones(2 * len(cells)), (np.append(rows, len(prior) + columns), np.tile(cells, 2))),
        shape=(len(totals), len(cells)),
    )
    used = matrix.sum(axis=1) > 0
    if totals[~used].any():
        return None
    exact = np.zeros(used.sum(), dtype=bool)
    problem = EntropyProblem(
        prior[rows, columns], np.ones(len(cells)), matrix[used], totals[used], exact
    )
    with one_thread():
        solution = solve_dual(problem)
    fitted = np.zeros(prior.shape)
    fitted[rows, columns] = problem.prior * solution.ratios
    return fitted if solution.certified else None


def fit_each(tables: Sequence[tuple[Array, Array, Array]]) -> list[Array | None]:
    """`fit_margins` of many small tables with the same number of columns, side by side.

    Scaling the rows meets their totals exactly, so Newton's method need only find the columns'
    factors. A table that this does not fit, such as one with negative cells, is fitted alone.
    """
    if not tables:
        return []
    columns = np.array([totals for *_, totals in tables])
    prior = np.zeros((len(tables), max(len(table[0]) for table in tables), columns.shape[1]))
    rows, identity = np.zeros((*prior.shape[:2], 1)), np.eye(columns.shape[1])
    for place, (cells, totals, _) in enumerate(tables):
        prior[place, : len(cells)], rows[place, : len(cells), 0] = cells, totals
    usable = np.asarray(((prior >= 0) & (rows >= 0)).all(axis=(1, 2)))
    scaled = prior * (columns > 0)[:, None, :] * usable[:, None, None]
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            shares = np.nan_to_num(scaled / scaled.sum(axis=2, keepdims=True))
            sums = (fitted := shares * rows).sum(axis=1)
            if (met := (np.abs(columns - sums) <= _MET * columns).all(axis=1)).all():
                break
            ridge = (sums * (1 + _MET * 10) + (sums == 0))[:, None, :] * identity
            step = np.linalg.solve(ridge - fitted.mT @ shares, (columns - sums)[:, :, None]).mT
            scaled = shares * np.exp(np.clip(step - step.mean(axis=2, keepdims=True), -1, 1))
    met &= usable & np.isclose(fitted.sum(axis=2), rows[:, :, 0], rtol=_MET, atol=0).all(axis=1)
    return [
        fitted[place, : len(table[0])] if place in np.flatnonzero(met) else fit_margins(*table)
        for place, table in enumerate(tables)
    ]
