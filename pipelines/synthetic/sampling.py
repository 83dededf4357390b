"""The population with its classes, and stratified samples from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from assets.study.definition import Study
from assets.study.inputs import national_tables, read_inputs, survey_design
from pipelines.synthetic.couples import couples
from pipelines.synthetic.population import FARMS, HOUSEHOLDS, Simulator
from sam_builder.prior.build import production_cells
from sam_builder.prior.tables import TABLE_NAMES
from sam_builder.survey.records import classify_households, join_farm_records

SEED = 1995
FARM_SAMPLE = 1777
HOUSEHOLD_SAMPLE = {"scattered": 300, "urban": 2700}
STRATA = ["ote", "ude"]
SMALLEST_STRATUM = 4


@dataclass(frozen=True, eq=False)
class Population:
    """Simulated records with their true class, each of which stands for several units."""

    farms: pd.DataFrame
    activities: pd.DataFrame
    households: pd.DataFrame
    allocation: pd.Series

    @classmethod
    def simulate(cls, study: Study, seed: int = SEED, size: int = 100_000) -> Self:
        """A farm's true class goes by the quartiles that a sample has on average."""
        accounts, frames = read_inputs(study, *TABLE_NAMES)
        design, tables = survey_design(study, accounts), national_tables(study, accounts, **frames)
        random = np.random.default_rng(seed)
        simulator = Simulator(design, tables, production_cells(tables), size, random)

        farms, activities = simulator.farms()
        records = join_farm_records(farms, activities, design)
        allocation = _allocate(records)
        chance = allocation / records.groupby(STRATA).size()
        records["weight"] = chance.reindex(pd.MultiIndex.from_frame(records[STRATA])).to_numpy()
        family = records[records["family"] == "yes"]
        family = family.assign(household=design.settings.farm_classes.classify(family, "farms"))
        farms = farms.join(simulator.spending(family, FARMS)).join(family["household"])

        households = simulator.households()
        others = classify_households(households, design)
        households = households.join(simulator.spending(others, HOUSEHOLDS)).join(
            others["household"]
        )
        return cls(farms, activities, households, allocation)

    @cached_property
    def census(self) -> pd.DataFrame:
        """The farms that each stratum stands for."""
        counts = self.farms.groupby(STRATA).size() * FARMS / len(self.farms)
        return counts.rename("population").reset_index()

    def sample(self, seed: int = SEED) -> dict[str, pd.DataFrame]:
        """The files of a study's survey, in whole euros but for wages."""
        random = np.random.default_rng([seed, 1])
        farms = _draw(self.farms, STRATA, self.allocation, random)
        number = pd.Series(np.arange(1, len(farms) + 1), index=farms["id"])
        activities = self.activities[self.activities["id"].isin(farms["id"])]

        households = _draw(self.households, ["location"], pd.Series(HOUSEHOLD_SAMPLE), random)
        counts = self.households["location"].value_counts() * HOUSEHOLDS / len(self.households)
        households.insert(
            1, "weight", households["location"].map(counts / pd.Series(HOUSEHOLD_SAMPLE))
        )
        files = {
            "farms": farms.assign(id=number.to_numpy()),
            "activities": activities.assign(id=activities["id"].map(number)),
            "census": self.census,
            "households": households.assign(id=np.arange(1, len(households) + 1)),
        }
        files = {name: _rounded(frame) for name, frame in files.items()}
        own = np.random.default_rng([seed, 2])
        return files | {"couples": couples(files["farms"], files["activities"], own)}


def _allocate(records: pd.DataFrame) -> pd.Series:
    """Sample sizes by stratum, in proportion to the number of farms and the root of mean sales."""
    sales = records.groupby(STRATA)["sales"]
    merit = sales.size() * np.sqrt(sales.mean())
    least = sales.size().clip(upper=SMALLEST_STRATUM)
    ideal = least + merit / merit.sum() * (FARM_SAMPLE - least.sum())
    counts = np.floor(ideal).astype(int)
    counts[(ideal - counts).nlargest(FARM_SAMPLE - counts.sum()).index] += 1
    return counts


def _draw(
    records: pd.DataFrame, strata: list[str], sizes: pd.Series, random: np.random.Generator
) -> pd.DataFrame:
    """Simple random samples within strata, without the true class."""
    shuffled = records.iloc[random.permutation(len(records))]
    wanted = sizes.reindex(shuffled.set_index(strata).index).to_numpy()
    drawn = shuffled[shuffled.groupby(strata).cumcount() < wanted]
    return drawn.sort_index().drop(columns="household")


def _rounded(frame: pd.DataFrame) -> pd.DataFrame:
    money = frame.select_dtypes(float).columns.drop("leisure_share", errors="ignore")
    frame = frame.round(dict.fromkeys(money, 0) | {"leisure_share": 3})
    return frame.astype(dict.fromkeys(money, "Int64")).reset_index(drop=True)
