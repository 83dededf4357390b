"""Read what a farm does, and on which plots, from its decision."""

from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from model.farms.decision.columns import Coefficients
from model.farms.decision.planner import Decision
from sam_builder.sam import Array, Mask

UNUSED = -1
_NOISE = 1e-7


@dataclass(frozen=True, eq=False, slots=True)
class Plan:
    """A farm's `levels` of each column of the `Coefficients`, and each plot's crop or `UNUSED`.

    `production_profit` is the solver's value of the year's activities, net of the `altitude_loss`
    and `transport`. `planted` has each new planting by its plot.
    """

    levels: Array
    production_profit: float
    altitude_loss: float
    transport: float
    uses: dict[int, int]
    planted: dict[int, int]


def plan_of(decision: Decision, shared: Coefficients, owned: Mask, draws: Array) -> Plan:
    """The nearest plots are used, and plantings go on the farm's own land first.

    A plot counts as used if half of it is. It shows one crop, drawn in proportion to the field's
    hectares with the plot's number in `draws`.
    """
    layout, levels, values = decision.layout, decision.optimum.levels.copy(), decision.values
    levels[levels < _NOISE] = 0.0
    levels[layout.whole] = levels[layout.whole].round()
    width, first_planting = len(layout.columns), len(shared.fixed) - len(shared.plantings)
    chosen = np.flatnonzero(levels[:width])
    columns, amounts = layout.columns[chosen], levels[chosen]
    yearly = amounts * (columns < len(shared.activities))
    full = shared.margins(columns, decision.farm.management, 0.0)
    transport = -float(values[width:] @ levels[width:])

    on_field: list[dict[int, float]] = [{} for _ in range(len(decision.fields) + 1)]
    for field, column, amount in zip(
        layout.fields[chosen].tolist(), columns.tolist(), amounts.tolist(), strict=True
    ):
        on_field[field][column] = amount
    uses: dict[int, int] = {}
    planted: dict[int, int] = {}
    needs = shared.technology.planting_of
    for plots, grown in zip(decision.fields, on_field, strict=False):
        left, standing = [plot.number for plot in plots], plots[0].planting
        parts = {}
        for column in [column for column in grown if column >= first_planting]:
            count, new = int(grown.pop(column)), column - first_planting
            parts[new] = sorted(left, key=lambda number: not owned[number])[:count]
            planted |= dict.fromkeys(parts[new], new)
            left = [number for number in left if number not in planted]
        for planting, numbers in {standing: left, **parts}.items():
            crops = {c: ha / shared.area for c, ha in grown.items() if needs[c] == planting}
            uses |= _spread(crops, numbers, draws)
    return Plan(
        np.bincount(columns, amounts, len(shared.fixed)).astype(float),
        float(values[chosen] @ yearly) - transport,
        float((full - values[chosen]) @ yearly),
        transport,
        uses,
        planted,
    )


def _spread(crops: dict[int, float], plots: list[int], draws: Array) -> dict[int, int]:
    """A systematic sample of the crops, one for each plot that they fill."""
    names, ends = list(crops), list(accumulate(crops.values()))
    used = min(int(ends[-1] + 0.5 + _NOISE), len(plots)) if crops else 0
    uses = dict.fromkeys(plots, UNUSED)
    for place, plot in enumerate(plots[:used]):
        uses[plot] = names[bisect(ends[:-1], (place + draws[plots[0]]) / used * ends[-1])]
    return uses
