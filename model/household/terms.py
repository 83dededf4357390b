"""What an equilibrium means for each surveyed farm: its prices, payments and rates of tax."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sam_builder.sam import Array, Indices

NOT_PASSED_ON = ("endowment", "set_aside_floor", "land_conversion")
"""The instruments that change what farms have, and reach the surveyed ones only through prices."""


@dataclass(frozen=True, eq=False)
class Terms:
    """One `column` of a scenario's results, `base` or `value`, as each farm meets it.

    `places` has each farm's `account` in the model, and its `region`. A farm takes its region's
    figure where there is one, and else the country's. Arrays have a row for each farm.
    """

    results: pd.DataFrame
    column: str
    places: pd.DataFrame

    @property
    def cpi(self) -> float:
        """The consumer price index."""
        return float(self._rows("cpi")[self.column].iloc[0])

    def prices(self, variable: str, names: Sequence[str]) -> Array:
        """Price indices of goods or factors. One that the model lacks follows consumer prices."""
        return self._by_region(self._rows(variable)[self.column], names, self.cpi)

    def per_unit(self, variable: str, sectors: Sequence[str]) -> Array:
        """A sum of money for each unit of a sector's base output."""
        if variable not in self._variables:
            return np.zeros((len(self.places), len(sectors)))
        output = self._rows("output")["base"]
        return self._by_region(self._rows(variable)[self.column] / output[output > 0], sectors, 0.0)

    def earnings(self, sources: Sequence[str]) -> Array:
        """The index of what each source pays for what it was given in the base, before tax."""
        rows = self._rows("source_income")
        index = rows[self.column] / rows["base"].where(rows["base"] != 0)
        return self._by_household(index, sources, self.cpi)

    def tax_rates(self, sources: Sequence[str], column: str = "") -> Array:
        """The rates of income tax, in this column or another."""
        rates = self._rows("income_tax_rate")[column or self.column]
        return self._by_household(rates, sources, 0.0)

    def shared_out(self, source: str, basis: Array, weights: Array) -> Array:
        """Each farm's part of its class's real gain from a source, after tax.

        It is shared in proportion to `basis`, or equally in a class that has none of that.
        """
        gains = self._real_gains[source]
        if not gains.any():
            return gains
        classes: Indices = self._classes.factorize()[0]

        def in_class(values: Array) -> Array:
            return np.bincount(classes, values).astype(float)[classes]

        basis = np.where(in_class(basis * weights) > 0, basis, 1.0)
        whole = in_class(basis * weights)
        parts: Array = np.divide(gains * basis, whole, out=np.zeros(len(whole)), where=whole > 0)
        return parts

    @property
    def sources(self) -> list[str]:
        """Everything that a household has an income from."""
        return list(self._rows("source_income").index.unique("partner"))

    @cached_property
    def _real_gains(self) -> dict[str, Array]:
        """By source, the gain of each farm's class."""
        income, rate = self._rows("source_income"), self._rows("income_tax_rate")
        now, before = (income[column] * (1 - rate[column]) for column in (self.column, "base"))
        gains = self._by_household(now - before * self.cpi, self.sources, 0.0)
        return dict(zip(self.sources, gains.T, strict=True))

    @cached_property
    def _variables(self) -> dict[str, pd.DataFrame]:
        return dict(
            iter(self.results.set_index(["account", "region", "partner"]).groupby("variable"))
        )

    def _rows(self, variable: str) -> pd.DataFrame:
        return self._variables[variable]

    @cached_property
    def _classes(self) -> pd.MultiIndex:
        """Each farm's household in the model: its class, and its region if the model has that."""
        known = self._rows("full_income").index.droplevel("partner")
        regional = pd.MultiIndex.from_frame(self.places).isin(known)
        regions = self.places["region"].where(regional, "")
        return pd.MultiIndex.from_frame(self.places.assign(region=regions))

    def _by_region(self, values: pd.Series, names: Sequence[str], otherwise: float) -> Array:
        table = values.droplevel("partner").unstack("account").reindex(columns=names)
        regions, codes = np.unique(self.places["region"], return_inverse=True)
        own = table.reindex(regions).to_numpy(float)
        own = np.where(np.isnan(own), table.loc[""].to_numpy(float), own)
        found: Array = np.nan_to_num(own, nan=otherwise)[codes]
        return found

    def _by_household(self, values: pd.Series, sources: Sequence[str], otherwise: float) -> Array:
        table = values.unstack("partner").reindex(self._classes, columns=sources)
        found: Array = table.fillna(otherwise).to_numpy(float)
        return found
