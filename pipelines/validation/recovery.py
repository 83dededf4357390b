"""Recover the collective household's slopes from the non-professional columns of Tables 5 to 7.

The paper takes its slopes from an estimation that it does not print. The professional columns are
never read here.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from assets.study.definition import Study
from assets.study.file import load_study
from assets.study.households import shocks_of, table_of
from assets.study.inputs import read_plain_sam
from model import HouseholdModel
from model.household import ledger
from model.household.from_sams import households_from_sams
from model.household.households import Households
from model.household.ledger import DOMESTIC_GOOD, FAMILY_LABOUR, HUSBAND, LEISURE, SPOUSES, WIFE
from model.household.shocks import in_the_base, shocked
from model.household.slopes import KINDS
from model.mcp.problem import Key
from pipelines.examples import example_folder
from pipelines.validation.comparison import paper_table
from sam_builder.sam import Array

EXAMPLE, FITTED, HELD_OUT = "farm-households", "non_professional", "professional"
MISPRINTS = {
    (FITTED, "wife_wage", ("profit", "", "")): 1.86,
    (HELD_OUT, "nonlabour_income", ("input_demand", "", "materials")): -0.99,
}
"""Figures that contradict the rest of their own column, and how they are read."""
ASSUMED: dict[Key, float] = {("cost_factor", "land"): -0.2, ("cost_factor", "capital"): -0.1}
"""Slopes that no experiment touches, and without which land and capital could not be shocked."""
_STEP = 1e-6


def printed(household: str) -> pd.DataFrame:
    """A household's columns of Tables 5 to 7, by scenario, with the misprints corrected.

    The paper gives a change in off-farm work as a percentage of the new hours, as its other hours
    show. Here it is one of the base hours. Where those are zero, the figures are hours.
    """
    table = paper_table("collective/t5_7_experiments").reset_index().fillna("")
    table = table.set_index(["variable", "spouse", "item"]).filter(regex=f"^{household}/")
    table = table.rename(columns=lambda name: name.partition("/")[2])
    for (whose, scenario, row), value in MISPRINTS.items():
        if whose == household:
            table.loc[table.index == row, scenario] = value
    if household == FITTED:
        work = table.index.get_level_values(0) == "off_farm_work"
        table[work] /= 1 - table[work] / 100
    return table


def household_of(study: Study, name: str) -> Households:
    """One of a study's types."""
    assert study.household is not None
    return households_from_sams(
        {name: read_plain_sam(study, table_of(name))}, study.household.types
    )


@dataclass(frozen=True, eq=False)
class Recovery:
    """The fitted slopes, how many numbers were `free`, and each figure's error in points."""

    slopes: dict[Key, float]
    free: int
    errors: Array

    @property
    def largest_error(self) -> float:
        """In percentage points."""
        return float(np.abs(self.errors).max())

    @property
    def table(self) -> pd.DataFrame:
        """As a study's table, with one of each symmetric pair."""
        return _as_table(self.slopes).assign(
            status=["derived" if _is_fitted(key) else "assumed" for key in _listed(self.slopes)]
        )


@cache
def recover(shift: float | None = 0.0) -> Recovery:
    """Least squares on every printed figure, under adding-up, homogeneity and symmetry.

    `shift` is the one number that the figures leave open: see `_index_weights`. With `None`, the
    price index of (58) is held to the household's budget shares.
    """
    study = load_study(example_folder(EXAMPLE))
    household, paper = household_of(study, FITTED), printed(FITTED)
    size = 29 if shift is None else 31
    trials = size + 1  # A point, and a step from it in each direction.
    count = trials * len(paper.columns)
    amounts = {key: np.repeat(each, count) for key, each in household.amounts.items()}
    copies = Households(pd.RangeIndex(count), amounts)
    start = [1e-3] * size
    model = HouseholdModel(copies, _as_table(_slopes(start, household, shift)), study.household)
    base = in_the_base(household, model.slopes)
    each = [shocked(base, household, shocks_of(study, name), name) for name in paper]
    exogenous = {key: np.tile(np.ravel([one[key] for one in each]), trials) for key in base}

    @lru_cache(maxsize=1)
    def errors(*point: float) -> Array:
        points = np.repeat(point + _STEP * np.eye(trials, size, -1), len(paper.columns), axis=0)
        slopes = _slopes(list(points.T), household, shift)
        found = model.solve_at(exogenous | {k: v for k, v in slopes.items() if k not in ASSUMED})
        changes = (100 * (found.value - found.base) / found.base.abs())[paper.index]
        gaps: Array = changes.to_numpy().reshape(trials, -1) - paper.T.to_numpy().ravel()
        return gaps

    fit = least_squares(
        lambda point: errors(*point)[0],
        start,
        lambda point: (errors(*point)[1:] - errors(*point)[0]).T / _STEP,
        method="lm",
    )
    return Recovery(_slopes(fit.x.tolist(), household, shift), size, fit.fun)


