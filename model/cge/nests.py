"""The one nest that serves production, land, labour, trade and utility."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pyomo.core as pyo

from model.cge.economy import Economy, total
from model.mcp.problem import Expression


class Nest:
    """A CES aggregate in calibrated share form. A negative elasticity makes it a CET.

    Members have base value shares `v_i` and price indices `p_i`. With elasticity `s`, the nest's
    price `P` solves `ln(A) / (1 - s) = 0` for `A = sum v_i (p_i / P)^(1 - s)`, and one unit of the
    nest takes `(P / p_i)^s` of each member's base quantity. That condition is linear in `ln P`,
    however far prices fall. The logarithm is written as `asinh((A - 1) (1 + 1 / A) / 2)`, and
    `A - 1` with `sinh`, which lose no precision near `s = 1`. So Leontief and Cobb-Douglas need
    no equations of their own. An elasticity of None gives fixed proportions whose prices may be
    negative.
    """

    def __init__(
        self,
        economy: Economy,
        name: tuple[str, str],
        members: Mapping[str, tuple[Expression, Expression]],
        elasticity: Expression | None,
    ) -> None:
        self.value = total(value for value, _ in members.values())
        self.use: dict[str, Expression] = dict.fromkeys(members, 1.0)
        """Each member's quantity index when the nest's is 1."""
        if len(members) == 1:
            ((_, self.price),) = members.values()
            return
        if elasticity is None:
            self.price = total(value * price for value, price in members.values()) / self.value
            return
        kind, owner = name
        self.price = economy.price(f"{kind}_price", owner)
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
        economy.problem.pair(
            self.price,
            -pyo.asinh(half_excess * (1 + 1 / mean)) / (2 * half),
            f"the {kind.replace('_', ' ')} price index of {owner}",
        )


@dataclass(frozen=True, eq=False)
class Branch:
    """A part of a factor's tree. `allocate` takes the index of the quantity that reaches it."""

    value: Expression
    price: Expression
    allocate: Callable[[Expression], None]


def basket(economy: Economy, kind: str, buyer: str, elasticity: Expression | None) -> Nest:
    """The nest of the goods that an account buys in the base."""
    members = {
        good: (economy.flow(good, buyer), economy.purchaser_price[good])
        for good in economy.benchmark.paid(buyer, "sector")
    }
    return Nest(economy, (kind, buyer), members, elasticity)


def buy_basket(economy: Economy, nest: Nest, buyer: str, level: Expression) -> None:
    """Buy `level` times the base amount of a basket (5.3, 5.11, 5.17, 5.24)."""
    for good, use in nest.use.items():
        economy.buy(good, buyer, economy.flow(good, buyer) * level * use)
