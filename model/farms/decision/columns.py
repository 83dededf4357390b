"""The parts of the mixed-integer problem that all farms share in a year (RegMAS Figure 3)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model.farms.finance import financing
from model.farms.rules import Rules
from model.farms.settings import FinanceSettings
from model.farms.tables import PRODUCING
from model.farms.technology import Technology
from sam_builder.sam import Array, Indices

NOT_PLANTED = -1


class Plot(NamedTuple):
    """A plot as one farm sees it. Its altitude takes the share `loss` of a crop's margin."""

    soil: int
    planting: int
    loss: float
    transport: float
    number: int


@dataclass(frozen=True, eq=False, slots=True)
class Farm:
    """What a farm has when it decides. Its plots are sorted.

    `means` has its resources, then the hours that it may work elsewhere, its liquidity, and its
    liquidity plus credit line.
    """

    management: float
    means: Array
    plots: tuple[Plot, ...]

    def with_plot(self, plot: Plot) -> "Farm":
        """The same farm with one more plot."""
        return Farm(self.management, self.means, tuple(sorted((*self.plots, plot))))


class Coefficients:
    """Columns for activities, credit, investments and plantings, in that order.

    The rows are the limits, then a farm's `means`. An investment is one of its size, and a planting
    one plot. A column's value is `fixed` less `managed` times the farm's factor, and for a crop
    less the loss on what is left of `market`.
    """

    def __init__(
        self, technology: Technology, rules: Rules, finance: FinanceSettings, area: float
    ) -> None:
        self.technology, self.area = technology, area
        self.first_mean = len(rules.limits)
        sizes, plantings = technology.investments, technology.planting_costs
        cost = np.r_[sizes["cost"], area * plantings["cost"]]
        deficit = np.r_[np.zeros(len(sizes)), area * rules.deficit]
        terms = financing(cost, deficit, np.r_[sizes["life"], plantings["life"]], finance)
        upkeep = np.r_[sizes["maintenance"], np.zeros(len(plantings))]

        count = len(technology.names)
        self.activities, self.credit = np.arange(count), count + np.arange(2)
        self.investments = count + 2 + np.arange(len(sizes))
        self.plantings = count + 2 + len(sizes) + np.arange(len(plantings))
        self.supplies: Indices = np.array(
            [*map(technology.resources.index, sizes["resource"])], int
        )
        """The resource of each investment."""

        lasting = np.r_[self.investments, self.plantings]
        self.matrix = np.zeros(
            (self.first_mean + len(technology.resources) + 3, count + 2 + len(cost))
        )
        limits, resources, (off_farm, liquidity, funds) = np.split(
            self.matrix, [self.first_mean, -3]
        )
        limits[:, :count], resources[:, :count] = rules.limits, rules.requirements
        resources[self.supplies, self.investments] = -sizes["size"]
        resources[0, self.investments] = sizes["labour"]
        off_farm[:count] = rules.requirements[0] * technology.of_kind("off_farm")
        liquidity[:count] = funds[:count] = finance.working_capital * rules.cost
        liquidity[self.credit], liquidity[lasting], funds[lasting] = (
            (-1, 1),
            terms.liquidity,
            terms.funds,
        )

        managed, others = rules.cost * technology.of_kind(*PRODUCING), np.zeros(2 + len(cost))
        self.managed, self.market = np.r_[managed, others], np.r_[rules.revenue, others]
        self.fixed = np.r_[
            rules.revenue + rules.premium - (rules.cost - managed),
            -finance.borrowing_rate,
            finance.saving_rate,
            -terms.average_cost - upkeep,
        ]
        self.off_land = np.r_[
            np.flatnonzero(~technology.of_kind("crop")), self.credit, self.investments
        ]
        """The columns that belong to no plot."""

    def margins(self, columns: Indices, management: float, loss: Array | float) -> Array:
        """The value of a unit of some columns to a farm."""
        cost = management * self.managed[columns]
        lost = loss * np.maximum(self.market[columns] - cost, 0.0)
        return np.asarray(self.fixed[columns] - cost - lost)

    def crops(self, soil: int, planting: int) -> Indices:
        """The crops that can be grown on a soil with a planting, or with none."""
        technology = self.technology
        return np.flatnonzero(
            technology.grows_on[:, soil] & np.equal(technology.planting_of, planting)
        )

    def plantable(self, soil: int, planting: int) -> list[int]:
        """What can be planted on a plot."""
        suited: list[int] = np.flatnonzero(self.technology.suits[:, soil]).tolist()
        return suited if planting == NOT_PLANTED else []
