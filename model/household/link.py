"""From an equilibrium of the economy to every surveyed couple."""

import numpy as np
import pandas as pd

from model.household.books import EARNINGS, OTHER_INCOME, WAGE_KEPT, Books, Page
from model.household.ledger import NONLABOUR_INCOME, PAYMENTS, SPOUSES, TAXES, family
from model.household.outcomes import HouseholdOutcomes
from model.household.shocks import Exogenous
from model.household.solving import HouseholdModel
from model.mcp.problem import Key
from sam_builder.sam import Array

CHANNELS = {
    "output_prices": ("output", 1),
    "input_prices": ("input", -1),
    "payments": (PAYMENTS, 1),
    "farm_income_tax": (TAXES, -1),
    "off_farm_wages": (EARNINGS[0], 1),
    "other_income": (OTHER_INCOME[0], 1),
}
"""The parts of a farm's income: what each adds up on its page, and with which sign."""
CONSUMER_PRICES = "consumer_prices"


def pass_on(
    model: HouseholdModel, books: Books, results: pd.DataFrame, name: str = "scenario"
) -> tuple[pd.DataFrame, HouseholdOutcomes]:
    """Solve each couple at a scenario's prices, wages, payments and taxes.

    The table has a row for every farm. Its `direct_gain` is the change in real income with no
    change in behaviour, which needs no solution. The `CHANNELS` and consumer prices add up to it.
    """
    terms = books.terms(results, "value")
    before, after = books.at(books.terms(results, "base")), books.at(terms)
    with np.errstate(all="ignore"):
        outcomes = model.solve_at(_exogenous(model, before, after, terms.cpi), name)

    table = {
        channel: sign * (_total(after, kind) / terms.cpi - _total(before, kind))
        for channel, (kind, sign) in CHANNELS.items()
    }
    prices = _index(_total(before, "consumption"), _total(after, "consumption"), terms.cpi)
    table[CONSUMER_PRICES] = income_of(after) * (1 / prices - 1 / terms.cpi)
    table["direct_gain"] = income_of(after) / prices - income_of(before)

    base, value = outcomes.base, outcomes.value
    table["income_change"] = (value - base)["real_income", "", ""].to_numpy()
    table["solutions"] = value["solutions", "", ""].to_numpy()
    for spouse in ("", *SPOUSES):
        prefix = f"{spouse}_" if spouse else ""
        table[f"{prefix}full_income"] = base["full_income", spouse, ""].to_numpy()
        table[f"{prefix}gain"] = value["equivalent_variation", spouse, ""].to_numpy()
    states = {"regime": ("regime", "", ""), "separable": ("separable", "", "")}
    states |= {f"{one}_off_farm_hours": ("off_farm_work", one, "") for one in SPOUSES}
    for heading, row in states.items():
        table[f"base_{heading}"], table[heading] = base[row].to_numpy(), value[row].to_numpy()
    return pd.DataFrame(table), outcomes


def income_of(page: Page) -> Array:
    """What a farm and its family have after tax."""
    income: Array = np.sum([sign * _total(page, kind) for kind, sign in CHANNELS.values()], axis=0)
    return income


def _total(page: Page, kind: str) -> Array:
    total: Array = sum(family(page, kind).values())
    return total


def _index(before: Array, after: Array, otherwise: float) -> Array:
    index: Array = np.divide(after, before, out=np.full(len(before), otherwise), where=before != 0)
    return index


def _exogenous(model: HouseholdModel, before: Page, after: Page, cpi: float) -> Exogenous:
    """Sums of money take their real change, since a regional base differs from the SAMs'."""
    amounts, values = model.households.amounts, dict[Key, Array]()
    indices = {key: _index(before[key], after[key], cpi) for key in before}
    for kind in ("output", "input"):
        values |= {(f"{kind}_price", item): each for item, each in family(indices, kind).items()}
    for spouse in SPOUSES:
        values["wage", spouse] = amounts["wage", spouse] * indices[WAGE_KEPT]
        values |= {("price", spouse, g): each for g, each in family(indices, "consumption").items()}

    def gained(key: Key) -> Array:
        return after[key] - before[key] * cpi

    values |= {(name,): amounts[name,] * cpi + gained((name,)) for name in (PAYMENTS, TAXES)}
    of_couple = sum(family(amounts, "off_farm_work").values()) * (indices[WAGE_KEPT] - cpi)
    of_others = gained(OTHER_INCOME) + gained(EARNINGS) - of_couple
    values[NONLABOUR_INCOME,] = amounts[NONLABOUR_INCOME,] * cpi + of_others
    return values
