"""Split agriculture, its factors and farm households by region (MEG-R, sections IV and V).

Every national cell is divided among regional cells and none is added, so the regional SAM adds up
to the national one cell by cell.
"""

from collections import defaultdict
from collections.abc import Container, Sequence

import numpy as np
import pandas as pd

from sam_builder.accounts import Accounts, code_of, regional_name
from sam_builder.balancing.gras import fit_each
from sam_builder.checks import Check
from sam_builder.errors import DataError, InputError, listing
from sam_builder.regions.markets import unpool_markets
from sam_builder.regions.weights import Weights, weights_from_frame
from sam_builder.roles import FACTOR_PAYMENTS, GOODS, OUTPUT_TAXES, PRODUCERS
from sam_builder.sam import BALANCE_TOLERANCE, Array, Sam, without_idle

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
    return divided(sam, accounts, weights_from_frame(weights, regions), regions, regional_factors)


def divided(
    sam: Sam, accounts: Accounts, weights: Weights, regions: Sequence[str], factors: Sequence[str]
) -> Sam:
    """`regionalise`, with the weights as arrays."""
    split = _Split(sam, accounts, weights, regions, factors)
    split.production()
    split.factor_incomes()
    for household in split.households:
        split.household(household)
    return unpool_markets(without_idle(split.names, split.values), accounts)


def check_adds_up(regional: Sam, national: Sam) -> Check:
    """The largest difference between a national cell and the sum of its regional parts."""
    gap, cell = regional.aggregate(code_of).largest_difference(national)
    return Check("regions_add_up", "regional", gap, BALANCE_TOLERANCE, f"at {cell}")


