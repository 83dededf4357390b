"""The `[farms]` table of a study."""

from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from sam_builder.sam import Array, Mask
from sam_builder.settings import Settings

Share = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=1900, le=2200)]
_RANGE = BeforeValidator(lambda value: [value] * 2 if isinstance(value, int | float) else value)
"""One number is both ends of a range."""


def _rising(name: str, values: tuple[float, ...], strictly: bool = False) -> None:
    if list(values) != sorted(set(values) if strictly else values):
        raise ValueError(f"give `{name}` from the lowest to the highest")


class MapWindow(Settings):
    """A part of the map, in its coordinates."""

    west: float
    east: float
    south: float
    north: float

    def holds(self, x: Array, y: Array) -> Mask:
        """Which of some points are inside."""
        return (x >= self.west) & (x < self.east) & (y >= self.south) & (y < self.north)


class LandSettings(Settings):
    """The plots, and what their place costs."""

    subdivide: Annotated[int, Field(ge=1, le=10)] = 1
    transport_cost: NonNegativeFloat = 34.0
    altitude_loss: Share = 0.02
    altitude_step: PositiveFloat = 100.0


class MarketSettings(Settings):
    """How plots are let."""

    bidders: PositiveInt = 5
    max_distance: PositiveFloat = 5.0
    bid_share: Annotated[float, Field(gt=0, le=1)] = 0.5
    price: Literal["first", "second"] = "second"
    minimum_rent: NonNegativeFloat = 0.0
    lease: Annotated[tuple[PositiveInt, PositiveInt], _RANGE] = (9, 18)

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        _rising("lease", self.lease)
        return self


class FinanceSettings(Settings):
    """Credit, overheads and what the family takes out."""

    borrowing_rate: Share = 0.05
    saving_rate: Share = 0.02
    debt_limit: Share = 0.8
    equity_share: Share = 0.3
    working_capital: Share = 0.5
    overhead: NonNegativeFloat = 0.0
    minimum_withdrawal: NonNegativeFloat = 0.0
    withdrawal_share: Share = 0.7

    @model_validator(mode="after")
    def _has_no_free_lunch(self) -> Self:
        if self.saving_rate > self.borrowing_rate:
            raise ValueError("saving_rate is above borrowing_rate. Lower it")
        return self


class FamilySettings(Settings):
    """How farmers differ, and when they hand over."""

    management: Annotated[tuple[PositiveFloat, PositiveFloat], _RANGE] = (0.8, 1.2)
    generation: PositiveInt = 25
    successor_premium: Share = 0.25
    work_unit: PositiveFloat = 1800.0

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        _rising("management", self.management)
        if self.management[1] > 3:
            raise ValueError("`management` is a factor on costs. Write 1.2 for 120%")
        return self


class FarmSettings(Settings):
    """The `[farms]` table of a study, whose keys are in docs/farms.md. Inner tables may be dicts.

    Only `first_year` and `last_year` are needed.
    """

    first_year: Year
    last_year: Year
    base_year: Year | None = None
    seeds: Annotated[tuple[NonNegativeInt, ...], Field(min_length=1)] = (1,)
    extent: Literal["full", "window"] = "full"
    window: MapWindow | None = None
    size_classes: tuple[PositiveFloat, ...] = (3.0, 15.0)
    altitude_classes: tuple[float, ...] = (200.0, 400.0)
    land: LandSettings = LandSettings()
    market: MarketSettings = MarketSettings()
    finance: FinanceSettings = FinanceSettings()
    family: FamilySettings = FamilySettings()

    @model_validator(mode="before")
    @classmethod
    def _uses_its_window(cls, given: object) -> object:
        return (
            {"extent": "window"} | given
            if isinstance(given, dict) and given.get("window")
            else given
        )

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if not self.first_year <= self.base <= self.last_year:
            raise ValueError("first_year, base_year and last_year must be in that order")
        if len(set(self.seeds)) < len(self.seeds):
            raise ValueError("a seed is repeated. Remove it")
        if self.extent == "window" and self.window is None:
            raise ValueError('extent = "window" needs a `window`. Add its four edges')
        _rising("size_classes", self.size_classes, strictly=True)
        _rising("altitude_classes", self.altitude_classes, strictly=True)
        return self

    @property
    def base(self) -> int:
        """The year that the last is compared with."""
        return self.base_year or self.first_year

    @property
    def years(self) -> range:
        """The years that are simulated."""
        return range(self.first_year, self.last_year + 1)
