"""Solutions of the equations that are no equilibrium."""

import pandas as pd

from sam_builder.errors import DataError, listing

NEVER_NEGATIVE = (
    *("investment", "government_consumption", "consumption", "above_subsistence"),
    *("household_demand", "composite"),
)


def require_sense(results: pd.DataFrame, name: str) -> None:
    """The equations also hold with negative spending, but that is no equilibrium."""
    rows = results[(results["value"] < -1e-9 * results["base"]) & (results["base"] > 0)]
    if len(negative := rows[rows["variable"].isin(NEVER_NEGATIVE)]):
        first = negative[
            negative["variable"] == min(negative["variable"], key=NEVER_NEGATIVE.index)
        ]
        names = listing(
            dict.fromkeys(
                f"{row.variable} of {row.account}{row.partner and ' for '}{row.partner}"
                for row in first.itertuples()
            )
        )
        raise DataError(
            f"{name}: {names} would be negative. The shock is more than can be paid for under this "
            "closure."
        )
