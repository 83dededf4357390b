"""The commands that read one SAM: check, balance and multipliers."""

import json
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipelines.commands.common import (
    DATA_FAILED,
    FILE,
    json_option,
    note,
    read_other,
    reporting_errors,
    sam_options,
)

if TYPE_CHECKING:
    from sam_builder import Sam
    from sam_builder.balancing.constraints import Constraints

_SHOWN = 10
_sam = click.argument("path", metavar="SAM", type=FILE)


@click.command()
@click.option(
    "--tolerance",
    type=float,
    default=1e-6,
    show_default=True,
    help="The gap that counts as balanced, as a share of the account.",
)
@click.option("--all", "everything", is_flag=True, help="List every gap and negative cell.")
@json_option
@_sam
@sam_options
@reporting_errors
def check(path: Path, tolerance: float, everything: bool, as_json: bool, reading: Any) -> None:
    """List a SAM's gaps and their likely causes. Exit with 1 if it does not balance."""
    from pipelines.commands.summaries import diagnosis_text
    from sam_builder import diagnose, read_sam

    notes: list[str] = []
    sam = read_sam(path, notify=notes.append, **reading)
    note("\n".join(notes))
    found = diagnose(sam, tolerance=tolerance)
    if as_json:
        place = {"sheet": sam.sheet, "range": sam.range, "notes": notes}
        click.echo(json.dumps(found.to_dict() | place, indent=1))
    else:
        click.echo(diagnosis_text(sam, found, None if everything else _SHOWN))
    if not found.balanced:
        sys.exit(DATA_FAILED)


@click.command()
@click.option("-o", "--out", type=FILE, required=True, help="A .csv, .tsv, .xlsx or .parquet file.")
@click.option(
    "--method",
    type=click.Choice(["flows", "coefficients", "gras"], case_sensitive=False),
    default="flows",
    show_default=True,
    help="Cross-entropy on flows, Robinson, Cattaneo and El-Said's on coefficients, or GRAS.",
)
@click.option("--totals", type=FILE, help="A table of account and total.")
@click.option(
    "--constraints",
    type=FILE,
    help="A table of row, column, and any of value, min, max, fixed and reliability.",
)
@click.option("--totals-sheet", metavar="SHEET", help="The sheet of --totals.")
@click.option("--constraints-sheet", metavar="SHEET", help="The sheet of --constraints.")
@click.option(
    "--error-percent",
    type=click.FloatRange(0, 100),
    help="For coefficients, the standard error of the totals that are not given. [default: 5]",
)
@click.option("--gams", is_flag=True, help="Write the CSV as row,column,value lines for GAMS.")
@json_option
@_sam
@sam_options
@reporting_errors
def balance(
    path: Path,
    out: Path,
    method: Any,
    totals: Path | None,
    constraints: Path | None,
    totals_sheet: str | None,
    constraints_sheet: str | None,
    error_percent: float | None,
    gams: bool,
    as_json: bool,
    reading: Any,
) -> None:
    """Balance a SAM, keeping its zeros and signs, and say what moved."""
    import sam_builder
    from pipelines.commands.printing import as_records
    from pipelines.commands.summaries import balancing_text, slips
    from sam_builder.tables.writer import check_output

    if error_percent is not None and method != "coefficients":
        raise sam_builder.InputError("--error-percent needs --method coefficients. Add that.")
    check_output(out, path, totals, constraints)
    sam = sam_builder.read_sam(path, notify=note, **reading)
    known = _side_table(sam, "totals", totals, totals_sheet, reading).targets
    given = _side_table(sam, "constraints", constraints, constraints_sheet, reading)
    targets = [*known, *given.targets]
    if warning := slips(sam_builder.diagnose(sam)):
        note(warning)
    error: dict[str, Any] = {} if error_percent is None else {"error": error_percent / 100}
    result = sam_builder.balance(
        sam, targets, fixed=given.fixed, reliability=given.reliability, method=method, **error
    )
    if failed := [str(check) for check in result.checks("the result") if not check.passed]:
        raise sam_builder.DataError(f"Nothing was written, because {failed[0]}.")
    tables = {"moves": result.moves(), "constraints": result.costs()}
    sheets = {name: table.head(100_000) for name, table in tables.items()}
    sam_builder.write_sam(result.sam, out, gams=gams, sheets=sheets)
    if as_json:
        figures = {"method": method, "entropy": result.entropy, "error_bound": result.error_bound}
        lists = {name: as_records(table) for name, table in tables.items()}
        click.echo(json.dumps(figures | lists, indent=1))
    else:
        click.echo(
            balancing_text(result, method, tables["moves"], tables["constraints"], _SHOWN)
            + f"\n\nWrote {out}"
        )


def _side_table(
    sam: "Sam", kind: str, path: Path | None, sheet: str | None, reading: Any
) -> "Constraints":
    """The file of --totals or of --constraints, whose messages name its own option for a sheet."""
    from sam_builder import InputError
    from sam_builder.balancing.constraints import read_constraints
    from sam_builder.errors import option

    if sheet and not path:
        raise InputError(f"--{kind}-sheet needs --{kind}. Add it with the file.")
    tables = (None, path) if kind == "totals" else (path, None)
    try:
        return read_other(partial(read_constraints, sam, *tables, sheet=sheet), reading)
    except InputError as error:
        raise InputError(str(error).replace(option("sheet"), f"--{kind}-sheet")) from error


@click.command()
@click.option(
    "--exogenous",
    required=True,
    metavar="ACCOUNT[,ACCOUNT]",
    help="The accounts outside the loop, usually government, saving and abroad. * is any text.",
)
@click.option("-o", "--out", type=FILE, help="Write the whole matrix to this file.")
@_sam
@sam_options
@reporting_errors
def multipliers(path: Path, exogenous: str, out: Path | None, reading: Any) -> None:
    """Work out a balanced SAM's accounting multipliers."""
    import sam_builder
    from pipelines.commands.summaries import multipliers_text
    from sam_builder.sam_files.write import with_labels
    from sam_builder.tables.writer import check_output, write_table

    if out:
        check_output(out, path)
    sam = sam_builder.read_sam(path, notify=note, **reading)
    outside = sam.select(exogenous)
    matrix = sam_builder.multipliers(sam, outside)
    click.echo(multipliers_text(matrix, outside))
    if out:
        write_table(with_labels(matrix), out, "multipliers")
        click.echo(f"\nWrote {out}")
