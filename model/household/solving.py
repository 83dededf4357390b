"""The compiled model, calibrated to each household and solved for all at once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from model.cge.replication import CHECK_TOLERANCE, require
from model.cge.variables import MONEY, QUANTITY
from model.cge.verification import PRICE_LEVEL
from model.household.chunks import Searcher, search_all
from model.household.equations import PREMIUM, state_household
from model.household.households import Households, first_reason
from model.household.ledger import HUSBAND, NONLABOUR_INCOME, SPOUSES
from model.household.outcomes import Outcomes
from model.household.readout import Readout
from model.household.regularity import irregularities
from model.household.settings import HouseholdSettings
from model.household.shocks import INSTRUMENTS, Exogenous, HouseholdShock, in_the_base, shocked
from model.household.slopes import slopes_from_frame
from model.household.statement import BASE
from model.household.variables import HOURS, NOMINAL, VARIABLES
from model.mcp.compiled import TOLERANCE
from model.mcp.many import Solutions
from model.mcp.problem import Key
from model.workers import Compute
from sam_builder.checks import Check
from sam_builder.sam import Array, Mask

_CALIBRATED = ("total_cost", "input_share", "sharing_rule", "budget_share")
_SOLUTIONS = ("solutions", "", "")


class HouseholdModel:
    """Table 4, stated and compiled once, with intercepts calibrated to each household's SAM.

    `slopes` is a table with the columns of a study's table of that name. Without it every slope is
    zero, and technology and preferences are Cobb-Douglas. `compute` says where they are solved.
    """

    def __init__(
        self,
        households: Households,
        slopes: pd.DataFrame | None = None,
        settings: HouseholdSettings | None = None,
        compute: Compute | None = None,
    ) -> None:
        self._compute = compute or Compute()
        self.households, self.slopes = households, slopes_from_frame(slopes, households)
        self._usable = households.usable
        self._calibrated = households.chosen(self._usable)
        stated = state_household(households, self.slopes, settings or HouseholdSettings())
        self._readout = Readout.of(stated)
        self._exogenous = in_the_base(self._calibrated, self.slopes)
        self._base = self._at(self._exogenous, None)
        self._base_table = self._readout.table(self._base, self._calibrated)
        self.irregularities = irregularities(self._calibrated, self.slopes)
        """Each way in which the slopes can break the theory, and at which households they do."""
        self.benchmark_checks = self._replication()
        require(self.benchmark_checks)

    @property
    def intercepts(self) -> pd.DataFrame:
        """The base value of each equation that is calibrated, for each household that can be."""
        return self._base_table.loc[:, self._base_table.columns.isin(_CALIBRATED, 0)]

    def solve(self, shocks: Sequence[HouseholdShock], name: str = "scenario") -> Outcomes:
        """The outcomes of shocks that are applied in order."""
        return self._solve(shocked(self._exogenous, self._calibrated, shocks, name), name)

    def solve_at(self, changed: Exogenous, name: str = "scenario") -> Outcomes:
        """The outcomes at new values of some exogenous variables or slopes, one for each household.

        A household that fails is listed. Raises `DataError` if a solution fails its checks.
        """
        usable = {key: each[self._usable] for key, each in changed.items()}
        return self._solve(self._exogenous | usable, name)

    def _solve(self, exogenous: Exogenous, name: str) -> Outcomes:
        readout, names = self._readout, self.households.names
        with np.errstate(all="ignore"):
            found, count = search_all(
                Searcher(readout.problem, readout.makes_sense),
                self._parameters(exogenous),
                self._base,
                self.irregularities.any(axis=1).to_numpy(),
                self._compute,
            )
            after = readout.sams(found, self._calibrated.names)
            reasons, good = first_reason(after.names, readout.faults(found)), count > 0
            checks = (
                Check("solver_residual", name, _largest(found.residual[good]), TOLERANCE),
                Check("sam_balance", name, _largest(after.gaps()[good]), CHECK_TOLERANCE),
                self._homogeneity(exogenous, found, good, name),
            )
        require(checks)
        base, value = self._base_table.copy(), readout.table(found, self._calibrated)
        base[_SOLUTIONS], value[_SOLUTIONS] = 1.0, count
        failures = self.households.faults.mask(self._usable, reasons.reindex(names))
        tables = base.reindex(names), value[good].reindex(names)
        return Outcomes(*tables, failures[failures != ""], after.chosen(good), checks)

    def _parameters(self, exogenous: Exogenous) -> dict[Key, Array]:
        """The SAMs, the exogenous variables, and what stands in for a ratio with nothing below."""
        amounts = self._calibrated.amounts
        values = {(BASE + key[0], *key[1:]): each for key, each in amounts.items()} | {**exogenous}
        before, now = amounts[NONLABOUR_INCOME,], exogenous[NONLABOUR_INCOME,]
        has_income = (before > 0) & (now > 0)
        values["has_income",] = has_income.astype(float)
        values["income_index",] = np.divide(now, before, out=np.ones(len(now)), where=has_income)
        if ("husband_hours",) in self._readout.problem.parameters:
            his, hers = (amounts["farm_work", one] / amounts["shadow_wage", one] for one in SPOUSES)
            works = his + hers > 0
            values["has_family_labour",] = works.astype(float)
            values["husband_hours",] = np.divide(
                his, his + hers, out=np.ones(len(his)), where=works
            )
        return values

    def _at(self, exogenous: Exogenous, levels: Array | None) -> Solutions:
        """The model at a point, or at the base's, whether or not that solves it."""
        return self._readout.problem.solve_each(self._parameters(exogenous), levels, np.inf)

    def _replication(self) -> tuple[Check, ...]:
        given = self._calibrated.cells
        ours = Households(self._calibrated.names, self._readout.amounts(self._base)).cells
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
        variables = self._readout.problem.variables
        other = self._at(
            doubled, found.levels + [np.log(PRICE_LEVEL) * (k[0] != PREMIUM) for k in variables]
        )
        ours, theirs, gaps = (
            self._readout.results(found),
            self._readout.results(other),
            [other.residual],
        )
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
