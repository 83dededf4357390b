"""What a notebook gives a model, held to the rules of a study's settings and tables."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, get_args

import pandas as pd
from pydantic import BaseModel, ValidationError

from sam_builder import InputError, Sam, read_sam
from sam_builder.errors import SETTINGS, bullets, nearest
from sam_builder.sam import as_sam
from sam_builder.tables.reader import read_frame, read_table
from sam_builder.tables.schema import TableSchema

Keys = Mapping[str, Any]
"""Settings, written like their table in study.toml."""
TableLike: TypeAlias = pd.DataFrame | str | Path
SamLike: TypeAlias = Sam | pd.DataFrame | str | Path

_Settings = TypeVar("_Settings", bound=BaseModel)


def settings_from(kind: type[_Settings], given: object, name: str) -> _Settings:
    """Settings as they are, or from a dict. Each fault is placed under `name`."""
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        faults = [_fault(problem, kind) for problem in error.errors()]
        listed = f" {faults[0]}" if len(faults) == 1 else bullets(faults)
        raise InputError(f"{name}:{listed}", SETTINGS) from None


def shocks_from(kind: type[_Settings], given: object, name: str) -> tuple[_Settings, ...]:
    """One shock or a list of them, each as it is or from a dict."""
    shocks = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    for shock in (one for one in shocks if isinstance(one, Mapping)):
        for key in (key for key, value in shock.items() if isinstance(value, list) and not value):
            raise InputError(
                f"{name}: `{key}` is an empty list. Leave it out to mean all.", SETTINGS
            )
    return tuple(settings_from(kind, one, f"{name}, shock {n}") for n, one in enumerate(shocks, 1))


def _fault(problem: Mapping[str, Any], kind: type[BaseModel]) -> str:
    place = problem["loc"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
    if problem["type"] == "extra_forbidden":
        return f"{key} is not a setting. {nearest(place[-1], _keys(kind, place[:-1]))}"
    if problem["type"] == "missing":
        return f"{key} is missing. Add it."
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "model_type":
        message = f"give a dict with some of the keys {', '.join(_keys(kind, place))}"
    elif problem["type"] != "value_error":
        message = f"{message[0].lower()}{message[1:]}, not {problem['input']!r}"
    return ": ".join(filter(None, (key, message))) + "." * (message[-1] not in ".?")


def _keys(kind: type[BaseModel], place: Sequence[str | int]) -> list[str]:
    """The keys that the settings at a place may have."""

    def within(annotation: Any) -> type[BaseModel] | None:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(within, get_args(annotation))), None)

    for part in place:
        if field := kind.model_fields.get(str(part)):
            kind = within(field.annotation) or kind
    return list(kind.model_fields)


def sam_from(given: SamLike, notify: Callable[[str], None]) -> Sam:
    """A SAM as it is, from a square frame, or from a file."""
    return read_sam(given, notify=notify) if isinstance(given, str | Path) else as_sam(given)


def table_from(
    given: TableLike, schema: TableSchema, name: str, notify: Callable[[str], None]
) -> pd.DataFrame:
    """A table from a file or a frame, held to its schema."""
    try:
        if isinstance(given, str | Path):
            return read_table(given, schema, notify=notify).reset_index(drop=True)
        return read_frame(given, schema, name, notify).reset_index(drop=True)
    except InputError as error:
        raise InputError(str(error), name) from None
