"""The SAM, as a heat map and in a few totals."""

from collections.abc import Iterator

from assets.outputs.contents import Contents
from assets.outputs.report.blocks import Block, Column, Figure, Table
from assets.plots.charts import heat_map
from sam_builder.roles import CAPITAL, PRODUCERS, TAXES
from sam_builder.sam import as_sam

_KINDS = {
    **dict.fromkeys(PRODUCERS, "Sectors"),
    "commodity": "Products",
    "margin": "Margins",
    "factor": "Factors",
    "household": "Households",
    "enterprise": "Enterprises",
    **dict.fromkeys(TAXES, "Taxes, subsidies"),
    "transfer": "Transfers",
    "government": "Government",
    **dict.fromkeys(CAPITAL, "Saving, investment"),
    "partner": "Abroad",
}


def matrix(contents: Contents) -> Iterator[Block]:
    """The national SAM, cell by cell and by kind of account."""
    sam = as_sam(contents.sams["national"])
    kind = {name: _KINDS[contents.accounts.role(name)] for name in sam.accounts}
    order = [name for name in dict.fromkeys(_KINDS.values()) if name in kind.values()]
    names = sorted(sam.accounts, key=lambda name: order.index(kind[name]))
    square = sam.to_frame().loc[names, names]
    yield (
        "The social accounting matrix (SAM) records every payment in the base. Each of its "
        f"{len(names):,} accounts has a row for what it receives and a column for what it pays, "
        "and the two add up to the same total. Factors are labour, land and capital."
    )
    labels = {name: contents.label(name, among_all=True) for name in names}
    yield Figure(
        "Who pays whom",
        heat_map(
            square.rename(index=labels, columns=labels), contents.unit, [kind[n] for n in names]
        ),
        "Negative cells are such things as subsidies, deficits and stocks that are run down. The "
        "figures are in the sheet “national SAM” of results.xlsx.",
    )
    totals = square.groupby(kind).sum().T.groupby(kind).sum().T.loc[order, order]
    totals = totals.where(totals.abs() > 1e-12 * totals.abs().max(axis=None), 0.0)
    columns = [Column(name, totals[name].tolist(), "level") for name in order]
    yield Table(
        "SAM in brief",
        f"The SAM by kind of account, in {contents.unit}",
        [Column("Received by", order), *columns],
        "Each column pays each row.",
    )
