"""Set-aside (5.4, 5.5; MEG-R, 16 to 18)."""

from model.cge.economy import LOWEST_PRICE, Economy
from model.cge.nests import Branch, Nest
from model.mcp.problem import Expression


def with_set_aside(economy: Economy, user: str, factor: str, planted: Branch) -> Branch:
    """`LandT` is a CET of planted and idle land, with a floor on the idle share of its area.

    Where the floor binds, landowners act as if an idle hectare earned a premium. The premium is a
    multiple of the rent on planted land, so it stays well defined as that rent goes to zero.
    Prices here are per hectare, as multiples of the sector's mean rent in the base.
    """
    value, initial = economy.value, economy.initial
    share, base = value("idle_share", user, factor), economy.flow(factor, user)
    base_rent, floor = value("planted_rent", user), value("set_aside_floor", user)
    rent = base_rent * planted.price
    payment = value("set_aside_payment", user) * economy.coupled(user) * economy.currency
    base_premium = value("set_aside_premium", user)
    premium = economy.problem.variable("set_aside_pull", user, start=base_premium, lower=0)
    base_idle = initial("set_aside_payment", user) + (base_premium + LOWEST_PRICE) * base_rent
    idle_price = payment + (premium + LOWEST_PRICE) * rent
    members = {
        "planted": ((1 - share) * base_rent, planted.price),
        "idle": (share * base_idle, idle_price / base_idle),
    }
    nest = Nest(economy, ("set_aside", user), members, -value("elasticity", "set_aside"))
    idle, sown = share * nest.use["idle"], (1 - share) * nest.use["planted"]
    economy.problem.pair(premium, idle / (idle + sown) - floor, f"the set-aside floor of {user}")
    economy.report.add("set_aside_share", user, idle / (idle + sown), weight=base)
    shadow_price = premium * rent / (1 - floor + floor * idle_price / rent)
    economy.report.add("set_aside_cost", user, shadow_price, weight=base)

    def allocate(level: Expression) -> None:
        planted.allocate(level * nest.use["planted"])
        paid = base * payment * idle * level
        economy.pay(factor, user, paid)
        economy.collect("set_aside_payment", user, -paid, factor)

    return Branch(base, rent * sown + payment * idle, allocate)
