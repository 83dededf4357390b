"""How large a gap the rounding of a SAM's cells can leave."""

import numpy as np

from sam_builder.sam import Array, account_sizes, surpluses

ENOUGH_ACCOUNTS = 8
_SAMPLE, _STANDARD_ERRORS = 20_000, 4
_LEAST_DIGITS, _MOST_DIGITS = 4, 14
_ENOUGH_CELLS = 50


def _decimals(numbers: Array, share: float, most: int) -> int:
    """The decimals that this share of some positive numbers is written with."""
    for places in range(most):
        scaled = numbers * 10.0**places
        if (np.abs(scaled - np.round(scaled)) <= 2e-15 * scaled).sum() >= share * len(numbers):
            return places
    return most


def _common_step(flows: Array) -> float:
    """The smallest cell, if all are multiples of it, as in a rounded SAM put into another unit."""
    if len(flows) < _ENOUGH_CELLS:
        return 0.0
    multiples = flows / flows.min()
    whole = multiples.max() < 1e9 and np.abs(multiples - multiples.round()).max() < 1e-5
    return float(flows.min()) if whole else 0.0


def last_digits(values: Array) -> Array:
    """The worth of each cell's last digit, by the decimals of most cells or the digits of all."""
    flows = np.abs(values[values != 0])
    sizes = 10 ** np.floor(np.log10(flows))
    sample = slice(None, None, len(flows) // _SAMPLE + 1)
    digits = _decimals((flows / sizes)[sample], 0.99, _MOST_DIGITS)
    units = np.zeros(values.shape)
    units[values != 0] = np.maximum(
        max(10.0 ** -_decimals(flows[sample], 0.9, 30), _common_step(flows)),
        sizes * 10.0**-digits * (digits >= _LEAST_DIGITS),
    )
    return units


def reach(units: Array, axis: int | None = None) -> Array:
    """The most that rounding is likely to move each account's gap or, along an axis, its total."""
    axes = (0, 1) if axis is None else (axis,)
    worst = sum(units.sum(axis=one) for one in axes) / 2
    spread = np.sqrt(sum((units**2).sum(axis=one) for one in axes) / 12)
    bound: Array = np.minimum(worst, _STANDARD_ERRORS * spread)
    return bound


def rounding_gaps(values: Array, units: Array) -> Array:
    """The largest gap in each account that can be put down to rounding.

    Cells that were rounded to zero leave a gap too, and there are more of them in an account that
    has many cells of one last digit. But rounding touches most accounts, so where all but two
    balance exactly it explains no more than one last digit.
    """
    gross, size = np.abs(values), account_sizes(values)
    off = np.abs(surpluses(values)) > 1e-12 * size
    digit = np.maximum(units.max(axis=0, initial=0.0), units.max(axis=1, initial=0.0))
    alone = off.sum() <= 2 and np.count_nonzero(size) >= ENOUGH_ACCOUNTS
    least = units * (gross < 1.5 * units)
    many = reach(units) + np.maximum(least.sum(axis=0), least.sum(axis=1)) / 2
    bound: Array = np.maximum(digit + (0.01 * digit if alone else many), 1e-14 * size)
    return bound
