"""Any number of households, each with its SAM."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from model.household import ledger
from model.household.ledger import FIXED_ACCOUNTS, HUSBAND, NONLABOUR_INCOME, SPOUSES, TIME_USES
from model.mcp.problem import Key
from sam_builder.sam import BALANCE_TOLERANCE, Array, Cell, Mask, Sam

_JOIN = ":"


@dataclass(frozen=True, eq=False)
class Households:
    """Their names, and their `amounts` with a value for each. `ledger.Amounts` lists the keys."""

    names: pd.Index
    amounts: Mapping[Key, Array]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def inputs(self) -> list[str]:
        """What the farm buys."""
        return list(ledger.family(self.amounts, "input"))

    @property
    def outputs(self) -> list[str]:
        """What the farm sells."""
        return list(ledger.family(self.amounts, "output"))

    @property
    def goods(self) -> list[str]:
        """The market goods that the spouses consume."""
        return list(ledger.family(self.amounts, "consumption"))

    @cached_property
    def cells(self) -> dict[Cell, Array]:
        """The cells of every SAM."""
        return ledger.ledger(self.amounts)

    def sam(self, name: str) -> Sam:
        """One household's SAM."""
        place = self.names.get_loc(name)
        order = [*self.inputs, *self.outputs, *FIXED_ACCOUNTS[:-1], *self.goods]
        return Sam.from_cells({cell: each[place] for cell, each in self.cells.items()}, order)

    def chosen(self, wanted: Mask) -> Self:
        """Some of the households."""
        return type(self)(self.names[wanted], {k: v[wanted] for k, v in self.amounts.items()})

    def hours(self, spouse: str) -> Array:
        """All of a spouse's time."""
        hours: Array = ledger.time_value(self.amounts, spouse) / self.amounts["shadow_wage", spouse]
        return hours

    def averaged(self, weights: pd.DataFrame) -> Self:
        """The mean household of each group, from a column of weights for each.

        Each cell is the weighted mean of the members' cells. As in the paper, time has one wage,
        which is its mean value per hour.
        """
        shares = (weights / weights.sum()).to_numpy(float).T
        means = {key: shares @ values for key, values in self.amounts.items()}
        for spouse in SPOUSES:
            wage = ledger.time_value(means, spouse) / (shares @ self.hours(spouse))
            means["wage", spouse] = means["shadow_wage", spouse] = wage
        parts = (shares @ part for part in ledger.shared_out(self.amounts, HUSBAND))
        return type(self)(weights.columns, with_shares(means, *parts))

    def gaps(self) -> Array:
        """Each SAM's largest gap, as a share of the spouse's flows. Only spouses can have one."""
        gaps = []
        for spouse in SPOUSES:
            spent = sum(ledger.family(self.amounts, "consumption", spouse).values())
            size = sum(np.abs(v) for (row, _), v in self.cells.items() if row == spouse)
            gaps.append(np.abs(ledger.cash_income(self.amounts, spouse) - spent) / size)
        largest: Array = np.max(gaps, axis=0)
        return largest

    @cached_property
    def faults(self) -> pd.Series:
        """Why each household cannot be calibrated, or an empty text if it can."""
        with np.errstate(all="ignore"):
            return first_reason(self.names, self._faults())

    @property
    def usable(self) -> Mask:
        """Which households can be calibrated."""
        return np.array(self.faults == "", dtype=bool)

    def _faults(self) -> Iterator[tuple[str, Mask]]:
        amounts = self.amounts
        yield "a figure is missing", ~np.isfinite(sum(amounts.values(), np.zeros(len(self))))
        yield "the farm has no costs", ledger.total_cost(amounts) <= 0
        for name in ("profit_share", "income_share"):
            outside = np.abs(amounts[name,] - 0.5) > 0.5 + BALANCE_TOLERANCE
            yield f"the husband's {name.replace('_', ' ')} is not between 0 and 1", outside
        for spouse in SPOUSES:
            wage, shadow = amounts["wage", spouse], amounts["shadow_wage", spouse]
            yield f"the {spouse} has no wage", wage <= 0
            yield f"the {spouse}'s shadow wage is below the market wage", shadow < wage
            working = amounts["off_farm_work", spouse] > 0
            yield f"the {spouse} works for less than the shadow wage", working & (shadow > wage)
            yield f"the {spouse} has no leisure", amounts["leisure", spouse] <= 0
            yield f"the {spouse} has no income to spend", ledger.cash_income(amounts, spouse) <= 0
        for key, values in amounts.items():
            if key[0] in ("input", "output", "consumption", *TIME_USES):
                yield f"{in_words(key)} is negative", values < 0
        yield "its SAM does not balance", self.gaps() > BALANCE_TOLERANCE

    def to_frame(self) -> pd.DataFrame:
        """A row for each household, with its name in `household`."""
        columns = {_JOIN + _JOIN.join(key): values for key, values in self.amounts.items()}
        return pd.DataFrame({"household": self.names, **columns})

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """The inverse of `to_frame`. Columns that it did not write are passed over."""
        amounts = {}
        for name in (name for name in frame if name.startswith(_JOIN)):
            parts = 2 if name.startswith(f"{_JOIN}consumption") else 1  # An item may hold a colon.
            amounts[tuple(name[1:].split(_JOIN, parts))] = frame[name].to_numpy(float)
        return cls(pd.Index(frame["household"].tolist()), amounts)


def with_shares(amounts: dict[Key, Array], profit: Array, income: Array) -> dict[Key, Array]:
    """With the husband's shares, from what he gets of profit and of non-labour income.

    A share of nothing is taken to be the other share, or else a half.
    """
    wholes = np.array([ledger.profit(amounts), amounts[NONLABOUR_INCOME,]])
    known = np.abs(wholes) > BALANCE_TOLERANCE * ledger.total_cost(amounts)
    shares = np.divide([profit, income], wholes, out=np.full(wholes.shape, 0.5), where=known)
    shares = np.where(known, shares, shares[::-1])
    return amounts | {("profit_share",): shares[0], ("income_share",): shares[1]}


def first_reason(names: pd.Index, reasons: Iterable[tuple[str, Mask]]) -> pd.Series:
    """For each household, the first of the reasons that applies to it, or an empty text."""
    texts, masks = zip(*reasons, strict=True)
    return pd.Series(np.select(masks, texts, ""), index=names, dtype=str)


def in_words(key: Key) -> str:
    """A key as in `the wife's consumption of food`."""
    name, *rest = key
    owner = f"the {rest.pop(0)}'s " if rest and rest[0] in SPOUSES else "the "
    return owner + " of ".join([name.replace("_", " "), *rest])
