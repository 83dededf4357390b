import pytest

from model import Scenario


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
