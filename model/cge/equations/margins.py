"""Trade and transport margins: services that each unit of a good needs to reach its buyers."""

from model.cge.equations.economy import Economy, total
from model.cge.equations.purchases import Basket
from model.mcp.problem import Expression


class Margin:
    """A margin account, which buys services in fixed proportions, or a service that goods buy."""

    def __init__(self, economy: Economy, name: str) -> None:
        self.economy, self.name = economy, name
        self.price = economy.prices[name] = economy.price("margin_price", name)
        self.level = economy.problem.variable("margin", name)

    def buy_services(self) -> None:
        """State its price and its demand, once the goods have their prices."""
        economy, name = self.economy, self.name
        if economy.benchmark.roles[name] == "margin":
            services = Basket(economy, "margin_services", name, None)
            services.buy(self.level)
            self.base, price = services.value, services.price
        else:
            goods = economy.benchmark.received(name, "commodity")
            self.base = total(economy.flow(name, good) for good in goods)
            economy.demand[name]["@margins"] = self.base * self.level
            price = economy.purchaser_price[name]
        economy.problem.pair(self.price, self.price - price, f"the price of the margin {name}")

    def clear(self) -> None:
        """State its market, once the goods have made their demands."""
        needed = total(self.economy.carried[self.name]) / self.base
        description = f"the market for the margin {self.name}"
        self.economy.problem.pair(self.level, self.level - needed, description)


class Carriage:
    """The margins that a unit of a good needs on one channel, or as part of the composite."""

    def __init__(self, economy: Economy, good: str, channel: str) -> None:
        self.economy, self.good = economy, good
        self._rates = {
            name: economy.value("margin_rate", good, channel, name)
            for name in economy.under("margin_rate", good, channel)
        }
        self.markup = 1 + total(self._rates.values())
        """A unit's base value with its margins."""
        self.cost = total(rate * economy.prices[name] for name, rate in self._rates.items())

    def delivered(self, price: Expression) -> Expression:
        """The index of the price with margins."""
        return (price + self.cost) / self.markup

    def carry(self, quantity: Expression) -> None:
        """Demand the margins on a quantity, and pay for them."""
        for name, rate in self._rates.items():
            self.economy.carried[name].append(rate * quantity)
            self.economy.pay(name, self.good, self.economy.prices[name] * rate * quantity)
