"""The land market: each free plot goes to the highest of the nearest bidders (RegMAS 2.3)."""

from collections.abc import Iterable, Iterator, MutableMapping
from dataclasses import dataclass
from typing import NamedTuple

from model.farms.decision.columns import Plot
from model.farms.decision.planner import Decision, Planner
from model.farms.settings import MarketSettings

Lot = dict[int, Plot]
"""A free plot, as each farm that is asked to bid sees it."""

_SLACK = 1e-3
"""Added to a bound on a shadow price, for the solver's tolerances."""


class Sale(NamedTuple):
    """A plot's new tenant, its rent, and the tenant's plan with it."""

    plot: int
    farm: int
    rent: float
    decision: Decision


@dataclass(frozen=True)
class Market:
    """A year's auctions. `decisions` has each farm's plan, and changes as farms win plots."""

    planner: Planner
    settings: MarketSettings
    decisions: MutableMapping[int, Decision]

    def let(self, lots: Iterable[Lot]) -> Iterator[Sale]:
        """Auction the lots in their order."""
        for sale in filter(None, map(self.auction, lots)):
            self.decisions[sale.farm] = sale.decision
            yield sale

    def auction(self, lot: Lot) -> Sale | None:
        """A bid is a share of the shadow price, to two decimals. The lower number wins a tie.

        A farm is only solved with the plot if its bound says that its bid could matter.
        """
        reserve = self.settings.minimum_rent * self.planner.shared.area
        needed = 2 if self.settings.price == "second" else 1
        most = {
            farm: self._bid(self.planner.most_gained(self.decisions[farm], plot) + _SLACK)
            for farm, plot in lot.items()
        }
        bids: list[Sale] = []
        for farm in sorted(lot, key=lambda farm: -most[farm]):
            if most[farm] <= reserve or (
                len(bids) >= needed and most[farm] < bids[needed - 1].rent
            ):
                break
            before = self.decisions[farm]
            after = self.planner.decide(before.farm.with_plot(lot[farm]))
            if (bid := self._bid(after.optimum.value - before.optimum.value)) > reserve:
                bids.append(Sale(lot[farm].number, farm, bid, after))
                bids.sort(key=lambda one: (-one.rent, one.farm))
        if not bids:
            return None
        return bids[0]._replace(rent=bids[needed - 1].rent if len(bids) >= needed else reserve)

    def _bid(self, shadow_price: float) -> float:
        return round(self.settings.bid_share * shadow_price, 2)
