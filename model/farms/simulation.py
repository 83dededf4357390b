"""The farm model: a region's tables in, its years under a policy out."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from model.farms.calendar import Calendar
from model.farms.checkpoints import Checkpoints
from model.farms.coefficients import feed_requirements, investment_sizes, margins
from model.farms.course import Course, FarmHistory
from model.farms.policy import FarmPolicy
from model.farms.region.plots import farm_plots
from model.farms.region.start import start
from model.farms.region.upscaling import upscaled_farms
from model.farms.settings import FarmSettings
from model.farms.tables import completed, of_kind
from model.farms.technology import Technology
from sam_builder import Raster
from sam_builder.tables.files import log

_WORTH_WORKERS = 10_000
"""Farm-years of one seed."""
_IDLE = 30
"""The seconds for which a worker outlives its work, or a run that was killed."""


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
        plots = farm_plots(land_use, altitude, tables["land_classes"], settings, notify)
        return cls(settings, {**tables, "plots": plots})

    def run(
        self,
        policy: FarmPolicy,
        *,
        name: str = "policy",
        checkpoints: Path | None = None,
        progress: Callable[[str], None] = lambda line: None,
    ) -> FarmHistory:
        """Simulate every seed, a year at a time. `name` stands for the policy in errors and checks.

        Finished years are kept in the folder `checkpoints`, and taken from it when they recur.
        """
        from joblib import Parallel, delayed

        calendar, stored = self.calendar(policy, name), Checkpoints(checkpoints)
        courses = [self.course(calendar, seed) for seed in self.settings.seeds]
        options = {"return_as": "generator", "max_nbytes": None, "idle_worker_timeout": _IDLE}
        with Parallel(self._workers, **options) as parallel:
            for year in self.settings.years:
                seasons = {course: course.season(year) for course in courses}
                kept = {course: stored.load(course.key) for course in courses}
                missing = [course for course in courses if kept[course] is None]
                done = parallel(delayed(seasons[course].run)() for course in missing)
                for course, outcome in zip(missing, done, strict=True):
                    stored.save(course.key, outcome)
                    course.record(year, outcome)
                for course, outcome in kept.items():
                    if outcome is not None:
                        course.record(year, outcome)
                farms = np.mean([len(course.farms[-1]) for course in courses])
                progress(f"{year}: {farms:,.0f} farms{'' if missing else ', as worked out before'}")
        return FarmHistory(
            pd.concat([rows for course in courses for rows in course.farms], ignore_index=True),
            pd.concat([rows for course in courses for rows in course.plots], ignore_index=True),
            [check for course in courses for check in course.checks(name.rpartition(".")[2])],
        )

    def calendar(self, policy: FarmPolicy, name: str = "policy") -> Calendar:
        """A policy's rules for each year. Raises `InputError` if it does not fit the tables."""
        prices = self.tables.get(policy.prices.table) if policy.prices else None
        return Calendar(self.technology, self.settings, policy, prices, name)

    def course(self, calendar: Calendar, seed: int) -> Course:
        """A seed before its first year. Its farms and plots are the same under every policy."""
        rules = self.calendar(FarmPolicy()).years[self.settings.first_year]
        region, state = start(self.technology, rules, self.settings, self.tables, seed)
        return Course(calendar, region, state, self.tables)

    @property
    def _workers(self) -> int:
        """By default one for each core, unless starting them would take longer than it saves."""
        settings = self.settings
        farm_years = self.tables["upscaled_farms"]["weight"].sum() * len(settings.years)
        wanted = settings.workers or (os.cpu_count() or 1 if farm_years > _WORTH_WORKERS else 1)
        return min(wanted, len(settings.seeds))
