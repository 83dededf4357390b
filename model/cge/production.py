"""Producers (5.1 to 5.3) and the quota (5.7 to 5.9)."""

from model.cge.economy import Economy
from model.cge.nests import Nest, basket, buy_basket
from model.mcp.problem import Expression
from sam_builder.accounts import code_of


def producer(economy: Economy, activity: str) -> None:
    """Output `Xs` is a CES of value added `VA` and intermediate inputs `INTtot`, each a CES.

    It is positive only where unit cost equals the net price `Pd (1 - tau_p + c_p)`, less any levy.
    """
    good, value = code_of(activity), economy.value
    base = value("base_output", activity)
    level = economy.problem.variable("output", activity, lower=0)

    in_use = {
        f: value("factor_in_use", activity, f) for f in economy.benchmark.paid(activity, "factor")
    }
    parts = {}
    if in_use:
        members = {
            factor: (
                quantity * (1 - economy.initial("factor_subsidy", activity, factor)),
                economy.factor_cost[activity, factor],
            )
            for factor, quantity in in_use.items()
        }
        elasticity = value("elasticity", "factors", good)
        parts["factors"] = Nest(economy, ("value_added", activity), members, elasticity)
    if economy.benchmark.paid(activity, "sector"):
        parts["inputs"] = basket(economy, "input", activity, value("elasticity", "inputs", good))
    members = {name: (nest.value, nest.price) for name, nest in parts.items()}
    cost = Nest(economy, ("cost", activity), members, value("elasticity", "top", good))

    effort = level / value("productivity", activity)
    if "inputs" in parts:
        buy_basket(economy, parts["inputs"], activity, effort * cost.use["inputs"])
    for factor, quantity in in_use.items():
        use = cost.use["factors"] * parts["factors"].use[factor]
        economy.demand[factor][activity] = quantity * effort * use

    price, output = economy.producer_price[good], base * level
    tax, subsidy = value("production_tax", activity), value("output_subsidy", activity)
    unit_cost = cost.value / base * cost.price / value("productivity", activity)
    economy.problem.pair(
        level,
        unit_cost + _levy_per_unit(economy, activity, level) - price * (1 - tax + subsidy),
        f"zero profit in {activity}",
    )
    economy.supply[good].append(output)
    economy.collect("production_tax", activity, tax * price * output)
    economy.collect("output_subsidy", activity, -subsidy * price * output)
    if activity != good:
        economy.pay(activity, good, price * output)
    economy.report.add("output", activity, output)


def _levy_per_unit(economy: Economy, activity: str, level: Expression) -> Expression:
    """The levy `m` on output above the quota, spread over all output: `m lambda / (1 + lambda)`."""
    if not economy.has("quota", activity):
        return 0.0
    quota, base = economy.value("quota", activity), economy.value("base_output", activity)
    over = 1 - economy.initial("quota", activity)
    excess = economy.problem.variable("excess", activity, start=(over + abs(over)) / 2, lower=0)
    economy.problem.pair(excess, excess - (level - quota), f"the quota of {activity}")
    levy = economy.value("quota_levy", activity) * economy.currency
    economy.collect("quota_levy", activity, levy * excess * base)
    economy.report.add("quota_excess", activity, excess * base)
    return levy * excess / (quota + excess)
