"""What a simulation gives."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from model.farms.figures import results_of, yearly_figures
from model.farms.settings import FarmSettings
from sam_builder.checks import Check


@dataclass(frozen=True, eq=False, repr=False)
class FarmHistory:
    """The years of each seed, as `FarmModel.run` gives them. `results` and `by_year` sum them up.

    `farms` has the accounts and levels of each farm in each year in which it produced. `plots` has
    each plot in the first, base and last year, with `farm` 0 if nobody holds it, and an empty
    `crop` if it is abandoned. `notes` say why the results may mislead.
    """

    farms: pd.DataFrame
    plots: pd.DataFrame
    checks: tuple[Check, ...]
    notes: tuple[str, ...]
    _settings: FarmSettings

    def __repr__(self) -> str:
        years, seeds = self._settings.years, len(self._settings.seeds)
        return f"<FarmHistory: {years[0]} to {years[-1]}, {seeds} seeds, {len(self.notes)} notes>"

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """The region's figures: `seed`, `year`, `variable`, `account` and `value`."""
        return yearly_figures(self.farms, self.plots, self._settings)

    @cached_property
    def results(self) -> pd.DataFrame:
        """As in `results/<scenario>.csv`: the base year and the last, as means over the seeds."""
        return results_of(self.by_year, self._settings)
