"""The elasticities, export markets and first scenario that suit a SAM."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from model.cge.settings import DEFAULT_ELASTICITIES
from sam_builder.proposal.propose import Proposal
from sam_builder.roles import GOODS
from sam_builder.sam import Array, Mask

PRODUCTION = {
    "top": 0.2,
    "factors": 0.8,
    "inputs": 0.0,
    "products": DEFAULT_ELASTICITIES["products"],
}
TRADE = {"imports": 2.0, "exports": 2.0} | {
    k: DEFAULT_ELASTICITIES[k] for k in ("suppliers", "income")
}
LABOUR, EXPORT_DEMAND = 1.5, 6.0
"""Assumed: round figures of the size that single-country models commonly use."""


@dataclass(frozen=True)
class FirstScenario:
    """One instrument, multiplied wherever it applies."""

    name: str
    description: str
    change: str
    times: float


class Outline:
    """What the defaults depend on, by account."""

    def __init__(self, proposal: Proposal) -> None:
        self.proposal, self.values = proposal, proposal.sam.values
        self.codes = np.array(proposal.sam.accounts, dtype=object)
        self._roles = [proposal.accounts.role(code) for code in self.codes]

    def are(self, *roles: str) -> Mask:
        """Which accounts have any of these roles."""
        return np.isin(self._roles, roles)

    def block(self, receivers: tuple[str, ...], payers: tuple[str, ...]) -> Array:
        """The cells between accounts of some roles."""
        return self.values[np.ix_(self.are(*receivers), self.are(*payers))]

    @property
    def invests(self) -> bool:
        """Whether saving buys any goods."""
        return bool(self.block(GOODS, ("saving", "investment")).sum() > 0)

    @cached_property
    def exports(self) -> Array:
        """Each good's exports."""
        return np.asarray(self.values[:, self.are("partner")].sum(axis=1) * self.are(*GOODS))

    @property
    def export_accounts(self) -> Mask:
        """The goods that only partners buy."""
        return np.asarray((self.exports > 0) & ~self.values[:, ~self.are("partner")].any(axis=1))

    @cached_property
    def price_makers(self) -> Mask:
        """The goods with no home sales whose makers make nothing else.

        At a given world price, nothing would stop the output of such a good from jumping.
        """
        make = self.values * np.outer(self.are("activity"), self.are(*GOODS))
        paid = self.values * ~self.are("partner", "import_duty", "product_tax", "margin")[:, None]
        output = np.where(self.are("sector"), paid.sum(axis=0), make.sum(axis=0))
        abroad = (self.exports > 0) & (output > 0) & (self.exports >= output * (1 - 1e-9))
        diverse = make[:, ~abroad].any(axis=1)
        return np.asarray(abroad & ~make[diverse].any(axis=0))


def elasticities(outline: Outline) -> pd.DataFrame:
    """A row for each group, and one for each good that faces a demand curve."""
    # Where exports are goods of their own, the choice of market is a choice among products.
    apart = outline.export_accounts.sum() == np.count_nonzero(outline.exports) > 0
    production = PRODUCTION | ({"products": TRADE["exports"]} if apart else {})
    groups = outline.proposal.groups
    by_group = {"sectors": production | TRADE, "activities": production, "commodities": TRADE}
    rows = {groups[group]: row for group, row in by_group.items() if group in groups}
    rows |= {code: {"exports": EXPORT_DEMAND} for code in outline.codes[outline.price_makers]}
    table = pd.DataFrame(list(rows.values()), columns=[*PRODUCTION, *TRADE], dtype=float)
    table.insert(0, "sector", list(rows))
    return table


def cet_exports(outline: Outline) -> list[str]:
    """The goods, or their groups, that are exported at world prices."""
    if outline.price_makers.any() or not outline.exports.any():
        return list(outline.codes[(outline.exports > 0) & ~outline.price_makers])
    groups = outline.proposal.groups
    return [groups[group] for group in ("sectors", "commodities") if group in groups]


def first_scenario(outline: Outline) -> FirstScenario:
    """A change to something that the SAM has."""
    if outline.block(("import_duty",), GOODS).any():
        return FirstScenario("tariff_cut", "Import duties are halved.", "import_duty", 0.5)
    if outline.block(("partner",), GOODS).any():
        about = "The world prices of imports rise by 10%."
        return FirstScenario("dearer_imports", about, "import_price", 1.1)
    return FirstScenario("productivity_gain", "Productivity rises by 5%.", "productivity", 1.05)
