"""What the commands on a SAM print."""

from textwrap import indent

import numpy as np
import pandas as pd

from pipelines.commands.printing import as_table, figure
from sam_builder import Balanced, Diagnosis
from sam_builder.errors import bullets, listing
from sam_builder.sam_files.source import SamFile

_LARGE_MOVE = 50


def _table(title: str, frame: pd.DataFrame, most: int | None) -> str:
    """A titled table of at most so many rows. An empty one is left out."""
    if frame.empty:
        return ""
    shown = frame.iloc[:most].rename(columns=lambda name: name.replace("_pct", " %"))
    for name in shown.filter(like=" %"):
        shown[name] = [float(f"{value:.3g}") for value in shown[name]]
    cut = f" ({most} of {len(frame):,})" if most and len(frame) > most else ""
    return f"{title}{cut}:\n{indent(as_table(shown), '  ')}"


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts))


def diagnosis_text(sam: SamFile, found: Diagnosis, most: int | None) -> str:
    """The verdict, then causes, gaps and oddities, with at most so many rows of each."""
    worst, off = found.gaps.iloc[0], found.gaps[~found.gaps["balanced"]]
    verdict = "It balances."
    if not found.balanced:
        verdict = f"It does not balance: the gap is beyond the tolerance in {len(off):,} of them."
    if worst["gap"]:
        verdict += f" The largest gap is {figure(abs(worst['gap']))}, in {worst['account']}."
    total = figure(found.total)
    odd = {
        "Empty accounts": found.empty_accounts,
        "Accounts that receive but never pay": found.only_receive,
        "Accounts that pay but never receive": found.only_pay,
    }
    return _paragraphs(
        f"{len(sam.accounts):,} accounts in {sam.range}, with a total of {total}.\n{verdict}",
        f"Likely causes:{bullets([c.message for c in found.causes], 20)}" if found.causes else "",
        _table("Gaps", off.drop(columns="balanced"), most),
        _table("Totals in the file that are not the sum of their cells", found.wrong_totals, most),
        _table("Negative cells", found.negatives, most),
        "\n".join(f"{title}: {listing(n, most or len(n))}" for title, n in odd.items() if n),
    )


def slips(found: Diagnosis) -> str:
    """A warning about the faults that balancing would hide, if there seem to be any."""
    named = [cause.message for cause in found.causes if cause.row is not None]
    warning = f"Balancing spreads a slip over other cells, so check these first:{bullets(named)}"
    return warning if named else ""


def balancing_text(
    result: Balanced, method: str, moves: pd.DataFrame, costs: pd.DataFrame, most: int
) -> str:
    """How the SAM was balanced, what moved, and which constraints cost most."""
    moved = moves[moves["change_pct"].abs() > 1e-9]
    if moved.empty:
        return "The SAM balanced already, and no cell moved."
    relative = moved.sort_values("change_pct", key=abs, ascending=False, kind="stable")
    share = moves["change"].abs().sum() / moves["prior"].abs().sum()
    large = int((relative["change_pct"].abs() > _LARGE_MOVE).sum())
    tolerant = costs[costs["constraint"].isin(t.name for t in result.targets if t.tolerance)]
    gave = tolerant[~np.isclose(tolerant["goal"], tolerant["balanced"], rtol=1e-9, atol=0)]
    balances = costs["constraint"].isin(f"the balance of {name}" for name in result.sam.accounts)
    brief = ["constraint", "prior", "cost"]
    dear = costs["cost"] > 1e-9 * result.entropy
    return _paragraphs(
        f"Balanced {len(result.sam.accounts):,} accounts by the method {method!r}, with a "
        f"cross-entropy of {result.entropy:.6g}.\n"
        f"The cells moved by {100 * share:.3g}% of their total"
        + (f", and {large:,} by over {_LARGE_MOVE}%." if large else "."),
        _table("Largest moves", moved, most),
        _table("Largest moves in percent", relative, most // 2),
        _table("Constraints that cost most cross-entropy", costs[dear & ~balances], most),
        _table("Accounts whose balance costs most", costs[dear & balances][brief], most // 2),
        _table("Totals that gave way", gave[["constraint", "goal", "balanced"]], most),
    )


def multipliers_text(matrix: pd.DataFrame, exogenous: list[str]) -> str:
    """Each account's own multiplier and the sum of its column."""
    table = pd.DataFrame({"own": np.diag(matrix), "all_endogenous_accounts": matrix.sum()})
    title = "The rise in totals when an account receives one unit from outside"
    return _paragraphs(
        f"Exogenous: {listing(exogenous, 30)}",
        _table(title, table.rename_axis("account").reset_index(), None),
    )
