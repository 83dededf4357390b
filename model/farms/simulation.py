"""The farm model: a region's tables in, its years under a policy out."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from model.arguments import Keys, TableLike, settings_from
from model.checks import require
from model.farms.calendar import Calendar
from model.farms.checkpoints import outcome_of, run_season
from model.farms.coefficients import feed_requirements, investment_sizes, margins
from model.farms.course import Course
from model.farms.history import FarmHistory
from model.farms.policy import FarmPolicy
from model.farms.reading import MapLike, map_from, tables_from
from model.farms.region.plots import farm_plots
from model.farms.region.start import start
from model.farms.region.upscaling import upscaled_farms
from model.farms.rules import Rules
from model.farms.settings import FarmSettings
from model.farms.tables import completed, of_kind
from model.farms.technology import Technology
from model.workers import Compute, Shelf
from sam_builder import InputError
from sam_builder.tables.files import log

_SECONDS = 1.5e-3
"""What one farm takes for one year."""
_FEW_HOURS, _MANY_QUIT = 100, 0.1


def _derived(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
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
    """Farms on a map, which compete for plots year by year.

        model = FarmModel.from_maps({"first_year": 2020, "last_year": 2024}, tables, "land_use.asc")
        dearer = {"change": "cost", "activities": "crop", "times": 1.2, "year": 2022}
        results = model.run({"shocks": [dearer]}).results

    Its inputs are in docs/farms.md, and its rules in docs/farm-model.md. `tables` holds those that
    it was given, and the coefficients, plots and numbers of farms that follow from them.
    """

    def __init__(self, settings: FarmSettings, tables: Mapping[str, pd.DataFrame]) -> None:
        if "plots" not in tables:
            raise InputError("To start from a map and tables, use FarmModel.from_maps().")
        self.settings, self.tables = settings, _derived(tables)
        self._technology = Technology(self.tables)

    @classmethod
    def from_maps(
        cls,
        settings: FarmSettings | Keys,
        tables: Mapping[str, TableLike],
        land_use: MapLike,
        *,
        altitude: MapLike | None = None,
        notify: Callable[[str], None] = log,
    ) -> Self:
        """The model of the farmland on a map, which is a file's path or a `Raster`.

        `settings` has the keys of a study's `[farms]`. `tables` has a path or a DataFrame for each
        of `resources`, `activities`, `requirements`, `land_classes`, `farms` and `census`, and for
        any optional ones. `notify` hears of what is assumed or passed over.
        """
        settings, read = (
            settings_from(FarmSettings, settings, "settings"),
            tables_from(tables, notify),
        )
        grid = map_from(land_use, "land_use", notify)
        heights = None if altitude is None else map_from(altitude, "altitude", notify)
        plots = farm_plots(grid, heights, read["land_classes"], settings, notify)
        return cls(settings, read | {"plots": plots})

    def __repr__(self) -> str:
        farms, plots = self.tables["upscaled_farms"]["weight"].sum(), len(self.tables["plots"])
        return f"<FarmModel: {farms:,.0f} farms, {plots:,} plots>"

    def run(
        self,
        policy: FarmPolicy | Keys | None = None,
        *,
        name: str = "policy",
        checkpoints: str | Path | None = None,
        compute: Compute | Keys | None = None,
        progress: Callable[[str], None] = lambda line: None,
    ) -> FarmHistory:
        """Simulate every seed under a `FarmPolicy`, a dict of its keys, or no change of policy.

        `name` stands for the policy in errors and checks. Finished years are kept in the folder
        `checkpoints`, and taken from it when they recur. `compute` says where the seeds run, and
        `progress` hears of each year. Raises `DataError` if the land or the books do not add up.
        """
        calendar = self.calendar(settings_from(FarmPolicy, policy or {}, name), name)
        workers = settings_from(Compute, compute or {}, "compute")
        shelf = Shelf(Path(checkpoints) if checkpoints else None, compressed=True)
        courses = [self.course(calendar, seed) for seed in self.settings.seeds]
        # Processes that start for one year serve all the others.
        farm_years = self.tables["upscaled_farms"]["weight"].sum() * len(self.settings.years)
        seconds = _SECONDS * float(farm_years)
        for year in self.settings.years:
            handed_out = [course.season(year) for course in courses]
            seasons = {one.key: season for one, season in zip(courses, handed_out, strict=True)}
            known = all(key in shelf for key in seasons)
            outcomes = shelf.map(workers, run_season, seasons, seconds)
            for course, kept in zip(courses, outcomes, strict=True):
                course.record(year, outcome_of(kept))
            farms = np.mean([len(course.farms[-1]) for course in courses])
            progress(f"{year}: {farms:,.0f} farms{', as worked out before' if known else ''}")
        checks = tuple(c for course in courses for c in course.checks(name.rpartition(".")[2]))
        require(checks)
        years = pd.concat([rows for course in courses for rows in course.farms], ignore_index=True)
        plots = pd.concat([rows for course in courses for rows in course.plots], ignore_index=True)
        notes = (*self._doubts(years), *calendar.doubts)
        return FarmHistory(years, plots, checks, notes, self.settings)

    def calendar(self, policy: FarmPolicy, name: str = "policy") -> Calendar:
        """A policy's rules for each year. Raises `InputError` if it does not fit the tables."""
        prices = self.tables.get(policy.prices.table) if policy.prices else None
        return Calendar(self._technology, self.settings, policy, prices, name)

    def course(self, calendar: Calendar, seed: int) -> Course:
        """A seed before its first year. Its farms and plots are the same under every policy."""
        region, state = start(self._technology, self._first_rules, self.settings, self.tables, seed)
        return Course(calendar, region, state, self.tables)

    @cached_property
    def _first_rules(self) -> Rules:
        return self.calendar(FarmPolicy()).years[self.settings.first_year]

    def _doubts(self, years: pd.DataFrame) -> Iterator[str]:
        yield from self._technology.doubts
        if 0 < self.tables["farms"]["family_hours"].max() < _FEW_HOURS:
            yield "No farm has 100 family_hours. They must be hours a year, and not work units."
        first = years[years["year"] == self.settings.first_year]
        if (share := (first["exit"] != "").mean()) > _MANY_QUIT:
            yield (
                f"{share:.0%} of the farms quit after the first year, so the model does not "
                "explain why they exist. Check the margins, rents and wages, and their units."
            )
