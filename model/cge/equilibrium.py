"""The compiled model, and its checked equilibria."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from model.cge.calibration import Calibration
from model.cge.economy import INITIAL
from model.cge.replication import Readout, replicate
from model.cge.scenarios import Scenario
from model.cge.sense import require_sense
from model.cge.statement import state_model
from model.cge.variables import changes_of, with_numbers
from model.cge.verification import uniqueness, verify
from model.mcp import CompiledProblem, NotSolvedError, Solution
from model.mcp.problem import Key
from sam_builder.checks import Check
from sam_builder.errors import DataError, InputError, listing
from sam_builder.sam import Array, Sam


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A solution that passed its checks.

    `results` has `variable`, `account`, `region`, `partner`, `base`, `value` and `change_pct`.
    `sam` is rebuilt from the solution, with one market per good, and `base_sam` is its benchmark.
    """

    rows: pd.DataFrame = field(repr=False)
    numbers: Array = field(repr=False)
    sam: Sam
    base_sam: Sam
    checks: tuple[Check, ...]
    solution: Solution = field(repr=False)

    @property
    def iterations(self) -> int:
        """The steps that the solver took."""
        return self.solution.iterations

    @cached_property
    def results(self) -> pd.DataFrame:
        """The `rows` with their `numbers`."""
        return with_numbers(self.rows, self.numbers)


class CgeModel:
    """The model, stated and compiled once. A scenario or a new calibration costs only a solve."""

    def __init__(self, calibration: Calibration) -> None:
        with PauseGC():  # Collections would only walk the many new nodes, again and again.
            self._base = replicate(calibration, *_compiled(calibration))
        keys = self._base.problem.parameters
        place = {key: number for number, key in enumerate(calibration.parameters)}
        self._keys = list(place)
        self._sources = np.array([place[f.removeprefix(INITIAL), *index] for f, *index in keys])

    @property
    def size(self) -> int:
        """The number of variables, which is also the number of conditions."""
        return len(self._base.problem.variables)

    @property
    def benchmark_checks(self) -> tuple[Check, ...]:
        """How closely the model reproduces its SAM, before any iteration."""
        return self._base.checks

    def fits(self, calibration: Calibration) -> bool:
        """Whether a calibration differs from this model's only in its numbers."""
        own = self._base.calibration
        ours, theirs = own.parameters, calibration.parameters
        same_keys = self._keys == list(theirs) or theirs.keys() == ours.keys()
        return same_keys and calibration.accounts == own.accounts

    def recalibrate(self, calibration: Calibration) -> None:
        """Take the numbers of a calibration that `fits`, without compiling again."""
        if not self.fits(calibration):
            differing = calibration.parameters.keys() ^ self._base.calibration.parameters.keys()
            raise InputError(
                f"This calibration has other accounts or flows ({listing(sorted(differing), 3)}). "
                "Build a new CgeModel for it."
            )
        own = self._base.problem
        values = calibration.values_of(self._keys)[self._sources]
        self._base = replicate(calibration, own.with_base(values), self._base.readout)
        vars(self).pop("pyomo", None)

    def solve(
        self, scenario: Scenario, name: str = "scenario", like: Equilibrium | None = None
    ) -> Equilibrium:
        """The equilibrium. Raises `DataError` unless it is found and passes its checks.

        It is found faster from one that it is `like`, such as the scenario's on a similar SAM.
        """
        base, changes = self._base, self._changes(scenario, name)
        try:
            solution = base.problem.solve(changes, like=like.solution if like else None)
        except NotSolvedError as error:
            if not error.reached:  # A base that is not unique may be why no step led away.
                uniqueness(base, {}, base.problem.evaluate({}), name)
            message = (
                f"{name}: {error}\nTry a smaller shock, or see whether these can hold together."
            )
            raise DataError(message) from error
        sam, reported = base.readout.sam(solution), base.readout.results(solution)
        checks = verify(base, changes, solution, sam, name)
        require_sense(base.readout, base.reported, reported, name)
        numbers = changes_of(base.reported, reported, base.denominators)
        return Equilibrium(base.readout.rows, numbers, sam, base.sam, checks, solution)

    @cached_property
    def pyomo(self) -> Any:
        """The Pyomo model of the benchmark. See `pyomo_for`."""
        return self.pyomo_for(Scenario())

    def pyomo_for(self, scenario: Scenario, name: str = "scenario") -> Any:
        """A new Pyomo model with a scenario's parameters, for a solver of your own.

        The variables are at the benchmark. `condition[family, *index]` belongs to the variable of
        that family and index, and is zero unless that variable is on a bound. `result[variable,
        account, region, partner]` is a row of the results. Changing the model changes nothing here.
        """
        changes, economy = self._changes(scenario, name), state_model(self._base.calibration)
        for key, value in changes.items():
            economy.problem.parameters[key].set_value(value)
        model = economy.problem.model
        model.result = pyo.Expression(pyo.Any)
        for row, expression in economy.report.expressions().items():
            model.result[row] = expression
        return model

    def _changes(self, scenario: Scenario, name: str) -> dict[Key, float]:
        changes = scenario.changes(self._base.calibration, name)
        # Some are in no equation, such as the decoupling of a new crop, which has no entitlement.
        return {key: v for key, v in changes.items() if key in self._base.problem.parameters}


def _compiled(calibration: Calibration) -> tuple[CompiledProblem, Readout]:
    """The compiled model and its readout. Neither holds on to the Pyomo model."""
    economy = state_model(calibration)
    reported = economy.report.expressions()
    outputs: dict[Hashable, object] = dict([*reported.items(), *economy.ledger.items()])
    return CompiledProblem(economy.problem, outputs), Readout.of(economy, list(reported))
