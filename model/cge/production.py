"""Producers (5.1 to 5.3) and the quota (5.7 to 5.9)."""

from model.cge.economy import Economy
from model.cge.nests import Nest, basket, buy_basket
from model.mcp.problem import Expression
from sam_builder.accounts import code_of, region_of, regional_name


def producer(economy: Economy, activity: str) -> None:
    """Output `Xs` is a CES of value added `VA` and intermediate inputs `INTtot`, each a CES.

    It is positive only where unit cost equals the net price `Pd (1 - tau_p + c_p)`, less any levy
    (MEG-R, equation 1). A new activity starts from zero. It has fixed coefficients, which its cost
    gap raises.
    """
    good, value = code_of(activity), economy.value
    base = value("base_output", activity)
    new = economy.benchmark.is_new(activity)
    level = economy.problem.variable("output", activity, start=float(not new), lower=0)

    def elasticity(nest: str) -> Expression | None:
        return None if new else value("elasticity", nest, good)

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
        parts["factors"] = Nest(economy, ("value_added", activity), members, elasticity("factors"))
    if economy.benchmark.paid(activity, "sector"):
        parts["inputs"] = basket(economy, "input", activity, elasticity("inputs"))
    members = {name: (nest.value, nest.price) for name, nest in parts.items()}
    cost = Nest(economy, ("cost", activity), members, elasticity("top"))

    needed = (1 + value("cost_gap", activity) if new else 1.0) / value("productivity", activity)
    effort = level * needed
    if "inputs" in parts:
        buy_basket(economy, parts["inputs"], activity, effort * cost.use["inputs"])
    if "factors" in parts:
        _employ(economy, activity, parts["factors"], effort * cost.use["factors"])

    price, output = economy.producer_price[good], base * level
    tax = value("production_tax", activity)
    subsidy = value("output_subsidy", activity)
    unit_cost = cost.value / base * cost.price * needed + _levy_per_unit(economy, activity, level)
    revenue = price * (1 - tax + subsidy)
    economy.problem.pair(level, unit_cost - revenue, f"zero profit in {activity}")
    if new:
        economy.report.add("cost_gap", activity, unit_cost / revenue - 1, whole_country=False)
    economy.supply[good].append(output)
    economy.collect("production_tax", activity, tax * price * output)
    economy.collect("output_subsidy", activity, -subsidy * price * output)
    if activity != good:
        economy.pay(activity, good, price * output)
    economy.report.add("output", activity, output)


def _employ(economy: Economy, activity: str, factors: Nest, level: Expression) -> None:
    """Demand the factors for `level` times the base value added. A farm is a user of land."""
    land = [name for name in factors.use if economy.is_land(name)]
    for factor, use in factors.use.items():
        quantity = economy.value("factor_in_use", activity, factor) * level * use
        economy.demand[factor][activity] = quantity
        if (land or region_of(activity)) and factor not in land:
            place = regional_name(code_of(factor), region_of(activity))
            economy.report.add("farm_factor_use", place, quantity)
    base = 0.0 if economy.benchmark.is_new(activity) else factors.value
    economy.value_added.append((base, factors.value * level))
    economy.report.add("value_added", activity, factors.value * level * factors.price)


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
