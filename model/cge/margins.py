"""Trade and transport margins: services that each unit of a good needs to reach its buyers."""

from model.cge.economy import Economy, total
from model.cge.nests import basket, buy_basket


class Margin:
    """One margin account. It buys its services in fixed proportions."""

    def __init__(self, economy: Economy, name: str) -> None:
        self.economy, self.name = economy, name
        self.price = economy.prices[name] = economy.price("margin_price", name)
        self.level = economy.problem.variable("margin", name)

    def buy_services(self) -> None:
        """State its price and its demand, once the goods have their prices."""
        services = basket(self.economy, "margin_services", self.name, None)
        buy_basket(self.economy, services, self.name, self.level)
        self.base = services.value
        self.economy.problem.pair(
            self.price, self.price - services.price, f"the price of {self.name}"
        )

    def clear(self) -> None:
        """State its market, once the goods have made their demands."""
        needed = total(self.economy.demand[self.name].values()) / self.base
        self.economy.problem.pair(self.level, self.level - needed, f"the market for {self.name}")
