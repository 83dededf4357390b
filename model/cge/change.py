"""What every shock has: a variable, and one way of changing it."""

from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from sam_builder.settings import Settings


class Change(Settings):
    """The variable `change`, set `to` a value, multiplied by `times`, or raised by `add`."""

    change: str
    to: float | None = None
    times: float | None = None
    add: float | None = None

    @model_validator(mode="after")
    def _goes_one_way(self) -> Self:
        if sum(value is not None for value in (self.to, self.times, self.add)) != 1:
            raise ValueError("give exactly one of `to`, `times` and `add`")
        return self

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        return ((key, value) for key, value in self if value not in (None, (), ""))

    @property
    def kept(self) -> float:
        """What the old value is multiplied by."""
        return 0.0 if self.to is not None else 1.0 if self.times is None else self.times

    @property
    def added(self) -> float:
        """What is then added."""
        return self.to or self.add or 0.0
