"""Solutions of the equations that are no equilibrium."""

from model.cge.replication import Readout
from sam_builder.errors import DataError, listing
from sam_builder.sam import Array

_NEVER_NEGATIVE = (
    *("investment", "government_consumption", "consumption", "above_subsistence"),
    *("household_demand", "composite"),
)


def require_sense(readout: Readout, base: Array, value: Array, name: str) -> None:
    """The equations also hold with negative spending, but that is no equilibrium."""
    negative = (value < -1e-9 * base) & (base > 0)
    for variable in _NEVER_NEGATIVE:
        if (first := negative & readout.of_variables(variable)).any():
            names = listing(
                dict.fromkeys(
                    f"{variable} of {row.account}{row.partner and ' for '}{row.partner}"
                    for row in readout.rows[first].itertuples()
                )
            )
            raise DataError(
                f"{name}: {names} would be negative. The shock is more than can be paid for under "
                "this closure."
            )
