"""Statistics over replicates, in memory that does not grow with their number."""

import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from sam_builder.sam import Array

_NUMBERS_AT_ONCE = 500_000


def by_columns(
    batches: Iterable[Array], statistic: Callable[[Array, slice], Array], folder: Path | None = None
) -> Array:
    """A statistic of all the batches' rows, which is given their columns a few at a time.

    The last axis holds the columns. The batches pass through a temporary file in `folder`.
    """
    with tempfile.TemporaryFile(dir=folder) as file:
        shapes = []
        for batch in batches:
            shapes.append(batch.T.shape)
            file.write(batch.T.tobytes())
        heights = [int(np.prod(shape[1:])) for shape in shapes]
        width, found = shapes[0][0], []
        step = max(_NUMBERS_AT_ONCE // sum(heights), 1)
        for first in range(0, width, step):
            count, start, pieces = min(step, width - first), 0, []
            for shape, height in zip(shapes, heights, strict=True):
                file.seek(8 * (start + first * height))
                pieces.append(
                    np.frombuffer(file.read(8 * count * height)).reshape(-1, *shape[1:]).T
                )
                start += width * height
            found.append(statistic(np.concatenate(pieces), slice(first, first + count)))
    return np.concatenate(found, axis=-1)


def interval(values: Array, level: float) -> tuple[Array, Array]:
    """The percentile interval along the first axis, of the values that are numbers.

    The k-th of n sorted values stands at the share k / (n + 1), so that a further replicate falls
    inside with the chance `level` however few there are. Half or fewer give no interval.
    It is the `weibull` method of `np.nanquantile`, which would loop over the columns in Python.
    """
    ordered, count = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    last = np.maximum(count - 1, 0)

    def quantile(share: float) -> Array:
        place = np.clip(share * (count + 1) - 1, 0, last)
        below = np.floor(place).astype(np.intp)
        low, high = (
            np.take_along_axis(ordered, np.minimum(at, last)[None], 0)[0]
            for at in (below, below + 1)
        )
        return np.where(2 * count > len(values), low + (place - below) * (high - low), np.nan)

    return quantile((1 - level) / 2), quantile((1 + level) / 2)


def deviation(values: Array, weights: Array | None = None) -> Array:
    """The standard deviation along the first axis, of the values that are numbers.

    Without `weights` the values are a sample, and with them the points of a rule, all of which
    must be numbers.
    """
    known = np.isfinite(values)
    first = np.take_along_axis(values, known.argmax(axis=0)[None], 0)
    gaps, count = np.where(known, values - first, 0.0), known.sum(axis=0)
    if weights is not None:
        squares = (gaps - np.tensordot(weights, gaps, 1)) ** 2
        return np.where(known.all(axis=0), np.sqrt(np.tensordot(weights, squares, 1)), np.nan)
    squares = known * (gaps - gaps.sum(axis=0) / np.maximum(count, 1)) ** 2
    variance = squares.sum(axis=0) / np.maximum(count - 1, 1)
    return np.where(2 * count > len(values), np.sqrt(variance), np.nan)
