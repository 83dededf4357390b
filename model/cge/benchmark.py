"""The SAM as the model reads it: who pays whom, by role."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, wraps
from itertools import chain
from typing import TypeVar, cast

from model.mcp.problem import Key
from sam_builder.accounts import Accounts, code_of, region_of
from sam_builder.roles import GOODS, PRODUCERS, ROLES, is_cost
from sam_builder.sam import Cell

Parameters = Iterator[tuple[Key, float]]
_Fact = TypeVar("_Fact")
_AT_HOME = [role for role in ROLES if role != "partner"]
_COSTS_OF = {payer: [role for role in ROLES if is_cost(role, payer)] for payer in ROLES}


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
        self._by_roles: dict[tuple[str, ...], dict[str, None]] = {}
        self.facts: dict[tuple[object, str], object] = {}
        names = dict.fromkeys(chain.from_iterable(chain(cells, self.unused)))
        self.roles = {name: accounts.role(name) for name in names}
        pooled = {name for name in self.names("sector") if region_of(name)}
        for (receiver, payer), value in cells.items():
            if receiver not in pooled:
                self._paid[payer][receiver] = self._received[receiver][payer] = value
        for (receiver, payer), value in self.unused.items():
            self._paid[payer][receiver] = value

    def names(self, *roles: str) -> list[str]:
        """The accounts with these roles, regional ones included, in the chart's order."""
        return list(self._having(roles))

    @cached_property
    def activities(self) -> list[str]:
        """The activities, and the sectors that produce or could."""
        return [name for name in self.names(*PRODUCERS) if self.paid(name, *GOODS, "factor")]

    @cached_property
    def goods(self) -> list[str]:
        """The national markets."""
        return [name for name in self.names(*GOODS) if not region_of(name)]

    def is_new(self, activity: str) -> bool:
        """Whether an activity has a technology but no output in the base."""
        return activity in self._new

    def users(self, factor: str) -> dict[str, float]:
        """What each activity pays a factor."""
        return self.received(factor, *PRODUCERS)

    def new_users(self, factor: str) -> list[str]:
        """The new activities that would use a factor."""
        return [payer for receiver, payer in self.unused if receiver == factor]

    def output(self, activity: str) -> float:
        """The value of production."""
        return sum(self.paid(activity, *_COSTS_OF[self.roles[activity]]).values())

    @cached_property
    def makers(self) -> dict[str, dict[str, float]]:
        """By good, what each activity sells to its market, or would."""
        makers = {good: self.paid(good, "activity") for good in self.goods}
        for name in (name for name in self.activities if self.roles[name] == "sector"):
            makers[code_of(name)][name] = self.output(name)
        return makers

    def purchases(self, good: str) -> dict[str, float]:
        """What each account at home pays for a good."""
        return self.received(good, *_AT_HOME)

    def paid(self, payer: str, *roles: str) -> dict[str, float]:
        """What an account pays to the accounts with these roles."""
        wanted = self._having(roles)
        return {name: v for name, v in self._paid[payer].items() if name in wanted}

    def received(self, receiver: str, *roles: str) -> dict[str, float]:
        """What an account receives from the accounts with these roles."""
        wanted = self._having(roles)
        return {name: v for name, v in self._received[receiver].items() if name in wanted}

    def _having(self, roles: tuple[str, ...]) -> dict[str, None]:
        if (names := self._by_roles.get(roles)) is None:
            found = self.accounts.in_order(n for n, role in self.roles.items() if role in roles)
            names = self._by_roles[roles] = dict.fromkeys(found)
        return names


def remembered(function: Callable[[Benchmark, str], _Fact]) -> Callable[[Benchmark, str], _Fact]:
    """Work out a fact about an account once for each benchmark. Its users must not change it."""

    @wraps(function)
    def once(benchmark: Benchmark, name: str) -> _Fact:
        if (fact := benchmark.facts.get((once, name))) is None:
            fact = benchmark.facts[once, name] = function(benchmark, name)
        return cast(_Fact, fact)

    return once
