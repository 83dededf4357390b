"""What a scenario does to each household."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.cge.variables import RESULT_KEY, with_changes
from model.household.households import Households
from model.household.variables import CODE, GAINS, VARIABLES
from sam_builder.checks import Check

SPOUSE_MARK = "/"
"""What joins a household and a spouse in the `account` of the results."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Every household, before and after.

    `base` and `value` have a row for each household, and columns by variable, spouse and item. One
    that could not be calibrated or solved has its reason in `failures`, and no `value`. `solved`
    holds the new SAMs of the others.
    """

    base: pd.DataFrame
    value: pd.DataFrame
    failures: pd.Series
    solved: Households
    checks: tuple[Check, ...]

    @property
    def results(self) -> pd.DataFrame:
        """The long table of `results/<scenario>.csv`."""
        sizes = self.base.abs()
        for variable, spouse, item in self.base:
            if variable in GAINS:
                sizes[variable, spouse, item] = self.base["full_income", spouse, ""]
            elif VARIABLES[variable].unit == CODE:
                sizes[variable, spouse, item] = np.nan
        rows = [
            (variable, f"{name}{SPOUSE_MARK}{spouse}" if spouse else name, "", item)
            for name in self.base.index
            for variable, spouse, item in self.base
        ]
        figures = (frame.to_numpy(float).ravel() for frame in (self.base, self.value, sizes))
        return with_changes(pd.DataFrame(rows, columns=RESULT_KEY), *figures)


def by_spouse(results: pd.DataFrame) -> pd.DataFrame:
    """A long table of results, indexed by variable, household, spouse and item."""
    whose = results["account"].str.partition(SPOUSE_MARK)
    return results.set_index(["variable", whose[0], whose[2], "partner"])
