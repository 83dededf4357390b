"""The farm model: a region's tables in, its years under a policy out."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from model.farms.calendar import Calendar
from model.farms.checkpoints import outcome_of, run_season
from model.farms.coefficients import feed_requirements, investment_sizes, margins
from model.farms.course import Course, FarmHistory
from model.farms.policy import FarmPolicy
from model.farms.region.plots import farm_plots
from model.farms.region.start import start
from model.farms.region.upscaling import upscaled_farms
from model.farms.rules import Rules
from model.farms.settings import FarmSettings
from model.farms.tables import completed, of_kind, validate
from model.farms.technology import Technology
from model.workers import Compute, Shelf
from sam_builder import Raster
from sam_builder.tables.files import log

_SECONDS = 1.5e-3
"""What one farm takes for one year."""
_FEW_HOURS, _MANY_QUIT = 100, 0.1


def derive(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables with all their columns, and those that are worked out from them unless given."""
    found = completed(tables)
    recipes: dict[str, Callable[[], pd.DataFrame]] = {
        "activity_margins": lambda: margins(found["activities"], found["records"]),
        "feed_requirements": lambda: feed_requirements(found["activity_margins"], found["diets"]),
        "investment_sizes": lambda: investment_sizes(
            found["investments"], found["farms"], found["resources"]
        ),
        "upscaled_farms": lambda: upscaled_farms(
            found["farms"], found["census"], of_kind(found["resources"], "soil"), found["plots"]
        ),
    }
    for name, recipe in recipes.items():
        if name not in found:
            found[name] = recipe()
    return found


class FarmModel:
    """Farms on a map. `tables` are those of docs/farms.md, with the `plots` of `from_maps`."""

    def __init__(self, settings: FarmSettings, tables: Mapping[str, pd.DataFrame]) -> None:
        self.settings, self.tables = settings, derive(tables)
        self.technology = Technology(self.tables)

    @classmethod
    def from_maps(
        cls,
        settings: FarmSettings,
        tables: Mapping[str, pd.DataFrame],
        land_use: Raster,
        altitude: Raster | None = None,
        notify: Callable[[str], None] = log,
    ) -> "FarmModel":
        """The model of the farmland on a map."""
        validate(tables)
        plots = farm_plots(land_use, altitude, tables["land_classes"], settings, notify)
        return cls(settings, {**tables, "plots": plots})

    def run(
        self,
        policy: FarmPolicy,
        *,
        name: str = "policy",
        checkpoints: Path | None = None,
        compute: Compute | None = None,
        progress: Callable[[str], None] = lambda line: None,
    ) -> FarmHistory:
        """Simulate every seed, a year at a time. `name` stands for the policy in errors and checks.

        Finished years are kept in the folder `checkpoints`, and taken from it when they recur.
        `compute` says where the seeds run.
        """
        calendar, shelf = self.calendar(policy, name), Shelf(checkpoints, compressed=True)
        courses = [self.course(calendar, seed) for seed in self.settings.seeds]
        # Processes that start for one year serve all the others.
        farm_years = self.tables["upscaled_farms"]["weight"].sum() * len(self.settings.years)
        seconds = _SECONDS * float(farm_years)
        for year in self.settings.years:
            handed_out = [course.season(year) for course in courses]
            seasons = {one.key: season for one, season in zip(courses, handed_out, strict=True)}
            known = all(key in shelf for key in seasons)
            outcomes = shelf.map(compute or Compute(), run_season, seasons, seconds)
            for course, kept in zip(courses, outcomes, strict=True):
                course.record(year, outcome_of(kept))
            farms = np.mean([len(course.farms[-1]) for course in courses])
            progress(f"{year}: {farms:,.0f} farms{', as worked out before' if known else ''}")
        years = pd.concat([rows for course in courses for rows in course.farms], ignore_index=True)
        return FarmHistory(
            years,
            pd.concat([rows for course in courses for rows in course.plots], ignore_index=True),
            [check for course in courses for check in course.checks(name.rpartition(".")[2])],
            [*self._doubts(years), *calendar.doubts],
        )

    def calendar(self, policy: FarmPolicy, name: str = "policy") -> Calendar:
        """A policy's rules for each year. Raises `InputError` if it does not fit the tables."""
        prices = self.tables.get(policy.prices.table) if policy.prices else None
        return Calendar(self.technology, self.settings, policy, prices, name)

    def course(self, calendar: Calendar, seed: int) -> Course:
        """A seed before its first year. Its farms and plots are the same under every policy."""
        region, state = start(self.technology, self._first_rules, self.settings, self.tables, seed)
        return Course(calendar, region, state, self.tables)

    @cached_property
    def _first_rules(self) -> Rules:
        return self.calendar(FarmPolicy()).years[self.settings.first_year]

    def _doubts(self, years: pd.DataFrame) -> Iterator[str]:
        yield from self.technology.doubts
        if 0 < self.tables["farms"]["family_hours"].max() < _FEW_HOURS:
            yield "No farm has 100 family_hours. They must be hours a year, and not work units."
        first = years[years["year"] == self.settings.first_year]
        if (share := (first["exit"] != "").mean()) > _MANY_QUIT:
            yield (
                f"{share:.0%} of the farms quit after the first year, so the model does not "
                "explain why they exist. Check the margins, rents and wages."
            )
