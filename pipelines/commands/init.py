"""The command that starts a study, from an example or from a SAM."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipelines.commands.common import FILE, note, reporting_errors, sam_options
from pipelines.examples import DEFAULT_EXAMPLE

if TYPE_CHECKING:
    from pipelines.from_sam.start import Started
    from sam_builder import SamFile


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--example", help=f"The example to copy. [default: {DEFAULT_EXAMPLE}]")
@click.option("--from-sam", "path", type=FILE, help="A SAM to propose roles and a model for.")
@sam_options
@reporting_errors
def init(folder: Path, example: str | None, path: Path | None, reading: Any) -> None:
    """Start a study in DIR, as a copy of an example or from your own SAM."""
    from pipelines.studies import check_unused, copy_example
    from sam_builder import InputError, read_sam

    if path is None:
        if any(reading.values()):
            raise InputError("The options for reading a SAM need --from-sam. Add it with the file.")
        copy_example(DEFAULT_EXAMPLE if example is None else example, folder)
        click.echo(f"Edit {folder / 'study.toml'} and its tables, then: agrisam run {folder}")
        return
    if example is not None:
        raise InputError("--example and --from-sam are two ways to start. Give only one.")
    from pipelines.from_sam.start import start_study

    check_unused(folder)
    sam = read_sam(path, notify=note, **reading)
    started = start_study(sam, path, folder)
    click.echo(_roles(started, folder))
    warnings = _warnings(started, path, folder)
    for text in (*_notes(started, sam), *warnings):
        note(text)
    click.echo(
        f"\nWrote {folder}, with the scenario {started.scenario}. Its elasticities are assumed: "
        f"see {folder / 'elasticities.csv'}.\n"
        f"{'Mend what the warning names, then' if warnings else 'Next'}: agrisam run {folder}"
    )


def _roles(started: "Started", folder: Path) -> str:
    from sam_builder.errors import bullets, listing
    from sam_builder.roles import ROLES

    accounts, unsure = started.proposal.accounts, started.proposal.unsure
    lines = [f"Proposed roles, in {folder / 'accounts.csv'}:"]
    for role in filter(accounts.of, ROLES):
        lines.append(f"  {role:<15}{len(accounts.of(role)):>4}  {listing(accounts.of(role))}")
    doubts = [f"{code} ({accounts.role(code)}): {why}" for code, why in unsure.items()]
    if not doubts:
        return "\n".join([*lines, "Unsure of none."])
    heading = f"Unsure of {len(doubts):,}, which the table marks. Check each, and delete its mark:"
    return "\n".join([*lines, heading + bullets(doubts, 30)])


def _notes(started: "Started", sam: "SamFile") -> list[str]:
    accounts = started.proposal.accounts
    renamed = [
        f"{label!r} is called {code!r} in the study, where @ marks a region."
        for label, code in zip(sam.accounts, accounts.codes, strict=False)
        if label != code
    ]
    added = [
        f"The SAM has no {accounts.role(code)} account, so an empty one, {code!r}, is added."
        for code in accounts.codes[len(sam.accounts) :]
    ]
    return [*renamed[:1], *added, *(f"{gaps} The run will balance it." for gaps in started.notes)]


def _warnings(started: "Started", path: Path, folder: Path) -> list[str]:
    from sam_builder.errors import bullets

    warnings = []
    if started.proposal.transposed:
        warnings.append(
            f"{path}: it seems to be transposed. Rows must receive and columns pay, so start "
            "again with --transpose, or without it if you gave it."
        )
    if started.unbalanced:
        warnings.append(
            f"{path}: {started.unbalanced}\nThe run will refuse it. Mend {folder / 'sam.csv'}, or "
            "start again from a balanced SAM."
        )
    if started.unplaced:
        warnings.append(
            f"{path}: with these roles, the model cannot place:{bullets(started.unplaced, 20)}\n"
            f"Change a role in {folder / 'accounts.csv'}, or move the flow in {folder / 'sam.csv'}."
        )
    if started.refusal:
        warnings.append(f"The run will stop at this. {started.refusal}")
    return [f"Warning: {text}" for text in warnings]
