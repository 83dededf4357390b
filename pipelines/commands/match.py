"""`agrisam match`: give one survey's records the variables of another's."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import click

from pipelines.commands.common import (
    FILE,
    json_option,
    note,
    read_other,
    reading_options,
    reporting_errors,
)
from pipelines.commands.printing import as_records, as_table
from pipelines.commands.surveys import columns_option, naming_files


@click.command()
@click.argument("recipients", type=FILE)
@click.argument("donors", type=FILE)
@click.option("-o", "--out", type=FILE, required=True, help="The recipients, with what they gain.")
@columns_option("--donate", "The donors' columns to copy.", required=True)
@columns_option("--classes", "Codes that a donor must share, the most important first.")
@columns_option("--nearest", "Numbers on which a donor must be closest.")
@click.option("--weights", metavar="COL", help="The recipients' weights.")
@click.option("--donor-weights", metavar="COL", help="The donors' weights.")
@click.option("--donor-id", metavar="COL", help="What to call a donor by. [default: its line]")
@click.option(
    "--empty-classes",
    type=click.Choice(["refuse", "widen"]),
    default="refuse",
    show_default=True,
    help="For a class with no donor. To widen is to drop the last of --classes.",
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@json_option
@reading_options
@reporting_errors
def match(
    recipients: Path,
    donors: Path,
    out: Path,
    donor_id: str | None,
    as_json: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Give each record of RECIPIENTS some columns of a similar record of DONORS."""
    from sam_builder.survey.columns import column, require_unique
    from sam_builder.survey.matching import DONOR, DONORS, match_surveys
    from sam_builder.tables.reader import read_table
    from sam_builder.tables.schema import Field, TableSchema
    from sam_builder.tables.writer import check_output, write_table

    def schema(weights: str | None, *texts: str | None) -> TableSchema:
        fields = {n: Field(n, "text", blank="keep") for n in (*options["classes"], *texts) if n}
        fields |= {n: Field(n, blank="keep") for n in (*options["nearest"], weights) if n}
        return TableSchema(tuple(fields.values()), others="keep")

    check_output(out, recipients, donors)
    takers = read_table(recipients, schema(options["weights"]), notify=note, **reading)
    givers = read_other(
        partial(read_table, donors, schema(options["donor_weights"], donor_id)), reading
    )
    with naming_files(recipients=recipients, donors=donors):
        if donor_id:
            require_unique(givers, donor_id, "Keep one.", DONORS)
        matched = match_surveys(takers, givers, **options)
    for text in matched.notes:
        note(text)
    records, uses = matched.records, matched.uses
    if donor_id:
        records = records.assign(**{DONOR: records[DONOR].map(column(givers, donor_id))})
    figures = records.select_dtypes(float).fillna(0)
    whole = figures.columns[((figures % 1 == 0) & (figures.abs() < 2**53)).all()]
    write_table(records.astype(dict.fromkeys(whole, "Int64")), out, "matched")
    note(f"Wrote {out}.")
    counts = {"recipients": len(takers), "donors": len(givers), "donors_used": len(uses)}
    counts["most_uses"] = int(uses.max())
    if as_json:
        summary = counts | {"variables": as_records(matched.comparison)}
        click.echo(json.dumps(summary, indent=2, allow_nan=False))
        return
    click.echo(
        "{recipients:,} recipients took from {donors_used:,} of {donors:,} donors. "
        "The most that one donor served is {most_uses:,}.".format(**counts)
    )
    if len(matched.comparison):
        click.echo(as_table(matched.comparison))
