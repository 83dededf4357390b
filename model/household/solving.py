"""The compiled model, calibrated to each household and solved for all at once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from model.arguments import (
    Keys,
    SamLike,
    TableLike,
    sam_from,
    settings_from,
    shocks_from,
    table_from,
)
from model.cge.variables import MONEY, QUANTITY
from model.checks import CHECK_TOLERANCE, PRICE_LEVEL, require
from model.household.chunks import Searcher, search_all
from model.household.equations import PREMIUM, state_household
from model.household.from_sams import households_from_sams
from model.household.households import Households, first_reason
from model.household.ledger import HUSBAND, NONLABOUR_INCOME, SPOUSES
from model.household.outcomes import HouseholdOutcomes
from model.household.readout import CompiledHousehold
from model.household.regularity import irregularities
from model.household.settings import HouseholdSettings
from model.household.shocks import INSTRUMENTS, Exogenous, HouseholdShock, in_the_base, shocked
from model.household.slopes import SLOPES_SCHEMA, slopes_from_frame
from model.household.statement import BASE
from model.household.variables import HOURS, NOMINAL, VARIABLES
from model.mcp.compiled import TOLERANCE
from model.mcp.many import Solutions
from model.mcp.problem import Key
from model.workers import Compute
from sam_builder.checks import Check
from sam_builder.errors import SETTINGS, AgrisamError, InputError, listing
from sam_builder.sam import Array, Mask
from sam_builder.tables.files import log

_CALIBRATED = ("total_cost", "input_share", "sharing_rule", "budget_share")
_SOLUTIONS = ("solutions", "", "")


class HouseholdModel:
    """The collective farm household, calibrated to each household's SAM and solved for all at once.

        hill = {"wages": {"husband": 9, "wife": 8}}
        model = HouseholdModel.from_sams({"hill": "hill.csv"}, {"types": {"hill": hill}})
        results = model.solve({"change": "wage", "spouse": "wife", "times": 1.1}).results

    The equations and the SAM's accounts are in docs/households.md.
    """

    def __init__(
        self,
        households: Households,
        slopes: pd.DataFrame | None = None,
        settings: HouseholdSettings | None = None,
        compute: Compute | None = None,
    ) -> None:
        if not isinstance(households, Households):
            raise InputError("To start from SAMs, use HouseholdModel.from_sams().")
        self._compute, self._settings = compute or Compute(), settings or HouseholdSettings()
        self.households, self.slopes = households, slopes_from_frame(slopes, households)
        self._usable = households.usable
        self._calibrated = households.chosen(self._usable)
        stated = state_household(households, self.slopes, self._settings)
        self._compiled = CompiledHousehold.of(stated)
        self._exogenous = in_the_base(self._calibrated, self.slopes)
        self._base = self._at(self._exogenous, None)
        self._base_table = self._compiled.table(self._base, self._calibrated)
        self.irregularities = irregularities(self._calibrated, self.slopes)
        """Each way in which the slopes can break the theory, and at which households they do."""
        self.benchmark_checks = self._replication()
        require(self.benchmark_checks)

    @classmethod
    def from_sams(
        cls,
        sams: Mapping[str, SamLike],
        settings: HouseholdSettings | Keys,
        *,
        slopes: TableLike | None = None,
        compute: Compute | Keys | None = None,
        notify: Callable[[str], None] = log,
    ) -> Self:
        """One household for each SAM by name, each a file's path, a square DataFrame or a `Sam`.

        `settings` has the keys of a study's `[household]`, with each name's wages under `types`.
        `slopes` is a file or a DataFrame like a study's table of that name. Without it, technology
        and preferences are Cobb-Douglas. `notify` hears of what is assumed, and of the `notes`.
        """
        settings = settings_from(HouseholdSettings, settings, "settings")
        if not isinstance(sams, Mapping) or not sams:
            raise InputError('Give the SAMs by name, as in {"hill": "hill.csv"}.')
        if lacking := [name for name in sams if name not in settings.types]:
            message = f"settings: types has no {listing(lacking)}. Add each, with its `wages`."
            raise InputError(message, SETTINGS)
        read = {name: sam_from(sam, notify) for name, sam in sams.items()}
        try:
            households = households_from_sams(read, settings.types, notify)
        except AgrisamError as error:
            raise type(error)(f"{error.table}: {error}", error.table) from None
        table = None if slopes is None else table_from(slopes, SLOPES_SCHEMA, "slopes", notify)
        workers = settings_from(Compute, compute or {}, "compute")
        model = cls(households, table, settings=settings, compute=workers)
        for note in model.notes:
            notify(note)
        return model

    def __repr__(self) -> str:
        return f"<HouseholdModel: {len(self.households):,} households, {len(self.slopes)} slopes>"

    @property
    def notes(self) -> list[str]:
        """Why the results may mislead."""
        notes, faults = [], self.irregularities
        if irregular := int(faults.any(axis=1).sum()):
            notes.append(
                f"The slopes break the theory in {irregular:,} of {len(faults):,} households: "
                f"{'; '.join(faults.columns[faults.any()])}. That makes their hours, shadow wages "
                "and welfare unreliable."
            )
        if self._settings.family_labour == "quasi_fixed":
            notes.append(
                "The farm's cost function is the paper's, which leaves out the spouses' wages. "
                "Wherever a shadow wage rises, it overstates their gains, often several times "
                "over. Do not cite them."
            )
        return notes

    @property
    def intercepts(self) -> pd.DataFrame:
        """The base value of each equation that is calibrated, for each household that can be."""
        return self._base_table.loc[:, self._base_table.columns.isin(_CALIBRATED, 0)]

    def solve(
        self,
        shocks: HouseholdShock | Keys | Sequence[HouseholdShock | Keys] = (),
        *,
        name: str = "scenario",
    ) -> HouseholdOutcomes:
        """The outcomes of shocks in order, each a `HouseholdShock` or a dict of its keys.

        A household with no outcome raises nothing, and is among their `failures`. `name` stands for
        the scenario in errors and checks.
        """
        checked = shocks_from(HouseholdShock, shocks, name)
        return self._solve(shocked(self._exogenous, self._calibrated, checked, name), name)

    def solve_at(self, changed: Exogenous, name: str = "scenario") -> HouseholdOutcomes:
        """The outcomes at new values of some exogenous variables or slopes, one for each household.

        A household that fails is listed. Raises `DataError` if a solution fails its checks.
        """
        usable = {key: each[self._usable] for key, each in changed.items()}
        return self._solve(self._exogenous | usable, name)

    def _solve(self, exogenous: Exogenous, name: str) -> HouseholdOutcomes:
        compiled, names = self._compiled, self.households.names
        with np.errstate(all="ignore"):
            found, count = search_all(
                Searcher(compiled.problem, compiled.makes_sense),
                self._parameters(exogenous),
                self._base,
                self.irregularities.any(axis=1).to_numpy(),
                self._compute,
            )
            after = compiled.sams(found, self._calibrated.names)
            reasons, good = first_reason(after.names, compiled.faults(found)), count > 0
            checks = (
                Check("solver_residual", name, _largest(found.residual[good]), TOLERANCE),
                Check("sam_balance", name, _largest(after.gaps()[good]), CHECK_TOLERANCE),
                self._homogeneity(exogenous, found, good, name),
            )
        require(checks)
        base, value = self._base_table.copy(), compiled.table(found, self._calibrated)
        base[_SOLUTIONS], value[_SOLUTIONS] = 1.0, count
        failures = self.households.faults.mask(self._usable, reasons.reindex(names))
        tables = base.reindex(names), value[good].reindex(names)
        return HouseholdOutcomes(*tables, failures[failures != ""], checks, after.chosen(good))

    def _parameters(self, exogenous: Exogenous) -> dict[Key, Array]:
        """The SAMs, the exogenous variables, and what stands in for a ratio with nothing below."""
        amounts = self._calibrated.amounts
        values = {(BASE + key[0], *key[1:]): each for key, each in amounts.items()} | {**exogenous}
        before, now = amounts[NONLABOUR_INCOME,], exogenous[NONLABOUR_INCOME,]
        has_income = (before > 0) & (now > 0)
        values["has_income",] = has_income.astype(float)
        values["income_index",] = np.divide(now, before, out=np.ones(len(now)), where=has_income)
        if ("husband_hours",) in self._compiled.problem.parameters:
            his, hers = (amounts["farm_work", one] / amounts["shadow_wage", one] for one in SPOUSES)
            works = his + hers > 0
            values["has_family_labour",] = works.astype(float)
            values["husband_hours",] = np.divide(
                his, his + hers, out=np.ones(len(his)), where=works
            )
        return values

    def _at(self, exogenous: Exogenous, levels: Array | None) -> Solutions:
        """The model at a point, or at the base's, whether or not that solves it."""
        return self._compiled.problem.solve_each(self._parameters(exogenous), levels, np.inf)

    def _replication(self) -> tuple[Check, ...]:
        given = self._calibrated.cells
        ours = Households(self._calibrated.names, self._compiled.amounts(self._base)).cells
        size = sum(np.abs(each) for (row, _), each in given.items() if row in SPOUSES)
        gaps = {
            "benchmark_replication": np.array([np.abs(ours[c] - given[c]) / size for c in given]),
            "benchmark_residual": self._base.residual,
        }
        return tuple(Check(n, "households", _largest(v), CHECK_TOLERANCE) for n, v in gaps.items())

    def _homogeneity(self, exogenous: Exogenous, found: Solutions, good: Mask, name: str) -> Check:
        """With every price and sum of money doubled, money must double and nothing else move."""
        nominal = [family for family, instrument in INSTRUMENTS.items() if instrument.nominal]
        doubled = {k: v * (PRICE_LEVEL if k[0] in nominal else 1.0) for k, v in exogenous.items()}
        variables = self._compiled.problem.variables
        other = self._at(
            doubled, found.levels + [np.log(PRICE_LEVEL) * (k[0] != PREMIUM) for k in variables]
        )
        ours, theirs = map(self._compiled.results, (found, other))
        gaps = [other.residual]
        # An amount near zero is what is left of larger ones.
        sizes = dict.fromkeys((MONEY, QUANTITY), ours["full_income", "", ""])
        sizes[HOURS] = exogenous["time", HUSBAND]
        for row, values in ours.items():
            unit = VARIABLES[row[0]].unit
            deflated = theirs[row] / (PRICE_LEVEL if unit in NOMINAL else 1.0)
            size = np.maximum(np.abs(values), 1e-3 * sizes.get(unit, 1.0))
            gaps.append(np.abs(deflated - values) / size)
        return Check("homogeneity", name, _largest(np.array(gaps)[:, good]), CHECK_TOLERANCE)


def _largest(values: Array) -> float:
    return float(np.max(values, initial=0.0))
