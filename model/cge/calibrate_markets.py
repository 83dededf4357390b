"""Calibration of production, trade, households and the closure."""

from collections.abc import Iterator, Mapping

import pandas as pd

from model.cge.benchmark import Benchmark
from model.cge.settings import CONSUMER_PRICES, SECTOR_ELASTICITIES, ModelSettings
from model.mcp.problem import Key
from sam_builder.accounts import code_of
from sam_builder.errors import SETTINGS, InputError, listing, nearest
from sam_builder.roles import COSTS, INCOMES

Parameters = Iterator[tuple[Key, float]]


def output_of(benchmark: Benchmark, activity: str) -> float:
    """The value of production."""
    return sum(benchmark.paid(activity, *COSTS).values())


def rates_on(
    benchmark: Benchmark, payer: str, role: str, bases: Mapping[str, float]
) -> dict[str, float]:
    """The rate on each base: what the payer pays to a tax, over all that the tax applies to."""
    rates = dict.fromkeys(bases, 0.0)
    for tax, paid in benchmark.paid(payer, role).items():
        taxed = benchmark.accounts.within_base(tax, bases)
        total = sum(taxed.values())
        if total <= 0:
            raise InputError(
                f"The cell ({tax}, {payer}) is not empty, but {payer!r} has nothing that {tax!r} "
                "applies to. Move the flow, or widen that account's applies_to.",
                "sam",
            )
        rates |= dict.fromkeys(taxed, paid / total)
    return rates


def factors_in_use(benchmark: Benchmark, activity: str) -> dict[str, float]:
    """Payments to factors, without the set-aside payment on land that is idle."""
    paid = benchmark.paid(activity, "factor")
    idle = rates_on(benchmark, activity, "set_aside_payment", paid)
    return {factor: value * (1 + idle[factor]) for factor, value in paid.items()}


def sector_elasticities(benchmark: Benchmark, table: pd.DataFrame) -> Parameters:
    """Table C1, spread from groups to sectors."""
    accounts = benchmark.accounts
    chosen: dict[str, str] = {}
    for name in sorted(table["sector"], key=lambda name: name not in accounts.codes):
        for sector in accounts.select([name], ["sector"], "A row", "elasticities"):
            if chosen.setdefault(sector, name) not in (name, sector):
                raise InputError(
                    f"{sector!r} is in both {chosen[sector]!r} and {name!r}. Give it its own row.",
                    "elasticities",
                )
    if missing := [good for good in benchmark.goods if good not in chosen]:
        raise InputError(f"There is no row for {listing(missing)}. Add one.", "elasticities")
    rows = table.set_index("sector").to_dict("index")
    for good in benchmark.goods:
        for kind in SECTOR_ELASTICITIES:
            yield ("elasticity", kind, good), rows[chosen[good]][kind]


def production(benchmark: Benchmark) -> Parameters:
    """Output, and the rates of tax and subsidy in (5.1)."""
    for activity in benchmark.activities:
        output, used = output_of(benchmark, activity), factors_in_use(benchmark, activity)
        subsidy = rates_on(benchmark, activity, "factor_subsidy", used)
        if output <= 0 or any(used[f] <= 0 or subsidy[f] <= -1 for f in used):
            raise InputError(
                f"In the column {activity!r} a subsidy is as large as what it is paid on. Enter "
                "factor payments as their owners receive them, subsidies included.",
                "sam",
            )
        yield ("base_output", activity), output
        yield ("productivity", activity), 1.0
        for role, sign in (("production_tax", 1), ("output_subsidy", -1)):
            yield (role, activity), sign * sum(benchmark.paid(activity, role).values()) / output
        for factor, value in used.items():
            yield ("factor_in_use", activity, factor), value
            yield ("factor_subsidy", activity, factor), -subsidy[factor]


def trade(benchmark: Benchmark, settings: ModelSettings) -> Parameters:
    """Home sales, duties and the product tax, which also falls on margins (5.25 to 5.30)."""
    accounts = benchmark.accounts
    accounts.require(settings.small_country, "partner", "model.small_country")
    substitutes: dict[str, str] = {}
    for partner, names in settings.small_country.items():
        for good in accounts.select(names, ["sector"], f"model.small_country.{partner}"):
            if substitutes.setdefault(good, partner) != partner:
                message = f"model.small_country lists {good!r} for two partners. Keep one."
                raise InputError(message, SETTINGS)
    made = dict.fromkeys(benchmark.goods, 0.0)
    for activity in benchmark.activities:
        if not benchmark.is_new(activity):
            made[code_of(activity)] += output_of(benchmark, activity)
    transformed = accounts.select(settings.cet_exports, ["sector"], "model.cet_exports")

    for good, output in made.items():
        imports, exports = benchmark.paid(good, "partner"), benchmark.received(good, "partner")
        home = output - sum(exports.values())
        if home < -1e-9 * output:
            raise InputError(
                f"Exports of {good!r} exceed its output. Net the re-exports out of its imports "
                "and exports.",
                "sam",
            )
        if good in substitutes and output > 0 and substitutes[good] in benchmark.names("partner"):
            imports = {substitutes[good]: 0.0} | imports
            yield ("perfect_substitute", good, substitutes[good]), 1.0
        duties = rates_on(benchmark, good, "import_duty", imports)
        composite = home + sum(value * (1 + duties[p]) for p, value in imports.items())
        if home > 1e-9 * output:
            yield ("home_sales", good), home
        if good in transformed and exports:
            yield ("cet_exports", good), 1.0
        if benchmark.received(good, "sector", "margin", "household", "government", "saving"):
            taxed = composite + sum(benchmark.paid(good, "margin").values())
            yield ("base_composite", good), composite
            yield ("product_tax", good), sum(benchmark.paid(good, "product_tax").values()) / taxed
        for partner, rate in duties.items():
            yield ("import_duty", good, partner), rate
            yield ("import_price", good, partner), 1.0
        for partner in exports:
            yield ("export_price", good, partner), 1.0


