"""The commands that examine output folders: explain, verify and diff."""

import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import click

from pipelines.commands.common import BAD_INPUT, DATA_FAILED, json_option, note, reporting_errors

_FOLDER = click.Path(file_okay=False, path_type=Path)


@contextmanager
def _steady(*folders: Path) -> Iterator[None]:
    """Refuse what was read from a folder in which a run published meanwhile. It takes no lock."""
    from assets.engine.sources import file_digest
    from assets.outputs.manifest import MANIFEST
    from sam_builder import InputError

    before = [file_digest(folder / MANIFEST) for folder in folders]
    yield
    for folder, digest in zip(folders, before, strict=True):
        if file_digest(folder / MANIFEST) != digest:
            raise InputError(f"A run published in {folder} while it was being read. Try again.")


@click.command()
@click.argument("out", metavar="DIR", type=_FOLDER)
@click.argument("row")
@click.argument("column", metavar="COL")
@click.option("--regional", is_flag=True, help="Use the regional SAM, though no name has a region.")
@click.option(
    "--all", "everything", is_flag=True, help="List every record, target and earlier cell."
)
@json_option
@reporting_errors
def explain(
    out: Path, row: str, column: str, regional: bool, everything: bool, as_json: bool
) -> None:
    """Trace what ROW receives from COL, in the SAM built in DIR, to its sources.

    A regional account is named like soft_wheat@north.
    """
    from pipelines.audit import explanation
    from pipelines.audit.explain import Explainer

    with _steady(out):
        found = explanation.as_json(Explainer(out).explain(row, column, regional), everything)
    click.echo(json.dumps(found, indent=2) if as_json else explanation.as_text(found, everything))


@click.command()
@click.argument("out", metavar="DIR", type=_FOLDER)
@click.option("--study", metavar="FOLDER", help="The study. [default: the one DIR was built from]")
@json_option
@reporting_errors
def verify(out: Path, study: str | None, as_json: bool) -> None:
    """Rebuild the study behind DIR in a temporary folder, and report any difference.

    Exits with 0 if DIR is reproduced, 1 if it differs, and 2 if it cannot be rebuilt.
    """
    from pipelines.audit.verdict import as_text
    from pipelines.audit.verify import verify

    with _steady(out):
        found = verify(out, study, note)
    fields = {"verdict": found.verdict, **asdict(found)}
    click.echo(json.dumps(fields, indent=2) if as_json else as_text(found, out))
    if found.error:
        note(f"Error: {found.error}")
    sys.exit(BAD_INPUT if found.error else DATA_FAILED if found.differences else 0)


@click.command()
@click.argument("first", metavar="DIR1", type=_FOLDER)
@click.argument("second", metavar="DIR2", type=_FOLDER)
@click.option(
    "--tolerance",
    type=click.FloatRange(0, 1),
    metavar="X",
    help="The relative difference to pass over: 0.01 is 1%. [default: 1e-8]",
)
@click.option("--exit-code", is_flag=True, help="Exit with 1 if the builds differ.")
@json_option
@reporting_errors
def diff(
    first: Path, second: Path, tolerance: float | None, exit_code: bool, as_json: bool
) -> None:
    """Compare the inputs, settings, SAMs and results of two output folders."""
    from pipelines.audit.compare import ROUNDING
    from pipelines.audit.diff import diff
    from pipelines.audit.differences import as_text

    if tolerance is not None and math.isnan(tolerance):
        note("Error: --tolerance must be a number from 0 to 1.")
        sys.exit(BAD_INPUT)
    with _steady(first, second):
        found = diff(first, second, ROUNDING if tolerance is None else tolerance, note)
    click.echo(json.dumps(found, indent=2) if as_json else as_text(found))
    sys.exit(DATA_FAILED if exit_code and found["differs"] else 0)