def _slopes(free: list[Any], household: Households, shift: float | None) -> dict[Key, Any]:
    """Every slope, from the free numbers or arrays. The last input and good close each sum."""
    numbers = iter(free)

    def adding_to(total: float, names: list[str]) -> dict[str, float]:
        values = {name: next(numbers) for name in names[:-1]}
        return values | {names[-1]: total - sum(values.values())}

    slopes: dict[Key, float] = {("cost_factor", FAMILY_LABOUR): next(numbers), **ASSUMED}
    for name, value in adding_to(0.0, household.inputs).items():
        slopes["input_factor", name, FAMILY_LABOUR] = value
    slopes["domestic_wages",] = next(numbers)
    sharing = [("sharing_wage", HUSBAND), ("sharing_wage", WIFE), ("sharing_income",)]
    slopes |= {key: next(numbers) for key in sharing}
    slopes |= {
        ("sharing_price", one): -sum(map(slopes.__getitem__, sharing)) / 2 for one in SPOUSES
    }
    goods = household.goods
    for spouse in SPOUSES:
        for good, value in adding_to(0.0, [DOMESTIC_GOOD, LEISURE, *goods]).items():
            slopes["demand_income", spouse, good] = value
        at_home = adding_to(0.0, [DOMESTIC_GOOD, LEISURE, *goods])
        leisure = adding_to(-at_home[LEISURE], [LEISURE, *goods])
        pairs = {(DOMESTIC_GOOD, good): value for good, value in at_home.items()}
        pairs |= {(LEISURE, good): value for good, value in leisure.items()}
        # No experiment moves a market good's price, so only these rows' sums are known.
        left = {good: at_home[good] + leisure[good] for good in goods}
        pairs |= {(a, b): -left[a] * left[b] / sum(left.values()) for a in goods for b in goods}
        for (a, b), value in pairs.items():
            slopes["demand_price", spouse, a, b] = slopes["demand_price", spouse, b, a] = value
        if shift is not None:
            effects = ledger.family(slopes, "demand_income", spouse)
            weights = _index_weights(household, spouse, effects, next(numbers), shift)
            slopes |= {("index_weight", spouse, good): value for good, value in weights.items()}
    return slopes


def _index_weights(
    household: Households, spouse: str, effects: dict[str, float], distance: float, shift: float
) -> dict[str, float]:
    """The weights nearest to the budget shares, by chi-squared, among those that fit equally well.

    The figures tell only how far the weights lie from the shares in one direction. A `shift` moves
    them along the income `effects`, which the price slopes then undo to the first order.
    """
    spent = {good: each.item() for good, each in ledger.budget(household.amounts, spouse).items()}
    shares = {good: value / sum(spent.values()) for good, value in spent.items()}
    direction = {DOMESTIC_GOOD: effects[LEISURE], LEISURE: -effects[DOMESTIC_GOOD]}
    mean = sum(shares[good] * value for good, value in direction.items())
    return {
        good: share * (1 + distance * (direction.get(good, 0.0) - mean)) + shift * effects[good]
        for good, share in shares.items()
    }


def _listed(slopes: dict[Key, float]) -> list[Key]:
    return [key for key in slopes if not KINDS[key[0]].symmetric or key[-2] <= key[-1]]


def _is_fitted(key: Key) -> bool:
    among_goods = key[0] in ("demand_price", "index_weight") and not {DOMESTIC_GOOD, LEISURE} & {
        *key
    }
    return not (key in ASSUMED or among_goods or key[0] == "sharing_price")


def _as_table(slopes: dict[Key, float]) -> pd.DataFrame:
    rows = [
        (*(key[0], *[""] * (not KINDS[key[0]].by_spouse), *key[1:], "", "")[:4], slopes[key])
        for key in _listed(slopes)
    ]
    return pd.DataFrame(rows, columns=["slope", "spouse", "first", "second", "value"])


@click.command()
@click.argument("path", type=click.Path(dir_okay=False, path_type=Path))
def main(path: Path) -> None:
    """Write the recovered slopes to PATH."""
    recover().table.to_csv(path, index=False, float_format="%.5f", lineterminator="\n")


if __name__ == "__main__":
    main()
