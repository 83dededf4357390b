"""Calibration of the single farm payment: who is entitled to what, should it be decoupled."""

from collections import defaultdict

import pandas as pd

from model.cge.benchmark import Benchmark, Parameters
from model.cge.parameters.merging import merged_into
from model.cge.parameters.production import factor_subsidies, factors_in_use
from model.cge.settings import ModelSettings
from sam_builder.accounts import code_of, region_of, regional_name
from sam_builder.errors import SETTINGS, InputError
from sam_builder.roles import FACTOR_PAYMENTS, SUBSIDIES

_WHERE = "model.single_payment"
Producers = dict[tuple[str, str, str], float]
"""Output by household, sector and region."""


def by_producer(frame: pd.DataFrame | None) -> Producers:
    """From a table with those three columns and `value`, if there is one."""
    producers: Producers = {}
    for row in () if frame is None else frame[frame["value"] > 0].itertuples():
        key = row.household, row.sector, row.region
        producers[key] = producers.get(key, 0.0) + row.value
    return producers


def single_payment(
    benchmark: Benchmark, settings: ModelSettings, producers: Producers
) -> Parameters:
    """Each household's base payments by sector, and its share of its region's eligible land.

    A sector's payments belong to its `producers`. Where they are not known, a payment belongs to
    the owners of the factor that it is tied to or, if it is on output, of the eligible land.
    """
    if (options := settings.single_payment) is None:
        return
    benchmark.accounts.require([options.account], "transfer", _WHERE)
    eligible = benchmark.accounts.select(options.land, ["factor"], _WHERE)
    yield ("single_payment", options.account), 1.0
    yield ("flat_rate",), 0.0

    makers = _makers(benchmark, settings, producers)
    areas: dict[tuple[str, str], float] = {}
    for activity in benchmark.activities:
        used = factors_in_use(benchmark, activity)
        subsidy = factor_subsidies(benchmark, activity, used)
        land = {f: v * (1 - subsidy[f]) for f, v in used.items() if code_of(f) in eligible}
        payments = _payments_by_factor(benchmark, activity, land)
        if payments:
            yield ("decoupling", activity), 0.0
        if not benchmark.is_new(activity):
            claims = _by_owner(benchmark, payments)
            if claims and (made := makers.get(activity)):
                rate = sum(claims.values()) / sum(made.values())
                claims = {household: rate * output for household, output in made.items()}
            for household, amount in claims.items():
                yield ("entitlement", household, activity), amount
            areas |= {(activity, name): v for name, v in _by_owner(benchmark, land).items()}
    regions, shares = defaultdict[str, float](float), defaultdict[str, float](float)
    for (_, household), area in areas.items():
        regions[region_of(household)] += area
    for (activity, household), area in areas.items():
        shares[household] += (share := area / regions[region_of(household)])
        yield ("eligible_share", activity, household), share
    yield from ((("eligible_land", household), share) for household, share in shares.items())


def _makers(
    benchmark: Benchmark, settings: ModelSettings, producers: Producers
) -> dict[str, dict[str, float]]:
    """Each activity's output by household. One with a producer that the SAM lacks is left out."""
    into, activities = merged_into(benchmark.accounts, settings), set(benchmark.activities)
    makers: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (code, sector, area), value in producers.items():
        region = "" if sector in activities else area
        makers[regional_name(sector, region)][regional_name(into.get(code, code), region)] += value
    households = set(benchmark.names("household"))
    return {activity: made for activity, made in makers.items() if made.keys() <= households}


def _payments_by_factor(
    benchmark: Benchmark, activity: str, land: dict[str, float]
) -> dict[str, float]:
    """Empty for a sector that has no payments, or one that cannot be placed."""
    paid, payments = benchmark.paid(activity, "factor"), defaultdict[str, float](float)
    for account, value in benchmark.paid(activity, *SUBSIDIES).items():
        base = land
        if benchmark.accounts.role(account) in FACTOR_PAYMENTS:
            base = benchmark.accounts.within_base(account, paid)
        if not base:
            return {}
        for factor, weight in base.items():
            payments[factor] -= value * weight / sum(base.values())
    return payments


def _by_owner(benchmark: Benchmark, amounts: dict[str, float]) -> dict[str, float]:
    shared: dict[str, float] = defaultdict(float)
    for factor, amount in amounts.items():
        if not (owners := benchmark.paid(factor, "household")):
            message = f"{_WHERE}: no household owns {factor!r}, so none can be paid. Remove it."
            raise InputError(message, SETTINGS)
        for owner, value in owners.items():
            shared[owner] += amount * value / sum(owners.values())
    return shared
