"""Factor markets (5.32 to 5.41) and land nests (5.1.2)."""

from model.cge.economy import LOWEST_PRICE, Economy, total
from model.cge.nests import Branch, Nest
from model.cge.set_aside import with_set_aside
from model.cge.settings import CONSUMER_PRICES
from model.mcp.problem import Expression
from sam_builder.accounts import code_of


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
        self.tree: Branch | None = None

    def state_costs(self) -> None:
        """State what the factor costs each user: `w_f - c_if`, as an index."""
        if self._below("branch", self.factor):
            self.tree = self._branch(self.factor)
            return
        self.price.setlb(LOWEST_PRICE)
        for user in (*self.users, *self.economy.benchmark.new_users(self.factor)):
            self._offer(user, self.price)

    def clear(self) -> None:
        """State the market conditions, and enter the users' payments in the ledger."""
        economy, factor = self.economy, self.factor
        owned = total(economy.supply[factor])
        supply = owned + economy.converted.get(factor, 0.0)
        if self.tree:
            economy.problem.pair(self.price, self.price - self.tree.price, f"the price of {factor}")
            self.tree.allocate(supply / self.base)
        else:
            excess = supply - total(economy.demand[factor].values())
            economy.problem.pair(self.price, excess / self.base, f"the market for {factor}")
            for user, quantity in economy.demand[factor].items():
                self._pay(user, self.price, quantity)
        economy.report.add("factor_supply", factor, owned)
        economy.report.add("factor_price", factor, self.price, weight=self.base)

    def _offer(self, user: str, price: Expression) -> None:
        net = price - self._subsidy(user)
        self.economy.factor_cost[user, self.factor] = net / self._base_cost(user)

    def _subsidy(self, user: str) -> Expression:
        return self.economy.value("factor_subsidy", user, self.factor) * self.economy.currency

    def _base_cost(self, user: str) -> Expression:
        return 1 - self.economy.initial("factor_subsidy", user, self.factor)

    def _pay(self, user: str, price: Expression, quantity: Expression) -> None:
        self.economy.pay(self.factor, user, price * quantity)
        self.economy.collect("factor_subsidy", user, -self._subsidy(user) * quantity, self.factor)

    def _below(self, family: str, nest: str) -> list[str]:
        return [child for parent, child in self.economy.calibration.index(family) if parent == nest]

    def _branch(self, name: str) -> Branch:
        if name not in self.users:
            return self._with_entrants(name, self._nest(name))
        planted = self._sector(name)
        if self.economy.has("idle_share", name, self.factor):
            return with_set_aside(self.economy, name, self.factor, planted)
        return planted

    def _nest(self, name: str) -> Branch:
        economy = self.economy
        branches = {child: self._branch(child) for child in self._below("branch", name)}
        if len(branches) == 1:
            return branches.popitem()[1]
        members = {child: (branch.value, branch.price) for child, branch in branches.items()}
        elasticity = economy.value("elasticity", "nest", code_of(name))
        nest = Nest(economy, ("land", name), members, -elasticity)

        def allocate(level: Expression) -> None:
            for child, branch in branches.items():
                branch.allocate(level * nest.use[child])

        return Branch(nest.value, nest.price, allocate)

    def _sector(self, user: str) -> Branch:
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
            self._report_land(user, rent, base)

        return Branch(base, rent, allocate)

    def _with_entrants(self, name: str, incumbents: Branch) -> Branch:
        """A CET gives no land to a crop that has none, so a new one rents it from the whole nest.

        It pays the nest's price, and a premium only if it takes all there is.
        """
        economy, factor = self.economy, self.factor
        if not (users := self._below("entry", name)):
            return incumbents
        premium = economy.money("entry_premium", name, start=0.0, lower=0)
        price = incumbents.price + premium
        for user in users:
            self._offer(user, price)

        def allocate(level: Expression) -> None:
            taken = {user: economy.demand[factor][user] for user in users}
            left = level - total(taken.values()) / incumbents.value
            economy.problem.pair(premium, left, f"what new activities leave of {name}")
            incumbents.allocate(left)
            for user, quantity in taken.items():
                self._pay(user, price, quantity)
                self._report_land(user, price, 0.0)

        return Branch(incumbents.value, price, allocate)

    def _report_land(self, user: str, rent: Expression, weight: Expression) -> None:
        if self.economy.is_land(self.factor):
            self.economy.report.add("land_use", user, self.economy.demand[self.factor][user])
            self.economy.report.add("land_rent", user, rent, weight=weight)


def convert_land(economy: Economy) -> None:
    """Land changes type only where it earns as much there, after the loss in converting it."""
    for source, into in economy.calibration.index("land_conversion"):
        gives = economy.value("land_conversion", source, into)
        share = economy.problem.variable("converted", source, start=0.0, lower=0)
        gain = gives * economy.prices[into] - economy.prices[source]
        economy.problem.pair(share, -gain, f"the conversion of {source} into {into}")
        users = economy.benchmark.received(into, "sector")
        quantity = share * total(economy.flow(into, user) for user in users)
        economy.converted[source] = -quantity
        economy.converted[into] = gives * quantity
        economy.pay(source, into, economy.prices[source] * quantity)
        economy.report.add("land_converted", source, quantity)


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
