"""Seeded farm households, and slopes of every kind for them."""

import numpy as np
import pandas as pd

from model import HouseholdShock
from model.household import ledger
from model.household.households import Households
from model.household.ledger import SPOUSES

INPUTS, OUTPUTS, GOODS = ["seed", "fuel", "help"], ["grain", "eggs"], ["food", "other"]
EVERY_GOOD = ["domestic_good", "leisure", *GOODS]


def made_up(count=60, seed=0, working=0.6, farm_hours=(40, 120), domestic_hours=(40, 100)):
    """A spouse has a job with the chance `working`, and else a shadow wage of up to 20% more."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return random.uniform(low, high, count)

    amounts = {("input", name): between(200, 900) for name in INPUTS}
    amounts |= {("payments",): between(0, 300), ("taxes",): between(0, 100)}
    amounts[("nonlabour_income",)] = between(200, 900)
    for spouse in SPOUSES:
        wage, works = between(5, 9), between(0, 1) < working
        shadow = np.where(works, wage, wage * between(1, 1.2))
        amounts["wage", spouse], amounts["shadow_wage", spouse] = wage, shadow
        hours = [
            between(*farm_hours),
            works * between(30, 90),
            between(*domestic_hours),
            between(150, 220),
        ]
        amounts |= {
            (use, spouse): shadow * h for use, h in zip(ledger.TIME_USES, hours, strict=True)
        }
    amounts |= {
        ("output", name): ledger.total_cost(amounts) * between(0.5, 0.8) for name in OUTPUTS
    }
    amounts["profit_share",], amounts["income_share",] = between(0.35, 0.6), between(0.35, 0.6)
    for spouse in SPOUSES:
        cash, food = ledger.cash_income(amounts, spouse), between(0.3, 0.5)
        amounts["consumption", spouse, "food"] = cash * food
        amounts["consumption", spouse, "other"] = cash * (1 - food)
    return Households(pd.Index([f"h{number}" for number in range(count)]), amounts)


def slope_table(*rows):
    """From rows of a slope, a spouse, two names and a value."""
    return pd.DataFrame(rows, columns=["slope", "spouse", "first", "second", "value"])


def every_slope(seed=0, size=0.01, index_weights=False):
    """Small slopes that meet the restrictions."""
    random, rows = np.random.default_rng(seed), []

    def add(slope, spouse, firsts, seconds, centred=True):
        values = random.uniform(-size, size, (len(firsts), len(seconds)))
        if firsts is seconds:
            values += values.T
            values -= centred * values.mean(axis=1, keepdims=True)
        values -= centred * values.mean(axis=0)
        values += (slope == "index_weight") / len(firsts)
        rows.extend(
            (slope, spouse, a, b, values[i, j])
            for i, a in enumerate(firsts)
            for j, b in enumerate(seconds)
        )

    add("cost_factor", "", ["land", "family_labour"], [""], centred=False)
    add("cost_outputs", "", OUTPUTS, OUTPUTS, centred=False)
    add("input_price", "", INPUTS, INPUTS)
    add("input_output", "", INPUTS, OUTPUTS)
    add("input_factor", "", INPUTS, ["land", "family_labour"])
    for spouse in SPOUSES:
        add("demand_price", spouse, EVERY_GOOD, EVERY_GOOD)
        add("demand_income", spouse, EVERY_GOOD, [""])
        add("demand_trait", spouse, EVERY_GOOD, ["children"])
        if index_weights:
            add("index_weight", spouse, EVERY_GOOD, [""])
    return slope_table(
        *rows,
        ("cost_output", "", "grain", "", 0.6),
        ("domestic_wages", "", "", "", 0.05),
        ("sharing_wage", "husband", "", "", 0.1),
        ("sharing_wage", "wife", "", "", -0.06),
        ("sharing_price", "husband", "", "", 0.02),
        ("sharing_price", "wife", "", "", -0.03),
        ("sharing_income", "", "", "", -0.03),
        ("sharing_trait", "", "children", "", 0.04),
    )


def shock(change, times=None, **rest):
    return HouseholdShock(change=change, times=times, **rest)
