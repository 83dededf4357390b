"""The response curves of a sweep: which results are drawn, and in what unit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.outputs.findings import NOISE, TINY
from assets.study.sweeps import Curve
from model.cge.regimes import SWITCHES
from model.cge.response import Response
from model.cge.variables import MONEY, QUANTITY, SHARE, VARIABLES
from sam_builder import Accounts, InputError
from sam_builder.errors import SETTINGS, nearest
from sam_builder.roles import ROLES
from sam_builder.sam import Array

MOST_LINES = 5
_WELFARE = "equivalent_variation"
_USUAL = (
    Curve(variable=_WELFARE, total=True),
    Curve(variable="gdp"),
    Curve(variable="government_saving"),
    Curve(variable="output"),
)
_LEVELS = (
    *("quota_excess", "quota_levy", "public_stock", "public_stock_cost", "land_converted"),
    *("set_aside_cost", "price_over_floor", "interregional_balance", "shipments"),
)
"""Variables that are often zero, so that their level says more than their change."""
_AMOUNTS = ("government_saving", "foreign_saving", "tax_revenue", "support", "foreign_capital")
"""Variables of either sign, whose change in percent would mislead."""
_TITLES = {
    _WELFARE: "Households' welfare",
    "gdp": "Real GDP",
    "cpi": "Consumer prices",
    "government_saving": "Public saving",
    "government_consumption": "Public consumption",
    "output": "Production",
    "price": "Producers' price",
    "purchaser_price": "Buyers' price",
    "quota_excess": "Production above the quota",
    "public_stock": "Intervention purchases",
    "set_aside_cost": "Cost of the set-aside floor",
    "price_over_floor": "Price less intervention price",
}


@dataclass(frozen=True, eq=False)
class Curves:
    """One chart's `lines`, by the lever's value, which are empty where it has no solution.

    They are those that move most among `selected` rows.
    """

    title: str
    unit: str
    lines: pd.DataFrame
    selected: int


@dataclass(frozen=True, eq=False)
class Drawing:
    """A sweep's response, and the words for its accounts and for its unit of money."""

    response: Response
    accounts: Accounts
    label: Callable[[str], str]
    money: str

    def charts(self, show: tuple[Curve, ...], where: str) -> list[Curves]:
        """Those that are asked for, or else the usual ones and those of what changes regime."""
        present = set(self.response.rows["variable"])
        chosen = show or [*(one for one in _USUAL if one.variable in present), *self._switching()]
        return [self._chart(one, f"{where}.show[{n}]") for n, one in enumerate(chosen, start=1)]

    def _switching(self) -> Iterator[Curve]:
        changes = self.response.regime_changes
        kinds = [name for name in SWITCHES if name in set(changes["variable"]) - {"output"}]
        for kind in kinds[:2]:
            rows = changes[changes["variable"] == kind]
            named = {c: [*filter(None, rows[c].unique())] for c in ("account", "region", "partner")}
            yield Curve.model_validate({"variable": kind, **named})

    def _chart(self, curve: Curve, where: str) -> Curves:
        rows, variable = self._selected(curve, where), VARIABLES[curve.variable]
        values, base = self.response.values[:, rows.index], rows["base"].to_numpy()
        if variable.nominal and curve.variable not in ("cpi", "set_aside_cost"):
            values = values / self.response.values[:, self._rows_of("cpi").index]
        size = np.abs(base)
        if curve.variable == _WELFARE:
            incomes = self._rows_of("full_income").set_index(["account", "region"])["base"]
            size = incomes[list(zip(rows["account"], rows["region"], strict=True))].to_numpy()
        names = self._names(rows)
        if curve.total:
            values, base = values.sum(axis=1, keepdims=True), base.sum(keepdims=True)
            size = size.sum(keepdims=True)
            names = [", ".join(map(self.label, curve.account + curve.partner + curve.region))]
        amount = variable.unit in (MONEY, QUANTITY)
        least = NOISE * (self._rows_of("gdp")["base"].sum() if amount else 1.0)
        sizable = size >= TINY * np.median(size[size > least]) if any(size > least) else size > 0
        eligible = np.ones(len(size), bool)
        if variable.unit == SHARE or curve.variable in _LEVELS:
            unit = "" if amount else "%" if variable.unit == SHARE else "% of the base price"
            lines, unit = values * (1 if amount else 100), unit or self.money
            least *= 1 if amount else 100
        elif curve.total or curve.variable in _AMOUNTS or not _fit(size, least, curve):
            lines, unit = values - base, f"Change, {self.money if amount else 'index points'}"
        else:
            lines, least = 100 * (values - base) / np.where(size > least, size, np.nan), 100 * NOISE
            unit = f"Change, %{' of full income' if curve.variable == _WELFARE else ''}"
            eligible = sizable if len(size) > MOST_LINES else eligible
        lines = np.where(np.abs(lines) > least, lines, 0.0)
        moves = np.where(eligible, np.ptp(lines, axis=0), -1.0)
        drawn = np.argsort(-moves, kind="stable")[: min(MOST_LINES, eligible.sum())]
        frame = pd.DataFrame(lines[:, drawn], self.response.levers, [names[n] for n in drawn])
        every = sorted({*self.response.levers, *self.response.not_solved["lever"]})
        title = _TITLES.get(curve.variable, curve.variable.replace("_", " ").capitalize())
        return Curves(title, unit, frame.reindex(every), len(names))

    def _rows_of(self, variable: str) -> pd.DataFrame:
        return self.response.rows[self.response.rows["variable"] == variable]

    def _selected(self, curve: Curve, where: str) -> pd.DataFrame:
        """The country's rows, unless regions are named or the variable has no others."""
        rows = self._rows_of(curve.variable)
        if rows.empty:
            raise InputError(f"{where}: this model has no {curve.variable}. Remove it.", SETTINGS)
        for column in ("account", "partner", "region"):
            known = [name for name in rows[column].unique() if name]
            wanted: list[str] = []
            for name in getattr(curve, column):
                is_region = column == "region" or (
                    column == "partner" and curve.variable == "shipments"
                )
                meant = [name] if is_region else self.accounts.select([name], ROLES, where)
                if not set(meant) & set(known):
                    raise InputError(
                        f"{where}: {curve.variable} has no row for the {column} {name!r}. "
                        f"{nearest(name, known)}",
                        SETTINGS,
                    )
                wanted += meant
            rows = rows[rows[column].isin(wanted)] if wanted else rows
        national = rows[rows["region"] == ""]
        return rows if national.empty else national

    def _names(self, rows: pd.DataFrame) -> list[str]:
        """Each row in words. A variable of the whole economy needs none."""
        alone = len(self._rows_of(rows["variable"].iloc[0])) == 1
        if alone and rows["variable"].iloc[0] not in (*_LEVELS, "unemployment"):
            return [""]
        return [
            ", ".join(filter(None, (self.label(r.account), r.region, self.label(r.partner))))
            for r in rows.itertuples()
        ]


def _fit(size: Array, least: float, curve: Curve) -> bool:
    """Whether percentages can be given: for all rows that were named, or for some of the rest."""
    return bool((size > least).all() if curve.account else (size > least).any())
