"""Government (5.22 to 5.24), investment (5.10) and the numeraire.

The closure is neoclassical. Real public consumption and all rates are given, the government saves
what is left, and total saving sets investment.
"""

from model.cge.economy import Economy, total
from model.cge.nests import basket, buy_basket
from model.cge.settings import CONSUMER_PRICES
from model.mcp.problem import Expression
from sam_builder.roles import TAXES

WALRAS = ("walras",)


def reference_prices(economy: Economy) -> None:
    """The prices that other prices and payments may be indexed to."""
    economy.prices[CONSUMER_PRICES] = economy.price("cpi")
    economy.prices[economy.accounts.only("government")] = economy.price("government_price")
    for partner in economy.benchmark.names("partner"):
        economy.prices[partner] = economy.price("exchange_rate", partner)


def consumer_prices(economy: Economy) -> None:
    """The consumer price index, at base weights."""
    weights = {
        good: total(economy.flow(good, name) for name in buyers)
        for good in economy.benchmark.goods
        if (buyers := economy.benchmark.received(good, "household"))
    }
    cost = total(weight * economy.purchaser_price[good] for good, weight in weights.items())
    index = economy.prices[CONSUMER_PRICES]
    economy.problem.pair(index, index - cost / total(weights.values()), "the consumer price index")
    economy.report.add("cpi", "", index)


def public_consumption(economy: Economy) -> None:
    """`G` is a CES of goods, with the price `Pg`. Without any, `Pg` is the consumer price index."""
    name = economy.accounts.only("government")
    price = economy.prices[CONSUMER_PRICES]
    if economy.has("government_consumption"):
        goods = basket(economy, "public_goods", name, economy.value("elasticity", "government"))
        level = economy.value("government_consumption")
        if economy.has("government_follows_value_added"):
            level = level * _value_added_index(economy)
        buy_basket(economy, goods, name, level)
        economy.real_gdp += [economy.demand[good][name] for good in goods.use]
        price = goods.price
    index = economy.prices[name]
    economy.problem.pair(index, index - price, "the price of public consumption")


def _value_added_index(economy: Economy) -> Expression:
    """Real value added, of which public consumption is a constant share in MEG-R's equation 43."""
    index = economy.problem.variable("total_value_added")
    bases, quantities = zip(*economy.value_added, strict=True)
    economy.problem.pair(index, index - total(quantities) / total(bases), "total value added")
    return index


def investment(economy: Economy) -> Expression:
    """`INVEST` is a CES of goods. Returns its level, which `saving_and_numeraire` determines."""
    name = economy.accounts.only("saving")
    goods = basket(economy, "investment", name, economy.value("elasticity", "investment"))
    level = economy.problem.variable("investment")
    buy_basket(economy, goods, name, level)
    economy.real_gdp += [economy.demand[good][name] for good in goods.use]
    economy.report.add("investment", name, goods.value * level)
    return level


def public_budget(economy: Economy) -> None:
    """`GOVsav` is what taxes leave after purchases, transfers and subsidies (5.22)."""
    accounts = economy.accounts
    name = accounts.only("government")
    for tax in accounts.of(*TAXES):
        revenue = economy.receipts(tax)
        economy.pay(name, tax, revenue)
        economy.report.add("tax_revenue", tax, revenue)
    for transfer in accounts.of("transfer"):
        economy.pay(transfer, name, economy.payments(transfer))
    saved = economy.receipts(name) - economy.payments(name)
    economy.pay(accounts.only("saving"), name, saved)
    economy.report.add("government_saving", name, saved)


def saving_and_numeraire(economy: Economy, investment_level: Expression) -> None:
    """Saving equals investment, and one price is fixed.

    By Walras' law the first follows from the other conditions. It keeps a slack variable, which
    takes the place of the fixed price and must come out as zero.
    """
    name = economy.accounts.only("saving")
    scale = total(economy.flow(good, name) for good in economy.benchmark.paid(name, "sector"))
    slack = economy.money(*WALRAS, start=0.0)
    gap = (economy.payments(name) - economy.receipts(name)) / scale + slack
    economy.problem.pair(investment_level, gap, "the equality of saving and investment")
    ((numeraire,),) = economy.calibration.index("numeraire")
    fixed = economy.prices[numeraire] - economy.value("numeraire", numeraire)
    economy.problem.pair(slack, fixed, f"the numeraire, {numeraire}")
    economy.report.add("gdp", "", total(economy.real_gdp))
