"""What a scenario does to each household."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.cge.variables import RESULT_KEY, with_changes
from model.household.households import Households
from model.household.variables import CODE, GAINS, VARIABLES
from sam_builder.checks import Check
from sam_builder.errors import DataError, InputError, nearest
from sam_builder.sam import Sam

SPOUSE_MARK = "/"
"""What joins a household and a spouse in the `account` of the results."""


@dataclass(frozen=True, eq=False, repr=False)
class HouseholdOutcomes:
    """Every household before and after a scenario, as `HouseholdModel.solve` gives them.

    `results` is one long table, and `sam(name)` a household's new SAM. `base` and `value` have the
    same figures with a row for each household, and columns by variable, spouse and item. One that
    could not be calibrated or solved has its reason in `failures`, and no `value`.
    """

    base: pd.DataFrame
    value: pd.DataFrame
    failures: pd.Series
    checks: tuple[Check, ...]
    _solved: Households

    def __repr__(self) -> str:
        return f"<HouseholdOutcomes: {len(self._solved):,} solved, {len(self.failures):,} failed>"

    def sam(self, name: str) -> Sam:
        """A household's SAM at the solution."""
        if name in self.failures:
            raise DataError(f"{name} has no outcome, since {self.failures[name]}.")
        if name not in self._solved.names:
            hint = nearest(str(name), map(str, self.base.index))
            raise InputError(f"There is no household {name!r}. {hint}")
        return self._solved.sam(name)

    @property
    def results(self) -> pd.DataFrame:
        """As in `results/<scenario>.csv`. `account` is a household, or a spouse as `hill/wife`."""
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
