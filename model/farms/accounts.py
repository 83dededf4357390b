"""Farms' accounts for a year (RegMAS equations 3 to 5), and which farms then stop."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from model.farms.payments import modulation_cut
from model.farms.rules import Rules
from model.farms.settings import FarmSettings
from model.farms.state import Records, Region, State, by_farm
from model.farms.tables import PRODUCING
from model.farms.technology import Technology
from sam_builder.sam import Array, Indices, Mask

Books = dict[str, Array]
"""Amounts by name, with an entry for every farm."""

EXITS = ("", "no_capital", "debt", "no_land", "low_income", "no_successor")
"""Why a farm stops, by its number in the books' `exit`."""


@dataclass(frozen=True)
class Accountant:
    """Keeps the books of all farms at once."""

    technology: Technology
    rules: Rules
    settings: FarmSettings
    region: Region

    def sunk(self, state: State) -> Books:
        """What must be paid whatever is produced. `establishment` is spent on young plantings."""
        count, plots, assets = len(state.farms), state.plots, state.assets
        young = assets["immature_years"]
        rearing = assets["deficit"] / np.maximum(young, 1) * (assets["age"] < young)
        return {
            "rent": by_farm(plots["user"], plots["rent"], count),
            "maintenance": by_farm(assets["farm"], assets["maintenance"], count),
            "overhead": self.settings.finance.overhead * state.farms["active"],
            "establishment": by_farm(assets["farm"], rearing, count),
        }

    def books(
        self, state: State, bought: Records, levels: Array, totals: Mapping[str, Array]
    ) -> Books:
        """The year's flows. `state` has the assets that were `bought`.

        `totals` has each farm's `single_payment`, and the amounts of its `Plan`. Profit is built up
        from quantities and prices, and liquidity from the solver's own `production_profit`.
        """
        rules, finance, count = self.rules, self.settings.finance, len(state.farms)
        sunk, assets, opening = self.sunk(state), state.assets, state.farms["liquidity"]

        def total(amounts: Array, *kinds: str) -> Array:
            return np.asarray((levels * (amounts * self.technology.of_kind(*kinds))).sum(axis=1))

        outlay = by_farm(bought["farm"], bought["cost"], count)
        cash = opening - sum(sunk.values()) - outlay
        balance = cash - finance.working_capital * (levels * rules.cost).sum(axis=1)
        young, net = assets["immature_years"], rules.cost - rules.revenue
        wear = (assets["cost"] + assets["deficit"]) / (assets["life"] - young)
        sales, interest = (
            total(rules.revenue, *PRODUCING) - totals["altitude_loss"],
            self._interest(balance),
        )
        variable = {
            "variable_costs": self.region.management * total(rules.cost, *PRODUCING),
            "hired_labour": total(net, "hired_labour"),
            "services": total(net, "service"),
            "transport": totals["transport"],
        }
        fixed = {name: sunk[name] for name in ("rent", "maintenance", "overhead")}
        fixed["depreciation"] = by_farm(assets["farm"], wear * (assets["age"] >= young), count)
        fixed["interest_paid"], earned = np.maximum(-interest, 0.0), np.maximum(interest, 0.0)
        gross_margin = sales - sum(variable.values())
        profit = gross_margin - sum(fixed.values())

        coupled, single = total(rules.premium, *PRODUCING), totals["single_payment"]
        cut = modulation_cut(coupled + single, rules.modulation)
        supported, off_farm = profit + coupled + single - cut, -total(net, "off_farm")
        units = self.region.family_hours / self.settings.family.work_unit
        taken = finance.minimum_withdrawal * units + np.maximum(
            supported * finance.withdrawal_share, 0
        )
        closing = cash + totals["production_profit"] + interest + single - cut - taken
        hours = total(rules.requirements[0], *PRODUCING, "service")
        return {
            "farm_hours": np.maximum(hours + by_farm(assets["farm"], assets["labour"], count), 0),
            "off_farm_hours": total(rules.requirements[0], "off_farm"),
            "sales": sales,
            **variable,
            **fixed,
            "gross_margin": gross_margin,
            "farm_profit": profit,
            "coupled_premiums": coupled,
            "single_payment": single,
            "modulation": cut,
            "payments": coupled + single - cut,
            "profit_with_payments": supported,
            "off_farm_income": off_farm,
            "interest_earned": earned,
            "income": supported + off_farm + earned,
            "withdrawals": taken,
            "investment": outlay + sunk["establishment"],
            "liquidity": closing,
        }

    def opportunity_cost(self, state: State) -> Array:
        """What the family's hours, its liquidity and its own land would earn without the farm.

        Land earns the mean rent of its soil.
        """
        technology, region, plots = self.technology, self.region, state.plots
        let, soils = (plots["user"] >= 0) & ~plots["owned"], len(technology.soils)
        leases, paid = (np.bincount(region.soils, one, soils) for one in (let, plots["rent"]))
        first = region.area * technology.soils["rent"].fillna(0.0).to_numpy()
        rents = np.where(leases > 0, paid / np.maximum(leases, 1), first)
        land = by_farm(plots["user"], rents[region.soils] * plots["owned"], len(state.farms))
        return self._wages + self._interest(state.farms["liquidity"]) + land

    def exits(self, books: Books, handing_over: Mask) -> Indices:
        """Each farm's first reason to stop, as its place in `EXITS`.

        Stopping would not save the depreciation of what a farmer has. A successor must earn it,
        and wants more for an hour.
        """
        surplus = books["income"] - books["opportunity_cost"]
        wanted = self.settings.family.successor_premium * self._wages
        reasons = [
            books["capital"] < 0,
            -books["liquidity"] > self.settings.finance.debt_limit * books["capital"],
            books["area"] == 0,
            (surplus + books["depreciation"]).round(2) < 0,
            handing_over & ((surplus - wanted).round(2) < 0),
        ]
        return np.select(reasons, range(1, len(EXITS)))

    @property
    def _wages(self) -> Array:
        """Each family's hours at the best pay off the farm."""
        away, rules = self.technology.of_kind("off_farm"), self.rules
        pay = (rules.revenue - rules.cost)[away] / rules.requirements[0, away]
        return np.asarray(pay.max(initial=0.0) * self.region.family_hours)

    def _interest(self, balance: Array) -> Array:
        finance = self.settings.finance
        return balance * np.where(balance < 0, finance.borrowing_rate, finance.saving_rate)
