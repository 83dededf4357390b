"""Calibration of households' preferences."""

from model.cge.benchmark import Benchmark, Parameters
from model.cge.parameters.elasticities import Table, column
from model.cge.settings import ConsumerSettings
from sam_builder.accounts import code_of
from sam_builder.errors import InputError
from sam_builder.roles import GOODS
from sam_builder.settings import ALL

_WHERE = "model.households"
_DEFAULTS = {"goods_elasticity": 1.0, "frisch": -2.0}


def preferences(benchmark: Benchmark, options: ConsumerSettings, table: Table) -> Parameters:
    """The elasticities of substitution and, for LES demand, the subsistence quantities."""
    yield ("elasticity", "leisure"), options.leisure_elasticity
    yield ("elasticity", "labour"), options.labour_elasticity
    for name, value in _by_household(benchmark, options, "goods_elasticity").items():
        yield ("elasticity", "goods", name), value
    if options.demand == "les":
        yield from _subsistence(benchmark, options, column(benchmark, table, "income"))


def _by_household(benchmark: Benchmark, options: ConsumerSettings, key: str) -> dict[str, float]:
    given: dict[str, float] = dict(getattr(options, key))
    others = given.pop(ALL, _DEFAULTS[key])
    values = benchmark.accounts.by_account(given, ["household"], f"{_WHERE}.{key}")
    return {name: values.get(code_of(name), others) for name in benchmark.names("household")}


def _main_product(benchmark: Benchmark, activity: str) -> str:
    products = benchmark.received(activity, *GOODS)
    return max(products, key=products.__getitem__, default="")


def _subsistence(
    benchmark: Benchmark, options: ConsumerSettings, by_good: dict[str, float]
) -> Parameters:
    """The share `1 + e / frisch` of each good, with income elasticities `e` scaled to average 1.

    What a household takes from an activity has the elasticity of that activity's main product.
    """
    accounts, where = benchmark.accounts, f"{_WHERE}.income_elasticities"
    own = accounts.by_account(options.income_elasticities, ["household"], where)
    for name, frisch in _by_household(benchmark, options, "frisch").items():
        given = by_good | accounts.by_account(
            own.get(code_of(name), {}), (*GOODS, "activity"), where
        )
        bought = {n: v for n, v in benchmark.paid(name, *GOODS, "activity").items() if v > 0}
        elasticities = {
            good: given.get(
                code_of(good) if code_of(good) in given else _main_product(benchmark, good), 1.0
            )
            for good in bought
        }
        if min(elasticities.values()) <= 0:
            good = min(elasticities, key=elasticities.__getitem__)
            message = f"LES demand needs an `income` above zero for {good!r}. Raise it."
            raise InputError(message, "elasticities")
        mean = sum(elasticities[good] * v for good, v in bought.items()) / sum(bought.values())
        for good, elasticity in elasticities.items():
            yield ("subsistence", name, good), 1 + elasticity / mean / frisch
