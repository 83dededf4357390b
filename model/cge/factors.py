"""Factor markets (5.32 to 5.41), land nests (5.1.2) and set-aside (5.4, 5.5)."""

from collections.abc import Callable
from dataclasses import dataclass

from model.cge.economy import LOWEST_PRICE, Economy, total
from model.cge.nests import Nest
from model.cge.settings import CONSUMER_PRICES
from model.mcp.problem import Expression
from sam_builder.accounts import code_of


@dataclass(frozen=True, eq=False)
class _Branch:
    """A part of a factor's tree. `allocate` takes the index of the quantity that reaches it."""

    value: Expression
    price: Expression
    allocate: Callable[[Expression], None]


class FactorMarket:
    """One factor: its prices are stated first, and it is cleared once its users are known.

    A mobile factor has one price. Any other is shared among sectors by a tree of CET nests, and
    has a market and a price in each.
    """

    def __init__(self, economy: Economy, factor: str) -> None:
        self.economy, self.factor = economy, factor
        self.users = list(economy.benchmark.received(factor, "sector"))
        self.base = total(economy.flow(factor, user) for user in self.users)
        self.price = economy.prices[factor] = economy.price("factor_price", factor)
        self.tree: _Branch | None = None

    def state_costs(self) -> None:
        """State what the factor costs each user: `w_f - c_if`, as an index."""
        if self._children(self.factor):
            self.tree = self._branch(self.factor)
            return
        self.price.setlb(LOWEST_PRICE)
        for user in self.users:
            net = self.price - self._subsidy(user)
            self.economy.factor_cost[user, self.factor] = net / self._base_cost(user)

    def clear(self) -> None:
        """State the market conditions, and enter the users' payments in the ledger."""
        economy, factor = self.economy, self.factor
        supply = total(economy.supply[factor])
        if self.tree:
            economy.problem.pair(self.price, self.price - self.tree.price, f"the price of {factor}")
            self.tree.allocate(supply / self.base)
        else:
            excess = supply - total(economy.demand[factor].values())
            economy.problem.pair(self.price, excess / self.base, f"the market for {factor}")
            for user, quantity in economy.demand[factor].items():
                self._pay(user, self.price, quantity)
        economy.report.add("factor_supply", factor, supply)
        economy.report.add("factor_price", factor, self.price, weight=self.base)

    def _subsidy(self, user: str) -> Expression:
        return self.economy.value("factor_subsidy", user, self.factor) * self.economy.currency

    def _base_cost(self, user: str) -> Expression:
        return 1 - self.economy.initial("factor_subsidy", user, self.factor)

    def _pay(self, user: str, price: Expression, quantity: Expression) -> None:
        self.economy.pay(self.factor, user, price * quantity)
        self.economy.collect("factor_subsidy", user, -self._subsidy(user) * quantity, self.factor)

    def _children(self, nest: str) -> list[str]:
        return [
            child for parent, child in self.economy.calibration.index("branch") if parent == nest
        ]

    def _branch(self, name: str) -> _Branch:
        economy = self.economy
        if name in self.users:
            planted = self._sector(name)
            idle = economy.has("idle_share", name, self.factor)
            return self._set_aside(name, planted) if idle else planted
        branches = {child: self._branch(child) for child in self._children(name)}
        if len(branches) == 1:
            return branches.popitem()[1]
        members = {child: (branch.value, branch.price) for child, branch in branches.items()}
        elasticity = economy.value("elasticity", "nest", code_of(name))
        nest = Nest(economy, ("land", name), members, -elasticity)

        def allocate(level: Expression) -> None:
            for child, branch in branches.items():
                branch.allocate(level * nest.use[child])

        return _Branch(nest.value, nest.price, allocate)

    def _sector(self, user: str) -> _Branch:
        """A sector's own market. Its variable is the user's cost, which stays positive."""
        economy, factor = self.economy, self.factor
        base = economy.value("factor_in_use", user, factor)
        cost = economy.price("factor_cost", user, factor, lower=LOWEST_PRICE)
        economy.factor_cost[user, factor] = cost
        rent = cost * self._base_cost(user) + self._subsidy(user)

        def allocate(level: Expression) -> None:
            excess = level - economy.demand[factor][user] / base
            economy.problem.pair(cost, excess, f"the market for {factor} in {user}")
            self._pay(user, rent, base * level)
            if economy.has("elasticity", "nest", code_of(factor)):
                economy.report.add("land_use", user, economy.demand[factor][user])
                economy.report.add("land_rent", user, rent, weight=base)

        return _Branch(base, rent, allocate)

    def _set_aside(self, user: str, planted: _Branch) -> _Branch:
        """`LandT` is a CET of planted and idle land, with a floor on the idle share of its area.

        The floor's shadow price acts as a premium on idle hectares that planted ones pay for.
        Prices here are per hectare, as multiples of the sector's mean rent in the base.
        """
        economy, value, initial = self.economy, self.economy.value, self.economy.initial
        share, base = value("idle_share", user, self.factor), economy.flow(self.factor, user)
        floor, rent = value("set_aside_floor", user), value("planted_rent", user)
        payment = value("set_aside_payment", user) * economy.currency
        base_shadow = value("set_aside_cost", user)
        shadow = economy.money("set_aside_shadow", user, start=base_shadow, lower=0)
        base_planted = rent - base_shadow * initial("set_aside_floor", user)
        base_idle = initial("set_aside_payment", user) + base_shadow * (
            1 - initial("set_aside_floor", user)
        )
        idle_price = payment + shadow * (1 - floor) + LOWEST_PRICE * economy.currency
        members = {
            "planted": (
                (1 - share) * base_planted,
                (rent * planted.price - shadow * floor) / base_planted,
            ),
            "idle": (share * base_idle, idle_price / (base_idle + LOWEST_PRICE)),
        }
        nest = Nest(economy, ("set_aside", user), members, -value("elasticity", "set_aside"))
        idle_area = share * nest.use["idle"]
        idle_share = idle_area / (idle_area + (1 - share) * nest.use["planted"])
        economy.problem.pair(shadow, idle_share - floor, f"the set-aside floor of {user}")
        economy.report.add("set_aside_share", user, idle_share, weight=base)
        economy.report.add("set_aside_cost", user, shadow, weight=base)

        def allocate(level: Expression) -> None:
            planted.allocate(level * nest.use["planted"])
            paid = base * payment * idle_area * level
            economy.pay(self.factor, user, paid)
            economy.collect("set_aside_payment", user, -paid, self.factor)

        return _Branch(base, nest.price, allocate)


def supply_endowment(economy: Economy, owner: str, factor: str) -> Expression:
    """Supply an owner's factor, and return what it earns.

    Supply is fixed, unless it has an elasticity to its real return, as herds do (5.21).
    """
    price = economy.prices[factor]
    quantity = economy.flow(owner, factor) * economy.value("endowment", owner, factor)
    if economy.has("elasticity", "supply", code_of(factor)):
        elasticity = economy.value("elasticity", "supply", code_of(factor))
        quantity = quantity * (price / economy.prices[CONSUMER_PRICES]) ** elasticity
    economy.supply[factor].append(quantity)
    economy.pay(owner, factor, price * quantity)
    return price * quantity
