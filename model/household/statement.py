"""The household while it is being stated: what its equations share."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyomo.core as pyo

from model.household.households import Households
from model.household.slopes import Slopes
from model.household.variables import Row
from model.mcp.problem import Expression, Key, Problem

BASE = "base_"
"""Marks the parameters that hold a household's SAM."""


class Statement:
    """The problem, with the `base` SAM and every exogenous variable and slope as parameters.

    Prices and quantities are indices that are 1 in the base. Their logarithms vanish there, so each
    intercept is the base value of its equation, which is the calibration of (65) and (66).
    """

    def __init__(self, households: Households, slopes: Slopes) -> None:
        self.problem = Problem()
        self.slopes = slopes
        self.base = {key: self.given(BASE + key[0], *key[1:]) for key in households.amounts}
        self.amounts: dict[Key, Expression] = {}
        """The SAM of the solution, at its prices."""
        self.report: dict[Row, Expression] = {}

    def given(self, *key: str) -> Expression:
        """A parameter with a value for each household."""
        return self.problem.parameter(*key, value=1.0)

    def logs(self, family: str, names: Iterable[str], *spouse: str) -> dict[str, Expression]:
        """The logarithms of exogenous indices."""
        return {name: pyo.log(self.given(family, *spouse, name)) for name in names}

    def slope(self, *key: str, otherwise: Expression = 0.0) -> Expression:
        """A slope, if the table has it."""
        return (
            self.problem.parameter(*key, value=self.slopes[key])
            if key in self.slopes
            else otherwise
        )

    def times(self, logs: Mapping[str, Expression], *start: str) -> Expression:
        """The sum of logarithms, each times the slope whose key ends in its name."""
        return weighted({name: self.slope(*start, name) for name in logs}, logs)

    def between(
        self, first: Mapping[str, Expression], second: Mapping[str, Expression], *start: str
    ) -> Expression:
        """The double sum of a translog."""
        return weighted({name: self.times(second, *start, name) for name in first}, first)


def weighted(weights: Mapping[str, Any], values: Mapping[str, Expression]) -> Expression:
    """A sum of products, without those whose weight is the constant zero."""
    return pyo.quicksum(
        weight * values[name]
        for name, weight in weights.items()
        if not (isinstance(weight, int | float) and weight == 0)
    )


def shares_of(values: Mapping[str, Expression]) -> dict[str, Expression]:
    """Each value over their sum."""
    whole = pyo.quicksum(values.values())
    return {name: value / whole for name, value in values.items()}
