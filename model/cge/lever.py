"""A sweep's settings: one instrument, and the range that it moves over."""

from typing import Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, field_validator, model_validator

from model.cge.change import Unit
from model.cge.shocks import Shock
from sam_builder.settings import Settings

_WAYS = ("to", "times", "add")
_FINEST = 1e-8
"""The share of a range, or of its ends, below which the solver's tolerance blurs a threshold."""


class Lever(Shock):
    """A shock whose `to`, `times` or `add` is a range: its first value and its last."""

    to: tuple[float, float] | None = None  # type: ignore[assignment]
    times: tuple[float, float] | None = None  # type: ignore[assignment]
    add: tuple[float, float] | None = None  # type: ignore[assignment]

    @field_validator(*_WAYS, mode="before")
    @classmethod
    def _has_two_ends(cls, ends: Any) -> Any:
        if ends is not None and not (isinstance(ends, list | tuple) and len(ends) == 2):
            raise ValueError(
                "give the first value and the last, as in [0, 1]. `points` says how many are solved"
            )
        return ends

    @model_validator(mode="after")
    def _moves(self) -> Self:
        first, last = self.ends
        if abs(last - first) <= 1e3 * _FINEST * max(abs(first), abs(last)):
            raise ValueError(f"the range from {first:g} to {last:g} is empty. Move its ends apart")
        return self

    def _refuse_percentage(self, unit: Unit) -> None:
        """A range may well run to an extreme, and its results show the lever's values."""

    @property
    def way(self) -> str:
        """`to`, `times` or `add`."""
        return next(way for way in _WAYS if getattr(self, way) is not None)

    @property
    def ends(self) -> tuple[float, float]:
        """The first value and the last."""
        ends: tuple[float, float] = getattr(self, self.way)
        return ends

    def at(self, value: float) -> Shock:
        """The shock at one value."""
        return Shock.model_validate(dict(self) | {self.way: value, "extreme": True})


class Sweep(Settings):
    """A lever, solved at evenly spaced `points`. Regime changes are located to `precision`."""

    lever: Lever
    points: int = Field(11, ge=2, le=201)
    precision: PositiveFloat | None = None

    @model_validator(mode="after")
    def _can_be_so_precise(self) -> Self:
        finest = _FINEST * max(map(abs, self.lever.ends))
        if self.precision and self.precision < finest:
            raise ValueError(f"`precision` is finer than the solver is. Give {finest:.3g} or more")
        return self

    @property
    def grid(self) -> list[float]:
        """The lever's values."""
        first, last = self.lever.ends
        return [first, *map(self.tidy, np.linspace(first, last, self.points)[1:-1].tolist()), last]

    def tidy(self, value: float) -> float:
        """A value in the range, without the noise of dividing it."""
        return round(value, 12 - int(np.log10(max(map(abs, self.lever.ends))))) + 0.0

    @property
    def tolerance(self) -> float:
        """The widest that the bracket of a regime change may be: by default 0.1% of the range."""
        first, last = self.lever.ends
        return self.precision or abs(last - first) / 1000
