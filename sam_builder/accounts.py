"""What each account of a SAM is: its role, its groups and what it applies to."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self, TypeVar

import pandas as pd

from sam_builder.errors import SETTINGS, InputError, listing, nearest, with_article
from sam_builder.roles import APPLIES_TO, CHANNELS, COMPOSITE, FACTOR_PAYMENTS, ROLES, SINGLE
from sam_builder.tables.codes import code_key, names_in
from sam_builder.tables.frames import require_frame
from sam_builder.tables.schema import Field, TableSchema

REGION_MARK = "@"
_NAMES_KEPT = 1 << 14

_Value = TypeVar("_Value")

ACCOUNTS_SCHEMA = TableSchema(
    (
        Field("account", "text"),
        Field("role", "code", choices=ROLES),
        Field("groups", "text", blank="keep", required=False),
        Field("applies_to", "text", blank="keep", required=False),
        Field("description", "text", blank="keep", required=False),
    ),
    key=("account",),
)


def regional_name(code: str, region: str) -> str:
    """The name of an account's part in a region, as in `milk@north`."""
    return f"{code}{REGION_MARK}{region}" if region else code


@lru_cache(maxsize=_NAMES_KEPT)
def code_of(name: str) -> str:
    """The national account that a name belongs to."""
    return name.partition(REGION_MARK)[0]


@lru_cache(maxsize=_NAMES_KEPT)
def region_of(name: str) -> str:
    """The region of a name, or an empty string for a national account."""
    return name.partition(REGION_MARK)[2]


@dataclass(frozen=True)
class Account:
    """One national account, such as `Account("wheat", "sector", groups=["crops"])`.

    `code` is its label in the SAM, and `role` says what it is, as in docs/study.md. `groups` are
    further names that stand for it and others. `applies_to` has the accounts or groups that a tax,
    a subsidy or a margin falls on, or that use a factor. If it is empty, that is all that could.
    """

    code: str
    role: str
    groups: tuple[str, ...] = ()
    applies_to: tuple[str, ...] = ()
    description: str = ""

    def __post_init__(self) -> None:
        for name in ("groups", "applies_to"):
            names = getattr(self, name)
            object.__setattr__(
                self, name, tuple(names_in(names) if isinstance(names, str) else names)
            )


