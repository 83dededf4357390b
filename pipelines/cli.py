"""The command line. It imports the pipeline late, so that --help is quick."""

import io
import logging
import sys
from pathlib import Path

import click

from pipelines.commands.common import debug_option, reporting_errors
from pipelines.commands.expand import expand
from pipelines.commands.init import init
from pipelines.commands.match import match
from pipelines.commands.sams import balance, check, multipliers
from pipelines.examples import DEFAULT_EXAMPLE

_study = click.argument("study", default=DEFAULT_EXAMPLE)
_out = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Output folder. [default: out/NAME]",
)


@click.group()
@click.version_option(package_name="agrisam")
@debug_option
def main(debug: bool) -> None:
    """From farm surveys to a Social Accounting Matrix to general equilibrium results."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A label must not fail a finished run.


for command in (init, check, balance, multipliers, expand, match):
    main.add_command(command)


@main.command()
@_study
@_out
@reporting_errors
def run(study: str, out: Path | None) -> None:
    """Build STUDY, a folder or an example: italy-1995 (the default), italy-2003 or italy-2016."""
    from assets.study import load_study
    from pipelines.studies import locate

    folder, out = locate(study, out)
    settings = load_study(folder)
    click.echo(f"Building {settings.name} in {out}", err=True)
    from assets.factory import progress
    from pipelines.runner import run_study, summary

    handler = logging.StreamHandler(sys.stderr)
    progress.addHandler(handler)
    progress.setLevel(logging.INFO)
    try:
        run_study(folder, out)
    finally:
        progress.removeHandler(handler)
    click.echo(summary(settings, out))


@main.command()
@_study
@_out
@click.option("--port", default=3000, show_default=True, type=click.IntRange(1, 65535))
@reporting_errors
def ui(study: str, out: Path | None, port: int) -> None:
    """Show STUDY in the Dagster UI, on this machine only."""
    from pipelines.runner import serve_ui
    from pipelines.studies import locate

    sys.exit(serve_ui(*locate(study, out), port))
