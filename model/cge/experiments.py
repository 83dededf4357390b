"""Why a result came about: splits of scenarios, and sweeps of levers."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from model.cge.lever import Sweep
from model.cge.parts import independent, part_names, wrong_count
from model.cge.response import Response, respond
from model.cge.scenarios import Scenario
from model.cge.shapley import contributions
from model.cge.solves import Each, Solves
from sam_builder.errors import SETTINGS, InputError
from sam_builder.regions.trade import Geography

if TYPE_CHECKING:
    from model.cge.model import CgeModel


class Experiments:
    """Splits and sweeps on one model, with trade between regions if it has a `geography`.

    `each` says where the solves run.
    """

    def __init__(self, model: "CgeModel", geography: Geography | None, each: Each) -> None:
        self._calibration, self._job, self._each = model.calibration, Solves(model, geography), each

    def split(
        self,
        scenario: Scenario,
        parts: Sequence[str] = (),
        name: str = "scenario",
        notify: Callable[[str], None] = lambda note: None,
    ) -> pd.DataFrame:
        """Each `part`'s Shapley share of each result: `change`, `change_pct` and `real_change`.

        `parts` has a name for each shock, and shocks with one name are one part. So are parts whose
        order matters, of which `notify` hears. `real_alone` is the effect without the other parts.
        Raises `DataError` unless every combination of parts has an equilibrium.
        """
        names = part_names(scenario.shocks, parts)
        if fault := wrong_count(names):
            raise InputError(f"{name}: {fault}.", SETTINGS)
        scenario.changes(self._calibration, name)
        names = independent(scenario, names, self._calibration, name, notify)
        return contributions(self._job, self._each, scenario, names, name)

    def sweep(self, sweep: Sweep, on: Scenario | None = None, name: str = "sweep") -> Response:
        """The results as a lever moves, after the shocks of `on`. Changes are from the base."""
        return respond(self._job, self._each, sweep, on or Scenario(), name)
