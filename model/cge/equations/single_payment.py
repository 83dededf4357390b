"""The single farm payment: `Cfix` in MEG-R's equation 37."""

from collections import defaultdict

from model.cge.equations.economy import Economy, total
from model.mcp.problem import Expression
from sam_builder.accounts import region_of


def single_payments(economy: Economy) -> dict[str, Expression]:
    """What each household gets in place of the base payments that are decoupled, at base prices.

    It is the household's own history, or for the part that is a `flat_rate`, its region's total
    shared by eligible land. It depends on nothing that the household does.
    """
    index, value = economy.calibration.index, economy.value
    claims: dict[str, list[Expression]] = defaultdict(list)
    for household, activity in index("entitlement"):
        claims[household].append(_claim(economy, household, activity))
    payments = {household: total(amounts) for household, amounts in claims.items()}
    holders: dict[str, list[str]] = defaultdict(list)
    for (household,) in index("eligible_land"):
        holders[region_of(household)].append(household)
    pools = {}
    for region, households in holders.items():
        pooled = {name: v for name, v in payments.items() if region_of(name) == region}
        payments |= {name: (1 - value("flat_rate")) * own for name, own in pooled.items()}
        pools[region] = value("flat_rate") * total(pooled.values())
        for name in households:
            payments[name] = payments.get(name, 0.0) + pools[region] * value("eligible_land", name)
    _report_by_activity(economy, pools)
    return payments


def _claim(economy: Economy, household: str, activity: str) -> Expression:
    return economy.value("decoupling", activity) * economy.value("entitlement", household, activity)


def _report_by_activity(economy: Economy, pools: dict[str, Expression]) -> None:
    """The same payments, by the base production and land that give the right to them."""
    index, value = economy.calibration.index, economy.value
    for (account,) in index("single_payment"):
        price = economy.prices[economy.under("indexation", account)[0]]
        for household, activity in index("entitlement"):
            kept = 1 - value("flat_rate") if region_of(household) in pools else 1.0
            own = kept * _claim(economy, household, activity)
            economy.report.add("entitlement", activity, own * price)
        for activity, household in index("eligible_share"):
            share = value("eligible_share", activity, household)
            economy.report.add("entitlement", activity, pools[region_of(household)] * share * price)
