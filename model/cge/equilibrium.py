"""The compiled model, and its checked equilibria."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.cge.calibration import Calibration
from model.cge.closure import WALRAS
from model.cge.economy import INITIAL
from model.cge.scenarios import Scenario
from model.cge.sense import require_sense
from model.cge.statement import state_model
from model.cge.variables import RESULT_KEY, VARIABLES, with_changes
from model.mcp import CompiledProblem, NotSolvedError, Solution
from model.mcp.compiled import TOLERANCE
from model.mcp.problem import Key
from sam_builder.checks import Check
from sam_builder.errors import SETTINGS, DataError, InputError, bullets, listing
from sam_builder.roles import ROLES
from sam_builder.sam import Array, Sam

CHECK_TOLERANCE = 1e-8
_LARGEST_ELASTICITY = 1e7
_PRICE_LEVEL = 2.0
"""The numeraire's value in the test of homogeneity."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A solution that passed its checks.

    `results` has `variable`, `account`, `region`, `partner`, `base`, `value` and `change_pct`.
    `sam` is rebuilt from the solution, with one market per good, and `base_sam` is its benchmark.
    """

    results: pd.DataFrame
    sam: Sam
    base_sam: Sam
    checks: tuple[Check, ...]
    iterations: int


@dataclass(frozen=True, eq=False)
class _Base:
    """A calibration with its parameters in the compiled model, and its replicated benchmark."""

    calibration: Calibration
    parameters: dict[Key, float]
    sam: Sam
    reported: Array
    sizes: pd.Series
    checks: tuple[Check, ...]


class CgeModel:
    """The model, stated and compiled once. A scenario or a new calibration costs only a solve."""

    def __init__(self, calibration: Calibration) -> None:
        economy = state_model(calibration)
        reported = economy.report.expressions()
        self.pyomo = economy.problem.model
        """The Pyomo model: its variables, its parameters, and `condition` for each variable."""
        self._parameters = list(economy.problem.parameters)
        self._nominal = set(economy.nominal)
        self._cells = list(economy.ledger)
        self._order = [n for role in ROLES for n in calibration.benchmark.names(role)]
        self._rows = pd.DataFrame(list(reported), columns=RESULT_KEY)
        self._row_is_nominal = np.array([VARIABLES[row[0]].nominal for row in reported])
        outputs: dict[Hashable, object] = dict(reported.items()) | dict(economy.ledger.items())
        self._problem = CompiledProblem(economy.problem, outputs)
        self._base = self._replicate(calibration)

    @property
    def size(self) -> int:
        """The number of variables, which is also the number of conditions."""
        return len(self._problem.variables)

    @property
    def benchmark_checks(self) -> tuple[Check, ...]:
        """How closely the model reproduces its SAM, before any iteration."""
        return self._base.checks

    def fits(self, calibration: Calibration) -> bool:
        """Whether a calibration differs from this model's only in its numbers."""
        own = self._base.calibration
        same_keys = calibration.parameters.keys() == own.parameters.keys()
        return same_keys and calibration.accounts == own.accounts

    def recalibrate(self, calibration: Calibration) -> None:
        """Take the numbers of a calibration that `fits`, without compiling again."""
        if not self.fits(calibration):
            differing = calibration.parameters.keys() ^ self._base.calibration.parameters.keys()
            raise InputError(
                f"This calibration has other accounts or flows ({listing(sorted(differing), 3)}). "
                "Build a new CgeModel for it."
            )
        self._base = self._replicate(calibration)

    def solve(self, scenario: Scenario, name: str = "scenario") -> Equilibrium:
        """The equilibrium. Raises `DataError` unless it is found and passes its checks."""
        base = self._base
        changes = scenario.changes(base.calibration, name)
        # Some are in no equation, such as the decoupling of a new crop, which has no entitlement.
        changes = {key: value for key, value in changes.items() if key in base.parameters}
        solution = self._solve(changes, name)
        reported, sam = self._read(solution)
        gaps = (sam.values.sum(axis=1) - sam.values.sum(axis=0)) / base.sizes.reindex(
            sam.accounts, fill_value=base.sizes.max()
        )
        checks: tuple[Check, ...] = (
            Check("solver_residual", name, solution.residual, TOLERANCE),
            Check("walras", name, abs(solution.values[WALRAS]), CHECK_TOLERANCE),
            self._homogeneity(changes, solution, reported, name),
            Check(
                "sam_balance", name, gaps.abs().max(), CHECK_TOLERANCE, f"at {gaps.abs().idxmax()}"
            ),
        )
        require(checks)
        checks = (*checks, self._uniqueness(changes, solution, name))
        results = with_changes(self._rows, base.reported, reported, self._denominators())
        require_sense(results, name)
        return Equilibrium(results, sam, base.sam, checks, solution.iterations)

    def _solve(self, changes: Mapping[Key, float], name: str) -> Solution:
        try:
            return self._problem.solve(changes, base=self._base.parameters)
        except NotSolvedError as error:
            message = (
                f"{name}: {error}\nTry a smaller shock, or see whether these can hold together."
            )
            raise DataError(message) from error

    def _read(self, solution: Solution) -> tuple[Array, Sam]:
        values = list(solution.outputs.values())
        cells = dict(zip(self._cells, values[len(self._rows) :], strict=True))
        return np.array(values[: len(self._rows)]), Sam.from_cells(cells, self._order)

    def _replicate(self, calibration: Calibration) -> _Base:
        parameters = {
            key: calibration.parameters[key[0].removeprefix(INITIAL), *key[1:]]
            for key in self._parameters
        }
        benchmark = Sam.from_cells(calibration.benchmark.cells, self._order)
        start = self._problem.evaluate(parameters)
        reported, sam = self._read(start)
        gap, cell = sam.largest_difference(benchmark)
        checks = (
            Check("benchmark_replication", "benchmark", gap, CHECK_TOLERANCE, f"at {cell}"),
            Check("benchmark_residual", "benchmark", start.residual, CHECK_TOLERANCE),
        )
        require(checks)
        sizes = pd.Series(np.abs(benchmark.values).sum(axis=1), index=benchmark.accounts)
        return _Base(calibration, parameters, benchmark, reported, sizes, checks)

    def _homogeneity(
        self, changes: Mapping[Key, float], solution: Solution, reported: Array, name: str
    ) -> Check:
        """With the numeraire and every price doubled the point must still solve the model.

        Money must double with them, and nothing else move.
        """
        ((numeraire,),) = self._base.calibration.index("numeraire")
        point = {
            key: value * _PRICE_LEVEL if key in self._nominal else value
            for key, value in solution.values.items()
        }
        parameters = {**self._base.parameters, **changes, ("numeraire", numeraire): _PRICE_LEVEL}
        doubled = self._problem.evaluate(parameters, point)
        values = np.array(list(doubled.outputs.values())[: len(reported)])
        deflated = values / np.where(self._row_is_nominal, _PRICE_LEVEL, 1.0)
        scale = self._denominators()
        # A result that starts from zero has no size of its own to measure rounding against.
        scale = np.maximum(np.abs(reported), np.where(scale > 0, scale, 1e-6 * scale.max()))
        gaps = np.append(np.abs(deflated - reported) / scale, doubled.residual)
        worst = int(gaps.argmax())
        where = " ".join(self._rows.iloc[worst]) if worst < len(reported) else "a condition"
        return Check(
            "homogeneity", name, float(gaps[worst]), CHECK_TOLERANCE, f"at {where.strip()}"
        )

    def _uniqueness(self, changes: Mapping[Key, float], solution: Solution, name: str) -> Check:
        """Output must respond to costs by a finite amount, or other outputs would solve too."""
        parameters = {**self._base.parameters, **changes}
        elasticity, (_, activity) = self._problem.sensitivity(parameters, solution, "output")
        check = Check("uniqueness", name, elasticity, _LARGEST_ELASTICITY, f"at {activity}")
        if not check.passed:
            raise DataError(
                f"{name}: the output of {activity} is not determined, since activities can trade "
                "places at no cost. Regions with one technology do that if their factors move "
                "freely among sectors. Give land a nest in model.nests.",
                SETTINGS,
            )
        return check

    def _denominators(self) -> Array:
        """What each change is a percentage of: its base, or full income for a welfare change."""
        denominators, variable = np.abs(self._base.reported), self._rows["variable"].to_numpy()
        denominators[variable == "equivalent_variation"] = denominators[variable == "full_income"]
        return denominators


def require(checks: tuple[Check, ...]) -> None:
    """Refuse to go on if a check fails."""
    if failed := [str(check) for check in checks if not check.passed]:
        raise DataError(f"The model fails its checks, so it gives no results:{bullets(failed)}")
