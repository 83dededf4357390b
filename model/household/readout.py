"""What the compiled model's numbers are, and whether they make sense."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from model.household.households import Households, in_words
from model.household.ledger import SPOUSES, TIME_USES
from model.household.search import premiums
from model.household.statement import Statement
from model.household.variables import GAINS, VARIABLES, Row
from model.mcp.compiled import TOLERANCE, CompiledProblem
from model.mcp.many import Solutions
from model.mcp.problem import Key
from sam_builder.sam import Array, Mask

ZERO = 1e-9
"""A premium, or a share of time or income, that cannot be told from zero."""


@dataclass(frozen=True, eq=False)
class CompiledHousehold:
    """The compiled problem. Its outputs are the `rows` of results, and then the SAM's amounts."""

    problem: CompiledProblem
    rows: list[Row]
    keys: list[Key]

    @classmethod
    def of(cls, stated: Statement) -> Self:
        """Compile a household that has been stated."""
        rows = sorted(stated.report, key=lambda row: list(VARIABLES).index(row[0]))
        outputs = [*map(stated.report.get, rows), *map(stated.amounts.__getitem__, stated.base)]
        return cls(CompiledProblem(stated.problem, outputs), rows, list(stated.base))

    def results(self, found: Solutions) -> dict[Row, Array]:
        """Each row of results."""
        return dict(zip(self.rows, found.reported.T, strict=False))

    def amounts(self, found: Solutions) -> dict[Key, Array]:
        """The SAMs at the new prices."""
        return dict(zip(self.keys, found.reported.T[len(self.rows) :], strict=True))

    def sams(self, found: Solutions, names: pd.Index) -> Households:
        """The same, with each spouse exactly at a corner or the market wage, as a base needs."""
        amounts = self.amounts(found)
        for spouse, premium in zip(SPOUSES, premiums(self.problem, found.levels).T, strict=True):
            work, wage = ("off_farm_work", spouse), ("shadow_wage", spouse)
            amounts[work] = np.where(premium > ZERO, 0.0, np.maximum(amounts[work], 0.0))
            amounts[wage] = np.where(premium > ZERO, amounts[wage], amounts["wage", spouse])
        return Households(names, amounts)

    def table(self, found: Solutions, households: Households) -> pd.DataFrame:
        """The results, with each household's regime."""
        columns, idle = self.results(found), []
        for spouse in SPOUSES:
            work = columns["off_farm_work", spouse, ""]
            idle.append(work <= ZERO * households.hours(spouse))
            columns["off_farm_work", spouse, ""] = np.where(idle[-1], 0.0, work)
        for row in (row for row in self.rows if row[0] in GAINS):
            noise = np.abs(columns[row]) <= ZERO * columns["full_income", row[1], ""]
            columns[row] = np.where(noise, 0.0, columns[row])
        columns["regime", "", ""] = np.sum(idle, axis=0, dtype=float)
        columns["separable", "", ""] = np.where(
            premiums(self.problem, found.levels).max(axis=1) <= ZERO, 1.0, 0.0
        )
        return pd.DataFrame(columns, index=households.names)

    def faults(self, found: Solutions) -> Iterator[tuple[str, Mask]]:
        """Why a household's last point is no outcome."""
        results, amounts = self.results(found), self.amounts(found)
        unsolved = found.residual > TOLERANCE
        for spouse in SPOUSES:
            broke = results["full_income", spouse, ""] <= 0
            yield f"the {spouse} would have no full income", unsolved & broke
        yield "no shadow wages were found at which the spouses' hours add up", unsolved
        for name in ("profit_share", "income_share"):
            yield "the husband's share would be above 1", amounts[name,] > 1 + ZERO
        least = -ZERO * results["full_income", "", ""]
        for key, values in amounts.items():
            if key[0] in ("input", "consumption", *TIME_USES):
                yield f"{in_words(key)} would be negative", values < least

    def makes_sense(self, found: Solutions) -> Mask:
        """Which points are outcomes."""
        faulty: Mask = np.any([mask for _, mask in self.faults(found)], axis=0)
        return ~faulty
