"""The surveyed couples' results, expanded to the population with the survey's weights."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from model.household.inequality import deciles, gini, median, poverty
from model.household.ledger import SPOUSES
from model.household.link import CHANNELS, CONSUMER_PRICES
from model.household.variables import REGIMES
from sam_builder.errors import SETTINGS, InputError
from sam_builder.survey.records import NON_FAMILY

INCIDENCE_KEY = ("by", "group", "measure")
OF_MEDIAN = 0.6
"""The default poverty line, as a share of farm households' median income in the base."""

Figures = Iterator[tuple[str, str, str, float]]


def equivalent(farms: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The number of members, and its root, which incomes are divided by to compare households.

    A household whose size is not recorded is given the median one.
    """
    members = farms["members"].fillna(farms["members"].median())
    return members, np.sqrt(members)


def with_deciles(farms: pd.DataFrame) -> pd.DataFrame:
    """With each family's tenth of the households, by equivalent income. Other farms have none."""
    families = farms[farms["type"] != NON_FAMILY]
    incomes = (families["income"] / equivalent(families)[1]).to_numpy()
    found = pd.Series(deciles(incomes, families["weight"].to_numpy()), families.index)
    return farms.assign(decile=found.astype(str).reindex(farms.index, fill_value=""))


def incidence(
    farms: pd.DataFrame, macro: pd.DataFrame, money_unit: float, poverty_line: float | None = None
) -> pd.DataFrame:
    """One scenario's figures, in the columns of `INCIDENCE_KEY` and `value`.

    `farms` has a row for each, as in `households/records/<scenario>.csv`. `macro` is the
    table of `macro_gains`. Totals are in the SAM's unit, and amounts for each
    household in the survey's, of which `money_unit` make one of the SAM's.
    """
    families = farms[farms["type"] != NON_FAMILY]
    rows = [
        *_gains(families, macro, money_unit),
        *_regimes(families[families["reason"] == ""]),
        *_distribution(families, poverty_line),
        *_reconciliation(farms, macro, money_unit),
    ]
    return pd.DataFrame(rows, columns=[*INCIDENCE_KEY, "value"])


def _gains(families: pd.DataFrame, macro: pd.DataFrame, unit: float) -> Figures:
    columns = {"type": "account", "region": "region"}
    in_model = {by: macro.groupby(column)["gain"].sum() for by, column in columns.items()}
    groups = [("all", "all", families, "")]
    for by in ("type", "region", "decile"):
        names = sorted(set(families[by]) - {""}, key=lambda name: name.zfill(2))
        groups += [(by, name, families[families[by] == name], "") for name in names]
    groups += [("spouse", spouse, families, f"{spouse}_") for spouse in SPOUSES]
    for by, name, members, prefix in groups:
        solved = members[members["reason"] == ""]
        weight, gain, income = (
            solved[n] for n in ("weight", f"{prefix}gain", f"{prefix}full_income")
        )
        figures = {
            "records": len(members),
            "records_solved": len(solved),
            "households": members["weight"].sum(),
            "households_not_solved": members.loc[members["reason"] != "", "weight"].sum(),
            "gain": weight @ gain / unit,
        }
        if weight.sum() > 0:
            figures |= {
                "mean_gain": weight @ gain / weight.sum(),
                "gain_pct": 100 * (weight @ gain) / (weight @ income),
                "gaining_pct": 100 * (weight @ (gain > 0)) / weight.sum(),
                "losing_pct": 100 * (weight @ (gain < 0)) / weight.sum(),
            }
        if name in in_model.get(by, ()):
            figures["macro_gain"] = in_model[by][name]
        yield from ((by, name, measure, float(value)) for measure, value in figures.items())


def _regimes(solved: pd.DataFrame) -> Figures:
    weight = solved["weight"]
    yield "solutions", "several", "records", (solved["solutions"] > 1).sum()
    for before, group in enumerate(REGIMES):
        for after, measure in enumerate(REGIMES):
            moves = (solved["base_regime"] == before) & (solved["regime"] == after)
            yield "regime", group, measure, weight @ moves
    for measure, prefix in (("base", "base_"), ("value", "")):
        yield "labour", "separable", measure, weight @ solved[f"{prefix}separable"]
        for spouse in SPOUSES:
            hours = solved[f"{prefix}{spouse}_off_farm_hours"]
            yield "labour", f"{spouse}_working", measure, weight @ (hours > 0)
            yield "labour", f"{spouse}_hours", measure, weight @ hours


def _distribution(families: pd.DataFrame, line: float | None) -> Figures:
    """Among persons. A household that is not solved takes its direct gain, and so stays in."""
    members, scale = equivalent(families)
    persons = (families["weight"] * members).to_numpy()
    change = families["income_change"].where(families["reason"] == "", families["direct_gain"])
    changes = {"base": 0.0, "value": change, "direct": families["direct_gain"]}
    states = {
        name: ((families["income"] + one) / scale).to_numpy() for name, one in changes.items()
    }
    middle = median(states["base"], persons)
    if line and not middle / 20 < line < 20 * middle:
        raise InputError(
            f"household.survey.poverty_line is {line:g}, and the median income is {middle:,.0f}. "
            "Give one person's line in the survey's money.",
            SETTINGS,
        )
    line = line or OF_MEDIAN * middle
    for measure, incomes in states.items():
        rate, gap = poverty(incomes, persons, line)
        figures = {"poverty_line": line, "poverty_pct": 100 * rate, "poverty_gap_pct": 100 * gap}
        figures |= {
            "gini_pct": 100 * gini(incomes, persons),
            "mean_income": persons @ incomes / persons.sum(),
        }
        yield from (("distribution", name, measure, value) for name, value in figures.items())


def _reconciliation(farms: pd.DataFrame, macro: pd.DataFrame, unit: float) -> Figures:
    """From the couples' total to the model's. The SAM gives all farms' income to households."""
    solved, family = farms["reason"] == "", farms["type"] != NON_FAMILY
    gains = farms["weight"] * farms["gain"].where(solved, farms["direct_gain"]) / unit
    whole, saving = macro["gain"].sum(), macro["saving"].sum()
    steps = {
        "couples": gains[solved].sum(),
        "not_solved": gains[family & ~solved].sum(),
        "non_family": gains[~family].sum(),
        "saving": saving,
        "unexplained": whole - gains.sum() - saving,
        "macro": whole,
    }
    yield from (("total", name, "gain", float(value)) for name, value in steps.items())
    for channel in (*CHANNELS, CONSUMER_PRICES, "direct_gain"):
        yield "channel", channel, "gain", farms["weight"] @ farms[channel] / unit
    yield "channel", "macro", "gain", macro["direct_gain"].sum()
