"""How results respond to a lever, and where the regime changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from model.cge.lever import Sweep
from model.cge.regimes import Regimes
from model.cge.scenarios import Scenario
from model.cge.solves import KEY, REASON, Each, Solves
from model.workers import Arrays
from sam_builder.errors import SETTINGS, DataError, InputError
from sam_builder.sam import Array, Mask

GRID, BISECTION = "grid", "bisection"
_POINT = ["lever", "point"]


@dataclass(frozen=True, eq=False, repr=False)
class Response:
    """What `CgeModel.sweep` gives: `results`, `regime_changes` and `not_solved`.

    Each is in the order in which the lever moves. `frame` holds it all: the results at each value,
    or one row with the reason that it has none.
    """

    frame: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"<Response: {len(self.levers)} values solved, {len(self.not_solved)} not solved, "
            f"{len(self.regime_changes)} regime changes>"
        )

    @cached_property
    def results(self) -> pd.DataFrame:
        """Every result at each `lever` of the grid, and beside each regime change or gap."""
        return self.frame[self.frame[REASON] == ""].drop(columns=REASON).reset_index(drop=True)

    @cached_property
    def not_solved(self) -> pd.DataFrame:
        """Each `lever` that has no equilibrium, with the `reason`."""
        return self.frame.loc[self.frame[REASON] != "", [*_POINT, REASON]].reset_index(drop=True)

    @cached_property
    def levers(self) -> list[float]:
        """The values that were solved."""
        return list(dict.fromkeys(self.results["lever"].tolist()))

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The names and the `base` of the results at any one value."""
        return self.results.iloc[: len(self.results) // len(self.levers)][[*KEY, "base"]]

    @cached_property
    def values(self) -> Array:
        """By each of `levers`, and then by each of `rows`."""
        return np.reshape(self.results["value"].to_numpy(), (len(self.levers), -1))

    @cached_property
    def regime_changes(self) -> pd.DataFrame:
        """Each `event`, which happens between the values `before` and `after` of the lever."""
        regimes = Regimes(self.rows[KEY], self.rows["base"].to_numpy())
        steps = zip(pairwise(self.levers), pairwise(self.values), strict=True)
        found = [(*row, *ends) for ends, values in steps for row in regimes.changes(*values)]
        return pd.DataFrame(found, columns=[*KEY, "event", "before", "after"])


def respond(job: Solves, each: Each, sweep: Sweep, on: Scenario, where: str) -> Response:
    """Solve the grid, and then halve every step in which the regime changes, round by round."""

    def scenario(value: float) -> Scenario:
        return Scenario(shocks=(*on.shocks, sweep.lever.at(value)))

    on.changes(job.calibration, where)
    for value in sweep.lever.ends:  # Instruments are linear in the lever, so its ends decide.
        try:
            scenario(value).changes(job.calibration, "")
        except InputError as error:
            fault = str(error).removeprefix(f", shock {len(on.shocks) + 1}")
            raise InputError(f"{where}.lever{fault}", SETTINGS) from None

    regimes, grid = Regimes(job.rows, job.base), sweep.grid
    solved: dict[float, Arrays] = {}
    states: dict[float, Mask] = {}
    wanted = grid
    while wanted:
        tasks = {repr(value): scenario(value) for value in wanted}
        solved |= zip(wanted, each(job, tasks), strict=True)
        states |= {v: regimes.of(solved[v]["value"]) for v in wanted if REASON not in solved[v]}
        wanted = [
            *dict.fromkeys(map(sweep.tidy, _middles(sorted(solved), states, sweep.tolerance)))
        ]
    if not states:
        raise DataError(
            f"{where}: none of its {len(grid)} points has an equilibrium. At {grid[0]:g}: "
            f"{solved[grid[0]][REASON]} Try a range nearer the base.",
            SETTINGS,
        )
    gaps = (step for step in pairwise(sorted(solved)) if not states.keys() >= set(step))
    sides = {value for step in (*_changing(states), *gaps) for value in step}
    kept = sorted({*grid, *sides}, reverse=grid[0] > grid[-1])
    return Response(_frame(job, {value: solved[value] for value in kept}, grid))


def _changing(states: dict[float, Mask]) -> Iterator[tuple[float, float]]:
    """The neighbours among solved values whose regimes differ."""
    return ((a, b) for a, b in pairwise(sorted(states)) if (states[a] != states[b]).any())


def _middles(tried: list[float], states: dict[float, Mask], tolerance: float) -> Iterator[float]:
    """Where to solve next. A change that values without a solution hide is closed in on."""
    for low, high in _changing(states):
        inside = [value for value in tried if low <= value <= high]
        if high - low > tolerance:
            widest = tolerance if len(inside) == 2 else tolerance / 2
            steps = ((low, inside[1]), (inside[-2], high))
            yield from ((a + b) / 2 for a, b in steps if b - a > widest)


def _frame(job: Solves, solved: dict[float, Arrays], grid: list[float]) -> pd.DataFrame:
    values = [one["value"] for one in solved.values() if REASON not in one]
    listed = job.worth_listing(np.any(values, axis=0))
    rows = job.rows.assign(base=job.base)[listed]
    nothing = pd.DataFrame(
        {**{name: [""] for name in KEY}, "base": np.nan, "value": np.nan, "change_pct": np.nan}
    )
    frames = [
        nothing.assign(reason=str(one[REASON]))
        if REASON in one
        else rows.assign(**{name: column[listed] for name, column in one.items()}, reason="")
        for one in solved.values()
    ]
    points = [(value, GRID if value in grid else BISECTION) for value in solved]
    return pd.concat(frames, keys=points, names=_POINT).reset_index(_POINT).reset_index(drop=True)
