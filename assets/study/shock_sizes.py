"""Shocks whose size suggests that a percentage was written for a share or a factor."""

from typing import Self

from pydantic import model_validator

from model.cge.change import Change

_LARGEST_FACTOR = 5


class Plausible(Change):
    """A shock that is refused if it looks like a percentage, unless it is marked `extreme`."""

    extreme: bool = False

    @property
    def _unit(self) -> str:
        """What `to` and `add` are: `share`, `index`, or nothing if any size is plausible."""
        return ""

    @model_validator(mode="after")
    def _is_no_percentage(self) -> Self:
        if not self.extreme and (doubt := self._doubt()):
            raise ValueError(f"{doubt}. If it is meant as it stands, add extreme = true")
        return self

    def _doubt(self) -> str:
        size = self.added if self.times is None else self.times
        share, rise = size / 100, 1 + size / 100
        if self.times is not None:
            if size < 0:
                cut = -size if size >= -1 else -share
                return (
                    f"times = {size:g} turns the sign. "
                    f"For a cut of {100 * cut:g}% write times = {1 - cut:g}"
                )
            if size >= _LARGEST_FACTOR:
                return (
                    f"times = {size:g} multiplies by {size:g}. For a rise of {size:g}% write "
                    f"{rise:g}, and for {size:g}% of the base {share:g}"
                )
        elif self._unit == "index" and self.to is not None:
            if size >= _LARGEST_FACTOR:
                return (
                    f"to = {size:g} is {size:g} times the base, which is 1. For {size:g}% of it "
                    f"write {share:g}, and for a rise of {size:g}% {rise:g}"
                )
        elif self._unit and abs(size) >= 1:
            way = "add" if self.to is None else "to"
            return f"{way} = {size:g} is {100 * size:g}%. For {size:g}% write {share:g}"
        return ""