@dataclass(frozen=True)
class Accounts:
    """The chart of accounts, which says what each account of a SAM is.

    Make one with `read_accounts`, with `Accounts.from_frame`, or from a list of `Account`, which
    become its `members`. Its methods take regional names, such as `milk@north`, as well as codes.
    """

    members: tuple[Account, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(self.members))
        if not all(isinstance(account, Account) for account in self.members):
            message = "Give a list of Account, or use read_accounts or Accounts.from_frame."
            raise InputError(message, "accounts")
        if problems := list(self._problems()):
            raise InputError(" ".join(problems), "accounts")
        taken: dict[tuple[str, str], str] = {}
        for account in self.members:
            for code in self.base_of(account.code):
                other = taken.setdefault((account.role, code), account.code)
                if other != account.code and account.role in FACTOR_PAYMENTS:
                    raise InputError(
                        f"{other!r} and {account.code!r} both apply to {code!r}. Give each "
                        f"{account.role} its own applies_to, or merge them.",
                        "accounts",
                    )

    def __repr__(self) -> str:
        counts = Counter(account.role for account in self.members)
        return f"<Accounts: {listing(f'{count} {role}' for role, count in counts.most_common())}>"

    def _problems(self) -> Iterable[str]:
        groups = {code_key(group) for account in self.members for group in account.groups}
        seen = set()
        for account in self.members:
            code = account.code
            if account.role not in ROLES:
                yield f"{code!r} has the role {account.role!r}. {nearest(account.role, ROLES)}"
            if REGION_MARK in code:
                yield f"{code!r} holds {REGION_MARK!r}, which marks a region. Rename it."
            if code_key(code) in seen:
                yield f"{code!r} is listed twice. Remove one."
            if code_key(code) in groups:
                yield f"{code!r} is both an account and a group. Rename the group."
            if account.role == "margin":
                known = (*CHANNELS, COMPOSITE)
                for name in (n for n in account.applies_to if code_key(n) not in known):
                    yield f"The margin {code!r} cannot apply to {name!r}. {nearest(name, known)}"
            elif account.applies_to and account.role not in APPLIES_TO:
                yield f"{code!r} has the role {account.role}, which takes no applies_to. Clear it."
            seen.add(code_key(code))
        for role in SINGLE:
            if len(codes := self.of(role)) > 1:
                yield f"Only one account may be a {role}, not {listing(codes)}. Merge them."

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """From the columns `account` and `role`, and any of `groups`, `applies_to`, `description`.

        The names in a list are separated by `|`.
        """
        require_frame(frame, "accounts", ("account", "role"))
        texts = frame.reindex(columns=ACCOUNTS_SCHEMA.names).astype("str").fillna("")
        if len(blank := texts.index[texts["account"] == ""]):
            raise InputError(f"Row {blank[0]} has no account. Fill it in.", "accounts")
        return cls(tuple(Account(*row) for row in texts.itertuples(index=False)))

    def to_frame(self) -> pd.DataFrame:
        """The inverse of `from_frame`."""
        rows = [
            (one.code, one.role, "|".join(one.groups), "|".join(one.applies_to), one.description)
            for one in self.members
        ]
        return pd.DataFrame(rows, columns=ACCOUNTS_SCHEMA.names)

    @cached_property
    def _by_code(self) -> dict[str, Account]:
        return {account.code: account for account in self.members}

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for account in self.members:
            for name in (account.code, *account.groups):
                index.setdefault(code_key(name), []).append(account.code)
        return index

    @cached_property
    def _by_roles(self) -> dict[tuple[str, ...], list[str]]:
        return {}

    @cached_property
    def _selections(self) -> dict[tuple[str, tuple[str, ...]], list[str]]:
        return {}

    @cached_property
    def _bases(self) -> dict[str, list[str]]:
        return {}

    @property
    def codes(self) -> list[str]:
        """Every account, in the chart's order."""
        return list(self._by_code)

    def role(self, name: str) -> str:
        """The role of an account."""
        return self._account(name).role

    def _account(self, name: str) -> Account:
        code = code_of(name)
        if code not in self._by_code:
            raise InputError(
                f"The account {code!r} is not listed. Add it with its role. "
                f"{nearest(code, self.codes)}",
                "accounts",
            )
        return self._by_code[code]

    def of(self, *roles: str) -> list[str]:
        """The accounts with any of these roles."""
        if roles not in self._by_roles:
            self._by_roles[roles] = [one.code for one in self.members if one.role in roles]
        return list(self._by_roles[roles])

    def in_order(self, names: Iterable[str]) -> list[str]:
        """The names in the chart's order. An account's regional parts keep their own."""
        place = {code: number for number, code in enumerate(self.codes)}
        return sorted(names, key=lambda name: place[code_of(name)])

    def only(self, role: str) -> str:
        """The account with a role that the job cannot do without."""
        if not (codes := self.of(role)):
            raise InputError(f"No account has the role {role!r}. Add one.", "accounts")
        return codes[0]

    def require(self, codes: Iterable[str], role: str | tuple[str, ...], where: str) -> None:
        """Refuse a setting that names anything but accounts with this role, or one of these."""
        roles = (role,) if isinstance(role, str) else role
        for code in codes:
            if code not in self.of(*roles):
                message = f"{where}: {code!r} is not {self._kind(roles)}."
                raise InputError(f"{message} {nearest(code, self.of(*roles))}", SETTINGS)

    def _kind(self, roles: tuple[str, ...]) -> str:
        present = [role for role in roles if self.of(role)] or roles[:1]
        return "an account" if len(present) > 3 else with_article(" or ".join(present))

    def names_for(self, *roles: str) -> tuple[str, ...]:
        """The accounts with these roles, and the groups they are in."""
        members = [account for account in self.members if account.role in roles]
        return tuple(dict.fromkeys(n for one in members for n in (one.code, *one.groups)))

    def select(
        self, names: Iterable[str], roles: Iterable[str], where: str, table: str = SETTINGS
    ) -> list[str]:
        """The accounts with these roles that the names, of accounts or groups, stand for."""
        roles, chosen = tuple(roles), []
        for name in names:
            if (codes := self._selections.get((name, roles))) is None:
                codes = [c for c in self._by_name.get(code_key(name), []) if self.role(c) in roles]
                self._selections[name, roles] = codes
            if not codes:
                raise InputError(
                    f"{where}: {name!r} is not {self._kind(roles)}, nor a group of them. "
                    f"{nearest(name, self.names_for(*roles))}",
                    table,
                )
            chosen += codes
        return list(dict.fromkeys(chosen))

    def by_account(
        self, values: Mapping[str, _Value], roles: Sequence[str], where: str, table: str = SETTINGS
    ) -> dict[str, _Value]:
        """Values given by account or group, for each account. A later one overrides an earlier."""
        return {
            code: value
            for name, value in values.items()
            for code in self.select([name], roles, where, table)
        }

    def base_of(self, name: str) -> list[str]:
        """What a tax, a subsidy or a margin falls on, or the sectors that may use a factor."""
        account = self._account(name)
        if account.role == "margin":
            return list(map(code_key, account.applies_to or CHANNELS))
        if account.code not in self._bases:
            roles = APPLIES_TO.get(account.role, ())
            where = f"applies_to of {account.code!r}"
            named = self.select(account.applies_to, roles, where, "accounts")
            self._bases[account.code] = named or self.of(*roles)
        return self._bases[account.code]

    def within_base(self, name: str, values: Mapping[str, _Value]) -> dict[str, _Value]:
        """The values of the accounts that a tax or subsidy falls on."""
        base = self.base_of(name)
        return {account: value for account, value in values.items() if code_of(account) in base}

    def factor_used(self, kind: str, sector: str) -> str | None:
        """The factor of a kind (an account or a group, such as land) that a sector uses."""
        factors = self.select([kind], ["factor"], "Kind of factor")
        used = [factor for factor in factors if code_of(sector) in self.base_of(factor)]
        if len(used) > 1:
            raise InputError(
                f"{sector!r} is in the applies_to of {listing(used)}, but can use only one "
                f"factor of the kind {kind!r}. Remove it from the others.",
                "accounts",
            )
        return used[0] if used else None


def as_accounts(accounts: Accounts | pd.DataFrame) -> Accounts:
    """What a user gives for a chart of accounts."""
    return accounts if isinstance(accounts, Accounts) else Accounts.from_frame(accounts)
