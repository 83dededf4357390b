"""Our results beside a table of the paper."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

SIZEABLE = 0.5
"""A percent change that the paper's rounding and small indirect effects cannot account for."""
_ROUNDING = 0.005


def paper_table(name: str) -> pd.DataFrame:
    """A table of a paper's results."""
    return pd.read_csv(Path(__file__).parent / "paper" / f"{name}.csv", index_col=0)


def changes(
    results: pd.DataFrame, variable: str, partner: str = "", column: str = "change_pct"
) -> pd.Series:
    """A variable's national percent changes, or another column, by account."""
    rows = results.query("variable == @variable and partner == @partner and region == ''")
    return rows.set_index("account")[column]


def markdown(frame: pd.DataFrame) -> str:
    """A table whose first column is the frame's index."""
    header = [frame.index.name or "", *frame.columns]
    rows = [header, ["---", *["---:"] * len(frame.columns)], *frame.itertuples()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The paper's percent changes and ours, which are missing where our SAM has no such flow."""

    paper: pd.DataFrame
    ours: pd.DataFrame
    levels: pd.DataFrame
    inside: pd.DataFrame | None = None

    @classmethod
    def between(
        cls, paper: pd.DataFrame, ours: pd.DataFrame, levels: pd.DataFrame | None = None
    ) -> Self:
        """Our cells in the shape of the paper's. `levels` show the flows that start from zero."""
        shape = {"index": paper.index, "columns": paper.columns}
        return cls(
            paper, ours.reindex(**shape), (ours if levels is None else levels).reindex(**shape)
        )

    @classmethod
    def pooled(cls, tables: Iterable[Self]) -> Self:
        """Several tables with intervals as one, to count their cells together."""
        parts = zip(*((one.paper, one.ours, one.levels, one.inside) for one in tables), strict=True)
        return cls(*(pd.concat(frames, ignore_index=True) for frames in parts))

    def within(self, low: Self, high: Self) -> Self:
        """With the cells in which the paper's figure is between these two, but for its rounding."""
        inside = (low.ours - _ROUNDING <= self.paper) & (self.paper <= high.ours + _ROUNDING)
        return replace(
            self, inside=inside.astype(float).where(self.paper.notna() & low.ours.notna())
        )

    def covered(self, least: float) -> str:
        """How many of the paper's changes of this size or more are inside our intervals."""
        assert self.inside is not None
        counted = self.inside.where(self.paper.abs() >= least)
        total = counted.count().sum()
        return f"{counted.sum(axis=None):.0f} of {total}" if total else "none"

    def agreement(self, least: float) -> str:
        """How many of the paper's changes of this size or more have our sign, out of how many.

        A change of ours that rounds to 0.00 has no sign, and so does not agree.
        """
        counted = (self.paper.abs() >= least) & self.ours.notna()
        agreed = counted & (np.sign(self.paper) == np.sign(self.ours.round(2)))
        total = counted.sum(axis=None)
        return f"{agreed.sum(axis=None)} of {total}" if total else "none"

    def side_by_side(self, digits: int = 2) -> str:
        """`paper / ours` in each cell, bold for opposite signs, and marked if it is `inside`."""

        def cell(paper: float, ours: float, level: float, inside: float) -> str:
            if np.isnan(paper) and np.isnan(ours):
                return ""
            absent = "new" if level > 0 else "none"
            text = "not printed / " if np.isnan(paper) else f"{paper:z.{digits}f} / "
            text += absent if np.isnan(ours) else f"{ours:z.{digits}f}"
            text = f"**{text}**" if paper * round(ours, digits) < 0 else text
            return f"{text} ✓" if inside == 1 else text

        inside = self.paper * 0 if self.inside is None else self.inside
        cells = {
            n: list(map(cell, self.paper[n], self.ours[n], self.levels[n], inside[n]))
            for n in self.paper
        }
        return markdown(pd.DataFrame(cells, index=self.paper.index))
