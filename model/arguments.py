"""What a notebook gives a model, held to the rules of a study's settings and tables."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from sam_builder import InputError, Sam, read_sam
from sam_builder.errors import SETTINGS, bullets
from sam_builder.sam import as_sam
from sam_builder.setting_faults import faults_in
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
        faults = [fault for _, fault in faults_in(error, kind)]
        listed = f" {faults[0]}" if len(faults) == 1 else bullets(faults)
        raise InputError(f"{name}:{listed}", SETTINGS) from None


def shocks_from(kind: type[_Settings], given: object, name: str) -> tuple[_Settings, ...]:
    """One shock or a list of them, each as it is or from a dict."""
    shocks = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    return tuple(settings_from(kind, one, f"{name}, shock {n}") for n, one in enumerate(shocks, 1))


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
