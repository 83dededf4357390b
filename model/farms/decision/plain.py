"""A farm's problem as RegMAS states it (equation 2): each plot a resource, and no shortcut.

It is the reference that tests and benchmarks hold the `Planner` to.
"""

from collections.abc import Mapping

import numpy as np

from model.farms.decision.columns import Coefficients, Farm
from model.farms.decision.highs import EXACT, Programme, compressed, solve_mip


def plain_value(shared: Coefficients, farm: Farm, options: Mapping[str, object] = EXACT) -> float:
    """The farm's greatest income before sunk costs, from a fresh mixed-integer programme."""
    area, limits = shared.area, [*np.zeros(shared.first_mean), *farm.means]
    columns = list(shared.off_land)
    values = list(shared.margins(shared.off_land, farm.management, 0.0))
    entries: dict[tuple[int, int], float] = {}

    def add_row(limit: float) -> int:
        limits.append(limit)
        return len(limits) - 1

    def add_column(column: int, value: float, amounts: dict[int, float]) -> None:
        entries.update({(row, len(columns)): amount for row, amount in amounts.items()})
        columns.append(column)
        values.append(value)

    def add_crops(soil: int, planting: int, loss: float, carriage: float, row: int) -> None:
        crops = shared.crops(soil, planting)
        for crop, margin in zip(crops, shared.margins(crops, farm.management, loss), strict=True):
            add_column(crop, margin - carriage, {row: 1.0})

    for soil, planting, loss, transport, _ in farm.plots:
        add_crops(soil, planting, loss, transport / area, land := add_row(area))
        for new in shared.plantable(soil, planting):
            column, planted = shared.plantings[new], add_row(0.0)
            add_column(column, shared.fixed[column] - transport, {land: area, planted: -area})
            add_crops(soil, new, loss, 0.0, planted)

    matrix = np.zeros((len(limits), len(columns)))
    matrix[: len(shared.matrix)] = shared.matrix[:, columns]
    for place, amount in entries.items():
        matrix[place] = amount
    whole = np.flatnonzero(np.array(columns) > shared.credit[-1]).astype(np.int32)
    upper = np.full(len(columns), np.inf)
    programme = Programme(np.array(values), upper, np.array(limits), *compressed(matrix), whole)
    return solve_mip(programme, options).value
