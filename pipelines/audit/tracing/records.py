"""The survey records behind a class's or a region's total."""

from functools import cached_property

import pandas as pd

from assets.study.parts import StudySurvey
from pipelines.audit.tracing.build import Build
from pipelines.audit.tracing.trace import Records
from sam_builder.survey.design import CONSUMPTION, INCOME, SurveyDesign
from sam_builder.survey.records import NON_FAMILY, factor_payments


class Surveys:
    """A build's records, with their classes, strata, weights and regions."""

    def __init__(self, build: Build) -> None:
        self.build = build
        settings = StudySurvey.model_validate(build.settings["survey"])
        self.design = SurveyDesign(settings, build.accounts)

    @cached_property
    def farms(self) -> pd.DataFrame:
        """Every farm."""
        weights = self.build.table("expansion_weights")[["id", "stratum", "weight"]]
        farms = self.build.table("farm_types").drop(columns=["stratum", "weight"], errors="ignore")
        if self.design.settings.regions:
            farms = farms.assign(region=farms["region"].map(self.design.region_of_area))
        return farms.merge(weights, on="id")

    @cached_property
    def families(self) -> pd.DataFrame:
        """The farms that have a household."""
        return self.farms[self.farms["household"] != NON_FAMILY]

    @cached_property
    def households(self) -> pd.DataFrame:
        """The other households, whose survey has no strata."""
        return self.build.table("household_types").assign(stratum="")

    @cached_property
    def activities(self) -> pd.DataFrame:
        """Each farm's sectors, with a column for each factor."""
        payments = factor_payments(self.build.table("activities"), self.design)
        return payments.merge(self.farms[["id", "region", "stratum", "weight"]], on="id")

    def of_class(self, household: str, variable: str) -> tuple[Records, float]:
        """A class's records as the distribution vectors count them, and all classes' total."""
        on_farms = household in self.design.settings.farm_classes.households
        rows = self.families if on_farms else self.households
        rows = rows[["id", "stratum", "weight", "household", variable]]
        if self.design.settings.shares == "sample":
            rows = rows.assign(weight=1.0)
        table, own = "farms" if on_farms else "households", rows[rows["household"] == household]
        return self._records(table, own, variable, household), expanded(rows, variable)

    def of_region(self, matrix: str, account: str, item: str, region: str) -> Records:
        """The records behind an entry of `regional_weights`."""
        if matrix in ("output", "inputs", "factors"):
            table, rows, by = "activities", self.activities, "sector"
            variable = item if matrix == "factors" else matrix
        else:
            table, rows, by = "farms", self.families, "household"
            variable = {"consumption": CONSUMPTION + item, "income": INCOME + item}.get(matrix, "")
        rows = rows[(rows[by] == account) & (rows["region"] == region)]
        if not variable:
            rows, variable = rows.assign(count=1.0), "count"
        return self._records(table, rows, variable, f"{account} in {region}")

    def _records(self, table: str, group: pd.DataFrame, variable: str, name: str) -> Records:
        rows = group[["id", "stratum", "weight"]].assign(
            value=group[variable], weighted=group[variable] * group["weight"]
        )
        rows = rows[rows["value"] > 0].sort_values("weighted", ascending=False, kind="stable")
        return Records(self.build.prefix + table, variable, name, len(group), rows)


def expanded(records: pd.DataFrame, variable: str) -> float:
    """The weighted total of a column, which is zero if the survey lacks it."""
    return float((records[variable] * records["weight"]).sum()) if variable in records else 0.0
