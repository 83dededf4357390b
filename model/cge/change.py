"""What every shock has: a variable, and one way of changing it."""

from typing import Literal, Self

from pydantic import model_validator

from sam_builder.settings import Settings

_LARGEST_FACTOR = 5
Unit = Literal["share", "index", "any"]
"""What a shock's `to` and `add` are, as far as that says which sizes are plausible."""


class Change(Settings):
    """The variable `change`, set `to` a value, multiplied by `times`, or raised by `add`.

    A size that looks like a percentage is refused, unless it is marked `extreme`.
    """

    change: str
    to: float | None = None
    times: float | None = None
    add: float | None = None
    extreme: bool = False

    @model_validator(mode="before")
    @classmethod
    def _says_something(cls, given: object) -> object:
        for key, value in given.items() if isinstance(given, dict) else ():
            if isinstance(value, list) and not value:
                raise ValueError(f"`{key}` is an empty list. Leave it out to mean all")
            if isinstance(value, bool) and key in ("to", "times", "add"):
                raise ValueError(f"`{key}` must be a number")
        return given

    @model_validator(mode="after")
    def _goes_one_way(self) -> Self:
        if sum(value is not None for value in (self.to, self.times, self.add)) != 1:
            raise ValueError("give exactly one of `to`, `times` and `add`")
        return self

    @property
    def kept(self) -> float:
        """What the old value is multiplied by."""
        return 0.0 if self.to is not None else 1.0 if self.times is None else self.times

    @property
    def added(self) -> float:
        """What is then added."""
        return self.to or self.add or 0.0

    def _refuse_percentage(self, unit: Unit) -> None:
        if not self.extreme and (doubt := _doubt_of(self, unit)):
            raise ValueError(f"{doubt}. If it is meant as it stands, add extreme = true")


def _doubt_of(shock: Change, unit: Unit) -> str:
    """Why a shock's size suggests that a percentage was written, if it does."""
    size = shock.added if shock.times is None else shock.times
    share, rise = size / 100, 1 + size / 100
    if shock.times is not None:
        if size < 0:
            cut = -size if size >= -1 else min(-share, 1.0)
            return (
                f"times = {size:g} turns the sign. "
                f"For a cut of {100 * cut:g}% write times = {1 - cut:g}"
            )
        if size >= _LARGEST_FACTOR:
            return (
                f"times = {size:g} multiplies by {size:g}. For a rise of {size:g}% write "
                f"{rise:g}, and for {size:g}% of the base {share:g}"
            )
    elif unit == "index" and shock.to is not None:
        if size >= _LARGEST_FACTOR:
            return (
                f"to = {size:g} is {size:g} times the base, which is 1. For {size:g}% of it "
                f"write {share:g}, and for a rise of {size:g}% {rise:g}"
            )
    elif unit != "any" and abs(size) >= 1:
        way = "add" if shock.to is None else "to"
        return f"{way} = {size:g} is {100 * size:g}%. For {size:g}% write {share:g}"
    return ""
