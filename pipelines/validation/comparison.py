"""Our results beside a table of the paper."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

SIZEABLE = 0.5
"""A percent change that the paper's rounding and small indirect effects cannot account for."""

_WELFARE = {
    "disposable_income": ("disposable_income", ""),
    "consumption": ("consumption", ""),
    "leisure": ("leisure", ""),
    "price": ("consumer_price", ""),
    "ev": ("equivalent_variation", ""),
}
TABLES = {
    "D2": (
        "d2_tariff_trade",
        "tariff_cut",
        {
            "domestic_sales": ("domestic_sales", ""),
            "imports_eu": ("imports", "eu"),
            "imports_row": ("imports", "row"),
            "exports_eu": ("exports", "eu"),
            "exports_row": ("exports", "row"),
        },
    ),
    "D3": (
        "d3_tariff_output",
        "tariff_cut",
        {
            "production": ("output", ""),
            "composite": ("composite", ""),
            "composite_price": ("composite_price", ""),
            "domestic_price": ("price", ""),
        },
    ),
    "D4": ("d4_tariff_welfare", "tariff_cut", _WELFARE),
    "D6": ("d6_fiscal_welfare", "farm_income_tax", _WELFARE),
}
"""Each table's file and scenario, and the variable and partner behind each of its columns."""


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

    @classmethod
    def of(cls, table: str, results: pd.DataFrame) -> "Comparison":
        """From all scenarios' results."""
        file, scenario, columns = TABLES[table]
        paper = pd.read_csv(Path(__file__).parent / "paper" / f"{file}.csv", index_col=0)
        rows = results[results["scenario"] == scenario]
        ours, levels = (
            pd.DataFrame({name: changes(rows, *key, column) for name, key in columns.items()})
            for column in ("change_pct", "value")
        )
        return cls(paper, ours.reindex(paper.index), levels.reindex(paper.index))

    def agreement(self, least: float) -> str:
        """How many of the paper's changes of this size or more have our sign, out of how many.

        A change of ours that rounds to 0.00 has no sign, and so does not agree.
        """
        counted = (self.paper.abs() >= least) & self.ours.notna()
        agreed = counted & (np.sign(self.paper) == np.sign(self.ours.round(2)))
        total = counted.sum(axis=None)
        return f"{agreed.sum(axis=None)} of {total}" if total else "none"

    def side_by_side(self) -> str:
        """`paper / ours` in each cell, in bold where the signs are opposite."""

        def cell(paper: float, ours: float, level: float) -> str:
            absent = "new" if level > 0 else "none"
            text = f"{paper:z.2f} / " + (absent if np.isnan(ours) else f"{ours:z.2f}")
            return f"**{text}**" if paper * round(ours, 2) < 0 else text

        cells = {
            n: list(map(cell, self.paper[n], self.ours[n], self.levels[n])) for n in self.paper
        }
        return markdown(pd.DataFrame(cells, index=self.paper.index))
