"""A policy applied to a technology, year by year."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from model.farms.checkpoints import fingerprint
from model.farms.decision.columns import Coefficients
from model.farms.decision.planner import Planner
from model.farms.decision.windfalls import refuse_windfalls
from model.farms.finance import establishment
from model.farms.policy import FarmPolicy, FarmShock
from model.farms.prices import price_ratios
from model.farms.rules import Rules
from model.farms.settings import FarmSettings
from model.farms.tables import PRODUCING
from model.farms.technology import Technology
from sam_builder.errors import SETTINGS, InputError, listing, nearest
from sam_builder.sam import Array, Mask
from sam_builder.tables.codes import code_key


class Calendar:
    """A policy's rules, year by year. `where` names the policy in errors."""

    def __init__(
        self,
        technology: Technology,
        settings: FarmSettings,
        policy: FarmPolicy,
        prices: pd.DataFrame | None = None,
        where: str = "policy",
    ) -> None:
        self.technology, self.settings, self.policy = technology, settings, policy
        self._where = where
        self.covered = {
            name: technology.select(one.activities, f"{where}.premiums.{name}", SETTINGS)
            for name, one in policy.premiums.items()
        }
        """The activities of each premium."""
        self._unclaimed = technology.activities["premium"].to_numpy(copy=True)
        self.rates = self._rates()
        """Each premium's full rate, by activity."""
        self._prices = price_ratios(technology, policy.prices, prices) if policy.prices else 1.0
        self._check_years()
        self.years = {year: self._rules(year) for year in settings.years}
        self._planners: dict[str, Planner] = {}

    def planner(self, year: int, area: float) -> Planner:
        """For plots of an area. Years with the same rules share one."""
        if (key := fingerprint(self.years[year], area)) not in self._planners:
            shared = Coefficients(self.technology, self.years[year], self.settings.finance, area)
            refuse_windfalls(shared)
            self._planners[key] = Planner(shared)
        return self._planners[key]

    @property
    def doubts(self) -> Iterator[str]:
        """The parts of the policy that can have no effect."""
        policy, last = self.policy, self.settings.last_year
        starts = {
            **{f"shocks[{n}]": shock.year for n, shock in enumerate(policy.shocks, 1)},
            **{f"modulation.{year}": year for year in policy.modulation},
            **{
                f"premiums.{n}": p.decoupled_from or p.first_year
                for n, p in policy.premiums.items()
            },
            "regional_from": policy.regional_from,
            "prices": policy.prices.year if policy.prices else None,
        }
        if late := [key for key, year in starts.items() if year and year > last]:
            yield f"{self._where}: these start after {last}, and so do nothing: {listing(late)}."
        if nil := [name for name, rates in self.rates.items() if not rates.any()]:
            yield f"{self._where}: these premiums are 0 for all their activities: {listing(nil)}."

    def _rates(self) -> dict[str, Array]:
        technology, rates, claimed = self.technology, {}, np.zeros(len(self._unclaimed), bool)
        for name, premium in self.policy.premiums.items():
            covered, own = self.covered[name], premium.rate is None
            faults = {
                "is no crop or livestock. Remove it": covered & ~technology.of_kind(*PRODUCING),
                "has its own premium in an earlier one. Give a `rate`": covered & claimed & own,
            }
            for fault, found in faults.items():
                if found.any():
                    activity = technology.names[found.argmax()]
                    raise self._error(f"premiums.{name}", f"{activity} {fault}.")
            rates[name] = covered * (self._unclaimed if premium.rate is None else premium.rate)
            claimed |= covered & own
        self._unclaimed[claimed] = 0.0
        return rates

    def _check_years(self) -> None:
        policy, first = self.policy, self.settings.first_year
        for name, premium in policy.premiums.items():
            if min(premium.reference, default=first) < first:
                raise self._error(
                    f"premiums.{name}",
                    f"`reference` starts before {first}. Start farms.first_year earlier.",
                )
        decoupled = (self.covered[n] for n, one in policy.premiums.items() if one.decoupled_from)
        crops = self.technology.of_kind("crop")
        if policy.regional_from and not any((covered & crops).any() for covered in decoupled):
            raise self._error("regional_from", "no crop's premium is decoupled. Decouple one.")

    def _rules(self, year: int) -> Rules:
        technology, policy = self.technology, self.policy
        values = {
            "revenue": technology.activities["revenue"].to_numpy(copy=True),
            "cost": technology.activities["cost"].to_numpy(copy=True),
            "requirement": technology.requirements.copy(),
            "limit": technology.limits["ratio"].to_numpy(copy=True),
        }
        for number, shock in sorted(enumerate(policy.shocks, 1), key=lambda one: one[1].year):
            changed, place = values[shock.change], self._place(shock, f"shocks[{number}]")
            if year >= shock.year:
                changed[place] = changed[place] * shock.kept + shock.added
                if fault := self._fault(shock, values):
                    raise self._error(f"shocks[{number}]", f"it {fault}. Make it smaller.")
        revenue, cost = values["revenue"], values["cost"]
        if policy.prices and year >= policy.prices.year:
            revenue *= self._prices
        revenue -= revenue @ technology.eaten
        premium = self._unclaimed + sum(
            self.rates[name] * (one.is_paid(year) - one.decoupled(year))
            for name, one in policy.premiums.items()
        )
        deficit, immature = self._plantings(revenue, cost, premium)
        limits = _limits(technology, values["limit"])
        modulation = policy.modulation_in(year)
        return Rules(
            revenue, cost, premium, values["requirement"], limits, deficit, immature, modulation
        )

    def _place(self, shock: FarmShock, key: str) -> int | Mask | tuple[int, Mask]:
        technology = self.technology

        def find(name: str, known: tuple[str, ...]) -> int:
            if code_key(name) not in (keys := list(map(code_key, known))):
                raise self._error(key, f"{name!r} is not known. {nearest(name, known)}")
            return keys.index(code_key(name))

        if shock.limit and technology.limits.empty:
            raise self._error(key, "the study has no table `limits`. Add one.")
        if shock.limit:
            return find(shock.limit, tuple(technology.limits.index))
        chosen = technology.select(shock.activities, f"{self._where}.{key}", SETTINGS)
        return (find(shock.resource, technology.resources), chosen) if shock.resource else chosen

    def _fault(self, shock: FarmShock, values: Mapping[str, Array]) -> str:
        technology = self.technology
        if shock.change == "requirement":
            hours, before = values["requirement"][0], technology.requirements[0]
            turned = (hours < 0) & technology.of_kind(*PRODUCING)
            turned |= (hours * before <= 0) & technology.of_kind("hired_labour", "off_farm")
            if values["requirement"][1:, technology.of_kind("off_farm")].any():
                return "limits work off the farm, which may use only labour"
            return "turns a use of labour into a supply, or the reverse" if turned.any() else ""
        if shock.change == "limit" and (technology.is_share & (values["limit"] > 1)).any():
            return "makes a share more than 1, which is 100%"
        return f"makes a {shock.change} negative" if (values[shock.change] < 0).any() else ""

    def _plantings(self, revenue: Array, cost: Array, premium: Array) -> tuple[Array, Array]:
        """Each is judged by the first activity that needs it."""
        technology, found = self.technology, []
        for place, (name, life) in enumerate(technology.planting_costs["life"].items()):
            at, rate = technology.planting_of.index(place), self.settings.finance.saving_rate
            profile = technology.profiles[technology.profiles["planting"] == name]
            found.append(
                establishment(profile, int(life), revenue[at], cost[at], premium[at], rate)
            )
        deficit, immature = np.array(found).reshape(-1, 2).T
        return deficit, immature

    def _error(self, key: str, fault: str) -> InputError:
        return InputError(f"{self._where}.{key}: {fault}", SETTINGS)


def _limits(technology: Technology, ratios: Array) -> Array:
    limited, base = technology.limit_sides
    signs = np.where(technology.limits["bound"] == "at_most", 1.0, -1.0)
    fed = np.flatnonzero(technology.eaten.any(axis=1))
    feed = (technology.eaten - np.eye(len(technology.names)))[fed]
    return np.vstack([signs[:, None] * (limited - ratios[:, None] * base), feed])
