"""The end of a year: purchases join the assets, books close, and some farms and leases end."""

from dataclasses import dataclass, replace

import numpy as np

from model.farms.accounts import Accountant, Books
from model.farms.decision.columns import Coefficients
from model.farms.decision.plans import UNUSED, Plan
from model.farms.equipment import equipment, plantings
from model.farms.rules import Rules
from model.farms.state import NOBODY, Records, State, by_farm, capital
from sam_builder.sam import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class YearEnd:
    """What happened in a year, and the state that it leaves.

    `held` has the plots as they were farmed, `uses` their crops, and `claims` the number of farms
    whose plans had each. `levels` is by farm and activity.
    """

    books: Books
    levels: Array
    held: Records
    uses: Indices
    claims: Indices
    after: State


def close(
    accountant: Accountant,
    shared: Coefficients,
    state: State,
    plans: dict[int, Plan],
    single_payments: Array,
) -> YearEnd:
    """What comes of the farms' plans. `state` is that after the auction."""
    region, count = accountant.region, len(state.farms)
    levels = np.zeros((count, len(shared.fixed)))
    held, profit, loss, transport = np.zeros((4, count))
    uses, claims = np.full(len(state.plots), UNUSED), np.zeros(len(state.plots), int)
    for farm, plan in plans.items():
        levels[farm], held[farm], profit[farm] = plan.levels, len(plan.uses), plan.production_profit
        loss[farm], transport[farm] = plan.altitude_loss, plan.transport
        uses[list(plan.uses)] = list(plan.uses.values())
        claims[list(plan.uses)] += 1
    opening, bought = capital(region, state), _bought(shared, accountant.rules, levels, plans)
    plots, new = state.plots.copy(), bought[bought["plot"] >= 0]
    plots["lease"][new["plot"]] = np.maximum(plots["lease"][new["plot"]], new["life"])
    state = replace(state, plots=plots, assets=np.concatenate([state.assets, bought]))

    levels = levels[:, shared.activities]
    totals = {
        "single_payment": single_payments,
        "production_profit": profit,
        "altitude_loss": loss,
        "transport": transport,
    }
    books: Books = {
        "area": region.area * held,
        "owned_area": region.area * by_farm(plots["user"], plots["owned"], count),
        "unused_area": region.area * by_farm(plots["user"], uses == UNUSED, count),
        **accountant.books(state, bought, levels, totals),
    }
    after = State(plots.copy(), state.farms.copy(), state.assets.copy())
    after.farms["liquidity"] = books["liquidity"]
    after.assets["age"] += 1
    after.farms["tenure"] = (state.farms["tenure"] + 1) % accountant.settings.family.generation
    handing_over = after.farms["tenure"] == 0
    books["opening_capital"], books["capital"] = opening, capital(region, after)
    books["opportunity_cost"] = accountant.opportunity_cost(state)
    exits = accountant.exits(books, handing_over)
    books["handed_on"], books["exit"] = np.array([handing_over & (exits == 0), exits], float)
    return YearEnd(books, levels, plots, uses, claims, _cleared(after, exits > 0))


def _bought(shared: Coefficients, rules: Rules, levels: Array, plans: dict[int, Plan]) -> Records:
    technology, counts = shared.technology, levels[:, shared.investments].astype(int)
    farms, options = (index.repeat(counts[counts > 0]) for index in np.nonzero(counts))
    planted = [(farm, *one) for farm, plan in plans.items() for one in plan.planted.items()]
    trees = plantings(technology, rules, shared.area, *np.array(planted, int).reshape(-1, 3).T)
    return np.concatenate([equipment(technology, farms, options), trees])


def _cleared(state: State, stopping: Mask) -> State:
    """Farms that stop give up all their land, leases run out, and worn assets go."""
    plots, farms, assets = state.plots, state.farms, state.assets
    farms["active"] &= ~stopping
    plots["lease"] = np.where(plots["owned"], 0, plots["lease"] - 1)
    staying = farms["active"][plots["user"]] & (plots["user"] >= 0)
    freed = ~staying | (~plots["owned"] & (plots["lease"] <= 0))
    former = np.where(staying & freed, plots["user"], NOBODY)
    plots[freed], plots["former"] = (NOBODY, False, 0.0, 0, NOBODY), former
    assets["farm"][~farms["active"][assets["farm"]]] = NOBODY
    kept = (assets["age"] < assets["life"]) & ((assets["farm"] >= 0) | (assets["plot"] >= 0))
    return State(plots, farms, assets[kept])
