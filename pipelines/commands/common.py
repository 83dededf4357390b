"""What the commands share: options, exit codes, and where messages go."""

import sys
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import click

DATA_FAILED, BAD_INPUT = 1, 2
FILE = click.Path(dir_okay=False, path_type=Path)

Command = Callable[..., None]
T = TypeVar("T")

debug_option = click.option("--debug", is_flag=True, help="Show a traceback on failure.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
_READING = {
    "sheet": click.option("--sheet", help="The sheet, if several could be meant."),
    "range": click.option("--range", metavar="A1:B2", help="The cells to read."),
    "encoding": click.option("--encoding", help="A text file's code page, such as cp1250."),
    "decimal": click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt."
    ),
}


def note(text: str) -> None:
    """Tell the user what was read, assumed or passed over."""
    click.echo(text, err=True)


def reading_options(command: Command) -> Command:
    """Add the options that say how to read the main file. They arrive together, as `reading`."""

    @wraps(command)
    def wrapped(**arguments: Any) -> None:
        command(reading={name: arguments.pop(name) for name in _READING}, **arguments)

    decorated: Command = wrapped
    for option in reversed(_READING.values()):
        decorated = option(decorated)
    return decorated


def _pairs(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> Any:
    if not all("=" in text for text in texts):
        raise click.BadParameter("write it like value=2019")
    return dict(text.split("=", 1) for text in texts)


def sam_options(command: Command) -> Command:
    """Add the options for reading a SAM, which join the others in `reading`."""

    @click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_pairs,
        metavar="ROLE=HEADING",
        help="In a list of cells, the heading of the row, column or value.",
    )
    @click.option("--transpose", is_flag=True, help="The file's rows pay and its columns receive.")
    @reading_options
    @wraps(command)
    def wrapped(reading: dict[str, Any], columns: Any, transpose: bool, **arguments: Any) -> None:
        command(reading=reading | {"columns": columns, "transpose": transpose}, **arguments)

    return wrapped


def read_other(read: Callable[..., T], reading: Mapping[str, Any]) -> T:
    """Read a file besides the main one. --decimal and --encoding serve if it cannot do without."""
    from sam_builder import InputError

    try:
        return read(notify=note)
    except InputError:
        settled = {name: reading[name] for name in ("decimal", "encoding") if reading[name]}
        if not settled:
            raise
        return read(notify=note, **settled)


def reporting_errors(command: Command) -> Command:
    """Turn a failure into a message and an exit code, unless --debug is given."""

    @debug_option
    @wraps(command)
    def wrapped(debug: bool, **arguments: Any) -> None:
        from sam_builder import AgrisamError, InputError

        try:
            command(**arguments)
        except Exception as error:
            if debug or click.get_current_context().find_root().params["debug"]:
                raise
            message = str(error)
            if isinstance(error, OSError):
                message += ". Check that the file is closed and writable, and the disk has room."
            elif not isinstance(error, AgrisamError):
                message = f"{type(error).__name__}: {error}\nRun again with --debug to see where."
            click.echo(f"Error: {message}", err=True)
            sys.exit(BAD_INPUT if isinstance(error, InputError | OSError) else DATA_FAILED)

    return wrapped
