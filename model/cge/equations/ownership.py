"""Factors' owners: what they offer and earn, and how much of it finds employment."""

from model.cge.equations.economy import Economy, total
from model.cge.equations.taxes import Tax
from model.cge.settings import CONSUMER_PRICES
from model.mcp.problem import Expression
from sam_builder.accounts import code_of
from sam_builder.roles import OWNERS


class Owners:
    """One factor's owners. They share its income from abroad as they share it in the base.

    Under a wage floor, unemployment is zero or more, and keeps the real wage from falling below
    the floor. It falls on all owners alike, who offer the factor for what a unit earns on average.
    """

    def __init__(self, economy: Economy, factor: str) -> None:
        self.economy, self.factor = economy, factor
        self._price, self._tax = economy.prices[factor], Tax(economy, "factor_income_tax", factor)
        self._employment = self._wage_floor() if economy.has("wage_floor", factor) else 1.0
        self._names = list(economy.benchmark.paid(factor, *OWNERS))
        economy.owner_price[factor] = self._price * self._employment * self._tax.kept

    def _wage_floor(self) -> Expression:
        economy, factor = self.economy, self.factor
        base = economy.value("base_unemployment", factor)
        rate = economy.problem.variable("unemployment", factor, start=base, lower=0)
        real_wage = self._price / economy.prices[CONSUMER_PRICES]
        floor = economy.value("wage_floor", factor)
        economy.problem.pair(rate, real_wage - floor, f"the wage floor of {factor}")
        force = total(economy.flow(factor, u) for u in economy.benchmark.users(factor)) / (1 - base)
        economy.report.add("unemployment", factor, rate, weight=force)
        return (1 - rate) / (1 - base)

    def earn(self) -> None:
        """Supply the endowments, and share the income from abroad, once transfers are stated.

        Supply is fixed, unless it has an elasticity to its real return, as herds do (5.21).
        """
        economy, factor = self.economy, self.factor
        real_return = economy.owner_price[factor] / economy.prices[CONSUMER_PRICES]
        response = real_return ** economy.elasticity("supply", code_of(factor))
        for owner in (name for name in self._names if economy.has("endowment", name, factor)):
            quantity = economy.value("owned", owner, factor) * economy.value(
                "endowment", owner, factor
            )
            offer(economy, owner, factor, quantity * response)
        if partners := economy.benchmark.received(factor, "partner"):
            income = self._tax.deduct(total(economy.ledger[factor, name] for name in partners))
            whole = total(economy.flow(owner, factor) for owner in self._names)
            for owner in self._names:
                economy.pay(owner, factor, income * economy.flow(owner, factor) / whole)

    def employed(self) -> Expression:
        """What is in work, once all owners have made their offers."""
        offered = total(self.economy.supply[self.factor]) / (1 - self._tax.initial)
        quantity = offered * self._employment
        self._tax.collect(self._price * quantity)
        self.economy.report.add("factor_supply", self.factor, quantity)
        return quantity


def offer(economy: Economy, owner: str, factor: str, quantity: Expression) -> Expression:
    """Offer a factor, in units that earn their owner 1 in the base, and return what it earns."""
    income = economy.owner_price[factor] * quantity
    economy.supply[factor].append(quantity)
    economy.pay(owner, factor, income)
    return income
