"""The exogenous variables, and shocks to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import model_validator

from model.cge.change import Change
from model.cge.instruments import AMOUNT, INDEX
from model.household.households import Households, in_words
from model.household.ledger import FAMILY_LABOUR, NONLABOUR_INCOME, PAYMENTS, SPOUSES, TAXES
from model.household.production import fixed_factors
from model.household.slopes import Slopes, named
from model.household.variables import HOURS, WAGE
from model.mcp.problem import Key
from sam_builder.errors import SETTINGS, InputError, listing, nearest
from sam_builder.sam import Array
from sam_builder.settings import Names
from sam_builder.tables.codes import code_key

Exogenous = Mapping[Key, Array]
"""Each household's value, by instrument, then spouse if it has one, then item if it has one."""


@dataclass(frozen=True)
class ExogenousVariable:
    """An exogenous variable: its unit, its selectors, and whether it moves with all prices."""

    unit: str
    selectors: tuple[str, ...] = ()
    nominal: bool = True


INSTRUMENTS = {
    "output_price": ExogenousVariable(INDEX, ("item",)),
    "output": ExogenousVariable(INDEX, ("item",), nominal=False),
    "input_price": ExogenousVariable(INDEX, ("item",)),
    "fixed_factor": ExogenousVariable(INDEX, ("item",), nominal=False),
    PAYMENTS: ExogenousVariable(AMOUNT),
    TAXES: ExogenousVariable(AMOUNT),
    NONLABOUR_INCOME: ExogenousVariable(AMOUNT),
    "price": ExogenousVariable(INDEX, ("spouse", "item")),
    "wage": ExogenousVariable(WAGE, ("spouse",)),
    "time": ExogenousVariable(HOURS, ("spouse",), nominal=False),
    "trait": ExogenousVariable(INDEX, ("item",), nominal=False),
}


class HouseholdShock(Change):
    """One exogenous variable set `to` a value, multiplied by `times`, or raised by `add`.

    For example, `HouseholdShock(change="wage", spouse="wife", times=1.1)`. docs/households.md lists
    the variables. A selector that is left out means all.
    """

    household: Names = ()
    spouse: Names = ()
    item: Names = ()

    @model_validator(mode="after")
    def _fits_its_instrument(self) -> Self:
        if self.change not in INSTRUMENTS:
            hint = nearest(self.change, INSTRUMENTS)
            raise ValueError(f"{self.change!r} is no exogenous variable of a household. {hint}")
        for key in ("spouse", "item"):
            if getattr(self, key) and key not in INSTRUMENTS[self.change].selectors:
                raise ValueError(f"{self.change} is not set by {key}. Remove it")
        self._refuse_percentage("index" if INSTRUMENTS[self.change].unit == INDEX else "any")
        return self


def in_the_base(households: Households, slopes: Slopes) -> dict[Key, Array]:
    """Every exogenous variable, at the values that give the SAMs."""
    items = {
        "output_price": households.outputs,
        "output": households.outputs,
        "input_price": households.inputs,
        "fixed_factor": fixed_factors(slopes),
        "trait": named(slopes, "trait"),
    }
    keys: list[Key] = [(name, item) for name, its in items.items() for item in its]
    keys += [("price", spouse, good) for spouse in SPOUSES for good in households.goods]
    values = dict.fromkeys(keys, np.ones(len(households)))
    values |= {
        key: each
        for key, each in households.amounts.items()
        if key[0] in INSTRUMENTS and key not in values
    }
    return values | {("time", spouse): households.hours(spouse) for spouse in SPOUSES}


def shocked(
    base: Exogenous, households: Households, shocks: Sequence[HouseholdShock], name: str
) -> dict[Key, Array]:
    """The exogenous variables after the shocks, which are applied in order."""
    values = dict(base)
    for number, shock in enumerate(shocks, start=1):
        where = f"{name}, shock {number}"
        chosen = households.names.isin(
            _known(shock.household, households.names, "household", where)
        )
        keys = _selected(shock, list(base), where)
        if shock.times is not None and not any(values[key][chosen].any() for key in keys):
            message = f"{where}: {shock.change} is zero wherever it is selected. Use `to` or `add`."
            raise InputError(message, SETTINGS)
        for key in keys:
            after = values[key] * shock.kept + shock.added
            values[key] = np.where(chosen, after, values[key])
            if (unit := INSTRUMENTS[shock.change].unit) != AMOUNT and (values[key] <= 0).any():
                raise InputError(
                    f"{where}: {in_words(key)} would be {values[key].min():g}, and must stay above "
                    f"0. Its unit is {unit}: a fall of 5% is `times = 0.95`.",
                    SETTINGS,
                )
    return values


def _selected(shock: HouseholdShock, keys: list[Key], where: str) -> list[Key]:
    keys = [key for key in keys if key[0] == shock.change]
    if shock.change == "fixed_factor" and FAMILY_LABOUR in map(code_key, shock.item):
        raise InputError(
            f"{where}: the household chooses its family labour (equation 49). Change a wage, or a "
            "spouse's `time`.",
            SETTINGS,
        )
    if not keys:
        remedy = "Add a slope that names one." * (shock.change in ("fixed_factor", "trait"))
        message = f"{where}: the households have no {shock.change}. {remedy or 'Remove the shock.'}"
        raise InputError(message, SETTINGS)
    for place, selector in enumerate(INSTRUMENTS[shock.change].selectors, start=1):
        names = list(dict.fromkeys(key[place] for key in keys))
        wanted = _known(getattr(shock, selector), names, selector, where)
        keys = [key for key in keys if key[place] in wanted]
    return keys


def _known(given: Names, names: Sequence[str], selector: str, where: str) -> Sequence[str]:
    """The names that a selector stands for, as they are spelt in the model."""
    spelling = {code_key(str(name)): name for name in names} if given else {}
    if unknown := [name for name in given if code_key(name) not in spelling]:
        hint = nearest(unknown[0], spelling.values())
        raise InputError(f"{where}: there is no {selector} {listing(unknown)}. {hint}", SETTINGS)
    return [spelling[code_key(name)] for name in given] or names
