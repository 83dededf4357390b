"""Solve farms' problems quickly, and bound what a plot is worth to them without solving.

Plots of one soil, planting and altitude form a field, whose crops share their columns. Each plot
keeps a column for its use, which bears its transport cost. The optimum is that of `plain_value`.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from model.farms.decision.ceilings import ceilings
from model.farms.decision.columns import Coefficients, Farm, Plot
from model.farms.decision.highs import (
    Integers,
    Optimum,
    Programme,
    branch_and_bound,
    compressed,
)
from sam_builder.sam import Array, Indices

Kind = tuple[int, int]
"""A soil and its planting."""


@dataclass(frozen=True, eq=False)
class FieldMatrix:
    """The matrix of every farm with certain kinds of field, before the columns of its plots.

    `columns` are those of the `Coefficients`, and `fields` says which field each is on, or -1.
    `sizes` are the places in `entries` of the investments' sizes.
    """

    columns: Indices
    fields: Indices
    height: int
    starts: Integers
    rows: Integers
    entries: Array
    whole: Integers
    sizes: Indices


@dataclass(frozen=True, eq=False, slots=True)
class Decision:
    """A farm's best plan, with the value of each column and the plots of each field."""

    farm: Farm
    fields: list[list[Plot]]
    layout: FieldMatrix
    values: Array
    optimum: Optimum


class Planner:
    """For the farms of one year."""

    def __init__(self, shared: Coefficients) -> None:
        self.shared = shared
        self._sizes = shared.technology.investments["size"].to_numpy()
        self._layout, self._uses = cache(self._lay_out), cache(self._uses_of)

    def __reduce__(self) -> tuple[type["Planner"], tuple[Coefficients]]:
        return Planner, (self.shared,)

    def decide(self, farm: Farm) -> Decision:
        """The plan with the greatest income."""
        shared, area, count = self.shared, self.shared.area, len(farm.plots)
        fields = [list(plots) for _, plots in groupby(farm.plots, key=lambda plot: plot[:3])]
        layout = self._layout(tuple(plots[0][:2] for plots in fields))
        losses = np.array([*(plots[0].loss for plots in fields), 0.0])[layout.fields]
        margins = shared.margins(layout.columns, farm.management, losses)
        values = np.concatenate([margins, [-plot.transport for plot in farm.plots]])
        upper = np.ones(len(values))
        upper[: len(margins)] = np.inf
        limits, common = np.zeros(layout.height), len(shared.matrix)
        limits[shared.first_mean : common] = farm.means

        filled = len(layout.entries)
        starts = np.concatenate(
            [layout.starts, np.arange(filled + 1, filled + count + 1, dtype=np.int32)]
        )
        land = np.array([common + n for n, plots in enumerate(fields) for _ in plots], np.int32)
        entries = np.concatenate([layout.entries, [-area] * count])
        entries[layout.sizes] = -self._useful_sizes(farm)
        rows = np.concatenate([layout.rows, land])
        programme = Programme(values, upper, limits, starts, rows, entries, layout.whole)
        return Decision(farm, fields, layout, values, branch_and_bound(programme))

    def most_gained(self, decision: Decision, plot: Plot) -> float:
        """An amount that a plot's shadow price cannot exceed.

        At the prices of any leaf of the search, a plot adds at most the profit of its best use.
        """
        shared, (value, _, leaves, _) = self.shared, decision.optimum
        if not leaves:
            return np.inf
        columns, levels, needs = self._uses(plot[:2])
        prices = np.array([row_prices[: len(needs)] for _, row_prices in leaves])
        margins = shared.margins(columns, decision.farm.management, plot.loss)
        best = (margins @ levels - prices @ needs).max(axis=1).tolist()
        gains = (
            leaf + max(use - plot.transport, 0.0)
            for (leaf, _), use in zip(leaves, best, strict=True)
        )
        return float(max(gains) - value)

    @cached_property
    def _ceilings(self) -> tuple[Array, Array]:
        """For a plot of each soil, and of any. A year that is not solved here never needs them."""
        per_plot = self.shared.area * ceilings(self.shared)
        return per_plot, per_plot.max(axis=2)

    def _useful_sizes(self, farm: Farm) -> Array:
        """They leave room for one more plot, so that the leaves bound that farm too."""
        per_plot, one_more = self._ceilings
        soils = np.bincount([plot.soil for plot in farm.plots], minlength=per_plot.shape[2])
        lacking = (per_plot @ soils + one_more).min(axis=1) - farm.means[:-3]
        return np.asarray(np.minimum(self._sizes, np.maximum(lacking, 1e-3)[self.shared.supplies]))

    def _uses_of(self, kind: Kind) -> tuple[Indices, Array, Array]:
        """Some columns, their levels in each way of using a whole plot, and what each way needs."""
        shared, soil = self.shared, kind[0]
        ways = [{crop: shared.area} for crop in shared.crops(*kind)]
        for new in shared.plantable(*kind):
            ways += [{shared.plantings[new]: 1.0, c: shared.area} for c in shared.crops(soil, new)]
            ways.append({shared.plantings[new]: 1.0})
        columns = np.array(sorted({column for way in ways for column in way}), int)
        amounts = [[way.get(column, 0.0) for way in (*ways, {})] for column in columns]
        levels = np.array(amounts).reshape(len(columns), len(ways) + 1)
        return columns, levels, shared.matrix[:, columns] @ levels

    def _lay_out(self, kinds: tuple[Kind, ...]) -> FieldMatrix:
        shared, common = self.shared, len(self.shared.matrix)
        height = common + len(kinds)
        placed: list[tuple[int, int, dict[int, float]]] = [(c, -1, {}) for c in shared.off_land]
        for field, (soil, planting) in enumerate(kinds):
            placed += [
                (crop, field, {common + field: 1.0}) for crop in shared.crops(soil, planting)
            ]
            for new in shared.plantable(soil, planting):
                amounts = {common + field: shared.area, height: -shared.area}
                placed.append((shared.plantings[new], field, amounts))
                placed += [(crop, field, {height: 1.0}) for crop in shared.crops(soil, new)]
                height += 1
        columns, fields = np.array([one[:2] for one in placed]).T
        matrix = np.zeros((height, len(columns)))
        matrix[:common] = shared.matrix[:, columns]
        for place, (*_, amounts) in enumerate(placed):
            for row, amount in amounts.items():
                matrix[row, place] = amount
        starts, rows, entries = compressed(matrix)
        of_entry = columns.repeat(np.diff(starts))
        supplied = (rows > shared.first_mean) & (rows < common - 3)
        sizes = np.flatnonzero(np.isin(of_entry, shared.investments) & supplied)
        whole = np.flatnonzero(columns > shared.credit[-1]).astype(np.int32)
        return FieldMatrix(columns, fields, height, starts, rows, entries, whole, sizes)
