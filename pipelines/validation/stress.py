"""Many large shocks, each of which must solve and pass its checks without help."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from assets.outputs.findings import corners
from model import Calibration, CgeModel, Scenario, Shock
from sam_builder import DataError
from sam_builder.accounts import code_of
from sam_builder.roles import SUBSIDIES

SEED, SHOCKS, LARGEST = 2003, 200, 0.5
_BY_PARTNER = ("import_duty", "import_price", "export_price")


@dataclass(frozen=True)
class Outcome:
    """How many scenarios were tried and solved, why the others failed, and what was met."""

    tried: int
    failures: tuple[str, ...]
    with_a_stop: int
    with_a_start: int

    @property
    def solved(self) -> int:
        """The scenarios that passed every check."""
        return self.tried - len(self.failures)


def sweep(reform: Scenario) -> Iterator[Scenario]:
    """The reform with 0%, 1% and so on to 100% of its decoupling."""
    for percent in range(101):
        shocks = [
            shock.model_copy(update={"to": percent / 100})
            if shock.change == "decoupling"
            else shock
            for shock in reform.shocks
        ]
        yield Scenario(shocks=tuple(shocks))


def random_shocks(calibration: Calibration, seed: int = SEED) -> Iterator[Scenario]:
    """Every duty, world price and subsidy at once, each times its own uniform draw around 1."""
    levers = dict.fromkeys(
        (change, code_of(index[0]), index[1] if change in _BY_PARTNER else None)
        for change in (*_BY_PARTNER, *SUBSIDIES)
        for index in calibration.index(change)
        if calibration.parameters[change, *index]
    )
    generator = np.random.default_rng(seed)
    for _ in range(SHOCKS):
        draws = generator.uniform(1 - LARGEST, 1 + LARGEST, len(levers))
        yield Scenario(
            shocks=tuple(
                Shock(change=change, sector=(good,), partner=(to,) if to else (), times=times)
                for (change, good, to), times in zip(levers, draws.tolist(), strict=True)
            )
        )


def attempt(model: CgeModel, scenarios: Iterator[Scenario]) -> Outcome:
    """Solve each scenario from the base, and count those in which an activity stops or starts."""
    tried, failures, met = 0, [], Counter[str]()
    for tried, scenario in enumerate(scenarios, start=1):
        try:
            results = model.solve(scenario, name=f"scenario {tried}").results
        except DataError as error:
            failures.append(str(error))
            continue
        met.update(verb for verb, rows in corners(results).items() if len(rows))
    return Outcome(tried, tuple(failures), met["stops"], met["starts"])
