import pytest

from model import ModelSettings, Scenario, calibrate


class Solved:
    """An equilibrium's results, looked up by variable, account, partner and region."""

    def __init__(self, equilibrium):
        self.equilibrium, self.sam = equilibrium, equilibrium.sam
        self.rows = equilibrium.results.set_index(
            ["variable", "account", "partner", "region"]
        ).sort_index()

    def _cell(self, column, variable, account="", partner="", region=""):
        return self.rows.at[(variable, account, partner, region), column]

    def value(self, *key, **where):
        return self._cell("value", *key, **where)

    def base(self, *key, **where):
        return self._cell("base", *key, **where)

    def ratio(self, *key, **where):
        return self.value(*key, **where) / self.base(*key, **where)


@pytest.fixture(scope="session")
def solve(models):
    """Solve Italy after some shocks."""

    def solved(*shocks, level="national", model=None):
        return Solved((model or models(level)).solve(Scenario(shocks=shocks)))

    return solved


@pytest.fixture(scope="session")
def solve_2003(solve, models_2003):
    """Solve Italy in 2003 after some shocks."""
    return lambda *shocks, level="regional": solve(*shocks, model=models_2003(level))


@pytest.fixture(scope="session")
def reform(study_2003):
    return study_2003.scenario("cap_2003").shocks


@pytest.fixture(scope="session")
def calibrate_2003(italy_2003, study_2003, accounts_2003):
    """Calibrate with other settings, to the regional SAM or another."""

    def calibrated(sam=None, **settings):
        return calibrate(
            sam or italy_2003.sam("regional"),
            accounts_2003,
            ModelSettings(**study_2003.model.model_dump() | settings),
            italy_2003.asset("elasticities"),
        )

    return calibrated
