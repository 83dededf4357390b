"""Calibration: the parameters at which the SAM is an equilibrium with every price equal to 1."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from model.cge import calibrate_entry, calibrate_farms, calibrate_markets, calibrate_payments
from model.cge.benchmark import Benchmark
from model.cge.merging import merge_households
from model.cge.settings import ModelSettings
from model.mcp.problem import Key
from sam_builder.accounts import Accounts
from sam_builder.errors import DataError
from sam_builder.regions.markets import pool_markets
from sam_builder.sam import Sam


@dataclass(frozen=True, eq=False)
class Calibration:
    """Every number in the model, by family and index, as in `("import_duty", "rice", "row")`.

    Nests are in calibrated share form, so the SAM's cells (the family `flow`) are their shares.
    The keys alone decide the model's equations.
    """

    accounts: Accounts
    parameters: Mapping[Key, float]

    @cached_property
    def _families(self) -> dict[str, list[Key]]:
        families: dict[str, list[Key]] = {}
        for key in self.parameters:
            families.setdefault(key[0], []).append(key[1:])
        return families

    def index(self, family: str) -> list[Key]:
        """The indices for which a family has a value."""
        return self._families.get(family, [])

    @cached_property
    def benchmark(self) -> Benchmark:
        """The SAM that was calibrated to, with one market per good."""
        cells, unused = (
            {(r, c): self.parameters[family, r, c] for r, c in self.index(family)}
            for family in ("flow", "technology")
        )
        return Benchmark(cells, self.accounts, unused)

    def to_frame(self) -> pd.DataFrame:
        """`parameter`, `first`, `second` and `value`. An index that is not used is empty."""
        rows = [(*(*key, "", "")[:3], value) for key, value in self.parameters.items()]
        return pd.DataFrame(rows, columns=["parameter", "first", "second", "value"])

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, accounts: Accounts) -> Self:
        """The inverse of `to_frame`."""
        rows = zip(
            *(frame[c].tolist() for c in ("parameter", "first", "second", "value")), strict=True
        )
        return cls(accounts, {tuple(filter(None, key)): value for *key, value in rows})


def calibrate(
    sam: Sam,
    accounts: Accounts,
    settings: ModelSettings,
    elasticities: pd.DataFrame,
    leisure_shares: Mapping[str, float] | None = None,
    producers: pd.DataFrame | None = None,
) -> Calibration:
    """Calibrate the model to a balanced SAM, national or regional.

    `elasticities` has a `sector` column, of sectors or groups, and the columns `top`, `factors`,
    `inputs`, `imports` and `exports`. `leisure_shares` are shares of time by household, and give
    way to any in the settings. `producers` says whose output each sector's is, for the single
    payment: `household`, `sector`, `region` and `value`.
    """
    balance = sam.check_balance("the SAM")
    if not balance.passed:
        raise DataError(f"{balance}. Balance it first.", "sam")
    benchmark = Benchmark(pool_markets(sam, accounts).cells(), accounts)
    benchmark.refuse_strays()
    leisure = {**(leisure_shares or {}), **settings.households.leisure_shares}
    benchmark, leisure = merge_households(benchmark, settings, leisure)
    unused = calibrate_entry.technologies(benchmark, settings)
    benchmark = Benchmark(benchmark.cells, accounts, unused)

    def parameters() -> Iterator[tuple[Key, float]]:
        yield from ((("flow", *cell), value) for cell, value in benchmark.cells.items())
        yield from calibrate_markets.sector_elasticities(benchmark, elasticities)
        yield from calibrate_markets.production(benchmark)
        yield from calibrate_markets.trade(benchmark, settings)
        yield from calibrate_markets.households(benchmark, settings, leisure)
        yield from calibrate_markets.foreign_owners(benchmark, settings)
        yield from calibrate_markets.closure(benchmark, settings)
        yield from calibrate_farms.factor_supply(benchmark, settings)
        yield from calibrate_farms.set_aside(benchmark, settings)
        yield from calibrate_farms.market_support(benchmark, settings)
        yield from calibrate_payments.single_payment(benchmark, settings, producers)
        yield from calibrate_entry.new_activities(benchmark, settings)
        yield from calibrate_entry.land_conversion(benchmark, settings)

    return Calibration(accounts, {key: float(value) for key, value in parameters()})
