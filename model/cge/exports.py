"""The two ways to export: along partners' demand curves, or through a CET at world prices."""

from model.cge.economy import Economy, total
from model.cge.nests import Nest
from model.mcp.problem import Expression

HOME = "@home"
"""The home market, among the partners in a nest."""


class Exports:
    """A good's sales abroad, and what they leave for the home market.

    `home_price` is what sales at home fetch. `price` is what producers get for a unit of output.
    """

    def __init__(self, economy: Economy, good: str, home_price: Expression) -> None:
        self.economy, self.good, self.home_price = economy, good, home_price
        self.abroad = {
            partner: economy.prices[partner] * economy.value("export_price", good, partner)
            for partner in economy.benchmark.received(good, "partner")
        }
        self.nest = None
        if economy.has("cet_exports", good):
            members = {p: (economy.flow(good, p), price) for p, price in self.abroad.items()}
            if economy.has("home_sales", good):
                members[HOME] = (economy.value("home_sales", good), home_price)
            elasticity = economy.value("elasticity", "exports", good)
            self.nest = Nest(economy, ("sales", good), members, -elasticity)
        self.price = self.nest.price if self.nest else home_price

    def sell(self, output: Expression, market_price: Expression) -> Expression:
        """Enter the exports in the ledger, and return the supply to the home market."""
        economy, good = self.economy, self.good
        if self.nest:
            # MEG-R, 45 to 47.
            level = output / self.nest.value
            sold = {p: economy.flow(good, p) * level * self.nest.use[p] for p in self.abroad}
            prices, left = self.abroad, 0.0
            if HOME in self.nest.use:
                left = economy.value("home_sales", good) * level * self.nest.use[HOME]
        else:
            # MEG-Ismea, 5.26: demand falls with the home price in the partner's currency.
            elasticity = economy.value("elasticity", "exports", good)
            sold = {
                partner: economy.flow(good, partner) * (price / market_price) ** elasticity
                for partner, price in self.abroad.items()
            }
            prices, left = dict.fromkeys(sold, market_price), output - total(sold.values())
        for partner, quantity in sold.items():
            economy.pay(good, partner, prices[partner] * quantity)
            economy.report.add("exports", good, quantity, partner)
        economy.real_gdp += sold.values()
        return left
