"""What the survey commands share: lists of columns, and file names in errors."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from pipelines.commands.common import Command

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
