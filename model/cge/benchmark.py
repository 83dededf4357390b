"""The SAM as the model reads it: who pays whom, by role."""

from collections import defaultdict

from sam_builder.accounts import Accounts, code_of, region_of
from sam_builder.errors import InputError, bullets
from sam_builder.regions.markets import is_regional_sector
from sam_builder.roles import COSTS, PAYS, SUBSIDIES, TAXES
from sam_builder.sam import Cell

_EITHER_SIGN = {"production_tax", "product_tax", "import_duty", "income_tax", "saving"}


class Benchmark:
    """The cells of a SAM in which each good has one national market.

    A regional sector's sale to that market is its output, and is not counted as an input.
    `unused` holds the columns of activities that could start. They pay, but no one has received.
    """

    def __init__(
        self, cells: dict[Cell, float], accounts: Accounts, unused: dict[Cell, float] | None = None
    ) -> None:
        self.cells, self.accounts, self.unused = cells, accounts, unused or {}
        self._new = {payer for _, payer in self.unused}
        self._paid: dict[str, dict[str, float]] = defaultdict(dict)
        self._received: dict[str, dict[str, float]] = defaultdict(dict)
        self._roles = {
            name: accounts.role(name) for cell in (*cells, *self.unused) for name in cell
        }
        for (receiver, payer), value in cells.items():
            if not is_regional_sector(receiver, accounts):
                self._paid[payer][receiver] = self._received[receiver][payer] = value
        for (receiver, payer), value in self.unused.items():
            self._paid[payer][receiver] = value

    def names(self, role: str) -> list[str]:
        """The accounts with a role, regional ones included, in the chart's order."""
        return self.accounts.in_order(name for name, its in self._roles.items() if its == role)

    @property
    def activities(self) -> list[str]:
        """The sectors that produce, or could."""
        return [name for name in self.names("sector") if self.paid(name, "sector", "factor")]

    def is_new(self, activity: str) -> bool:
        """Whether an activity has a technology but no output in the base."""
        return activity in self._new

    def new_users(self, factor: str) -> list[str]:
        """The new activities that would use a factor."""
        return [payer for receiver, payer in self.unused if receiver == factor]

    @property
    def goods(self) -> list[str]:
        """The national markets."""
        return [name for name in self.names("sector") if not region_of(name)]

    def paid(self, payer: str, *roles: str) -> dict[str, float]:
        """What an account pays to the accounts with these roles."""
        return {name: v for name, v in self._paid[payer].items() if self._roles[name] in roles}

    def received(self, receiver: str, *roles: str) -> dict[str, float]:
        """What an account receives from the accounts with these roles."""
        return {n: v for n, v in self._received[receiver].items() if self._roles[n] in roles}

    def refuse_strays(self) -> None:
        """Refuse, by cell, any flow that the model has no place for."""
        strays = [
            f"({receiver}, {payer}) = {value:g}: {reason}"
            for (receiver, payer), value in self.cells.items()
            if (reason := self._objection(receiver, payer, value))
        ]
        if strays:
            raise InputError(
                "The model cannot place these cells. Move each flow to an account that can take "
                f"it, or correct the accounts' roles:{bullets(strays)}",
                "sam",
            )

    def _objection(self, receiver: str, payer: str, value: float) -> str | None:
        to, by = self._roles[receiver], self._roles[payer]
        if to not in PAYS[by]:
            return f"a {by} does not pay a {to}"
        if region_of(payer) and by == "sector" and to not in COSTS:
            return f"imports, margins and their taxes belong to the account {code_of(payer)!r}"
        if to in SUBSIDIES:
            return "a subsidy is a negative receipt" if value > 0 else None
        if value < 0 and to not in _EITHER_SIGN and by not in TAXES:
            return "this flow cannot be negative"
        return None
