"""Whether a SAM's gaps are small enough to close without asking."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import connected_components

from sam_builder.diagnosis.report import diagnose
from sam_builder.diagnosis.rounding import last_digits, rounding_gaps
from sam_builder.errors import DataError, bullets, listing
from sam_builder.sam import Sam, surpluses

NEGLIGIBLE = 1e-3
"""The share of an account that a gap may be, whatever its cause."""

MOST_ROUNDING = 0.01
"""The share of a SAM's total that all its gaps may be. Cells of one digit could excuse anything."""


def ready_to_balance(sam: Sam, notify: Callable[[str], None] = lambda note: None) -> Sam:
    """Refuse a SAM that is off by more than rounding, and say how far off any other is.

    Rounding can leave a tiny account with receipts but no payments. No scaling balances such cells,
    so they are set to zero, and `notify` hears which.
    """
    if sam.check_balance().passed:
        return sam
    values, shares = sam.values, sam.gaps().abs().to_numpy()
    gaps, units = np.abs(surpluses(values)), last_digits(values)
    unexplained = gaps > rounding_gaps(values, units)
    beyond = unexplained & (shares > NEGLIGIBLE)
    _, circuit = connected_components((values > 0) | (values < 0).T, connection="strong")
    stranded = (values != 0) & (circuit[:, None] != circuit)
    causes = diagnose(sam).causes
    too_much = gaps.sum() / 2 > MOST_ROUNDING * np.abs(values).sum()
    worst = int((shares * beyond if beyond.any() else gaps).argmax())
    size = f"{gaps[worst]:,.6g} at {sam.accounts[worst]} ({100 * shares[worst]:.2g}% of it)"
    if beyond.any() or too_much or (np.abs(values) > 3 * units)[stranded].any():
        why = "which is too much to put down to rounding"
        if not beyond.any():
            why = "and if that is rounding, the cells have too few digits to be balanced unasked"
        raise DataError(
            f"Receipts and payments differ by {size}, {why}."
            f"{bullets([cause.message for cause in causes if cause.kind != 'rounding'])}\n"
            "`agrisam check` lists the gaps, and `agrisam balance` closes them.",
            "sam",
        )
    text = f"The SAM is {'slightly off' if unexplained.any() else 'off by rounding'}: "
    text += f"its largest gap is {size}."
    if stranded.any():
        cells = [f"({sam.accounts[i]}, {sam.accounts[j]})" for i, j in np.argwhere(stranded)]
        text += f" Nothing could balance {listing(cells)}, so 0 is taken there."
    if slips := [cause.message for cause in causes if cause.row is not None]:
        text += f" A slip would explain a gap too: {slips[0]}"
    notify(text)
    return Sam(sam.accounts, np.where(stranded, 0.0, values))
