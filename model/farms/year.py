"""One year: land is let, and farms decide what to invest in and produce."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from model.farms.accounts import Accountant
from model.farms.closing import YearEnd, close
from model.farms.decision.columns import NOT_PLANTED, Farm, Plot
from model.farms.decision.planner import Planner
from model.farms.decision.plans import plan_of
from model.farms.market import Lot, Market
from model.farms.rules import Rules
from model.farms.settings import FarmSettings
from model.farms.state import NOBODY, Region, State, by_farm, capital, draws
from sam_builder.sam import Array, Indices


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

    def run(self) -> YearEnd:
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
        return close(self.accountant, planner.shared, state, plans, self.single_payments)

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
