"""How far the cells moved when each SAM was balanced or updated."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assets.engine.step import argument_name
from assets.outputs.contents import Contents
from assets.outputs.report.blocks import Block, Column, Points, Table, Value
from assets.outputs.report.digits import counted, rounded
from assets.study.definition import BASE, Study
from model.cge.variables import NOISE

_BANDS = {
    "Not at all": 0.0,
    "Up to 0.1%": 0.001,
    "0.1% to 1%": 0.01,
    "1% to 10%": 0.1,
    "10% to 50%": 0.5,
    "More than 50%": np.finfo(float).max,
    "From zero": np.inf,
}
_ON_PAGE, _IN_WORKBOOK = 12, 500
_BALANCED = (
    "Sources never agree exactly, so the first estimate of a SAM does not add up. Balancing moves "
    "its cells as little as it can until every account does. Large moves show where sources "
    "disagree."
)
_UPDATED = (
    "This SAM is an earlier one, updated. The starting point is the earlier SAM scaled by growth, "
    "with any rates that the study sets. So these moves are the update's: they bring it to the "
    "study's totals and regional shares, and are not errors in the data."
)


def balancing(contents: Contents) -> Iterator[Block]:
    """For each SAM, this study's first: how much moved in all, and the largest moves."""
    study: Study | None = contents.study
    prefix = ""
    while study is not None:
        moves = contents.frames.get(argument_name(f"{prefix}balancing_moves"))
        subject = f"the earlier SAM ({study.title or study.name})" if prefix else "the SAM"
        for name, cells in () if moves is None else moves.groupby("sam", sort=False):
            updated = f"{prefix}starting_sam" in contents.history and name != "own_sam"
            yield from _moves(contents, cells, subject, study.unit or contents.unit, updated)
        study, prefix = study.base_study, f"{BASE}/{prefix}"


def _moves(
    contents: Contents, cells: pd.DataFrame, subject: str, unit: str, updated: bool
) -> Iterator[Block]:
    prior, balanced = cells["prior"].to_numpy(), cells["balanced"].to_numpy()
    change = np.where(np.abs(balanced - prior) > NOISE * np.abs(prior), balanced - prior, 0.0)
    step = "updating" if updated else "balancing"
    title = f"{step.capitalize()} {subject}"
    if not change.any():
        yield Points(title, ["Every account added up as it was, and no cell moved."])
        return
    relative = np.divide(change, np.abs(prior), out=np.full(len(prior), np.inf), where=prior != 0)
    band = np.searchsorted(list(_BANDS.values()), np.where(change == 0, 0.0, np.abs(relative)))
    count, moved, slight = np.count_nonzero(change), np.abs(change).sum(), bool(band.max() <= 1)
    share = 100 * moved / np.abs(prior).sum()
    percent = rounded(share) if share >= 0.01 else "under 0.01"
    sentences = [
        f"{count:,} of {counted(len(change), 'cell')} moved, up or down, by {rounded(moved)} "
        f"{unit} in all. That is {percent}% of all payments.",
        *(["No cell moved by more than 0.1%."] if slight else []),
    ]
    yield Points(title, sentences, _UPDATED if updated else _BALANCED)

    used = sorted(set(band.tolist()))
    shares = (100 * np.bincount(band, np.abs(balanced))[used] / np.abs(balanced).sum()).tolist()
    yield Table(
        f"{step.capitalize()} in brief",
        f"How far cells moved in {step} {subject}",
        [
            Column("Moved by", [list(_BANDS)[number] for number in used]),
            Column("Cells", np.bincount(band)[used].tolist(), "count"),
            Column("Their share of all payments", shares, "level", "%", bars=shares),
        ],
        folded=slight,
    )

    sizes = (np.abs(change), np.abs(change) * np.minimum(np.abs(relative), 1.0))
    ranked = np.column_stack([np.argsort(-size, kind="stable") for size in sizes])
    top = pd.unique(ranked.ravel())[: min(count, _IN_WORKBOOK)]
    percents: list[Value] = [100 * r if np.isfinite(r) else "new" for r in relative[top].tolist()]
    payers, receivers = (
        [contents.label(name, among_all=True) for name in cells[side].iloc[top]]
        for side in ("column", "row")
    )
    yield Table(
        f"{step.capitalize()} moves",
        f"The largest moves in {step} {subject}",
        [
            Column("Paid by", payers),
            Column("Received by", receivers),
            Column("Before", prior[top].tolist(), "level", unit),
            Column("After", balanced[top].tolist(), "level", unit),
            Column("Change", percents, "change", "%"),
            Column("Change", change[top].tolist(), "change", unit, bars=change[top].tolist()),
        ],
        f"They are the largest of the {count:,} cells that moved." if count > len(top) else "",
        np.argsort(-sizes[0][top[:_ON_PAGE]], kind="stable").tolist(),
        "the largest in amount, and those that are large in both amount and percent",
        folded=slight,
    )
