"""Diagnose a SAM."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from sam_builder.diagnosis.causes import Cause, Search
from sam_builder.diagnosis.rounding import ENOUGH_ACCOUNTS, last_digits, reach, rounding_gaps
from sam_builder.errors import InputError, bullets, listing
from sam_builder.sam import PRINTED_TOLERANCE, Array, Sam, account_sizes, as_sam, surpluses
from sam_builder.sam_files.source import SamFile


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """What `agrisam check` finds. Printing it gives the verdict and the likely causes.

    `total` is the sum of all cells. `gaps` has each `account` with its `receipts`, `payments`,
    `gap`, `gap_pct` and whether it is `balanced`, the largest gap first. `negatives` has the
    negative cells, and `wrong_totals` the totals in the file that are not the sum of their cells.
    Each of the `causes` has a `kind`, a `message` and, if it blames a cell, its `row`, `column`,
    `address`, `value` and `suggested` value. The rest are lists of accounts.
    """

    total: float
    gaps: pd.DataFrame
    negatives: pd.DataFrame
    empty_accounts: list[str]
    only_receive: list[str]
    only_pay: list[str]
    wrong_totals: pd.DataFrame
    causes: list[Cause]

    def __repr__(self) -> str:
        worst, off = self.gaps.iloc[0], (~self.gaps["balanced"]).sum()
        verdict = f"all {len(self.gaps):,} accounts balance"
        if off:
            verdict = f"{off:,} of {len(self.gaps):,} accounts do not balance, and the largest gap "
            verdict += f"is {worst['gap']:,.6g}, in {worst['account']}"
        return f"<Diagnosis: {verdict}{bullets([cause.message for cause in self.causes], 3)}>"

    @property
    def balanced(self) -> bool:
        """Whether every account's gap is within the tolerance."""
        return bool(self.gaps["balanced"].all())

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "accounts": len(self.gaps),
            "total": self.total,
            "max_gap": abs(float(self.gaps["gap"].iloc[0])),
            "worst_account": self.gaps["account"].iloc[0],
            "negative_cells": len(self.negatives),
            "balanced": self.balanced,
            "causes": [asdict(cause) for cause in self.causes],
            "empty_accounts": self.empty_accounts,
            "only_receive": self.only_receive,
            "only_pay": self.only_pay,
            **{
                name: getattr(self, name).to_dict("records")
                for name in ("gaps", "negatives", "wrong_totals")
            },
        }


def diagnose(sam: Sam | pd.DataFrame, *, tolerance: float = PRINTED_TOLERANCE) -> Diagnosis:
    """Whether a SAM balances and, if not, which slips in its cells would explain the gaps.

    `tolerance` is the share of an account's size by which its receipts and payments may differ.
    """
    sam = as_sam(sam)
    if not 0 <= tolerance < 1:
        raise InputError(f"A tolerance of {tolerance:g} is not a share. Give 0.001 for 0.1%.")
    file = sam if isinstance(sam, SamFile) else SamFile(sam.accounts, sam.values)
    names, values = np.array(sam.accounts, dtype=object), sam.values
    relative = sam.gaps().to_numpy()
    receipts, payments = values.sum(axis=1), values.sum(axis=0)
    gaps = pd.DataFrame({"account": names, "receipts": receipts, "payments": payments})
    gaps = gaps.assign(gap=receipts - payments, gap_pct=100 * relative)
    gaps["balanced"] = np.abs(relative) <= tolerance
    rows, columns = np.nonzero(values < 0)
    negatives = pd.DataFrame({"row": names[rows], "column": names[columns]})
    negatives["address"] = list(map(file.address, rows.tolist(), columns.tolist()))
    others = (values != 0) & ~np.eye(len(names), dtype=bool)
    receives, pays, units = others.any(axis=1), others.any(axis=0), last_digits(values)
    wrong = _wrong_totals(file, units)
    return Diagnosis(
        float(values.sum()),
        gaps.sort_values("gap", key=abs, ascending=False, kind="stable", ignore_index=True),
        negatives.assign(value=values[rows, columns]),
        names[~(receives | pays | (values.diagonal() != 0))].tolist(),
        names[receives & ~pays].tolist(),
        names[pays & ~receives].tolist(),
        wrong,
        _diagonal(file, wrong) if gaps["balanced"].all() else _causes(file, units, tolerance),
    )


def _wrong_totals(sam: SamFile, units: Array) -> pd.DataFrame:
    """A total may be rounded more than its cells, and include cells that were rounded to zero."""
    found = []
    for side, axis, stated in zip(("row", "column"), (1, 0), sam.stated or (), strict=False):
        sums, own = sam.values.sum(axis=axis), last_digits(np.nan_to_num(stated))
        allowed = 2 * reach(units, axis) + 2 * own + PRINTED_TOLERANCE * np.abs(sums)
        wrong = np.flatnonzero(np.abs(stated - sums) > allowed).tolist()
        found += [(sam.accounts[i], side, stated[i], sums[i]) for i in wrong]
    return pd.DataFrame(found, columns=["account", "side", "stated", "sum"])


def _diagonal(sam: SamFile, wrong: pd.DataFrame) -> list[Cause]:
    """One account's totals alone are wrong if its own cell is. Many are if the SAM was edited."""
    if len(wrong) != 2 or wrong["account"].nunique() != 1:
        return []
    none, row = np.zeros(len(sam.accounts)), wrong.iloc[0]
    shortfall = row["stated"] - row["sum"]
    return Search(sam, none, none).on_the_diagonal(sam.position[row["account"]], shortfall)


def _causes(sam: SamFile, units: Array, tolerance: float) -> list[Cause]:
    """Slips are looked for above the noise of rounding, and of the gaps that most accounts have."""
    gross = np.abs(sam.values)
    larger, smaller = account_sizes(gross), np.minimum(gross.sum(axis=0), gross.sum(axis=1))
    rounding = rounding_gaps(sam.values, units)
    relative = np.abs(sam.gaps().to_numpy())[larger > 0]
    beyond = np.abs(surpluses(sam.values)) > rounding
    widespread = len(relative) >= ENOUGH_ACCOUNTS and beyond.sum() > len(relative) / 2
    usual = 6 * np.quantile(relative, 0.4) if widespread else 0.0
    exact = np.count_nonzero(relative > 1e-12) <= max(2, beyond.any() * len(relative) / 4)
    search = Search(sam, 1e-12 * larger if exact else rounding + usual * smaller, rounding)
    causes = search.causes()
    gaps = np.abs(search.gaps)
    left = gaps > tolerance * larger
    if left.any() and (gaps <= rounding)[left].all():
        which = "The other gaps are" if causes else "Every gap is"
        message = f"{which} within what rounding the cells can leave."
        causes.append(Cause("rounding", message))
    elif (left & (gaps > rounding)).any():
        worst = [sam.accounts[i] for i in np.argsort(-gaps) if left[i] and gaps[i] > rounding[i]]
        message = (
            f"The gaps of {listing(worst)} are beyond rounding, and no single slip explains them."
        )
        causes.append(Cause("unexplained", message))
    return causes
