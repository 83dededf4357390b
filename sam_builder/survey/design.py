"""The surveys' settings, and the columns that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

from pydantic import Field as Setting
from pydantic import PositiveFloat, model_validator

from sam_builder.accounts import Accounts
from sam_builder.errors import SETTINGS, InputError, listing
from sam_builder.roles import INCOMES
from sam_builder.settings import Names, Settings
from sam_builder.survey.classes import Classification
from sam_builder.survey.distances import Distance, Method
from sam_builder.survey.strata import EmptyStrata
from sam_builder.survey.variance import LoneUnits
from sam_builder.tables.codes import code_key
from sam_builder.tables.schema import Field, TableSchema

CONSUMPTION = "consumption_"
INCOME = "income_"
_NEW_REGION = "Or add it to survey.regions."
_NO_HOUSEHOLDS = "A survey with no household columns can borrow them: see docs/fadn.md."
_COMPUTED = ("sales", "income")


class SurveySettings(Settings):
    """The `[survey]` table of a study, without its files. See docs/study.md."""

    money_unit: PositiveFloat
    strata: Names = ()
    weights: Literal["given", "stratum", "type"] = "stratum"
    empty_strata: EmptyStrata = "refuse"
    calibration: Method = "raking"
    bounds: tuple[float, float] | None = None
    cluster: str | None = None
    household_strata: Names = ()
    household_cluster: str | None = None
    cluster_codes: Literal["within_strata", "across_strata"] | None = None
    lone_units: LoneUnits = "refuse"
    shares: Literal["expanded", "sample"] = "expanded"
    farm_factors: Names
    incomes: Names
    regions: dict[str, Names] = Setting(default_factory=dict)
    farm_classes: Classification
    other_classes: Classification

    @model_validator(mode="after")
    def _says_how_to_weight(self) -> Self:
        if not self.strata and self.weights != "given":
            raise ValueError('name the `strata`, or set weights = "given"')
        try:
            Distance(self.calibration, self.bounds)
        except InputError as error:
            raise ValueError(str(error)) from None
        return self


@dataclass(frozen=True)
class SurveyDesign:
    """The settings, resolved against the chart of accounts."""

    settings: SurveySettings
    accounts: Accounts

    def __post_init__(self) -> None:
        known = self.accounts.of("household")
        classes = self.settings.farm_classes.households + self.settings.other_classes.households
        self.accounts.require(classes, "household", "survey classes")
        if wrong := [name for name in known if classes.count(name) != 1]:
            raise InputError(
                "survey: each household account needs rules in either farm_classes or "
                f"other_classes. Mend those of {listing(wrong)}.",
                SETTINGS,
            )
        areas = [code_key(area) for areas in self.settings.regions.values() for area in areas]
        if twice := sorted({area for area in areas if areas.count(area) > 1}):
            message = f"survey.regions lists {listing(twice)} twice. Keep each in one region."
            raise InputError(message, SETTINGS)

    @cached_property
    def shared_incomes(self) -> list[str]:
        """The incomes that both surveys record."""
        return self.accounts.select(self.settings.incomes, INCOMES, "survey.incomes")

    @cached_property
    def own_factors(self) -> list[str]:
        """The factors that only farm households own."""
        used = self.accounts.select(self.settings.farm_factors, ["factor"], "survey.farm_factors")
        return [factor for factor in used if factor not in self.shared_incomes]

    @property
    def region_of_area(self) -> dict[str, str]:
        """The SAM's region for each of the survey's region codes."""
        return {area: name for name, areas in self.settings.regions.items() for area in areas}

    @property
    def farms_schema(self) -> TableSchema:
        """One row per farm. Its household's columns are empty for a non-family farm."""
        fields = [Field("id", "code"), *self._strata, Field("family", "code", ("yes", "no"))]
        if self.settings.weights == "given":
            fields.append(Field("weight", minimum=0))
        if self.settings.regions:
            fields = [field for field in fields if field.name != "region"]
            fields.append(Field("region", "code", tuple(self.region_of_area), hint=_NEW_REGION))
        own = self._household_fields(self.settings.farm_classes, [f.name for f in fields])
        fields += [
            replace(field, blank="keep", hint=_NO_HOUSEHOLDS * (field.name == "leisure_share"))
            for field in own
        ]
        return _of_a_survey(fields, self.settings.cluster)

    def farms_schema_with(self, extra: list[Field]) -> TableSchema:
        """With those of `extra` that are neither among its columns nor computed from them."""
        own = (INCOME + factor for factor in self.own_factors)
        computed = set(map(code_key, (*_COMPUTED, *own, "household")))
        return self.farms_schema.including(f for f in extra if code_key(f.name) not in computed)

    @property
    def households_schema(self) -> TableSchema:
        """One row per non-farm household. Without weights, all count the same."""
        fields = [Field("id", "code"), Field("weight", minimum=0, required=False)]
        fields += self._household_fields(self.settings.other_classes, ["id", "weight"])
        return _of_a_survey(
            fields, *self.settings.household_strata, self.settings.household_cluster
        )

    @property
    def activities_schema(self) -> TableSchema:
        """One row per farm and sector that it produces in."""
        money = ("output", "inputs", *self.settings.farm_factors)
        fields = (Field("id", "code"), Field("sector", "code", tuple(self.accounts.of("sector"))))
        return TableSchema((*fields, *(Field(name, minimum=0) for name in money)), ("id", "sector"))

    @property
    def census_schema(self) -> TableSchema:
        """The number of farms in each stratum."""
        return TableSchema((*self._strata, Field("population", minimum=0)), self.settings.strata)

    @property
    def _strata(self) -> list[Field]:
        areas = tuple(self.region_of_area) or None
        return [Field(n, "code", areas if n == "region" else None) for n in self.settings.strata]

    def _household_fields(self, classes: Classification, present: list[str]) -> list[Field]:
        fields = [Field("leisure_share", minimum=0, maximum=1)]
        fields += [Field(INCOME + source, minimum=0) for source in self.shared_incomes]
        fields += [
            Field(CONSUMPTION + good, minimum=0, required=False)
            for good in self.accounts.of("sector")
        ]
        known = {*present, *(field.name for field in fields), *_COMPUTED}
        extra = {c.column: c.field for c in classes.conditions if c.column not in known}
        return [*extra.values(), *fields]


def _of_a_survey(fields: list[Field], *drawn_by: str | None) -> TableSchema:
    """Its columns, with the codes that describe how its sample was drawn."""
    schema = TableSchema(tuple(fields), ("id",), (CONSUMPTION, INCOME))
    return schema.including(Field(name, "code") for name in drawn_by if name)
