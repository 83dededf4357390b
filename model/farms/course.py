"""One seed's way through the years, and its record."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from model.farms.accounts import EXITS
from model.farms.calendar import Calendar
from model.farms.checkpoints import fingerprint
from model.farms.closing import YearEnd
from model.farms.payments import Entitlements
from model.farms.state import Region, State, by_farm
from model.farms.year import Season
from sam_builder.checks import Check

LEVEL = "level_"
"""What begins the column of an activity's level."""
TOLERANCES = {"one_user_per_plot": 0.0, "area_conserved": 1e-6, "farm_accounts_close": 1e-8}


class Course:
    """Hands out each year as a `Season`, and takes in its outcome.

    `key` is a digest of all that the season last handed out follows from.
    """

    def __init__(
        self, calendar: Calendar, region: Region, state: State, tables: dict[str, pd.DataFrame]
    ) -> None:
        self._calendar, self.region, self.state, self._tables = calendar, region, state, tables
        self._technology, settings = calendar.technology, calendar.settings
        crops = self._technology.of_kind("crop")
        self._entitlements = Entitlements(
            calendar.policy, calendar.covered, crops, len(state.farms)
        )
        conduct = (settings.land, settings.market, settings.finance, settings.family)
        fixed = (tables[name] for name in ("resources", "activity_margins", "investment_sizes"))
        self.key = fingerprint(region, state, *conduct, *fixed)
        self.farms: list[pd.DataFrame] = []
        self.plots: list[pd.DataFrame] = []
        self._gaps: dict[int, dict[str, float]] = {}

    def season(self, year: int) -> Season:
        """The next year."""
        calendar, rules = self._calendar, self._calendar.years[year]
        payments = self._entitlements.single_payments(year, self.state.farms["active"])
        self.key = fingerprint(self.key, year, rules, payments)
        planner = calendar.planner(year, self.region.area)
        return Season(year, self.region, self.state, payments, rules, planner, calendar.settings)

    def record(self, year: int, outcome: YearEnd) -> None:
        """Move on past a year."""
        settings = self._calendar.settings
        self._entitlements.record(year, outcome.levels, self._calendar.rates)
        self.farms.append(self._farm_rows(year, outcome))
        if year in (settings.first_year, settings.base, settings.last_year):
            self.plots.append(self._plot_rows(year, outcome))
        self._gaps[year] = self._gaps_of(outcome)
        self.state = outcome.after

    def checks(self, name: str) -> Iterator[Check]:
        """The worst year of each thing that must hold."""
        for check, tolerance in TOLERANCES.items():
            gaps = np.array([one[check] for one in self._gaps.values()])
            detail = f"in {list(self._gaps)[gaps.argmax()]}"
            yield Check(
                check, f"{name}, seed {self.region.seed}", float(gaps.max()), tolerance, detail
            )

    def _farm_rows(self, year: int, outcome: YearEnd) -> pd.DataFrame:
        region, active = self.region, self.state.farms["active"]
        books = {name: values[active] + 0.0 for name, values in outcome.books.items()}
        levels = zip(self._technology.names, outcome.levels[active].T, strict=True)
        return pd.DataFrame(
            {
                "seed": region.seed,
                "year": year,
                "farm": np.flatnonzero(active) + 1,
                "sampled_farm": self._tables["farms"]["farm"].array.take(region.farms[active]),
                "x": (1000 * region.homes[active, 0]).round(3),
                "y": (1000 * region.homes[active, 1]).round(3),
                "management": region.management[active],
                **books,
                "exit": pd.array(EXITS, "str").take(books["exit"].astype(int)),
                **{LEVEL + name: values for name, values in levels},
            }
        )

    def _plot_rows(self, year: int, outcome: YearEnd) -> pd.DataFrame:
        region, technology, held = self.region, self._technology, outcome.held
        place = self._tables["plots"][["row", "column", "altitude", "area"]].iloc[region.plots]
        return pd.DataFrame(
            {"seed": region.seed, "year": year, **place.reset_index(drop=True)}
        ).assign(
            soil=technology.soils.index.array.take(region.soils),
            farm=held["user"] + 1,
            owned=held["owned"],
            rent=held["rent"] / region.area,
            crop=pd.array([*technology.names, ""], "str").take(outcome.uses),
        )

    def _gaps_of(self, outcome: YearEnd) -> dict[str, float]:
        """The farms' plans against the register of plots, and incomes against balance sheets."""
        books, users, area = outcome.books, outcome.held["user"], self.region.area
        active = self.state.farms["active"]
        held = area * by_farm(users, np.ones(len(users)), len(active))
        grown = outcome.levels[:, self._technology.of_kind("crop")].sum(axis=1)
        whole = books["area"][active].sum() + area * ((users < 0).sum() - len(self.region.plots))
        saved = (
            books["income"] - books["withdrawals"] - (books["capital"] - books["opening_capital"])
        )
        size = 1 + np.abs(books["opening_capital"]) + books["sales"] + np.abs(books["income"])
        return {
            "one_user_per_plot": float((outcome.claims != (users >= 0)).sum()),
            "area_conserved": np.r_[abs(whole), np.abs(books["area"] - held), grown - held].max(),
            "farm_accounts_close": (np.abs(saved) / size)[active].max(initial=0.0),
        }
