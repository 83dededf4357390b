"""The matrices of weights that say how much of each flow is in each region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sam_builder.errors import InputError, listing
from sam_builder.sam import Array

Weights = dict[tuple[str, str, str], Array]
"""An amount for each region, by matrix, account and item."""
_KEY = ["matrix", "account", "item"]


def weights_to_frame(weights: Weights, regions: Sequence[str]) -> pd.DataFrame:
    """A row for each amount above zero: `matrix`, `account`, `item`, `region` and `value`."""
    rows = [
        (*key, region, value)
        for key, values in weights.items()
        for region, value in zip(regions, values.tolist(), strict=True)
        if value > 0
    ]
    return pd.DataFrame(rows, columns=[*_KEY, "region", "value"])


def weights_from_frame(frame: pd.DataFrame, regions: Sequence[str]) -> Weights:
    """The inverse of `weights_to_frame`."""
    if strays := sorted(set(frame["region"]) - set(regions)):
        raise InputError(f"The weights are also for {listing(strays)}. List every region.")
    table = frame.pivot(index=_KEY, columns="region", values="value").reindex(columns=regions)
    return dict(zip(table.index, np.nan_to_num(table.to_numpy(float)), strict=True))
