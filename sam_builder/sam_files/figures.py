"""The numbers in a SAM's cells, whichever its layout."""

from collections.abc import Callable

import numpy as np

from sam_builder.errors import refuse
from sam_builder.sam import Array, Indices
from sam_builder.tables import numbers
from sam_builder.tables.numbers import Numbers


def mark_by_balance(
    cells: Numbers, places: tuple[Indices, Indices], notes: list[str]
) -> str | None:
    """The decimal mark under which cells in these rows and columns come far nearer to balance."""
    gaps = {}
    for mark, values in cells.under.items():
        flows = np.nan_to_num(values)
        receipts, payments = (np.bincount(side, flows, np.max(places) + 1) for side in places)
        gaps[mark] = np.abs(receipts - payments).sum() / np.abs(flows).sum() + 1e-6
    best, other = sorted(gaps, key=gaps.__getitem__)
    if gaps[other] < 5 * gaps[best]:
        return None
    notes.append(
        f"{best!r} is taken for the decimal mark: with {other!r} it is far out of balance."
    )
    return best


def flows(
    cells: Numbers, mark: str, accounts: int, place: Callable[[int], str], notes: list[str]
) -> Array:
    """The values of some filled cells. A word such as NA is zero if the file uses it throughout."""
    values = cells.under[mark]
    gaps = np.flatnonzero(~np.isfinite(values))
    words = cells.take(gaps)
    missing = words.among(numbers.MISSING)
    unknown = words.among(numbers.DOTS) | (missing & (missing.sum() >= accounts))
    wrong = gaps[~(unknown | words.among(numbers.DASHES))]
    faults = [
        f"{place(i)}: {numbers.not_a_number(cells.texts[i].as_py(), mark)}" for i in wrong[:10]
    ]
    refuse(faults, len(wrong))
    if unknown.any():
        notes.append(
            f"{unknown.sum():,} cells are marked as missing and read as 0, "
            f"the first being {place(gaps[unknown][0])}."
        )
    return np.nan_to_num(values)
