"""The two forms of a regional SAM: buyers pay each region, or they pay one national market."""

from collections import defaultdict

import numpy as np

from sam_builder.accounts import Accounts, code_of, region_of
from sam_builder.sam import Array, Sam, without_idle


def pool_markets(sam: Sam, accounts: Accounts) -> Sam:
    """The SAM with one national market per good: regions sell to it, and buyers buy from it."""
    names, values, markets = _laid_out(sam, accounts)
    for market, parts in markets.items():
        sales = values[parts]
        values[market] += sales.sum(axis=0)
        values[parts] = 0.0
        values[parts, market] = sales.sum(axis=1)
    return without_idle(names, values)


def unpool_markets(pooled: Sam, accounts: Accounts) -> Sam:
    """The inverse of `pool_markets`, in which the regions add up to the nation cell by cell.

    Exports come from the regions by their output. Every buyer at home draws on what is left of
    each region's output, and on the national account's imports, in the same proportions.
    """
    names, values, markets = _laid_out(pooled, accounts)
    abroad = np.array([accounts.role(name) == "partner" for name in names])
    for market, parts in markets.items():
        sales, output = values[market].copy(), values[parts, market]
        values[market] = values[parts, market] = 0.0
        exported = output / output.sum()
        at_home = np.append(output - exported * sales[abroad].sum(), values[:, market].sum())
        at_home /= at_home.sum() or 1.0
        shares = np.where(abroad, np.append(exported, 0.0)[:, None], at_home[:, None])
        values[[*parts, market]] = shares * sales
    return without_idle(names, values)


def is_regional_sector(name: str, accounts: Accounts) -> bool:
    """Whether this is a region's part of a sector. Once pooled, it sells only to its market."""
    return bool(region_of(name)) and accounts.role(name) == "sector"


def _laid_out(sam: Sam, accounts: Accounts) -> tuple[list[str], Array, dict[int, list[int]]]:
    """The accounts with their national ones, the values, and each market's regional sectors."""
    names = list(dict.fromkeys(name for one in sam.accounts for name in (code_of(one), one)))
    markets = defaultdict(list)
    for place, name in enumerate(names):
        if is_regional_sector(name, accounts):
            markets[names.index(code_of(name))].append(place)
    return names, sam.spread(names), markets
