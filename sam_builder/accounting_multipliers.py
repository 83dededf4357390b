"""Fixed-price accounting multipliers."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sam_builder.errors import DataError, InputError, listing, nearest
from sam_builder.sam import Sam, as_sam, require_balanced

_LARGEST, _MOST_GAP = 1e9, 1e-4


def multipliers(sam: Sam | pd.DataFrame, exogenous: str | Iterable[str]) -> pd.DataFrame:
    """The fixed-price multipliers `(I - A)^-1` of a balanced SAM, as a labelled square frame.

    `A` has the payments of the accounts that are not `exogenous`, as shares of their totals. A cell
    is the rise in its row's total when its column's account gets one unit from outside.
    """
    sam = as_sam(sam)
    outside = [exogenous] if isinstance(exogenous, str) else list(exogenous)
    for name in outside:
        if name not in sam.position:
            raise InputError(f"{name!r} is no account of the SAM. {nearest(name, sam.accounts)}")
    require_balanced(sam, _MOST_GAP)
    inside = [i for i, name in enumerate(sam.accounts) if name not in outside]
    if not 0 < len(inside) < len(sam.accounts):
        raise InputError("Some accounts must be exogenous, and some not. Choose a few.")
    names, columns = np.array(sam.accounts)[inside], sam.values[:, inside]
    totals, gross = columns.sum(axis=0), np.abs(columns).sum(axis=0)
    if (netted := (np.abs(totals) <= gross / _LARGEST) & (gross > 0)).any():
        raise DataError(
            f"The payments of {listing(names[netted])} add up to zero, so they have no shares. "
            "Make them exogenous."
        )
    leontief = np.eye(len(inside)) - columns[inside] / np.where(gross > 0, totals, 1.0)
    try:
        inverse = np.linalg.inv(leontief)
    except np.linalg.LinAlgError:
        inverse = np.array(np.inf)
    if not np.abs(inverse).max() < _LARGEST:
        closed = np.abs(np.linalg.svd(leontief)[2][-1]) > 1e-6
        raise DataError(
            f"Nothing leaks from {listing(names[closed])} to an exogenous account, so their "
            "multipliers are infinite. Make one of them exogenous."
        )
    return pd.DataFrame(inverse, pd.Index(names.tolist(), name="account"), names.tolist())
