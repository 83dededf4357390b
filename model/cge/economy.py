"""The model while it is being stated: what the families of equations share."""

from collections import defaultdict
from collections.abc import Iterable

import pyomo.core as pyo

from model.cge.calibration import Calibration
from model.cge.variables import Report
from model.mcp.problem import Expression, Key, Problem
from sam_builder.accounts import code_of
from sam_builder.sam import Cell

INITIAL = "initial_"
"""Marks the copy of an instrument that keeps its calibrated value in a scenario."""

LOWEST_PRICE = 1e-12
"""Stands for zero, the price of a factor or good in excess supply, whose logarithm is needed."""


def total(terms: Iterable[Expression]) -> Expression:
    """A sum of expressions."""
    return pyo.quicksum(terms)


class Economy:
    """The problem, its prices, the demands made on each market, and a ledger of every payment.

    Prices and activity levels are indices, equal to 1 in the base. Quantities are values at base
    prices. The ledger gives the budgets of government, saving and partners, and a solution's SAM.
    """

    def __init__(self, calibration: Calibration) -> None:
        self.calibration = calibration
        self.accounts, self.benchmark = calibration.accounts, calibration.benchmark
        self.problem = Problem()
        self.report = Report()
        self.nominal: list[Key] = []
        self.prices: dict[str, Expression] = {}
        """By factor, partner, margin, government and `cpi`."""
        self.producer_price: dict[str, Expression] = {}
        self.purchaser_price: dict[str, Expression] = {}
        self.factor_cost: dict[tuple[str, str], Expression] = {}
        """By activity and factor: the price to the user, net of subsidy."""
        self.demand: dict[str, dict[str, Expression]] = defaultdict(dict)
        """By good, margin or factor, then by buyer."""
        self.supply: dict[str, list[Expression]] = defaultdict(list)
        self.converted: dict[str, Expression] = {}
        """By factor: what it gains from another type of land, or loses to one."""
        self.real_gdp: list[Expression] = []
        self.value_added: list[tuple[Expression, Expression]] = []
        """Each activity's real value added, in the base and now."""
        self.ledger: dict[Cell, Expression] = {}

    def has(self, *key: str) -> bool:
        """Whether the calibration holds this parameter."""
        return key in self.calibration.parameters

    def value(self, *key: str) -> Expression:
        """A parameter, which a scenario or a new calibration may change."""
        return self.problem.parameter(*key, value=self.calibration.parameters[key])

    def initial(self, family: str, *index: str) -> Expression:
        """An instrument's calibrated value."""
        value = self.calibration.parameters[family, *index]
        return self.problem.parameter(INITIAL + family, *index, value=value)

    def flow(self, receiver: str, payer: str) -> Expression:
        """A cell of the benchmark SAM, or of the column that a new activity would have."""
        family = "technology" if self.benchmark.is_new(payer) else "flow"
        return self.value(family, receiver, payer) if self.has(family, receiver, payer) else 0.0

    def is_land(self, factor: str) -> bool:
        """Whether a factor moves among sectors through nests."""
        return self.has("elasticity", "nest", code_of(factor))

    def price(self, *key: str, lower: float | None = None) -> Expression:
        """A new price index."""
        self.nominal.append(key)
        return self.problem.variable(*key, lower=lower, logarithmic=True)

    def money(self, *key: str, start: Expression, lower: float | None = None) -> Expression:
        """A new variable that moves with the price level but need not be positive."""
        self.nominal.append(key)
        return self.problem.variable(*key, start=start, lower=lower)

    @property
    def currency(self) -> Expression:
        """The price that fixed amounts of money, such as a payment per hectare, are indexed to."""
        return self.prices[self.calibration.index("policy_currency")[0][0]]

    def pay(self, receiver: str, payer: str, amount: Expression) -> None:
        """Enter a payment in the ledger."""
        cell = (receiver, payer)
        self.ledger[cell] = self.ledger[cell] + amount if cell in self.ledger else amount

    def buy(self, good: str, buyer: str, quantity: Expression) -> None:
        """Demand a composite good, and pay for it."""
        self.demand[good][buyer] = quantity
        self.pay(good, buyer, self.purchaser_price[good] * quantity)

    def collect(self, role: str, payer: str, amount: Expression, on: str = "") -> None:
        """Pay a tax, or a negative one, into the account that applies.

        A tax with no such account goes to the first one of its role, or else to the government.
        """
        accounts = self.accounts.of(role)
        fitting = [name for name in accounts if code_of(on) in self.accounts.base_of(name)]
        self.pay([*fitting, *accounts, self.accounts.only("government")][0], payer, amount)

    def receipts(self, account: str) -> Expression:
        """An account's receipts so far."""
        return total(amount for cell, amount in self.ledger.items() if cell[0] == account)

    def payments(self, account: str) -> Expression:
        """An account's payments so far."""
        return total(amount for cell, amount in self.ledger.items() if cell[1] == account)
