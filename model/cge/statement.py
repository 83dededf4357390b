"""The whole model, family by family."""

from model.cge import closure
from model.cge.calibration import Calibration
from model.cge.economy import Economy
from model.cge.factors import FactorMarket
from model.cge.households import household
from model.cge.production import producer
from model.cge.trade import GoodMarket


def state_model(calibration: Calibration) -> Economy:
    """State prices, then what each agent does at them, then markets and budgets."""
    economy = Economy(calibration)
    benchmark = economy.benchmark

    closure.reference_prices(economy)
    factors = [FactorMarket(economy, factor) for factor in benchmark.names("factor")]
    goods = [GoodMarket(economy, good) for good in benchmark.goods]
    for factor in factors:
        factor.state_costs()
    closure.consumer_prices(economy)

    for activity in benchmark.activities:
        producer(economy, activity)
    for name in benchmark.names("household"):
        household(economy, name)
    closure.public_consumption(economy)
    investment = closure.investment(economy)
    closure.foreign_owners(economy)

    for good in goods:
        good.clear()
    for factor in factors:
        factor.clear()
    for partner in benchmark.names("partner"):
        closure.balance_of_payments(economy, partner)
    closure.public_budget(economy)
    closure.saving_and_numeraire(economy, investment)
    return economy
