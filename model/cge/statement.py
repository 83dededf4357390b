"""The whole model, family by family."""

from model.cge import closure
from model.cge.calibration import Calibration
from model.cge.economy import Economy
from model.cge.factors import FactorMarket, convert_land
from model.cge.foreign import Partners
from model.cge.households import household
from model.cge.margins import Margin
from model.cge.production import producer
from model.cge.single_payment import single_payments
from model.cge.trade import GoodMarket


def state_model(calibration: Calibration) -> Economy:
    """State prices, then what each agent does at them, then markets and budgets."""
    economy = Economy(calibration)
    benchmark = economy.benchmark

    closure.reference_prices(economy)
    factors = [FactorMarket(economy, factor) for factor in benchmark.names("factor")]
    margins = [Margin(economy, name) for name in benchmark.names("margin")]
    goods = [GoodMarket(economy, good) for good in benchmark.goods]
    for factor in factors:
        factor.state_costs()
    closure.consumer_prices(economy)

    for activity in benchmark.activities:
        producer(economy, activity)
    payments = single_payments(economy)
    for name in benchmark.names("household"):
        household(economy, name, payments.get(name))
    convert_land(economy)
    for margin in margins:
        margin.buy_services()
    closure.public_consumption(economy)
    investment = closure.investment(economy)
    partners = Partners(economy)
    partners.lend_and_own()

    for good in goods:
        good.clear()
    for margin in margins:
        margin.clear()
    for factor in factors:
        factor.clear()
    partners.clear()
    closure.public_budget(economy)
    closure.saving_and_numeraire(economy, investment)
    return economy