def households(
    benchmark: Benchmark, settings: ModelSettings, leisure_shares: Mapping[str, float]
) -> Parameters:
    """Tax rates, the value of leisure and the saving rate (5.13 to 5.15).

    Leisure is worth its hours at the net wage: `labour income * share / (1 - share)`.
    """
    accounts, options = benchmark.accounts, settings.households
    labour = accounts.select(options.labour, ["factor"], "model.households.labour")
    accounts.require(map(code_of, leisure_shares), "household", "model.households.leisure_shares")
    for kind in ("leisure", "goods", "labour"):
        yield ("elasticity", kind), getattr(options, f"{kind}_elasticity")
    for name in benchmark.names("household"):
        if not benchmark.paid(name, "sector"):
            raise InputError(f"{name!r} consumes nothing. Merge it with another household.", "sam")
        incomes = dict.fromkeys(accounts.of("transfer"), 0.0) | benchmark.received(name, *INCOMES)
        rates = rates_on(benchmark, name, "income_tax", incomes)
        share = leisure_shares.get(name, leisure_shares.get(code_of(name), 0.0))
        if max(rates.values(), default=0) >= 1 or share >= 1:
            message = f"{name!r} has a tax rate or a leisure share of 100% or more. Lower it."
            raise InputError(message, "sam")
        earned = 0.0
        for source, value in incomes.items():
            yield ("income_tax", name, source), rates[source]
            if accounts.role(source) == "transfer":
                yield ("transfer", name, source), value
            elif code_of(source) in labour:
                yield ("net_labour_income", name, source), value * (1 - rates[source])
                earned += value * (1 - rates[source])
            else:
                yield ("endowment", name, source), 1.0
        leisure = earned * share / (1 - share)
        if leisure > 0:
            yield ("base_leisure", name), leisure
        full_income = leisure + sum(value * (1 - rates[s]) for s, value in incomes.items())
        yield ("base_full_income", name), full_income
        yield ("saving_rate", name), sum(benchmark.paid(name, "saving").values()) / full_income


def foreign_owners(benchmark: Benchmark, settings: ModelSettings) -> Parameters:
    """Partners' holdings of home factors, one of which may clear the balances of payments."""
    partners, capital = benchmark.names("partner"), settings.foreign_capital
    if capital:
        national = [name for name in benchmark.names("factor") if name == code_of(name)]
        if capital.factor not in national or not partners:
            hint = nearest(capital.factor, national)
            message = f"model.foreign_capital needs a partner and a national factor. {hint}"
            raise InputError(message, SETTINGS)
        yield ("foreign_capital", capital.factor), capital.elasticity
    for partner in partners:
        for factor in benchmark.received(partner, "factor"):
            if capital is None or factor != capital.factor:
                yield ("endowment", partner, factor), 1.0


def closure(benchmark: Benchmark, settings: ModelSettings) -> Parameters:
    """The numeraire, what fixed payments are indexed to, and public and investment demand."""
    accounts = benchmark.accounts
    government, saving = accounts.only("government"), accounts.only("saving")
    if not benchmark.paid(saving, "sector"):
        raise InputError(f"{saving!r} buys nothing. The model needs investment demand.", "sam")
    prices = [CONSUMER_PRICES, government, *benchmark.names("partner"), *benchmark.names("factor")]

    def price(name: str, where: str) -> str:
        if name not in prices and name in map(code_of, prices):
            message = f"model.{where}: {name!r} has a price in each region. Name a national one."
            raise InputError(message, SETTINGS)
        if name not in prices:
            message = f"model.{where}: {name!r} is not a price. {nearest(name, prices)}"
            raise InputError(message, SETTINGS)
        return name

    accounts.require(settings.indexation, "transfer", "model.indexation")
    yield ("numeraire", price(settings.numeraire, "numeraire")), 1.0
    yield ("policy_currency", price(settings.policy_currency, "policy_currency")), 1.0
    for transfer in accounts.of("transfer"):
        index = settings.indexation.get(transfer, settings.policy_currency)
        yield ("indexation", transfer, price(index, "indexation")), 1.0
    if benchmark.paid(government, "sector"):
        yield ("government_consumption",), 1.0
        if settings.government_demand == "share_of_value_added":
            yield ("government_follows_value_added",), 1.0
    yield ("elasticity", "government"), settings.government_elasticity
    yield ("elasticity", "investment"), settings.investment_elasticity
