"""Draw a donor for each recipient, among those in its class that are nearest to it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from sam_builder.sam import Array, Indices

_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Points:
    """One survey's records: their classes, their points in standard deviations, their weights."""

    classes: Indices
    points: Array
    weights: Array


def draw_donors(recipients: Points, donors: Points, random: np.random.Generator) -> Indices:
    """Each recipient's donor. Every recipient's class must have one, and weights are positive."""
    if not donors.points.shape[1]:
        return _by_weight(
            recipients.classes, recipients.weights, donors.classes, donors.weights, random
        )
    apart = 4 * np.abs(np.concatenate([recipients.points, donors.points])).max(axis=0).sum() + 1
    (wanted, asker), (offered, cells) = _distinct(recipients, apart), _distinct(donors, apart)
    tree = KDTree(offered)
    distances, nearest = tree.query(wanted, k=2)
    reach = distances[:, 0] * (1 + _TIE) + _TIE
    chosen = nearest[asker, 0]
    if len(tied := np.flatnonzero(distances[:, 1] <= reach)):
        options = tree.query_ball_point(wanted[tied], reach[tied], return_sorted=True)
        flat, tie = np.concatenate(options), np.repeat(tied, [len(one) for one in options])
        rivals = np.bincount(cells, donors.weights)[flat]
        rows = np.isin(asker, tied)
        chosen[rows] = flat[_by_weight(asker[rows], recipients.weights[rows], tie, rivals, random)]
    return _by_weight(chosen, recipients.weights, cells, donors.weights, random)


def _distinct(survey: Points, apart: float) -> tuple[Array, Indices]:
    """The distinct points, with classes too far `apart` to be nearest, and each record's point."""
    points = np.column_stack([survey.classes * apart, survey.points])
    order = np.lexsort(points.T[::-1])
    new = np.append(True, np.diff(points[order], axis=0).any(axis=1))
    codes = np.empty(len(order), dtype=np.intp)
    codes[order] = np.cumsum(new) - 1
    return points[order[new]], codes


def _by_weight(
    cells: Indices,
    weights: Array,
    donor_cells: Indices,
    donor_weights: Array,
    random: np.random.Generator,
) -> Indices:
    """Lay a cell's recipients and its donors round two circles, each with an arc for its weight.

    Each recipient takes the donor opposite a random point of its arc. So a donor's chance is its
    share of the weight, and it serves about that share of the recipients' weight.
    """
    size = donor_cells.max() + 1
    order, starts, lengths = _arcs(cells, weights, size, random)
    turn = random.random(size)[cells[order]]
    points = cells[order] + (starts + lengths * random.random(len(order)) + turn) % 1
    donor_order, donor_starts, _ = _arcs(donor_cells, donor_weights, size, random)
    sorted_cells = donor_cells[donor_order]
    opposite = np.searchsorted(sorted_cells + donor_starts, points, side="right") - 1
    first, after = (np.searchsorted(sorted_cells, cells[order] + step) for step in (0, 1))
    drawn = np.empty(len(cells), dtype=np.intp)
    drawn[order] = donor_order[opposite.clip(first, after - 1)]
    return drawn


def _arcs(
    cells: Indices, weights: Array, size: int, random: np.random.Generator
) -> tuple[Indices, Array, Array]:
    """The records by cell and then at random, with the start and the length of each one's arc."""
    order = np.lexsort((random.random(len(cells)), cells))
    cells = cells[order]
    lengths = weights[order] / np.bincount(cells, weights[order], size)[cells]
    starts = np.cumsum(lengths) - lengths
    return order, starts - starts[np.searchsorted(cells, cells)], lengths
