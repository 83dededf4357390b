"""The commands that examine output folders: explain, verify and diff."""

import json
from pathlib import Path

import click

from pipelines.commands.common import json_option, reporting_errors

_FOLDER = click.Path(file_okay=False, path_type=Path)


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

    found = explanation.as_json(Explainer(out).explain(row, column, regional), everything)
    click.echo(json.dumps(found, indent=2) if as_json else explanation.as_text(found, everything))
