"""The surveyed couples of italy-1995, solved side by side and one at a time."""

import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.timing import timed
from model import HouseholdModel, HouseholdShock
from model.household.households import Households
from pipelines.examples import example_folder
from pipelines.runner import run_study, stored_asset

SURVEY, ALONE, REPEATS = 1777, 100, 3
SHOCKS = [
    HouseholdShock(change="output_price", times=0.9),
    HouseholdShock(change="wage", spouse=("wife",), times=1.05),
]


def drawn(couples: Households, count: int) -> Households:
    """A seeded sample of the couples, with replacement."""
    rows = np.random.default_rng(count).integers(len(couples), size=count)
    return Households(pd.RangeIndex(count), {k: v[rows] for k, v in couples.amounts.items()})


def side_by_side(couples: Households, slopes: pd.DataFrame) -> None:
    """Print the time to compile and calibrate, and that of one scenario."""
    first, model = timed(lambda: HouseholdModel(couples, slopes), REPEATS)
    solve, _ = timed(lambda: model.solve(SHOCKS), REPEATS)
    tracemalloc.start()
    outcomes = model.solve(SHOCKS)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    switched = ((outcomes.value - outcomes.base)["regime", "", ""].abs() > 0).sum()
    print(
        f"| {len(couples):,} side by side | {first:.2f} | {solve:.2f} | "
        f"{1000 * solve / len(couples):.2f} | {peak:.0f} | {switched:,} | "
        f"{len(outcomes.failures)} |"
    )


def main() -> None:
    """Run italy-1995 once, then time one scenario on samples of its couples."""
    with TemporaryDirectory() as folder:
        run_study(example_folder("italy-1995"), out := Path(folder))
        sams, slopes = stored_asset(out, "household_sams"), stored_asset(out, "slopes")
    couples = Households.from_frame(sams[sams["reason"] == ""])
    print("| couples | compile, s | scenario, s | ms each | peak MB | switch regime | fail |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for count in (SURVEY, 10 * SURVEY):
        side_by_side(drawn(couples, count), slopes)
    few = drawn(couples, ALONE)
    each = [few.chosen(np.arange(ALONE) == place) for place in range(ALONE)]
    first, models = timed(lambda: [HouseholdModel(one, slopes) for one in each], REPEATS)
    solve, _ = timed(lambda: [model.solve(SHOCKS) for model in models], REPEATS)
    print(
        f"| {ALONE}, one at a time | {first:.2f} | {solve:.2f} | {1000 * solve / ALONE:.2f} | | | |"
    )


if __name__ == "__main__":
    main()
