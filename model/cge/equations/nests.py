"""The one nest that serves production, land, labour, trade and utility."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import pyomo.core as pyo

from model.cge.equations.economy import Economy, times, total
from model.mcp.problem import Expression

Members = Mapping[str, tuple[Expression, Expression]]
"""Each member's base value and price index."""


class Nest:
    """A CES aggregate in calibrated share form. A negative elasticity makes it a CET.

    Members have base value shares `v_i` and price indices `p_i`. With elasticity `s`, the nest's
    price `P` solves `ln(A) / (1 - s) = 0` for `A = sum v_i (p_i / P)^(1 - s)`, and one unit of the
    nest takes `(P / p_i)^s` of each member's base quantity. That condition is linear in `ln P`,
    however far prices fall. The logarithm is written as `asinh((A - 1) (1 + 1 / A) / 2)`, and
    `A - 1` with `sinh`, which lose no precision near `s = 1`. So Cobb-Douglas needs no equations
    of its own. A constant elasticity of 0 gives Leontief's shorter ones, and None gives fixed
    proportions whose values and prices may be negative.
    """

    def __init__(
        self,
        economy: Economy,
        name: tuple[str, ...],
        members: Members,
        elasticity: Expression | None,
    ) -> None:
        self.value = total(value for value, _ in members.values())
        self.use: dict[str, Expression] = dict.fromkeys(members, 1.0)
        """Each member's quantity index when the nest's is 1."""
        if len(members) == 1:
            ((_, self.price),) = members.values()
            return
        if elasticity is None:
            self.price = self._mean_price(members)
            return
        kind, owner, *inner = name
        self.price = economy.price(f"{kind}_price", owner, *inner)
        description = f"the {' '.join(inner) or kind.replace('_', ' ')} price index of {owner}"
        if isinstance(elasticity, float) and elasticity == 0:
            gap = pyo.log(self.price / self._mean_price(members))
            economy.problem.pair(self.price, gap, description)
            return
        log_price, opposite = pyo.log(self.price), -elasticity
        half = (1 - elasticity + 1e-30) / 2
        sums, differences = [], []
        for member, (value, price) in members.items():
            relative = pyo.log(price) - log_price
            self.use[member] = pyo.exp(opposite * relative)
            power = half * relative
            root = pyo.exp(power)
            weighted = value * root
            sums.append(weighted * root)
            differences.append(weighted * pyo.sinh(power))
        mean, half_excess = total(sums) / self.value, total(differences) / self.value
        gap = -pyo.asinh(half_excess * (1 + 1 / mean)) / (2 * half)
        economy.problem.pair(self.price, gap, description)

    def _mean_price(self, members: Members) -> Expression:
        return total(times(value, price) for value, price in members.values()) / self.value

    @classmethod
    def of(
        cls,
        economy: Economy,
        name: tuple[str, ...],
        leaves: Members,
        inner: Mapping[str, "Nest"],
        elasticity: Expression | None,
    ) -> Self:
        """A nest that holds other nests. Its `use` reaches through to their members."""
        members = {**leaves, **{key: (nest.value, nest.price) for key, nest in inner.items()}}
        outer = cls(economy, name, members, elasticity)
        for key, nest in inner.items():
            use = outer.use.pop(key)
            outer.use |= {member: use * its for member, its in nest.use.items()}
        return outer


@dataclass(frozen=True, eq=False)
class Branch:
    """A part of a factor's tree. `allocate` takes the index of the quantity that reaches it."""

    value: Expression
    price: Expression
    allocate: Callable[[Expression], None]
