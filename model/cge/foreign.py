"""The balance of payments with each partner, and what clears it."""

from model.cge.economy import Economy, total
from model.cge.factors import supply_endowment
from model.cge.settings import CONSUMER_PRICES
from model.mcp.problem import Expression


class Partners:
    """Partners lend a fixed sum in their own currency, and own home factors.

    By default their holdings are fixed (`capROW` in 5.35), and each exchange rate clears a balance.
    With `foreign_capital`, the rates between partners are fixed, and each partner's holding of that
    factor clears its balance instead (MEG-R, 61, 62 and 64). By Walras' law that leaves the total
    holding open, so it has a supply curve, which sets the one exchange rate that is left.
    """

    def __init__(self, economy: Economy) -> None:
        self.economy, self.names = economy, economy.benchmark.names("partner")
        self.capital = next((f for (f,) in economy.calibration.index("foreign_capital")), None)
        self._changes: dict[str, Expression] = {}
        self._holdings: list[Expression] = []

    def lend_and_own(self) -> None:
        """State the partners' saving and their supply of factors."""
        economy = self.economy
        for partner in self.names:
            saving = economy.accounts.only("saving")
            economy.pay(saving, partner, economy.flow(saving, partner) * economy.prices[partner])
            for factor in economy.benchmark.received(partner, "factor"):
                if factor != self.capital:
                    supply_endowment(economy, partner, factor)
            if self.capital:
                change = economy.problem.variable("holding", partner, start=0.0)
                holding = economy.flow(partner, self.capital) + change * self._trade(partner)
                economy.supply[self.capital].append(holding)
                economy.pay(partner, self.capital, economy.prices[self.capital] * holding)
                economy.report.add("foreign_capital", partner, holding)
                self._changes[partner] = change
                self._holdings.append(holding)

    def clear(self) -> None:
        """What each partner pays equals what it receives."""
        economy, pair = self.economy, self.economy.problem.pair
        for partner in self.names:
            rate, name = economy.prices[partner], f"the balance of payments with {partner}"
            surplus = economy.payments(partner) - economy.receipts(partner)
            surplus = surplus / (self._trade(partner) * rate)
            if self.capital:
                pair(self._changes[partner], -surplus, name)
            else:
                pair(rate, surplus, name)
            economy.report.add("exchange_rate", partner, rate)
        if self.capital:
            first, *others = (economy.prices[partner] for partner in self.names)
            for partner, rate in zip(self.names[1:], others, strict=True):
                pair(rate, rate - first, f"the exchange rate of {partner}")
            pair(first, self._excess_holdings(self.capital), f"foreigners' {self.capital}")

    def _excess_holdings(self, capital: str) -> Expression:
        economy = self.economy
        real_return = economy.prices[capital] / economy.prices[CONSUMER_PRICES]
        wanted = total(economy.flow(partner, capital) for partner in self.names)
        wanted = wanted * real_return ** economy.value("foreign_capital", capital)
        return (total(self._holdings) - wanted) / total(map(self._trade, self.names))

    def _trade(self, partner: str) -> Expression:
        """The base flows with a partner, which scale its balance."""
        flow, benchmark = self.economy.flow, self.economy.benchmark
        receipts = (flow(partner, n) for n in benchmark.received(partner, "sector", "factor"))
        return total([*receipts, *(flow(n, partner) for n in benchmark.paid(partner, "sector"))])
