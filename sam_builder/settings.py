"""The base of every group of settings in a study."""

from collections.abc import Iterator
from typing import Annotated, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict


class Settings(BaseModel):
    """Frozen, finite, and strict about unknown keys. A code may be written as a number."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        """Only what differs from the defaults."""
        for key, value in super().__repr_args__():
            if key and value != type(self).model_fields[key].get_default(call_default_factory=True):
                yield key, value


Names = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value),
]
"""One name or a list of names."""

ALL = "*"
_Value = TypeVar("_Value")
OneOrByName = Annotated[
    dict[str, _Value],
    BeforeValidator(lambda value: value if isinstance(value, dict) else {ALL: value}),
]
"""Values by account or group, in which `ALL` stands for the others, or one value for all."""
