"""One year: land is let, farms invest and produce, books close, and some farms and leases end."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from model.farms.accounts import Accountant, Books
from model.farms.decision.coefficients import NOT_PLANTED, Farm, Plot
from model.farms.decision.planner import Planner
from model.farms.decision.plans import UNUSED, Plan, plan_of
from model.farms.equipment import equipment, plantings
from model.farms.market import Lot, Market
from model.farms.rules import Rules
from model.farms.settings import FarmSettings
from model.farms.state import NOBODY, Records, Region, State, by_farm, capital, draws
from sam_builder.sam import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Outcome:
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


@dataclass(frozen=True, eq=False)
class Season:
    """A year of a region, from the `state` that it starts in."""

    year: int
    region: Region
    state: State
    single_payments: Array
    rules: Rules
    planner: Planner
    settings: FarmSettings

    @property
    def accountant(self) -> Accountant:
        """Who keeps this year's books."""
        return Accountant(self.planner.shared.technology, self.rules, self.settings, self.region)

    def run(self) -> Outcome:
        """Farms bid with the liquidity that they start with. Winners then pay, and plan again."""
        planner, state = self.planner, replace(self.state, plots=self.state.plots.copy())
        decisions = {number: planner.decide(farm) for number, farm in self.farms().items()}
        sales = list(Market(planner, self.settings.market, decisions).let(self.lots()))
        count, terms = len(state.plots), self.settings.market.lease
        lengths = self._draws("leases").integers(*terms, count, endpoint=True)
        standing = state.assets[state.assets["plot"] >= 0]
        lengths[standing["plot"]] = np.minimum(
            lengths[standing["plot"]], standing["life"] - standing["age"]
        )
        for sale in sales:
            state.plots[sale.plot] = (sale.farm, False, sale.rent, lengths[sale.plot], NOBODY)
        means = self._means(state)
        for number in {sale.farm for sale in sales}:
            decisions[number] = planner.decide(replace(decisions[number].farm, means=means[number]))
        owned, picks = state.plots["owned"], self._draws("crops").random(count)
        plans = {n: plan_of(one, planner.shared, owned, picks) for n, one in decisions.items()}
        return self._close(state, plans)

    def farms(self) -> dict[int, Farm]:
        """The problem of each farm before the auction, by its number."""
        state = self.state
        held = np.flatnonzero(state.plots["user"] >= 0)
        users = state.plots["user"][held]
        plots: dict[int, list[Plot]] = {
            n: [] for n in np.flatnonzero(state.farms["active"]).tolist()
        }
        for user, plot in zip(users.tolist(), self._seen(users, held), strict=True):
            plots[user].append(plot)
        means, management = self._means(state), self.region.management.tolist()
        return {n: Farm(management[n], means[n], tuple(sorted(own))) for n, own in plots.items()}

    def lots(self) -> list[Lot]:
        """The free plots in a random order, each with the nearest farms and its last tenant."""
        market, active = self.settings.market, np.flatnonzero(self.state.farms["active"])
        order = self._draws("order").permutation(len(self.state.plots))
        free = order[self.state.plots["user"][order] == NOBODY]
        if not len(free) or not len(active):
            return []
        wanted = range(1, min(market.bidders, len(active)) + 1)
        distances, nearest = KDTree(self.region.homes[active]).query(
            self.region.places[free], wanted
        )
        places, ranks = np.nonzero(distances <= market.max_distance)
        former = self.state.plots["former"][free]
        bidders = np.r_[active[nearest[places, ranks]], former[former >= 0]]
        places = np.r_[places, np.flatnonzero(former >= 0)]
        lots: list[Lot] = [{} for _ in free]
        for place, farm, plot in zip(
            places, bidders.tolist(), self._seen(bidders, free[places]), strict=True
        ):
            lots[place][farm] = plot
        return lots

    def _draws(self, purpose: str) -> np.random.Generator:
        return draws(self.region.seed, purpose, self.year)

    def _seen(self, farms: Indices, plots: Indices) -> list[Plot]:
        state = self.state
        region, standing = self.region, state.assets[state.assets["plot"] >= 0]
        planted = np.full(len(state.plots), NOT_PLANTED)
        planted[standing["plot"]] = standing["kind"]
        distances = np.hypot(*(region.places[plots] - region.homes[farms]).T)
        transport = self.settings.land.transport_cost * region.area * distances
        fields = (region.soils[plots], planted[plots], region.losses[plots], transport, plots)
        return list(map(Plot, *(field.tolist() for field in fields)))

    def _means(self, state: State) -> Array:
        region, assets = self.region, state.assets[state.assets["plot"] < 0]
        resources = region.quotas.copy()
        np.add.at(resources, (assets["farm"], assets["kind"]), assets["size"])
        tied = by_farm(assets["farm"], assets["labour"], len(resources))
        resources[:, 0] = np.maximum(region.family_hours - tied, 0.0)
        cash = state.farms["liquidity"] - sum(self.accountant.sunk(state).values())
        credit = self.settings.finance.debt_limit * np.maximum(capital(region, state), 0.0)
        return np.column_stack([resources, region.family_hours, cash, np.maximum(cash + credit, 0)])

    def _close(self, state: State, plans: dict[int, Plan]) -> Outcome:
        shared, region, count = self.planner.shared, self.region, len(state.farms)
        levels, totals = (
            np.zeros((count, len(shared.fixed))),
            {"single_payment": self.single_payments},
        )
        numbers = np.array(list(plans), int)
        for name in ("production_profit", "altitude_loss", "transport"):
            totals[name] = by_farm(
                numbers, np.array([getattr(p, name) for p in plans.values()]), count
            )
        held = by_farm(numbers, np.array([len(plan.uses) for plan in plans.values()]), count)
        uses, claims = np.full(len(state.plots), UNUSED), np.zeros(len(state.plots), int)
        for farm, plan in plans.items():
            levels[farm], uses[list(plan.uses)] = plan.levels, list(plan.uses.values())
            claims[list(plan.uses)] += 1
        opening, bought = capital(region, state), self._bought(levels, plans)
        state = replace(state, assets=np.concatenate([state.assets, bought]))
        plots, new = state.plots, bought[bought["plot"] >= 0]
        plots["lease"][new["plot"]] = np.maximum(plots["lease"][new["plot"]], new["life"])

        levels, accountant = levels[:, shared.activities], self.accountant
        books: Books = {
            "area": region.area * held,
            "owned_area": region.area * by_farm(plots["user"], plots["owned"], count),
            "unused_area": region.area * by_farm(plots["user"], uses == UNUSED, count),
            **accountant.books(state, bought, levels, totals),
        }
        after = State(plots.copy(), state.farms.copy(), state.assets.copy())
        after.farms["liquidity"] = books["liquidity"]
        after.assets["age"] += 1
        after.farms["tenure"] = (state.farms["tenure"] + 1) % self.settings.family.generation
        handing_over = after.farms["tenure"] == 0
        books["opening_capital"], books["capital"] = opening, capital(region, after)
        books["opportunity_cost"] = accountant.opportunity_cost(state)
        exits = accountant.exits(books, handing_over)
        books["handed_on"], books["exit"] = np.array([handing_over & (exits == 0), exits], float)
        return Outcome(books, levels, plots, uses, claims, _cleared(after, exits > 0))

    def _bought(self, levels: Array, plans: dict[int, Plan]) -> Records:
        shared = self.planner.shared
        counts = levels[:, shared.investments].astype(int)
        farms, options = (index.repeat(counts[counts > 0]) for index in np.nonzero(counts))
        planted = [(farm, *one) for farm, plan in plans.items() for one in plan.planted.items()]
        columns = np.array(planted, int).reshape(-1, 3).T
        return np.concatenate(
            [
                equipment(shared.technology, farms, options),
                plantings(shared.technology, self.rules, shared.area, *columns),
            ]
        )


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
