"""The farm model beside fresh mixed-integer programmes, and from a tenth of its region to all."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from assets.steps.farm_tables import read_farm_model
from assets.study.farms import policy_of
from assets.study.file import load_study
from benchmarks.timing import measure
from model.farms.decision.columns import Coefficients, Farm, Plot
from model.farms.decision.highs import EXACT
from model.farms.decision.plain import plain_value
from model.farms.decision.planner import Decision, Planner
from pipelines.examples import example_folder
from pipelines.runner import stored_asset
from pipelines.studies import copy_example

EXAMPLE, SCENARIO, YEARS = "colli-esini", "hc", (2001, 2005, 2010, 2015)
_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
BASELINES: dict[str, Mapping[str, object]] = {
    "Fresh MIPs, with HiGHS's defaults": {},
    "Fresh MIPs, solved exactly": EXACT,
    "Fresh MIPs, solved exactly without presolve or heuristics": {
        **EXACT,
        "presolve": "off",
        "mip_heuristic_effort": 0.0,
        **{f"mip_heuristic_run_{name}": False for name in _HEURISTICS},
    },
}


class Plain(Planner):
    """Bounds no bid, and takes every value from a fresh MIP, which alone is timed."""

    def __init__(self, shared: Coefficients, options: Mapping[str, object]) -> None:
        super().__init__(shared)
        self.options, self.seconds = options, 0.0
        self.errors: list[float] = []

    def decide(self, farm: Farm) -> Decision:
        started = perf_counter()
        value = plain_value(self.shared, farm, self.options)
        self.seconds += perf_counter() - started
        quick = super().decide(farm)
        self.errors.append(abs(value - quick.optimum.value))
        return replace(quick, optimum=quick.optimum._replace(value=value))

    def most_gained(self, decision: Decision, plot: Plot) -> float:
        return np.inf


def against_fresh_mips() -> None:
    """Some whole years of the sub-region, from the same states."""
    study = load_study(example_folder(EXAMPLE))
    model = read_farm_model(study)
    course, years = model.course(model.calendar(policy_of(study, SCENARIO)), 1), []
    for year in model.settings.years:
        season = course.season(year)
        started = perf_counter()
        outcome = replace(season, planner=Planner(season.planner.shared)).run()
        years += [(season, outcome, perf_counter() - started)] if year in YEARS else []
        course.record(year, outcome)
    ours = sum(seconds for *_, seconds in years)
    print(
        "| method | MIPs | seconds | times slower | largest gap in income | plots let otherwise |"
    )
    print(f"| --- | ---: | ---: | ---: | ---: | ---: |\n| agrisam | | {ours:.2f} | | | |")
    for name, options in BASELINES.items():
        planners, others = [], 0
        for season, outcome, _ in years:
            planners.append(planner := Plain(season.planner.shared, options))
            held = replace(season, planner=planner).run().held
            gaps = np.abs(held["rent"] - outcome.held["rent"])
            others += ((held["user"] != outcome.held["user"]) | (gaps > 0.011)).sum()
        seconds, errors = sum(p.seconds for p in planners), [e for p in planners for e in p.errors]
        print(
            f"| {name} | {len(errors):,} | {seconds:.1f} | {seconds / ours:.0f} | "
            f"{max(errors):.0e} | {others} |"
        )


def growth() -> None:
    """The whole command, for one seed of `dec` alone, on strips from the region's western edge."""
    places = read_farm_model(load_study(example_folder(EXAMPLE)), extent="full").tables["plots"][
        "x"
    ]
    print("\n| part | farms | plots | seconds | ms a farm-year | peak MB |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for share in (0.1, 0.3, 1.0):
        with TemporaryDirectory() as folder:
            copy_example(EXAMPLE, study := Path(folder, "study"))
            text = (study / "study.toml").read_text(encoding="utf-8").partition("[scenarios.hc]")[0]
            edges = f"west = 0, east = {places.quantile(share) + 1}, south = 0, north = 1e6"
            text = re.sub(r"(?m)^window = .*", f"window = {{ {edges} }}", text)
            text = re.sub(r"(?m)^seeds = .*", "seeds = [1]", text)
            (study / "study.toml").write_text(text, encoding="utf-8")
            seconds, peak = measure(
                ["-m", "pipelines", "run", str(study), "--out", f"{folder}/out"]
            )
            farms, plots = (
                stored_asset(Path(folder, "out"), n) for n in ("farm_years/dec", "plots")
            )
        print(
            f"| {share:.0%} | {farms['farm'].nunique():,} | {len(plots):,} | {seconds:.0f} | "
            f"{1000 * seconds / len(farms):.1f} | {peak:.0f} |"
        )


if __name__ == "__main__":
    against_fresh_mips()
    growth()
