"""Each surveyed farm's receipts and outlays, for the quantities of the base at any prices."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from model.household.ledger import FIXED_ACCOUNTS, PAYMENTS, TAXES, family
from model.household.settings import SurveyLink
from model.household.terms import Terms
from model.mcp.problem import Key
from sam_builder.errors import SETTINGS, InputError, listing, nearest
from sam_builder.sam import Array, Mask, Sam
from sam_builder.settings import ALL, Names
from sam_builder.survey.design import CONSUMPTION, INCOME, SurveyDesign
from sam_builder.survey.records import NON_FAMILY, factor_payments
from sam_builder.tables.codes import code_key

EARNINGS, OTHER_INCOME, WAGE_KEPT = ("earnings",), ("other_income",), ("wage_kept",)
_WHERE = "household.survey"

Page = dict[Key, Array]


@dataclass(frozen=True, eq=False)
class Books:
    """The records of all the farms, with or without a family, as one page each.

    `farms` are classified records with a `weight`. The national `sam` says what each sector's
    inputs are. `merged` gives the model's household for a class that it does not keep apart, and
    `single_payment` is the transfer that replaces farm subsidies. `shared_by` has the incomes
    by which a scenario shares out a transfer.
    """

    farms: pd.DataFrame
    activities: pd.DataFrame
    sam: Sam
    design: SurveyDesign
    link: SurveyLink
    single_payment: str = ""
    merged: Mapping[str, str] = field(default_factory=dict)
    shared_by: Mapping[str, list[str]] = field(default_factory=dict)

    @cached_property
    def is_family(self) -> Mask:
        """Which farms have a household."""
        return np.array(self.farms["household"] != NON_FAMILY, dtype=bool)

    @cached_property
    def regions(self) -> pd.Series:
        """Each farm's region in the SAM, if it has any."""
        areas = self.design.region_of_area
        return self.farms["region"].map(areas) if areas else pd.Series("", self.farms.index)

    def terms(self, results: pd.DataFrame, column: str) -> Terms:
        """A column of a scenario's results, for these farms."""
        modelled = set(results.loc[results["variable"] == "full_income", "account"])
        classes = self.farms["household"]
        account = classes if modelled >= set(self.merged) else classes.replace(dict(self.merged))
        return Terms(results, column, pd.DataFrame({"account": account, "region": self.regions}))

    def at(self, terms: Terms) -> Page:
        """Outputs, inputs, payments, taxes and spending under the keys of a household's amounts.

        `EARNINGS` are all the family's from work off the farm, and `OTHER_INCOME` is the rest. Both
        are after tax. `WAGE_KEPT` is what is left now of one unit of the base's gross wage.
        """
        sales, sectors = self._by_sector("output"), self.design.accounts.of("sector")
        prices = terms.prices("price", sectors) + terms.per_unit("productivity_gain", sectors)
        paid = terms.prices("purchaser_price", sectors)
        page = self._gathered("output", self.link.outputs, sales * prices)
        for factor in self._hired:
            cost = self._by_sector(factor).sum(axis=1)
            page["input", factor] = cost * terms.prices("factor_price", [factor])[:, 0]
        page |= self._gathered("input", self.link.inputs, self._inputs * paid)
        support = sales * terms.per_unit("support", sectors)
        page[PAYMENTS,] = support.sum(axis=1)
        margin = sum(family(page, "output").values()) - sum(family(page, "input").values())
        page[TAXES,] = self._farm_tax_rate(terms) * np.maximum(margin + page[PAYMENTS,], 0.0)
        page |= self._gathered(
            "consumption", self.link.goods, self._columns(CONSUMPTION, sectors) * paid
        )
        if self.single_payment:
            claims = (sales * terms.per_unit("entitlement", sectors)).sum(axis=1)
            page[PAYMENTS,] = page[PAYMENTS,] + claims * (
                1 - terms.tax_rates([self.single_payment])[:, 0]
            )
        return page | self._incomes(terms)

    def _incomes(self, terms: Terms) -> Page:
        shared, work = self.design.shared_incomes, self.link.off_farm_work
        if work not in shared:
            message = (
                f"{_WHERE}.off_farm_work must be one of survey.incomes. {nearest(work, shared)}"
            )
            raise InputError(message, SETTINGS)
        # An income that the survey lacks, or that a scenario shares anew, is shared in each class.
        anew = [name for name in terms.sources if name in self.shared_by]
        others = [name for name in terms.sources if name not in (*shared, *self.design.own_factors)]
        kept = np.where(
            np.isin(shared, anew),
            terms.cpi * (1 - terms.tax_rates(shared, "base")),
            terms.earnings(shared) * (1 - terms.tax_rates(shared)),
        )
        net, place = self._columns(INCOME, shared) * kept, shared.index(work)
        other = np.delete(net, place, axis=1).sum(axis=1)
        weights = self.farms["weight"].to_numpy() / self.design.settings.money_unit
        for source in dict.fromkeys(others + anew):
            named = self._columns(INCOME, list(self.shared_by.get(source, ()))).sum(axis=1)
            basis = named if named.any() else self.farms["income"].to_numpy()
            other = other + terms.shared_out(source, basis, weights)
        return {EARNINGS: net[:, place], OTHER_INCOME: other, WAGE_KEPT: kept[:, place]}

    def _farm_tax_rate(self, terms: Terms) -> Array:
        """The rates on the farm's own factors, weighted by what its record pays them.

        A farm with no family pays the mean rates of those with one, who get its income in the SAM.
        """
        own = self.design.own_factors
        incomes, prices = self._columns(INCOME, own), terms.prices("factor_price", own)
        rates = 1 - (1 - terms.tax_rates(own)) * terms.earnings(own) / prices
        sizes = incomes * (self.farms["weight"].to_numpy() * self.is_family)[:, None]
        rates[~self.is_family] = _mean(rates, sizes, axis=0)
        return _mean(rates, incomes, axis=1)

    @cached_property
    def _payments(self) -> pd.DataFrame:
        return factor_payments(self.activities, self.design).set_index(["id", "sector"])

    @property
    def _hired(self) -> list[str]:
        return [name for name in self.design.shared_incomes if name in self._payments]

    def _by_sector(self, column: str) -> Array:
        table = self._payments[column].unstack(fill_value=0.0)
        sectors = self.design.accounts.of("sector")
        values: Array = table.reindex(self.farms["id"], columns=sectors, fill_value=0.0).to_numpy()
        return values

    def _columns(self, prefix: str, names: list[str]) -> Array:
        table = self.farms.reindex(columns=[prefix + name for name in names])
        values: Array = table.fillna(0.0).to_numpy(float)
        return values

    @cached_property
    def _inputs(self) -> Array:
        """Each farm's inputs by good, in the proportions of its sectors' columns in the SAM."""
        sectors = self.design.accounts.of("sector")
        cells = self.sam.to_frame().reindex(sectors, columns=sectors, fill_value=0.0)
        mix = (cells / cells.sum()).T.fillna(cells.sum(axis=1) / cells.sum(axis=None))
        inputs: Array = self._by_sector("inputs") @ mix.to_numpy()
        return inputs

    def _gathered(self, kind: str, groups: Mapping[str, Names], values: Array) -> Page:
        """Columns by sector, added up into the accounts of a household's SAM."""
        accounts = self.design.accounts
        setting = {"output": "outputs", "input": "inputs", "consumption": "goods"}[kind]
        where, sectors = f"{_WHERE}.{setting}", accounts.of("sector")
        taken = [
            *FIXED_ACCOUNTS,
            *self._hired,
            *self.link.outputs,
            *self.link.inputs,
            *self.link.goods,
        ]
        if twice := [name for name in groups if [*map(code_key, taken)].count(code_key(name)) > 1]:
            message = f"{where}: {twice[0]!r} already names an account of a household. Rename it."
            raise InputError(message, SETTINGS)
        rest = next((name for name, members in groups.items() if ALL in members), None)
        place: dict[str, str] = {}
        for name, members in groups.items():
            for sector in accounts.select([m for m in members if m != ALL], ["sector"], where):
                if place.setdefault(sector, name) != name:
                    raise InputError(f"{where} lists {sector!r} twice. Keep it in one.", SETTINGS)
        used = (sector for sector, column in zip(sectors, values.T, strict=True) if column.any())
        if rest is None and (left := [sector for sector in used if sector not in place]):
            message = (
                f'{where} leaves out {listing(left)}. List them, or let one account be "{ALL}".'
            )
            raise InputError(message, SETTINGS)
        members_of = np.array([place.get(sector, rest) for sector in sectors])
        return {(kind, name): values[:, members_of == name].sum(axis=1) for name in groups}


def _mean(values: Array, weights: Array, axis: int) -> Array:
    """A weighted mean, or a plain one where the weights are all zero."""
    weights = np.where(weights.sum(axis=axis, keepdims=True) > 0, weights, 1.0)
    mean: Array = (values * weights).sum(axis=axis) / np.maximum(weights.sum(axis=axis), 1e-300)
    return mean
