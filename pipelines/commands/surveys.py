"""What the survey commands share: lists of columns, file names in errors, and printed tables."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipelines.commands.common import Command, note

if TYPE_CHECKING:
    import pandas as pd

    from sam_builder.tables.schema import TableSchema

Decorator = Callable[[Command], Command]


def columns_option(name: str, text: str, *, required: bool = False) -> Decorator:
    """An option that takes columns separated by commas, and may be repeated."""

    def split(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> list[str]:
        return [part.strip() for value in values for part in value.split(",") if part.strip()]

    return click.option(
        name, metavar="COL[,COL]", multiple=True, callback=split, required=required, help=text
    )


@contextmanager
def naming_files(**files: Path | None) -> Iterator[None]:
    """Put the file's name before an error that lies in one of these tables."""
    from sam_builder import AgrisamError

    try:
        yield
    except AgrisamError as error:
        if path := files.get(error.table or ""):
            raise type(error)(f"{path}: {error}") from error
        raise


def read_other(path: Path, schema: "TableSchema", reading: Mapping[str, Any]) -> "pd.DataFrame":
    """A file besides the main one. --decimal and --encoding serve it if it cannot do without."""
    from sam_builder import InputError
    from sam_builder.tables.reader import read_table

    try:
        return read_table(path, schema, notify=note)
    except InputError:
        settled = {name: reading[name] for name in ("decimal", "encoding") if reading[name]}
        if not settled:
            raise
        return read_table(path, schema, notify=note, **settled)


def as_records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """Rows for JSON, with None for what is missing."""
    rows: list[dict[str, Any]] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return rows


def as_table(frame: "pd.DataFrame") -> str:
    """Aligned columns, with six significant digits or every whole one."""
    columns = []
    for name, cells in frame.items():
        numeric = cells.dtype.kind in "fi"
        texts = [name, *(_number(cell) if numeric else str(cell) for cell in cells.tolist())]
        width = max(map(len, texts))
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in texts])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _number(value: float) -> str:
    return "n/a" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
