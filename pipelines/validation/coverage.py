"""How often the intervals of italy-1995 hold the true result of its synthetic population."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
import pandas as pd

from assets.equilibria import model_steps
from assets.inputs import survey_design
from assets.sources import code_version
from assets.step import with_scenarios
from assets.store import stored_path
from assets.study import Study
from assets.study_file import load_study
from assets.uncertainty.chain import Chain, State
from assets.uncertainty.experiment import FIGURE_KEY, Experiment
from assets.uncertainty.job import sam_chain
from assets.uncertainty.ranges import Inputs
from assets.uncertainty.settings import UncertaintySettings
from model import Compute
from model.workers import Arrays, Shelf
from pipelines.examples import example_folder
from pipelines.runner import run_study, stored_asset
from pipelines.synthetic.population import FARMS, HOUSEHOLDS
from pipelines.synthetic.sampling import HOUSEHOLD_SAMPLE, STRATA, Population
from sam_builder import Accounts, DataError
from sam_builder.sam import Array
from sam_builder.survey.records import NON_FAMILY, classify_households, join_farm_records

Frames = Mapping[str, pd.DataFrame]
_CELL = ["sam", "row", "column"]


@dataclass(frozen=True, eq=False)
class Trial:
    """Draws a sample of the population, and gives each figure with its interval.

    `frames` are the assets of a build of the study, whose surveys are replaced.
    """

    study: Study
    frames: Frames
    replicates: int
    size: int = 100_000

    @cached_property
    def population(self) -> Population:
        """The one that the example's own surveys are a sample of, at its default size."""
        return Population.simulate(self.study, size=self.size)

    @cached_property
    def truth(self) -> pd.Series:
        """Each figure when every unit is surveyed, and is in its true class."""
        design = survey_design(self.study, Accounts.from_frame(self.frames["accounts"]))
        people = self.population
        households = people.households.assign(weight=HOUSEHOLDS / self.size)
        farms = join_farm_records(people.farms.drop(columns="household"), people.activities, design)
        tables = {
            "farm_types": farms.assign(household=people.farms["household"].fillna(NON_FAMILY)),
            "household_types": classify_households(households, design),
            "activities": people.activities,
            "census": self._census,
        }
        job = self._experiment(tables, 0, Shelf(None)).job
        cells = {(n, *c): v for n, (sam, _) in job.cells.items() for c, v in sam.cells().items()}
        results = {
            (name, *key): percent
            for name, figures in job.figures.items()
            for key, percent in zip(figures.keys, figures.own[1], strict=True)
        }
        return pd.Series(
            {"|".join(key): value for key, value in (cells | results).items()}
        ).dropna()

    def __call__(self, seed: int) -> Arrays:
        """`found` has the estimate, low and high of each figure. A refused sample has no numbers."""
        try:
            with TemporaryDirectory() as folder:
                experiment = self._experiment(self._sample(seed), seed, Shelf(Path(folder)))
                failed = experiment.run(lambda line: None)["reason"].ne("").mean()
                cells, results = experiment.sam_intervals(), experiment.result_intervals()
        except DataError:
            return {"found": np.full((3, len(self.truth)), np.nan), "failed": np.array(np.nan)}
        ends = ["change_pct", "change_pct_low", "change_pct_high"]
        found = np.vstack([cells[["value", "low", "high"]], results[ends]])
        keys = [*cells[_CELL].to_numpy(), *results[["scenario", *FIGURE_KEY]].to_numpy()]
        table = pd.DataFrame(found, [*map("|".join, keys)]).reindex(self.truth.index).fillna(0.0)
        return {"found": table.to_numpy().T, "failed": np.array(failed)}

    @cached_property
    def _census(self) -> pd.DataFrame:
        counts = self.population.farms.groupby(STRATA).size() * FARMS / self.size
        return counts.rename("population").reset_index()

    def _sample(self, seed: int) -> dict[str, pd.DataFrame]:
        """The example's design. A record stands for several units, so it may be drawn twice."""
        people, random = self.population, np.random.default_rng([seed, 3])

        def draw(
            records: pd.DataFrame, by: list[str], sizes: pd.Series, units: int
        ) -> pd.DataFrame:
            copies, parts = units // self.size, []
            for stratum, rows in records.groupby(by if len(by) > 1 else by[0]):
                drawn = random.choice(len(rows) * copies, sizes[stratum], replace=False)
                weight = len(rows) * copies / sizes[stratum]
                parts.append(rows.iloc[drawn // copies].assign(weight=weight))
            sample = pd.concat(parts, ignore_index=True).drop(columns="household")
            return sample.rename(columns={"id": "unit"}).reset_index(names="id")

        farms = draw(people.farms, STRATA, people.allocation, FARMS).drop(columns="weight")
        activities = farms[["id", "unit"]].merge(people.activities.rename(columns={"id": "unit"}))
        households = draw(people.households, ["location"], pd.Series(HOUSEHOLD_SAMPLE), HOUSEHOLDS)
        drawn = {"farms": farms, "activities": activities, "households": households}
        return {n: frame.drop(columns="unit") for n, frame in drawn.items()} | {
            "census": self._census
        }

    def _experiment(self, tables: Frames, seed: int, shelf: Shelf) -> Experiment:
        """Builds the study on other surveys, by its ordinary steps, and resamples only those."""
        settings = UncertaintySettings(replicates=self.replicates, seed=seed)
        study = self.study.model_copy(
            update={"uncertainty": settings, "compute": Compute(workers=1)}
        )
        inputs = Inputs(study, {**self.frames, **tables})
        state, chain = State(inputs, set(tables)), Chain(Inputs(study, self.frames), [])
        *calibrations, equilibrium, _ = model_steps(study)
        for step in (one for one in (*sam_chain(study), *calibrations) if one.key not in tables):
            chain.repeat(step, state)
        solved = {}
        for name in study.scenarios:
            chain.repeat(equilibrium, state, name)
            solved[name] = state.frame(equilibrium.key)
        made = {key: state.frame(key) for key in state.made} | {"results": with_scenarios(solved)}
        return Experiment(Inputs(study, {**inputs.frames, **made}), shelf, "")


def assets_of(study: Study, out: Path) -> dict[str, pd.DataFrame]:
    """Those that a `Trial` needs, from a finished run."""
    keys = [*study.tables, *(one.key for one in sam_chain(study))]
    return {key: stored_asset(out, key) for key in keys if stored_path(out, key).exists()}


def coverage(truth: pd.Series, found: Array) -> pd.DataFrame:
    """For each figure that varies among samples: its `truth`, and the percent `covered`.

    `found` has a `Trial`'s numbers for each sample that was not refused.
    """
    estimate, low, high = found.transpose(1, 0, 2)
    true = truth.to_numpy()
    table = pd.DataFrame(
        {
            "truth": truth,
            "mean": estimate.mean(axis=0),
            "sd": estimate.std(axis=0, ddof=1),
            "width": (high - low).mean(axis=0),
            "covered": 100 * ((low <= true) & (true <= high)).mean(axis=0),
        }
    )
    return table[table["sd"] > 1e-7 * (1 + table["truth"].abs())].rename_axis("figure")


def summed_up(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The figures of `coverage`, by kind."""
    parts = table.index.str.split("|")
    for level in ("national", "regional"):
        yield f"cells of the {level} SAM", table[parts.str[0] == level]
    results = table[parts.str[1] == "result"]
    yield from (
        (f"results of {name}", rows)
        for name, rows in results.groupby(lambda k: k.split("|")[0], sort=False)
    )


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--samples", default=300, show_default=True)
@click.option("--replicates", default=99, show_default=True)
@click.option("--work", type=click.Path(file_okay=False, path_type=Path), default="out/coverage")
def main(file: Path, samples: int, replicates: int, work: Path) -> None:
    """Write the figures that the validation page shows to FILE. It resumes from the --work folder."""
    study = load_study(example_folder("italy-1995"))
    run_study(study.path.parent, work)
    trial = Trial(study, assets_of(study, work), replicates)
    tasks = {f"{code_version()}-{replicates}-{seed}": seed for seed in range(1, samples + 1)}
    done = Shelf(work / "samples").map(Compute(), trial, tasks, seconds_each=replicates / 10)
    with click.progressbar(done, samples) as progress:
        found, failed = (
            np.array(one)
            for one in zip(*((a["found"], a["failed"]) for a in progress), strict=True)
        )
    table = coverage(trial.truth, found[np.isfinite(failed)])
    rows = {
        name: {
            "figures": len(one),
            "covered": one["covered"].mean(),
            "in_band": 100 * one["covered"].between(90, 98).mean(),
            "lowest": one["covered"].min(),
        }
        for name, one in summed_up(table)
    }
    about = {
        "samples": samples,
        "refused": np.isnan(failed).sum(),
        "replicates": replicates,
        "failed": 100 * np.nanmean(failed),
    }
    headlines = table.filter(
        regex=r"\|(real|result)\|(equivalent_variation|gdp|output)\|[^|]*\|\|$", axis=0
    )
    parts = [pd.DataFrame(about, ["experiment"]), pd.DataFrame(rows).T, headlines]
    pd.concat(parts).rename_axis("figure").to_csv(file, float_format="%.6g", lineterminator="\n")


if __name__ == "__main__":
    main()
