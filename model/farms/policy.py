"""A scenario of the farm model: premiums, their decoupling and modulation, and other changes."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from model.cge.change import Change
from model.farms.settings import Share, Year
from sam_builder.settings import Names, Settings


class Premium(Settings):
    """A payment per hectare or head. Without a `rate` it is the activities' own premium.

    What a farm got in the `reference` years becomes its entitlement. From `decoupled_from`, the
    `decoupled_share` of that is paid whatever the farm does. The rest of the rate stays coupled.
    """

    activities: Names = Field(min_length=1)
    rate: NonNegativeFloat | None = None
    first_year: Year | None = None
    last_year: Year | None = None
    reference: tuple[Year, ...] = ()
    decoupled_from: Year | None = None
    decoupled_share: Share = 1.0

    @model_validator(mode="after")
    def _has_its_years_in_order(self) -> Self:
        if self.decoupled_from is None:
            if self.reference or "decoupled_share" in self.model_fields_set:
                raise ValueError("add `decoupled_from`, the first year of the single payment")
        elif not self.reference or max(self.reference) >= self.decoupled_from:
            raise ValueError("give `reference` as a list of years before `decoupled_from`")
        elif unpaid := [year for year in self.reference if not self.is_paid(year)]:
            raise ValueError(f"it is not paid in {unpaid[0]}. Remove that year from `reference`")
        if self.last_year and not self.is_paid(self.last_year):
            raise ValueError("last_year is before first_year. Correct one")
        return self

    def is_paid(self, year: int) -> bool:
        """Whether it exists in a year, coupled or not."""
        return (self.first_year or year) <= year <= (self.last_year or year)

    def decoupled(self, year: int) -> float:
        """The share that is decoupled in a year."""
        started = self.decoupled_from is not None and year >= self.decoupled_from
        return self.decoupled_share * (started and self.is_paid(year))


class Modulation(Settings):
    """Each band is an amount, and the share that is cut from what lies above it and below the next.

    A farm whose payments are under the `floor` gets none.
    """

    bands: tuple[tuple[NonNegativeFloat, Share], ...] = ()
    floor: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _rises(self) -> Self:
        amounts = [amount for amount, _ in self.bands]
        if amounts != sorted(set(amounts)):
            raise ValueError("give the bands from the lowest amount up, each as [amount, share]")
        return self


class FarmShock(Change):
    """From a `year` on, a change to activities' revenue, cost or requirement, or to a limit."""

    change: Literal["revenue", "cost", "requirement", "limit"]
    year: Year
    activities: Names = ()
    resource: str | None = None
    limit: str | None = None

    @field_validator("change", mode="before")
    @classmethod
    def _is_no_premium(cls, change: object) -> object:
        if change == "premium":
            raise ValueError("a premium is changed in the scenario's `premiums`. Move it there")
        return change

    @model_validator(mode="after")
    def _names_what_it_changes(self) -> Self:
        wanted = {
            "activities": self.change != "limit",
            "resource": self.change == "requirement",
            "limit": self.change == "limit",
        }
        for key, needed in wanted.items():
            if bool(getattr(self, key)) != needed:
                raise ValueError(f"{'add' if needed else 'remove'} `{key}` for a {self.change}")
        self._refuse_percentage("any")
        return self


class Prices(Settings):
    """From a `year` on, revenues follow the real prices in a `table` of an economy's results."""

    table: str
    year: Year
    region: str = ""


class FarmPolicy(Settings):
    """A scenario of the farm model, whose keys are in docs/farms.md. Inner tables may be dicts.

    For example, `FarmPolicy(premiums={"aid": {"activities": "wheat", "rate": 40}})`. A year's
    `modulation` holds until the next that is given.
    From `regional_from`, the single payment is the same for each hectare of the reference period.
    """

    premiums: dict[str, Premium] = Field(default_factory=dict)
    regional_from: Year | None = None
    modulation: dict[Year, Modulation] = Field(default_factory=dict)
    prices: Prices | None = None
    shocks: tuple[FarmShock, ...] = ()

    def modulation_in(self, year: int) -> Modulation:
        """The modulation in force."""
        since = [start for start in self.modulation if start <= year]
        return self.modulation[max(since)] if since else Modulation()
