"""Scenarios: a few declared shocks, turned into new values of parameters."""

from collections import defaultdict
from typing import Self

from pydantic import model_validator

from model.cge.calibration import Calibration
from model.cge.instruments import INSTRUMENTS, SELECTOR_ROLES
from model.mcp.problem import Key
from sam_builder.accounts import code_of, region_of
from sam_builder.errors import SETTINGS, InputError, listing, nearest
from sam_builder.roles import SOURCES, SUBSIDIES
from sam_builder.settings import Names, Settings


class Shock(Settings):
    """One instrument set `to` a value, multiplied by `times`, or raised by `add`.

    Selectors name accounts or groups, and one that is left out means all. For a `transfer`, `to`
    and `add` are totals, shared among households by their base income from `shared_by`, which
    is by default the transfer itself. For a tax they are the rate on each base, which the accounts
    that collect it share as they did before.
    """

    change: str
    sector: Names = ()
    partner: Names = ()
    household: Names = ()
    account: Names = ()
    factor: Names = ()
    tax: Names = ()
    source: Names = ()
    owner: Names = ()
    region: Names = ()
    shared_by: Names = ()
    to: float | None = None
    times: float | None = None
    add: float | None = None

    @model_validator(mode="after")
    def _fits_its_instrument(self) -> Self:
        if self.change not in INSTRUMENTS:
            raise ValueError(
                f"{self.change!r} is not an instrument. {nearest(self.change, INSTRUMENTS)}"
            )
        if sum(value is not None for value in (self.to, self.times, self.add)) != 1:
            raise ValueError("give exactly one of `to`, `times` and `add`")
        allowed = INSTRUMENTS[self.change].places
        for key in SELECTOR_ROLES:
            if getattr(self, key) and key not in allowed:
                raise ValueError(
                    f"{self.change} is not set by {key}. Use: {listing(allowed) or 'none'}"
                )
        if self.change == "transfer" and len(self.source) != 1:
            raise ValueError("name the one transfer account or payer to change in `source`")
        if self.shared_by and (self.change != "transfer" or self.times is not None):
            raise ValueError("`shared_by` is for a transfer changed with `to` or `add`. Remove it")
        return self


class Scenario(Settings):
    """Shocks, applied in order."""

    shocks: tuple[Shock, ...] = ()

    def changes(self, calibration: Calibration, name: str = "scenario") -> dict[Key, float]:
        """The new value of each parameter that the shocks touch."""
        changed: dict[Key, float] = {}
        for number, shock in enumerate(self.shocks, start=1):
            where = f"{name}, shock {number}"
            keys = _selected(shock, calibration, where)
            before = {key: changed.get(key, calibration.parameters[key]) for key in keys}
            if shock.times is not None and not any(before.values()):
                message = f"{where}: every {shock.change} selected is zero. Use `to` or `add`."
                raise InputError(message, SETTINGS)
            changed |= _applied(shock, before, _parts(shock, before, calibration, where), where)
            if shock.change == "decoupling":
                more = {key[1]: changed[key] - before[key] for key in keys}
                changed |= _still_coupled(more, changed, calibration)
        return changed


def _still_coupled(
    decoupled: dict[str, float], changed: dict[Key, float], calibration: Calibration
) -> dict[Key, float]:
    """Take these shares of their base rates off the activities' subsidies."""
    rates = {}
    for key in ((role, *index) for role in SUBSIDIES for index in calibration.index(role)):
        if key[1] in decoupled and (base := calibration.parameters[key]) > 0:
            rate = changed.get(key, base) - decoupled[key[1]] * base
            rates[key] = rate if rate > 1e-12 * base else 0.0
    return rates


def _selected(shock: Shock, calibration: Calibration, where: str) -> list[Key]:
    indices = calibration.index(shock.change)
    absent = INSTRUMENTS[shock.change].if_absent
    if not indices:
        raise InputError(f"{where}: the model has no {shock.change}. {absent}", SETTINGS)
    named = []
    for selector, place in INSTRUMENTS[shock.change].places.items():
        if names := getattr(shock, selector):
            roles = SELECTOR_ROLES[selector]
            groups = {n: set(calibration.accounts.select([n], roles, where)) for n in names}
            wanted = set().union(*groups.values())
            indices = [index for index in indices if code_of(index[place]) in wanted]
            named += [(name, place, codes) for name, codes in groups.items()]
    if shock.region:
        regions = {region_of(name) for index in indices for name in index} - {""}
        for region in set(shock.region) - regions:
            hint = nearest(region, sorted(regions)) if regions else 'Is sam = "regional" set?'
            message = f"{where}: nothing selected is in the region {region!r}. {hint}"
            raise InputError(message, SETTINGS)
        indices = [i for i in indices if any(region_of(name) in shock.region for name in i)]
    for name, place, codes in named:
        if not any(code_of(index[place]) in codes for index in indices):
            message = f"{where}: {name!r} has no {shock.change} as selected. {absent}"
            raise InputError(message, SETTINGS)
    return [(shock.change, *index) for index in indices]


def _parts(
    shock: Shock, before: dict[Key, float], calibration: Calibration, where: str
) -> dict[Key, float]:
    """The part of `to` or `add` that each parameter gets."""
    keys = list(before)
    if "tax" in INSTRUMENTS[shock.change].selectors:
        return _among_accounts(before)
    if shock.change != "transfer" or shock.times is not None:
        return dict.fromkeys(keys, 1.0)
    accounts = calibration.accounts
    sources = accounts.select(shock.shared_by or shock.source, SOURCES, where)
    weights = {
        key: sum(
            value
            for source, value in calibration.benchmark.received(key[1], *SOURCES).items()
            if code_of(source) in sources
        )
        for key in keys
    }
    if len({code_of(key[1]) for key in keys}) == 1 and not any(weights.values()):
        weights = {key: calibration.parameters.get(("base_income", key[1]), 1.0) for key in keys}
    if not any(weights.values()):
        raise InputError(
            f"{where}: no household selected has {listing(sources)} in the base, so nothing says "
            "how to share the total. Name an income that they have in `shared_by`.",
            SETTINGS,
        )
    return {key: weight / sum(weights.values()) for key, weight in weights.items()}


def _among_accounts(rates: dict[Key, float]) -> dict[Key, float]:
    """Each account's part of the tax on its base. A new tax goes to the first."""
    sizes: dict[Key, dict[Key, float]] = defaultdict(dict)
    for key, rate in rates.items():
        sizes[key[:-1]][key] = abs(rate)
    return {
        key: size / sum(its.values()) if any(its.values()) else float(number == 0)
        for its in sizes.values()
        for number, (key, size) in enumerate(its.items())
    }


def _applied(
    shock: Shock, before: dict[Key, float], parts: dict[Key, float], where: str
) -> dict[Key, float]:
    instrument = INSTRUMENTS[shock.change]
    kept = 0.0 if shock.to is not None else 1.0 if shock.times is None else shock.times
    added = shock.to or shock.add or 0.0
    after = {key: value * kept + added * parts[key] for key, value in before.items()}
    for key, value in after.items():
        if value != before[key] and not instrument.allows(value):
            raise InputError(
                f"{where}: {shock.change} of {listing(key[1:]) or 'the model'} would be {value:g}, "
                f"outside {instrument.lowest:g} to {instrument.highest:g}. "
                f"It is {instrument.unit}, not a percentage.",
                SETTINGS,
            )
    return after
