"""What farms can do, gathered from the tables and checked."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from model.farms.tables import PRODUCING, check_resources, of_kind
from sam_builder.errors import InputError, bullets, listing, nearest
from sam_builder.sam import Array, Mask
from sam_builder.tables.codes import code_key, names_in


class Technology:
    """The activities, resources and investments, before any policy.

    `resources` are those that a farm has as a whole. Soils and plantings belong to plots.
    """

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        check_resources(resources := tables["resources"])
        self.activities = tables["activity_margins"].set_index("activity")
        self.names = tuple(self.activities.index)
        self._kinds = self.activities["kind"].to_numpy(str)
        self.soils = resources[resources["kind"] == "soil"].set_index("resource")
        self.plantings = of_kind(resources, "planting")
        self.resources = of_kind(resources, "labour") + of_kind(
            resources, "capacity", "quota", "balance"
        )
        self.quotas = of_kind(resources, "quota")
        self.limits = tables["limits"].set_index("limit")
        self.profiles = tables["profiles"]
        feed = tables["feed_requirements"].pivot(index="crop", columns="animal", values="hectares")
        self.eaten: Array = (
            feed.reindex(index=self.names, columns=self.names).fillna(0.0).to_numpy(float)
        )
        """Activities by activities: the hectares of each that feed one head of each."""
        sizes = tables["investment_sizes"]
        self.investments = sizes[~sizes["resource"].isin(self.plantings)].reset_index(drop=True)
        self.planting_costs = sizes.set_index("resource").loc[list(self.plantings)]
        amounts = tables["requirements"].pivot(
            index="resource", columns="activity", values="amount"
        )
        self.requirements: Array = (
            amounts.reindex(index=self.resources, columns=self.names).fillna(0.0).to_numpy(float)
        )
        """Resources by activities. The first row is labour."""
        self._check()

    def of_kind(self, *kinds: str) -> Mask:
        """Which activities are of some kinds."""
        return np.isin(self._kinds, kinds)

    def select(self, names: Iterable[str], where: str, table: str) -> Mask:
        """The activities that are named, or are in a group or of a kind that is."""
        chosen = np.zeros(len(self.names), bool)
        for name in names:
            if code_key(name) not in self._groups:
                hint = nearest(name, self._groups)
                raise InputError(f"{where}: {name!r} is no activity or group. {hint}", table)
            chosen |= self._groups[code_key(name)]
        return chosen

    @cached_property
    def _groups(self) -> dict[str, Mask]:
        groups: dict[str, Mask] = {}
        for place, (name, row) in enumerate(self.activities.iterrows()):
            for group in (name, row["kind"], *names_in(row["groups"])):
                groups.setdefault(code_key(group), np.zeros(len(self.names), bool))[place] = True
        return groups

    @cached_property
    def grows_on(self) -> Mask:
        """Activities by soils."""
        keys = list(map(code_key, self.soils.index))
        allowed = np.zeros((len(self.names), len(keys)), bool)
        for place, (name, cell) in enumerate(self.activities["soils"].items()):
            for soil in names_in(cell):
                if code_key(soil) not in keys:
                    hint = nearest(soil, self.soils.index)
                    raise InputError(f"{name}: {soil!r} is no soil. {hint}", "activities")
                allowed[place, keys.index(code_key(soil))] = True
        return allowed

    @cached_property
    def planting_of(self) -> list[int]:
        """The place of the planting that each activity needs, or -1."""
        return [self.plantings.index(name) if name else -1 for name in self.activities["planting"]]

    @cached_property
    def suits(self) -> Mask:
        """Plantings by the soils that they can stand on."""
        needs = np.equal.outer(range(len(self.plantings)), self.planting_of)
        return np.asarray(needs @ self.grows_on)

    @cached_property
    def limit_sides(self) -> tuple[Array, Array]:
        """Limits by activities: what is limited, and what it is a ratio of.

        Crops count in hectares, and animals in livestock units.
        """
        units = self.activities["livestock_units"].fillna(1.0).to_numpy()
        limited, base = (
            np.array(
                [
                    self.select(names_in(cell), name, "limits") * units
                    for name, cell in cells.items()
                ]
            ).reshape(len(self.limits), len(self.names))
            for cells in (self.limits["activities"], self.limits["of"])
        )
        return limited, base

    @property
    def is_share(self) -> Mask:
        """The limits on a part of a whole."""
        limited, base = self.limit_sides
        return np.asarray((limited <= base).all(axis=1))

    @property
    def doubts(self) -> list[str]:
        """What is allowed, but is more likely a slip."""
        idle = self.of_kind(*PRODUCING) & ~self.requirements.any(axis=0)
        names = listing(self.names[place] for place in np.flatnonzero(idle))
        return [f"The table requirements gives no labour or machinery to {names}."] * bool(names)

    def _check(self) -> None:
        table, crop, hours = self.activities, self.of_kind("crop"), self.requirements[0]
        groups = {code_key(group) for cell in table["groups"] for group in names_in(cell)}
        faults = {
            "is a crop, and needs `soils`": crop & ~self.grows_on.any(axis=1),
            "is no crop, so remove its soils and planting": ~crop
            & (self.grows_on.any(axis=1) | (table["planting"] != "")),
            "is no crop or livestock, so remove its premium": ~self.of_kind(*PRODUCING)
            & (table["premium"] > 0),
            "is work off the farm, and needs its wage as `revenue`": self.of_kind("off_farm")
            & (table["revenue"] <= table["cost"]),
            "is hired labour, and needs its wage as `cost`": self.of_kind("hired_labour")
            & (table["cost"] <= table["revenue"]),
            "is the name of a group too. Rename one": table.index.map(code_key).isin(groups),
        }
        if not crop.any():
            raise InputError("No activity is a crop. Add one.", "activities")
        _refuse(faults, self.names, "activities")
        faults = {
            "must supply labour: give it an amount below 0": self.of_kind("hired_labour")
            & (hours >= 0),
            "must use labour: give it an amount above 0": self.of_kind("off_farm") & (hours <= 0),
            "is work off the farm, which may use only labour": self.of_kind("off_farm")
            & self.requirements[1:].any(axis=0),
            "needs a stable, a quota, a diet or a limit, or its herd has no end": self.of_kind(
                "livestock"
            )
            & ~np.vstack([self.requirements[1:] > 0, self.eaten, self.limit_sides[0]]).any(axis=0),
            "cannot supply labour: give it an amount of 0 or more": self.of_kind(*PRODUCING)
            & (hours < 0),
        }
        _refuse(faults, self.names, "requirements")
        unneeded = np.asarray(~self.suits.any(axis=1))
        unused = {"is needed by no activity. Name it as one's planting": unneeded}
        _refuse(unused, self.plantings, "resources")
        away = {
            "names work off the farm, which cannot be limited. Remove it": np.asarray(
                sum(self.limit_sides) @ self.of_kind("off_farm")
            )
            > 0
        }
        _refuse(away, tuple(self.limits.index), "limits")
        part = self.is_share & (self.limits["ratio"] > 1)
        percent = {"is a part of a whole, with a ratio above 1. Write 0.6 for 60%": part}
        _refuse(percent, tuple(self.limits.index), "limits")


def _refuse(faults: Mapping[str, Mask], names: tuple[str, ...], table: str) -> None:
    found = [f"{names[n]} {fault}." for fault, at in faults.items() for n in np.flatnonzero(at)]
    if found:
        raise InputError(found[0] if len(found) == 1 else f"Its faults:{bullets(found)}", table)
