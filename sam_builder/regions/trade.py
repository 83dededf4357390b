"""Trade between regions (MEG-R, equations 57 to 59).

It follows from a SAM and does not act on it: each good has one national price, and a region ships
what it has left over. The goods are the same everywhere, so no good moves both ways.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sam_builder.accounts import Accounts, as_accounts, code_of, region_of, regional_name
from sam_builder.errors import SETTINGS, InputError, listing
from sam_builder.regions.markets import is_regional_sector
from sam_builder.regions.shares import shares_by_account
from sam_builder.sam import Array, Sam
from sam_builder.tables.frames import as_numbers, require_frame
from sam_builder.tables.schema import Field, TableSchema

LOCATED = ("sector", "household", "government", "saving", "margin", "partner")
"""The roles that the table `locations` may name."""


def distances_schema(regions: Sequence[str]) -> TableSchema:
    """One row per pair of regions, or one per direction where the two differ."""
    ends = (Field(name, "code", tuple(regions)) for name in ("origin", "destination"))
    return TableSchema((*ends, Field("distance", minimum=0)), ("origin", "destination"))


@dataclass(frozen=True, eq=False)
class RegionalTrade:
    """One good's trade, in value at its national price. Arrays follow the order of the regions."""

    supply: float
    """Output and imports, which give the other figures their scale."""
    balances: Array
    """`XB`: what each region has, less what it uses."""
    shipments: Array
    """`XR`, by origin and destination."""
    transport_costs: Array
    """What it costs to bring its shipments to each destination."""


class Geography:
    """Where the buyers that a SAM does not place are, and what shipping between regions costs.

    `locations` has `account` and a percentage per region. A partner's row places its imports and
    exports. Without one, imports arrive where they are used, and exports leave where they are
    made. `distances` has `origin`, `destination` and `distance`. `transport_costs` are shares of a
    good's value per unit of distance, by sector or group.
    """

    def __init__(
        self,
        accounts: Accounts | pd.DataFrame,
        locations: pd.DataFrame,
        distances: pd.DataFrame,
        transport_costs: Mapping[str, float],
    ) -> None:
        self.accounts = accounts = as_accounts(accounts)
        shares = shares_by_account(locations, accounts, LOCATED, "locations")
        self.regions: list[str] = list(shares.columns)
        self._shares = dict(zip(shares.index, shares.to_numpy(), strict=True))
        self._distances = self._matrix(distances)
        if not isinstance(transport_costs, Mapping):
            raise InputError("Give transport_costs as {sector or group: rate}.", SETTINGS)
        self._rates = accounts.by_account(transport_costs, ["sector"], "regions.transport_costs")
        if wrong := [good for good, rate in self._rates.items() if not rate >= 0]:
            message = f"regions.transport_costs: give {listing(wrong)} a rate of 0 or more."
            raise InputError(message, SETTINGS)
        farthest = self._distances.max()
        if dear := [good for good, rate in self._rates.items() if rate * farthest > 1]:
            raise InputError(
                f"regions.transport_costs: shipping {listing(dear)} over a distance of "
                f"{farthest:g} would cost more than the goods. Write a share per unit of distance.",
                SETTINGS,
            )

    def __repr__(self) -> str:
        return f"<Geography of {listing(self.regions)}>"

    def trade(self, sam: Sam) -> dict[str, RegionalTrade]:
        """The trade in each regional good, from a SAM with one market per good."""
        goods = (code_of(name) for name in sam.accounts if is_regional_sector(name, self.accounts))
        return {good: self.trade_in(good, sam) for good in dict.fromkeys(goods)}

    def trade_in(self, good: str, sam: Sam, stocks: float = 0.0) -> RegionalTrade:
        """A region in deficit draws on those in surplus, in proportion to their surpluses (59).

        `stocks` is the part of the government's purchases that stays where it was made.
        """
        if good not in self._rates:
            message = f"regions.transport_costs has no rate for {good!r}. Add it, or its group."
            raise InputError(message, SETTINGS)
        supply, balances = self._balances(good, sam, stocks)
        balances[np.abs(balances) < 1e-13 * supply] = 0.0
        surplus, deficit = np.maximum(balances, 0), np.maximum(-balances, 0)
        shipments = np.outer(surplus / (surplus.sum() or 1.0), deficit)
        costs = self._rates[good] * (shipments * self._distances).sum(axis=0)
        return RegionalTrade(supply, balances, shipments, costs)

    def _balances(self, good: str, sam: Sam, stocks: float) -> tuple[float, Array]:
        """Equation 58, without the margins and the product tax that buyers also pay."""
        place, role = sam.position[good], self.accounts.role
        paid, sales = (
            {name: value for name, value in zip(sam.accounts, line.tolist(), strict=True) if value}
            for line in (sam.values[:, place], sam.values[place])
        )
        output = np.array([paid.get(regional_name(good, region), 0.0) for region in self.regions])
        imports = {name: value for name, value in paid.items() if role(name) == "partner"}
        duties = sum(value for name, value in paid.items() if role(name) == "import_duty")
        added = sum(v for name, v in paid.items() if role(name) in ("margin", "product_tax"))
        exports = {name: sales.pop(name) for name in list(sales) if role(name) == "partner"}
        if stocks:
            government = self.accounts.only("government")
            if (consumed := sales.pop(government) - stocks) > 1e-9 * stocks:
                sales[government] = consumed
        bought = sum((v * self._place(n, good) for n, v in sales.items()), np.zeros(len(output)))
        users, makers = (values / (values.sum() or 1.0) for values in (bought, output))

        balances = output - stocks * makers - bought + added * users
        for partner, value in imports.items():
            landed = value * (1 + duties / sum(imports.values()))
            balances += landed * self._shares.get(partner, users)
        for partner, value in exports.items():
            balances -= value * self._shares.get(partner, makers)
        return output.sum() + sum(imports.values()), balances

    def _place(self, buyer: str, good: str) -> Array:
        if region_of(buyer):
            return np.array([region == region_of(buyer) for region in self.regions], dtype=float)
        if buyer not in self._shares:
            message = f"{buyer!r} buys {good!r} but has no row. Add one for it, or for its group."
            raise InputError(message, "locations")
        shares: Array = self._shares[buyer]
        return shares

    def _matrix(self, distances: pd.DataFrame) -> Array:
        require_frame(distances, "distances", ("origin", "destination", "distance"))
        routes = distances.astype({"origin": "str", "destination": "str"})
        routes = routes.set_index(["origin", "destination"])[["distance"]]
        if len(twice := routes.index[routes.index.duplicated()]):
            raise InputError("{} to {} has two rows. Keep one.".format(*twice[0]), "distances")
        given = as_numbers(routes, "distances", minimum=0)["distance"].unstack()
        given = given.reindex(index=self.regions, columns=self.regions)
        matrix: Array = np.where(np.eye(len(given)), 0.0, given.fillna(given.T))
        if len(missing := np.argwhere(np.isnan(np.triu(matrix)))):
            pairs = listing(f"{self.regions[i]} to {self.regions[j]}" for i, j in missing)
            raise InputError(f"There is no distance for {pairs}. Add a row for each.", "distances")
        return matrix
