"""Goods markets and imports (5.27 to 5.31), and intervention prices (5.6)."""

from model.cge.economy import LOWEST_PRICE, Economy, total
from model.cge.exports import HOME, Exports
from model.cge.nests import Nest
from model.mcp.problem import Expression
from sam_builder.accounts import code_of


class GoodMarket:
    """One good: its prices are stated first, and it is cleared once its buyers are known.

    Buyers take an Armington composite `X` of the home good and each partner's. Where the country
    is small, one partner's good is a perfect substitute for the home good instead: its import is
    zero or more, and caps the home price (5.29).
    """

    def __init__(self, economy: Economy, good: str) -> None:
        self.economy, self.good = economy, good
        calibration, value = economy.calibration, economy.value
        self.producers = [a for (a,) in calibration.index("base_output") if code_of(a) == good]
        partners = [p for g, p in calibration.index("import_duty") if g == good]
        self.substitute = next(
            (p for p in partners if economy.has("perfect_substitute", good, p)), None
        )
        self.premium = None
        if self.producers:
            self.price = fetched = economy.price("domestic_price", good, lower=LOWEST_PRICE)
            if self.substitute and economy.has("intervention_price", good):
                self.premium = economy.money("intervention_premium", good, start=0.0, lower=0)
                fetched = self.price + self.premium
            self.exports = Exports(economy, good, fetched)
            economy.producer_price[good] = self.exports.price
        self.margins = {m: economy.flow(m, good) for m in economy.benchmark.paid(good, "margin")}
        self.landed = {
            p: economy.flow(p, good) * (1 + economy.initial("import_duty", good, p))
            for p in partners
        }
        self.home = value("home_sales", good) if economy.has("home_sales", good) else 0.0
        self.nest = None
        if economy.has("base_composite", good):
            members = {
                p: (self.landed[p], self._import_price(p)) for p in partners if p != self.substitute
            }
            if economy.has("home_sales", good) or economy.has("flow", self.substitute or "", good):
                self.home = self.home + self.landed.get(self.substitute or "", 0.0)
                members[HOME] = (self.home, self.price)
            self.nest = Nest(
                economy, ("composite", good), members, value("elasticity", "imports", good)
            )
            wedge = (1 + value("product_tax", good)) / (1 + economy.initial("product_tax", good))
            self.delivered = self.nest.price
            if self.margins:
                cost = total(v * economy.prices[m] for m, v in self.margins.items())
                base = value("base_composite", good)
                self.delivered = (base * self.nest.price + cost) / self._with_margins()
            economy.purchaser_price[good] = self.delivered * wedge

    def clear(self) -> None:
        """State the market conditions, and enter trade and its taxes in the ledger."""
        economy, good = self.economy, self.good
        home_demand = self._composite(self.nest) if self.nest else 0.0
        if not self.producers:
            return
        running = (name for name in self.producers if not economy.benchmark.is_new(name))
        scale = total(economy.value("base_output", activity) for activity in running)
        output = total(economy.supply[good])
        supply = self.exports.sell(output, self.price)
        sales = home_demand - self._perfect_substitute(scale)
        excess = supply - sales - self._public_stock(supply if self.exports.nest else output, scale)
        if self.exports.nest and not economy.has("home_sales", good) and not self.substitute:
            excess = (self.price - self.exports.price) * scale  # No one trades it at home.
        economy.problem.pair(self.price, excess / scale, f"the market for home-produced {good}")
        economy.report.add("price", good, self.exports.price)
        economy.report.add("domestic_price", good, self.price)
        economy.report.add("domestic_sales", good, sales)

    def _with_margins(self) -> Expression:
        """The base value of the composite, delivered to its buyers."""
        return total([self.economy.value("base_composite", self.good), *self.margins.values()])

    def _world_price(self, partner: str) -> Expression:
        return self.economy.prices[partner] * self.economy.value("import_price", self.good, partner)

    def _import_price(self, partner: str) -> Expression:
        """`Prow EXR (1 + tau_m)`, as an index."""
        key = ("import_duty", self.good, partner)
        wedge = (1 + self.economy.value(*key)) / (1 + self.economy.initial(*key))
        return self._world_price(partner) * wedge

    def _import(self, partner: str, quantity: Expression) -> None:
        economy, good = self.economy, self.good
        cost = self._world_price(partner) * quantity
        economy.pay(partner, good, cost)
        economy.collect(
            "import_duty", good, economy.value("import_duty", good, partner) * cost, partner
        )
        economy.real_gdp.append(-quantity)
        economy.report.add("imports", good, quantity, partner)

    def _composite(self, nest: Nest) -> Expression:
        """The composite meets all demand at home (5.31). Returns its call on the home good."""
        economy, good = self.economy, self.good
        base = self._with_margins()
        level = economy.problem.variable("composite", good)
        bought = total(economy.demand[good].values()) / (1 + economy.initial("product_tax", good))
        economy.problem.pair(level, level - bought / base, f"the market for composite {good}")
        economy.collect(
            "product_tax", good, economy.value("product_tax", good) * self.delivered * base * level
        )
        for margin, value in self.margins.items():
            economy.demand[margin][good] = value * level
            economy.pay(margin, good, economy.prices[margin] * value * level)
        for partner, use in nest.use.items():
            if partner != HOME:
                self._import(partner, economy.flow(partner, good) * level * use)
        economy.report.add("composite", good, economy.value("base_composite", good) * level)
        economy.report.add("composite_price", good, nest.price)
        return self.home * level * nest.use.get(HOME, 0.0)

    def _perfect_substitute(self, scale: Expression) -> Expression:
        economy, good, partner = self.economy, self.good, self.substitute
        if partner is None:
            return 0.0
        share = economy.problem.variable(
            "import_share", good, start=self.landed[partner] / scale, lower=0
        )
        economy.problem.pair(
            share,
            self._import_price(partner) - self.price,
            f"the cap that imports from {partner} put on the price of {good}",
        )
        self._import(partner, share * scale / (1 + economy.initial("import_duty", good, partner)))
        return share * scale

    def _public_stock(self, offered: Expression, scale: Expression) -> Expression:
        """The government buys `Dstock` only where the price would fall below its floor (5.6).

        If imports cap the price below the floor, it buys the whole crop and no more, and
        producers get a premium over the market price. Once purchases reach a limit, the price
        falls through the floor.
        """
        economy, good = self.economy, self.good
        if not economy.has("intervention_price", good):
            return 0.0
        price = self.exports.home_price
        limited = economy.has("intervention_limit", good)
        share = economy.problem.variable(
            "stock_share", good, start=0.0, lower=0, upper=1 if limited else None
        )
        floor = economy.value("intervention_price", good) * economy.currency
        economy.problem.pair(share, price - floor, f"the intervention price of {good}")
        stock = share * scale * (economy.value("intervention_limit", good) if limited else 1.0)
        if self.premium is not None:
            unsold = (offered - stock) / scale
            economy.problem.pair(self.premium, unsold, f"the limit on public stocks of {good}")
        economy.pay(good, economy.accounts.only("government"), price * stock)
        economy.real_gdp.append(stock)
        economy.report.add("public_stock", good, stock)
        economy.report.add("public_stock_cost", good, price * stock)
        return stock
