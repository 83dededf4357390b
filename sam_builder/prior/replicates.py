"""From a replicate of the surveys to its SAMs, by the steps that build the study's own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sam_builder.balancing.balance import Balanced, balance, balance_again
from sam_builder.prior.blocks import cells_to_sam, fixed_cells
from sam_builder.prior.build import published_targets
from sam_builder.prior.institutions import Rows, institution_blocks, national_incomes
from sam_builder.prior.tables import NationalTables
from sam_builder.regions.split import divided
from sam_builder.regions.weights import Weights
from sam_builder.sam import Array, Sam, without_idle
from sam_builder.survey.design import CONSUMPTION, INCOME, SurveyDesign
from sam_builder.survey.distribution import leisure, share_out
from sam_builder.survey.resampling import Surveys
from sam_builder.survey.tally import Tally

_PATTERNS_KEPT = 16


@dataclass(frozen=True, eq=False)
class Replicate:
    """The SAMs, and what else the model takes from the surveys."""

    national: Sam
    regional: Sam | None
    leisure: dict[str, float]
    weights: Weights
    farms: Tally


@dataclass(frozen=True, eq=False)
class Backbone:
    """All of the prior that needs no survey, worked out once: `production` are its cells."""

    tables: NationalTables
    production: pd.DataFrame

    def replicate(self, surveys: Surveys, random: np.random.Generator | None) -> Replicate:
        """Weights, distribution vectors, the prior, balancing and the regions."""
        farms, households = surveys.replicate(random)
        design, accounts = surveys.design, self.tables.accounts
        prior = self._prior(design, farms, households)
        national = self._balanced(prior)
        regional, weights = None, {}
        if regions := list(design.settings.regions):
            weights = surveys.located.totals(farms)
            regional = divided(national, accounts, weights, regions, design.own_factors)
        return Replicate(national, regional, leisure(farms, households)[0], weights, farms)

    def _prior(self, design: SurveyDesign, farms: Tally, households: Tally) -> Sam:
        accounts, classes = self.tables.accounts, farms.households + households.households
        order = [classes.index(name) for name in accounts.of("household")]

        def shared(prefix: str) -> Rows:
            rows = share_out(prefix, self._totals[prefix], farms, households, design, True)
            return {account: values[order] for account, values in rows.items()}

        values, place = self._values.copy(), {name: i for i, name in enumerate(accounts.codes)}
        for block in institution_blocks(
            self.tables, self._receipts, shared(CONSUMPTION), shared(INCOME)
        ):
            sides = ([place[name] for name in side.tolist()] for side in block.values.axes)
            values[np.ix_(*sides)] += block.values.to_numpy()
        return without_idle(accounts.codes, values)

    @cached_property
    def _values(self) -> Array:
        accounts = self.tables.accounts
        return cells_to_sam(self.production, accounts).spread(accounts.codes)

    @cached_property
    def _receipts(self) -> dict[str, float]:
        return dict(self.production.groupby("row")["value"].sum())

    @cached_property
    def _totals(self) -> dict[str, dict[str, float]]:
        incomes = national_incomes(self.tables, self.production)
        return {CONSUMPTION: self.tables.household_consumption.to_dict(), INCOME: incomes.to_dict()}

    @cached_property
    def _earlier(self) -> dict[object, Balanced]:
        return {}

    def _balanced(self, prior: Sam) -> Sam:
        """The constraints follow from the signs of the prior's cells, which seldom change."""
        signs = (prior.accounts, np.sign(prior.values).astype(np.int8).tobytes())
        if signs in self._earlier and (sam := balance_again(self._earlier[signs], prior)):
            return sam
        targets = published_targets(self.tables, prior)
        found = balance(prior, targets, fixed=fixed_cells(self.production))
        if len(self._earlier) < _PATTERNS_KEPT:
            self._earlier[signs] = found
        return found.sam
