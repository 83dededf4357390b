"""Split agriculture, its factors and farm households by region (MEG-R, sections IV and V).

Every national cell is divided among regional cells and none is added, so the regional SAM adds up
to the national one cell by cell.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sam_builder.accounts import Accounts, code_of, region_of, regional_name
from sam_builder.balancing.gras import fit_margins
from sam_builder.checks import Check
from sam_builder.errors import DataError, InputError, listing
from sam_builder.regions.markets import unpool_markets
from sam_builder.roles import FACTOR_PAYMENTS, GOODS, OUTPUT_TAXES, PRODUCERS
from sam_builder.sam import BALANCE_TOLERANCE, Array, Cell, Sam

_PRESENCE = 1e-3
"""The weight of a flow that the survey missed in a region where its account is present."""


def regionalise(
    sam: Sam,
    accounts: Accounts,
    weights: pd.DataFrame,
    regions: Sequence[str],
    regional_factors: Sequence[str],
) -> Sam:
    """The regional SAM, from a balanced national one and the survey's `regional_weights`.

    A sector or activity is split if it uses any of `regional_factors`, and a household if it has
    weights. The parts are named as in `milk@north`. Imports, margins and their taxes stay with
    `milk`, and commodities stay national.
    """
    split = _Split(sam, accounts, weights, regions, regional_factors)
    for sector in split.sectors:
        split.production(sector)
    for factor in split.factors:
        split.factor_income(factor)
    for household in split.households:
        split.household(household)
    order = [regional_name(code, region) for code in sam.accounts for region in ("", *regions)]
    return unpool_markets(Sam.from_cells(split.cells, order), accounts)


def check_adds_up(regional: Sam, national: Sam) -> Check:
    """The largest difference between a national cell and the sum of its regional parts."""
    gap, cell = regional.aggregate(code_of).largest_difference(national)
    return Check("regions_add_up", "regional", gap, BALANCE_TOLERANCE, f"at {cell}")


class _Split:
    """The cells while they are being split, with pooled markets, in the order of `regionalise`."""

    def __init__(
        self,
        sam: Sam,
        accounts: Accounts,
        weights: pd.DataFrame,
        regions: Sequence[str],
        regional_factors: Sequence[str],
    ) -> None:
        self.national, self.cells = sam.cells(), sam.cells()
        self.accounts, self.regions = accounts, list(regions)
        if strays := sorted(set(weights["region"]) - set(regions)):
            raise InputError(f"The weights are also for {listing(strays)}. List every region.")
        table = weights.pivot(index=["matrix", "account", "item"], columns="region", values="value")
        values = table.reindex(columns=self.regions).fillna(0.0).to_numpy()
        self.weights = dict(zip(table.index, values / values.sum(axis=1)[:, None], strict=True))
        self.factors = [factor for factor in regional_factors if factor in sam.position]
        self.sectors = [
            sector
            for sector in accounts.of(*PRODUCERS)
            if any((factor, sector) in self.national for factor in self.factors)
        ]
        self.households = [
            name for name in sam.accounts if ("households", name, "total") in self.weights
        ]
        if unseen := [s for s in self.sectors if ("output", s, "total") not in self.weights]:
            raise DataError(
                f"No sampled farm produces {listing(unseen)}, so nothing says in which regions "
                "it is produced. Add farms that do.",
                "activities",
            )

    def production(self, sector: str) -> None:
        """Split costs by the input and factor weights, fitted to the output weights.

        Taxes and subsidies follow their base, so that their rates are the same in all regions.
        """
        paid = {row: v for (row, column), v in self.national.items() if column == sector}
        role = {row: self.accounts.role(row) for row in paid}
        factors = [row for row in paid if role[row] == "factor"]
        output = self.weights["output", sector, "total"]
        net, tied = {factor: paid[factor] for factor in factors}, {}
        for name in (row for row in paid if role[row] in FACTOR_PAYMENTS):
            base = self.accounts.within_base(name, paid)
            tied[name] = {factor: value / sum(base.values()) for factor, value in base.items()}
            for factor, part in tied[name].items():
                net[factor] += paid[name] * part

        bought = [row for row in paid if role[row] in GOODS]
        inputs = sum(paid[row] for row in bought)
        costs = np.array([inputs, *net.values()])
        keys = [("inputs", sector, "total"), *(("factors", sector, f) for f in factors)]
        prior = np.array([self._shares(key, output) for key in keys]) * costs[:, None]
        fitted = fit_margins(prior, costs, costs.sum() * output) if costs.min() >= 0 else None
        if fitted is None:
            message = f"Subsidies exceed the cost of a factor in {sector!r}. Lower them."
            raise DataError(message, "sectors")
        first, *others = (row / (row.sum() or 1.0) for row in fitted)
        shares = dict(zip(factors, others, strict=True))
        for name, parts in tied.items():
            shares[name] = np.sum([shares[f] * part for f, part in parts.items()], axis=0)
        shares |= dict.fromkeys(bought, first)
        is_activity = self.accounts.role(sector) == "activity"
        shares |= {
            row: output
            for row in paid
            if row not in shares and (is_activity or role[row] in OUTPUT_TAXES)
        }
        for row, share in shares.items():
            self._divide((row, sector), share, split_row=row in self.factors)
        sales = np.sum([paid[row] * share for row, share in shares.items()], axis=0)
        if is_activity:
            for cell in (cell for cell in self.national if cell[0] == sector):
                self._divide(cell, sales / sales.sum(), split_row=True, split_column=False)
        else:
            for region, value in zip(self.regions, sales, strict=True):
                self.cells[regional_name(sector, region), sector] = value

    def factor_income(self, factor: str) -> None:
        """Give each region's earnings to that region's households, keeping each class's total."""
        owners = [row for row, column in self.national if column == factor]
        earned = np.array(
            [
                sum(self._in(region, factor, sector) for sector in self.sectors)
                for region in self.regions
            ]
        )
        totals = np.array([self.national[owner, factor] for owner in owners])
        fitted = None
        if set(owners) <= set(self.households):
            shares = [self._shares(("income", o, factor), self._presence(o)) for o in owners]
            prior = np.array(shares) * totals[:, None]
            fitted = fit_margins(prior, totals, earned * totals.sum() / earned.sum())
        if fitted is None:
            raise DataError(
                f"The regions' earnings of {factor!r} cannot be matched with the farm households "
                "sampled in them. Merge regions in survey.regions, or merge classes.",
                "farms",
            )
        for owner, row in zip(owners, fitted, strict=True):
            self._divide((owner, factor), row / row.sum(), split_row=True)

    def household(self, name: str) -> None:
        """Split incomes and consumption by their weights and taxes by their base. Save the rest."""
        presence, income = self._presence(name), {}
        for other in (other for other in self.households if (other, name) in self.national):
            message = f"The cell ({other}, {name}) is between farm households, and has no region."
            raise InputError(f"{message} Net it out, or mend the concordance that made it.", "sam")
        for row, source in self.national:
            if row == name and source in self.factors:
                income[source] = np.array([self._in(r, name, source) for r in self.regions])
            elif row == name:
                shares = self.weights.get(("income", name, source), presence)
                income[source] = self._divide((name, source), shares, True, split_column=False)
        total = left = np.sum(list(income.values()), axis=0)
        saving = self.accounts.only("saving")
        for row in [row for row, column in self.cells if column == name and row != saving]:
            if region_of(row):  # What it consumes of its own region's farms.
                value = self.cells.pop((row, name))
                self.cells[row, regional_name(name, region_of(row))] = value
                left = left - value * np.equal(self.regions, region_of(row))
                continue
            if self.accounts.role(row) in (*GOODS, "activity"):
                shares = self.weights.get(("consumption", name, row), presence)
            else:
                base = list(self.accounts.within_base(row, income).values())
                shares = np.sum(base or [total], axis=0)
            left = left - self._divide((row, name), shares / shares.sum())
        self.cells.pop((saving, name), None)
        for region, value in zip(self.regions, left, strict=True):
            self.cells[saving, regional_name(name, region)] = value

    def _in(self, region: str, row: str, column: str) -> float:
        return self.cells.get((regional_name(row, region), regional_name(column, region)), 0.0)

    def _presence(self, household: str) -> Array:
        shares: Array = self.weights["households", household, "total"]
        return shares

    def _shares(self, key: tuple[str, str, str], presence: Array) -> Array:
        shares = np.where(presence > 0, self.weights.get(key, presence), 0.0)
        return np.where(shares > 0, shares, _PRESENCE * presence)

    def _divide(
        self, cell: Cell, shares: Array, split_row: bool = False, split_column: bool = True
    ) -> Array:
        parts = self.cells.pop(cell) * shares
        for region, part in zip(self.regions, parts, strict=True):
            row = regional_name(cell[0], region if split_row else "")
            self.cells[row, regional_name(cell[1], region if split_column else "")] = part
        return parts
