"""Households (5.12 to 5.20)."""

from model.cge.economy import Economy, total
from model.cge.factors import supply_endowment
from model.cge.nests import Nest, basket, buy_basket
from model.mcp.problem import Expression


def household(economy: Economy, name: str, single_payment: Expression | None) -> None:
    """Utility is a CES of consumption `C` and leisure, bought with full income less saving.

    The equivalent variation is the full income that gives the new utility at base prices, less
    the base full income. Utility is homothetic, so that is `Yfull_0 (U - 1)`.
    """
    value = economy.value
    goods = basket(economy, "consumption", name, value("elasticity", "goods"))
    work = _work(economy, name)
    unearned = _unearned_income(economy, name, single_payment)
    members = {"goods": (goods.value, goods.price)}
    time, wage = (work.value, work.price) if work else (0.0, 0.0)
    has_leisure = economy.has("base_leisure", name)
    if has_leisure:
        premium = economy.money("leisure_premium", name, start=0.0, lower=0)
        time, wage = time + value("base_leisure", name), wage + premium
        members["leisure"] = (value("base_leisure", name), wage)
    utility = Nest(economy, ("utility", name), members, value("elasticity", "leisure"))

    base_income = value("base_full_income", name)
    income_index = economy.money("income", name, start=1.0)
    earnings = (unearned + wage * time) / base_income
    economy.problem.pair(income_index, income_index - earnings, f"the full income of {name}")
    full_income, level = base_income * income_index, income_index / utility.price
    consumption = level * utility.use["goods"]
    buy_basket(economy, goods, name, consumption)
    economy.pay(economy.accounts.only("saving"), name, value("saving_rate", name) * full_income)

    leisure = value("base_leisure", name) * level * utility.use["leisure"] if has_leisure else 0.0
    if work:
        labour = (time - leisure) / work.value
        _supply_labour(economy, name, work, labour)
    if has_leisure:
        # Leisure costs more than the wage only for a household that does not work at all.
        economy.problem.pair(premium, labour, f"the time constraint of {name}")
        economy.report.add("leisure", name, leisure)
    economy.real_gdp += [economy.demand[good][name] for good in goods.use]
    economy.report.add("disposable_income", name, full_income - wage * leisure)
    economy.report.add("full_income", name, full_income)
    economy.report.add("consumption", name, goods.value * consumption)
    economy.report.add("consumer_price", name, goods.price, weight=goods.value)
    economy.report.add("equivalent_variation", name, base_income * (level - 1))


def _sources(economy: Economy, family: str, name: str) -> list[str]:
    return [source for owner, source in economy.calibration.index(family) if owner == name]


def _after_tax(economy: Economy, name: str, source: str, income: Expression) -> Expression:
    rate = economy.value("income_tax", name, source)
    economy.collect("income_tax", name, rate * income, source)
    return (1 - rate) * income


def _unearned_income(economy: Economy, name: str, single_payment: Expression | None) -> Expression:
    """Rents, pensions, interest and decoupled payments, after tax (5.13)."""
    incomes = {f: supply_endowment(economy, name, f) for f in _sources(economy, "endowment", name)}
    for transfer, index in economy.calibration.index("indexation"):
        incomes[transfer] = economy.value("transfer", name, transfer) * economy.prices[index]
        if single_payment is not None and economy.has("single_payment", transfer):
            incomes[transfer] += single_payment * economy.prices[index]
            economy.report.add("single_payment", name, single_payment * economy.prices[index])
        economy.pay(name, transfer, incomes[transfer])
    return total(_after_tax(economy, name, source, income) for source, income in incomes.items())


def _work(economy: Economy, name: str) -> Nest | None:
    """Working time is a CET of work on and off the farm. Its price is the net wage (5.19)."""
    members = {}
    for factor in _sources(economy, "net_labour_income", name):
        key = ("income_tax", name, factor)
        kept = (1 - economy.value(*key)) / (1 - economy.initial(*key))
        members[factor] = (
            economy.value("net_labour_income", name, factor),
            economy.prices[factor] * kept,
        )
    if not members:
        return None
    return Nest(economy, ("labour", name), members, -economy.value("elasticity", "labour"))


def _supply_labour(economy: Economy, name: str, work: Nest, level: Expression) -> None:
    for factor, use in work.use.items():
        quantity = economy.flow(name, factor) * level * use
        income = economy.prices[factor] * quantity
        economy.supply[factor].append(quantity)
        economy.pay(name, factor, income)
        _after_tax(economy, name, factor, income)
