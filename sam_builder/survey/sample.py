"""A survey with its design, and what can be estimated from it."""

from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np
import pandas as pd

from sam_builder.errors import SETTINGS, InputError, bullets, listing, require_choice
from sam_builder.sam import Array
from sam_builder.survey.calibration import Controls, fit_weights
from sam_builder.survey.columns import (
    SURVEY,
    ColumnNames,
    Groups,
    names_of,
    numbers,
    place,
    require_unique,
)
from sam_builder.survey.distances import Distance, Method
from sam_builder.survey.estimates import Estimator, Statistic
from sam_builder.survey.margins import Margins
from sam_builder.survey.stages import DesignColumns, design_of
from sam_builder.survey.strata import EmptyStrata
from sam_builder.survey.variance import LoneUnits
from sam_builder.tables.frames import require_frame

Missing = Literal["refuse", "skip"]
_UNITS_PER_MARGIN = 10
_LONE = {
    "centre": "are measured from the mean of all units, which errs on the high side",
    "ignore": "add no variance, so standard errors are too low",
}


@dataclass(frozen=True, eq=False)
class Sample:
    """A survey's `records` with their design, from which totals and means are estimated.

    Make one with `Sample.from_frame`. `notes` say what was assumed. See docs/surveys.md.
    """

    records: pd.DataFrame
    notes: tuple[str, ...]
    _design_weights: Array
    _estimator: Estimator

    def __repr__(self) -> str:
        size = f"{len(self.records):,} records for {self._estimator.weights.sum():,.8g} units"
        return f"<Sample of {size}{bullets(self.notes, 3)}>"

    @classmethod
    def from_frame(
        cls,
        records: pd.DataFrame,
        *,
        strata: ColumnNames = (),
        cluster: str | None = None,
        weights: str | None = None,
        population: pd.DataFrame | None = None,
        fpc: str | None = None,
        id: ColumnNames = (),
        empty_strata: EmptyStrata = "refuse",
        lone_units: LoneUnits = "refuse",
    ) -> Self:
        """From a row for each record, and the names of the columns that describe the design.

        `strata` and `cluster` say how the sample was drawn. `id` must not be repeated, which
        catches a file of several years. One year of FADN is `weights="SYS02", strata="REGION",
        id="ID"`.

        Weights come from the first that is given of `weights`, `population` (the strata columns
        and `population`) and `fpc` (each stratum's number of first-stage units). The finite
        population correction comes from `fpc`, or from `population` if there are no clusters.

        A stratum with a population and no record is refused, unless `empty_strata` is "collapse".
        One with a single unit gives no standard error, unless `lone_units` is "centre", which errs
        on the high side, or "ignore", which errs on the low side.
        """
        require_frame(records, "records")
        if population is not None:
            require_frame(population, "population")
        if records.empty:
            raise InputError("There are no records. Put the data in.", SURVEY)
        if names_of(id):
            remedy = "Keep one, or name the columns that identify a record (--id, or --id none)."
            require_unique(records, id, remedy)
        notes: list[str] = []
        plan = DesignColumns(strata, cluster, weights, fpc, empty_strata, lone_units)
        stages, design = design_of(records, plan, population, notes)
        if lone_units in _LONE and stages.lone.any():
            names = listing(stages.names[stratum] for stratum in np.flatnonzero(stages.lone))
            notes.append(f"Strata with one sampled unit {_LONE[lone_units]}: {names}.")
        return cls(records.copy(deep=False), tuple(notes), design, Estimator(stages, design))

    @property
    def design_weights(self) -> pd.Series:
        """The weights before calibration."""
        return pd.Series(self._design_weights, self.records.index, name="design_weight")

    @property
    def weights(self) -> pd.Series:
        """How many units each record stands for."""
        return pd.Series(self._estimator.weights, self.records.index, name="weight")

    def calibrated(
        self,
        margins: pd.DataFrame,
        *,
        method: Method | None = None,
        bounds: tuple[float, float] | None = None,
    ) -> Self:
        """With the weights nearest to the design weights that meet `margins`, or a `DataError`.

        `margins` has `variable`, `category` and `total`: a count of units, or without a category
        the variable's sum. `bounds`, such as (0.5, 2), limit the ratio of new to design weight.
        `method` is "raking" by default, "logit" by default with bounds, or "linear".
        """
        require_frame(margins, "margins")
        method = method or ("raking" if bounds is None else "logit")
        if self._estimator.controls is not None:
            raise InputError("It is calibrated already. Give all margins at once.", SETTINGS)
        distance, design = Distance(method, bounds), self._design_weights
        known = Margins.of(self.records, design, margins)
        controls = Controls.of(known, design)
        weights = fit_weights(known, controls, distance)
        notes = _remarks(self.records, weights, controls, method, self._estimator.stages.freedom)
        estimator = Estimator(self._estimator.stages, weights, controls)
        return replace(self, notes=(*self.notes, *notes), _estimator=estimator)

    def totals(
        self, variables: ColumnNames, by: ColumnNames = (), *, missing: Missing = "refuse"
    ) -> pd.DataFrame:
        """The population's totals of some columns, and those of each group in the columns `by`.

        It has `variable`, `group`, `total`, `se` and `records`. The row with no group is for
        everyone. With `missing="skip"`, a record without a value adds nothing to that variable, and
        one without a group is in the overall figure only.
        """
        return self._estimates("total", variables, by, missing)

    def means(
        self, variables: ColumnNames, by: ColumnNames = (), *, missing: Missing = "refuse"
    ) -> pd.DataFrame:
        """As `totals`, with `mean`. A mean that rests on one sampled unit has no `se`."""
        return self._estimates("mean", variables, by, missing)

    def _estimates(
        self, statistic: Statistic, variables: ColumnNames, by: ColumnNames, missing: Missing
    ) -> pd.DataFrame:
        require_choice("missing", missing, get_args(Missing))
        remedy = 'Fill it in, or leave such records out with missing="skip" (--missing skip).'
        blank = None if missing == "skip" else remedy
        domains = [(np.zeros(len(self.records), dtype=np.intp), pd.array([None], dtype="str"))]
        if names_of(by) and len(groups := Groups.of(self.records, by, blank=blank)):
            labels = [" | ".join(label) for label in groups.labels]
            domains.append((groups.codes, pd.array(labels, dtype="str")))
        tables = []
        for name in names_of(variables):
            values = numbers(self.records, name, blank=blank)
            if np.isnan(values).all():
                raise InputError(f"Column {name!r} is empty. Fill it in, or leave it out.", SURVEY)
            for codes, names in domains:
                table = self._estimator.table(statistic, values, codes, len(names))
                tables.append(table.assign(variable=name, group=names))
        if not tables:
            raise InputError("Name at least one variable.", SETTINGS)
        table = pd.concat(tables, ignore_index=True)
        return table[["variable", "group", statistic, "se", "records"]]


def _remarks(
    records: pd.DataFrame, weights: Array, controls: Controls, method: str, freedom: int
) -> list[str]:
    used, margins = controls.weights > 0, len(controls.totals)
    ratios = weights[used] / controls.weights[used]
    remarks = [
        f"Calibrated ({method}): weights are {ratios.min():.4g} to {ratios.max():.4g} times the "
        "design weights."
    ]
    if (weights < 0).any():
        remarks.append(
            f"Calibration gives negative weights: {place(records, weights < 0)}. They are kept. "
            "Raking and logit give none."
        )
    if min(freedom, used.sum()) < _UNITS_PER_MARGIN * margins:
        remarks.append(
            f"With {margins:,} independent margins for {freedom:,} degrees of freedom (sampled "
            "units less strata), standard errors are too low, or unknown. Merge small categories."
        )
    return remarks