class _Split:
    """The SAM while it is being split, with pooled markets, in the order of `divided`."""

    def __init__(
        self,
        sam: Sam,
        accounts: Accounts,
        weights: Weights,
        regions: Sequence[str],
        regional_factors: Sequence[str],
    ) -> None:
        self.accounts, self.regions = accounts, regions
        self.role = {name: accounts.role(name) for name in sam.accounts}
        self.paid: dict[str, dict[str, float]] = defaultdict(dict)
        self.received: dict[str, dict[str, float]] = defaultdict(dict)
        for (row, column), value in sam.cells().items():
            self.paid[column][row] = self.received[row][column] = value
        amounts = np.reshape(list(weights.values()), (-1, len(regions)))
        self.weights: Weights = dict(
            zip(weights, amounts / amounts.sum(axis=1)[:, None], strict=True)
        )
        self.factors = [factor for factor in regional_factors if factor in sam.position]
        self.sectors = [s for s in accounts.of(*PRODUCERS) if self.paid[s].keys() & self.factors]
        self.households = [n for n in sam.accounts if ("households", n, "total") in weights]
        if unseen := [s for s in self.sectors if ("output", s, "total") not in weights]:
            raise DataError(
                f"No sampled farm produces {listing(unseen)}, so nothing says in which regions "
                "it is produced. Add farms that do.",
                "activities",
            )
        split = {*self.factors, *self.sectors, *self.households}
        self.names = [
            regional_name(code, region)
            for code in dict.fromkeys([*sam.accounts, *accounts.of("saving")])
            for region in ("", *(regions if code in split else ()))
        ]
        self.place = {name: place for place, name in enumerate(self.names)}
        self.parts = {code: self.place[code] + 1 + np.arange(len(regions)) for code in split}
        self.values = sam.spread(self.names)

    def production(self) -> None:
        """Split costs by the input and factor weights, fitted to the output weights."""
        tables = []
        for sector in self.sectors:
            paid, output = self.paid[sector], self.weights["output", sector, "total"]
            net = {row: value for row, value in paid.items() if self.role[row] == "factor"}
            for name, parts in self._tied(sector).items():
                for factor, part in parts.items():
                    net[factor] += paid[name] * part
            inputs = sum(value for row, value in paid.items() if self.role[row] in GOODS)
            costs = np.array([inputs, *net.values()])
            keys = [("inputs", sector, "total"), *(("factors", sector, f) for f in net)]
            prior = self._shares(keys, output) * costs[:, None]
            tables.append((prior, costs, costs.sum() * output))
        for sector, table, fitted in zip(self.sectors, tables, fit_each(tables), strict=True):
            if fitted is None or table[1].min() < 0:
                message = f"Subsidies exceed the cost of a factor in {sector!r}. Lower them."
                raise DataError(message, "sectors")
            self._costs(sector, fitted)

    def _tied(self, sector: str) -> dict[str, dict[str, float]]:
        """Each factor's part of each payment that is tied to factors."""
        paid = self.paid[sector]
        names = (name for name in paid if self.role[name] in FACTOR_PAYMENTS)
        bases = {name: self.accounts.within_base(name, paid) for name in names}
        return {n: {f: v / sum(b.values()) for f, v in b.items()} for n, b in bases.items()}

    def _costs(self, sector: str, fitted: Array) -> None:
        """Taxes and subsidies follow their base, so their rates are the same in all regions."""
        paid, role, sums = self.paid[sector], self.role, fitted.sum(axis=1, keepdims=True)
        first, *others = fitted / np.where(sums != 0, sums, 1.0)
        shares = dict(zip((row for row in paid if role[row] == "factor"), others, strict=True))
        for name, parts in self._tied(sector).items():
            shares[name] = np.sum([shares[f] * part for f, part in parts.items()], axis=0)
        shares |= {row: first for row in paid if role[row] in GOODS}
        is_activity = role[sector] == "activity"
        shares |= {
            row: self.weights["output", sector, "total"]
            for row in paid
            if row not in shares and (is_activity or role[row] in OUTPUT_TAXES)
        }
        sales = self._pay(sector, shares, self.factors)
        if is_activity:
            for payer in self.received[sector]:
                self._receive(sector, payer, sales / sales.sum())
        else:
            self.values[self.parts[sector], self.place[sector]] = sales

    def factor_incomes(self) -> None:
        """Give each region's earnings to that region's households, keeping each class's total."""
        tables = []
        for factor in self.factors:
            owners, earned = self.paid[factor], self.values[self.parts[factor]].sum(axis=1)
            if not owners.keys() <= set(self.households):
                raise _unmatched(factor)
            totals, presence = np.array([*owners.values()]), np.array([*map(self._count, owners)])
            prior = self._shares([("income", o, factor) for o in owners], presence)
            tables.append((prior * totals[:, None], totals, earned * totals.sum() / earned.sum()))
        for factor, fitted in zip(self.factors, fit_each(tables), strict=True):
            if fitted is None:
                raise _unmatched(factor)
            shares = zip(self.paid[factor], fitted / fitted.sum(axis=1)[:, None], strict=True)
            self._pay(factor, dict(shares), self.households)

    def household(self, name: str) -> None:
        """Split incomes and consumption by their weights and taxes by their base. Save the rest."""
        presence, own, income = self._count(name), self.parts[name], {}
        for other in (other for other in self.households if other in self.paid[name]):
            message = f"The cell ({other}, {name}) is between farm households, and has no region."
            raise InputError(f"{message} Net it out, or mend the concordance that made it.", "sam")
        for source in self.received[name]:
            if source in self.factors:
                income[source] = self.values[own, self.parts[source]]
            else:
                weights = self.weights.get(("income", name, source), presence)
                income[source] = self._receive(name, source, weights)
        total = np.sum(list(income.values()), axis=0)
        saving, column, shares = self.accounts.only("saving"), self.place[name], {}
        for row in (row for row in self.paid[name] if row != saving):
            if self.role[row] == "activity" and row in self.sectors:
                parts = self.parts[row]  # What it consumes of its own region's farms.
                self.values[parts, own], self.values[parts, column] = self.values[parts, column], 0
            elif self.role[row] in (*GOODS, "activity"):
                shares[row] = self.weights.get(("consumption", name, row), presence)
            else:
                base = np.sum([*self.accounts.within_base(row, income).values()] or [total], axis=0)
                shares[row] = base / base.sum()
        self._pay(name, shares, ())
        self.values[self.place[saving], column] = 0.0
        self.values[self.place[saving], own] = total - self.values[:, own].sum(axis=0)

    def _count(self, household: str) -> Array:
        return self.weights["households", household, "total"]

    def _shares(self, keys: Sequence[tuple[str, str, str]], presence: Array) -> Array:
        """A row for each key, which is above zero wherever its account is present."""
        presence = np.broadcast_to(presence, (len(keys), len(self.regions)))
        shares = np.array([*map(self.weights.get, keys, presence)]) * (presence > 0)
        return np.where(shares > 0, shares, _PRESENCE * presence)

    def _pay(self, payer: str, shares: dict[str, Array], local: Container[str]) -> Array:
        """Divide cells of a column among its regions, and give each region's sum.

        The `local` rows are paid in the payer's region.
        """
        size, column = len(self.regions), self.place[payer]
        rows = np.array([self.place[row] for row in shares], dtype=np.intp)
        parts = self.values[rows, column, None] * np.reshape([*shares.values()], (-1, size))
        offsets = np.outer([row in local for row in shares], 1 + np.arange(size)).astype(np.intp)
        self.values[rows, column] = 0.0
        self.values[rows[:, None] + offsets, self.parts[payer]] = parts
        sums: Array = parts.sum(axis=0)
        return sums

    def _receive(self, receiver: str, payer: str, shares: Array) -> Array:
        """Divide a cell among the regions of its row."""
        cell = self.place[receiver], self.place[payer]
        parts: Array = self.values[cell] * shares
        self.values[cell], self.values[self.parts[receiver], cell[1]] = 0.0, parts
        return parts


def _unmatched(factor: str) -> DataError:
    return DataError(
        f"The regions' earnings of {factor!r} cannot be matched with the farm households "
        "sampled in them. Merge regions in survey.regions, or merge classes.",
        "farms",
    )
