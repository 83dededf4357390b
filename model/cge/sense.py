"""Solutions of the equations that are no equilibrium."""

import pandas as pd

from sam_builder.errors import DataError, listing


def require_sense(results: pd.DataFrame, name: str) -> None:
    """The equations also hold with negative spending, but that is no equilibrium."""
    spending = results[results["variable"].isin(["investment", "consumption"])]
    if len(negative := spending[spending["value"] < 0]):
        names = listing(f"{row.variable} of {row.account}" for row in negative.itertuples())
        raise DataError(
            f"{name}: {names} would be negative. The shock is more than can be paid for."
        )
