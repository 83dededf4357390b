"""A chart of accounts while it is being proposed."""

from dataclasses import dataclass, field

import numpy as np

from sam_builder.proposal.names import Name
from sam_builder.sam import Array, Indices, Mask, Sam


@dataclass(frozen=True, eq=False)
class Draft:
    """By account number. `flows` are the sizes of the SAM's cells, without its diagonal.

    `targets` are the accounts that a tax applies to, and `doubts` why a role is unsure.
    """

    sam: Sam
    flows: Array
    names: list[Name]
    roles: list[str]
    targets: dict[int, list[int]] = field(default_factory=dict)
    doubts: dict[int, str] = field(default_factory=dict)

    def are(self, *roles: str) -> Mask:
        """Which accounts have any of these roles."""
        return np.isin(self.roles, roles)

    def of(self, *roles: str) -> list[int]:
        """The accounts with any of these roles."""
        return [i for i, role in enumerate(self.roles) if role in roles]

    def payers(self, account: int) -> Indices:
        """The accounts that pay one."""
        return np.flatnonzero(self.flows[account])

    @property
    def used(self) -> Mask:
        """Which accounts have a flow with another."""
        return np.asarray((self.flows + self.flows.T).any(axis=0))

    @property
    def imports(self) -> Array:
        """What each account pays abroad."""
        return np.asarray(self.flows[self.are("partner")].sum(axis=0))

    @property
    def exports(self) -> Array:
        """What each account receives from abroad."""
        return np.asarray(self.flows[:, self.are("partner")].sum(axis=1))

    def doubt(self, account: int, reason: str) -> None:
        """Mark a role as unsure. The first reason is kept."""
        self.doubts.setdefault(account, reason)
