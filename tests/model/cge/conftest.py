from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd
import pytest

from model import CgeModel, ModelSettings, Scenario
from model.cge.calibration import calibrate
from sam_builder import Account, Accounts, Sam, balance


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


@dataclass(frozen=True)
class Country:
    """A small economy, written as columns: each payer's role, then what it pays to whom."""

    columns: dict
    settings: dict = field(default_factory=dict)
    elasticities: tuple = ({"top": 0.4, "factors": 0.8, "inputs": 0, "imports": 2, "exports": 3},)
    one_of_each: tuple = ()

    @cached_property
    def accounts(self):
        members = []
        for code, (kind, _) in self.columns.items():
            role, *applies_to = kind.split()
            groups = ("all",) if role in ("sector", "activity", "commodity") else ()
            members.append(Account(code, role, groups, tuple(applies_to)))
        return Accounts(tuple(members))

    @cached_property
    def sam(self):
        cells = {(to, by): v for by, (_, paid) in self.columns.items() for to, v in paid.items()}
        return balance(Sam.from_cells(cells, self.columns)).sam

    @cached_property
    def model(self):
        return CgeModel(self.calibration())

    def calibration(self, notify=lambda note: None):
        settings = ModelSettings(**{"numeraire": "cpi"} | self.settings)
        table = pd.DataFrame([{"sector": "all"} | row for row in self.elasticities])
        return calibrate(self.sam, self.accounts, settings, table, notify=notify)

    def solve(self, *shocks):
        return Solved(self.model.solve(Scenario(shocks=shocks)))

    def where(self, *elasticities, **settings):
        """With these further rows of elasticities and these settings."""
        rows = (*self.elasticities, *elasticities)
        return replace(self, settings=self.settings | settings, elasticities=rows)

    def having(self, **columns):
        """With these accounts added or replaced."""
        return replace(self, columns=self.columns | columns)

    def exactly(self, cells):
        """With these cells of the balanced SAM set."""
        columns = {code: (kind, {}) for code, (kind, _) in self.columns.items()}
        for (receiver, payer), value in (self.sam.cells() | cells).items():
            columns[payer][1][receiver] = value
        return replace(self, columns=columns)

    def paying(self, payer, **cells):
        """With these cells of one column set."""
        kind, paid = self.columns[payer]
        return self.having(**{payer: (kind, paid | cells)})


@pytest.fixture(scope="session")
def country():
    return Country


@pytest.fixture(scope="session")
def hosoe():
    """Hosoe, Gasawa and Hashimoto (2010), Textbook of CGE Modelling, chapter 6: stdcge."""
    columns = {
        "BRD": (
            "sector",
            {"BRD": 21, "MLK": 17, "CAP": 20, "LAB": 15, "IDT": 5, "TRF": 1, "EXT": 13},
        ),
        "MLK": (
            "sector",
            {"BRD": 8, "MLK": 9, "CAP": 30, "LAB": 25, "IDT": 4, "TRF": 2, "EXT": 11},
        ),
        "CAP": ("factor", {"HOH": 50}),
        "LAB": ("factor", {"HOH": 40}),
        "IDT": ("production_tax", {"GOV": 9}),
        "TRF": ("import_duty", {"GOV": 3}),
        "HOH": ("household", {"BRD": 20, "MLK": 30, "GOV": 23, "INV": 17}),
        "GOV": ("government", {"BRD": 19, "MLK": 14, "INV": 2}),
        "INV": ("saving", {"BRD": 16, "MLK": 15}),
        "EXT": ("partner", {"BRD": 8, "MLK": 4, "INV": 12}),
    }
    closure = {"government": "fixed_saving_rate"}
    return Country(
        columns,
        {"numeraire": "LAB", "cet_exports": "all", "closure": closure},
        ({"top": 0, "factors": 1, "inputs": 0, "imports": 2, "exports": 2},),
    )


@pytest.fixture(scope="session")
def mainland():
    """A synthetic economy with every kind of flow. Its columns are rough, and are balanced."""
    # fmt: off
    columns = {
        "farm": ("activity", {"grain": 8, "fuel": 6, "service": 5, "work": 30, "land": 22,
                              "plant": 6, "levy": -4, "payroll": 2}),
        "garden": ("activity", {"work": 5, "land": 2}),
        "mill": ("activity", {"grain": 30, "fuel": 12, "service": 14, "scrap": -1, "work": 14,
                              "skill": 12, "plant": 26, "levy": 3, "payroll": 4, "vat": 1}),
        "office": ("activity", {"fuel": 7, "flour": 5, "gems": 1, "service": 25, "work": 25,
                                "skill": 60, "plant": 50, "scrap": 4, "state": 2}),
        "grain": ("commodity", {"farm": 55, "near": 5, "far": 9, "duty": 2, "trade": 7, "cess": 1}),
        "flour": ("commodity", {"farm": 6, "mill": 95, "near": 20, "duty": 2, "trade": 14,
                                "port": 2, "haul": 3, "vat": 9, "excise": 3}),
        "fuel": ("commodity", {"far": 34, "duty": 3, "excise": 7, "service": 3}),
        "gems": ("commodity", {"mill": 3, "far": 16, "trade": 1}),
        "scrap": ("commodity", {"mill": 7, "vat": -0.3}),
        "cloth": ("commodity", {"mill": 10, "state": 0.5, "shipping": 1}),
        "service": ("commodity", {"office": 172, "mill": 4, "vat": 6}),
        "trade": ("margin", {"service": 23, "fuel": -1}),
        "port": ("margin imports", {"service": 2}),
        "haul": ("margin domestic", {"service": 2, "fuel": 1}),
        "shipping": ("margin exports", {"service": 1}),
        "work": ("factor", {"poor": 50, "rich": 25, "near": 2}),
        "skill": ("factor", {"poor": 12, "rich": 60}),
        "land": ("factor", {"poor": 10, "rich": 12, "direct": 2}),
        "plant": ("factor", {"firms": 56, "rich": 10, "state": 5, "far": 6, "capital": 8}),
        "poor": ("household", {"farm": 12, "garden": 7, "grain": 14, "flour": 45, "fuel": 3,
                               "service": 25, "direct": 2, "capital": -3, "fund": 2}),
        "rich": ("household", {"grain": 4, "flour": 40, "fuel": 9, "gems": 3, "service": 45,
                               "direct": 18, "dues": 3, "vat": 2, "poor": 4, "firms": 2,
                               "state": 1, "near": 2, "fund": 6, "capital": 12}),
        "firms": ("enterprise", {"rich": 26, "poor": 2, "firms": 3, "direct": 9, "far": 4,
                                 "service": 2, "capital": 19}),
        "levy": ("production_tax", {"state": -1}),
        "payroll": ("factor_tax work", {"state": 6}),
        "vat": ("product_tax", {"state": 17, "near": 1}),
        "excise": ("product_tax", {"state": 10}),
        "duty": ("import_duty", {"state": 7}),
        "cess": ("export_tax", {"state": 1}),
        "direct": ("income_tax", {"state": 31}),
        "dues": ("income_tax work skill", {"state": 2, "poor": 1}),
        "fund": ("transfer", {"poor": 11, "rich": 5}),
        "state": ("government", {"service": 62, "flour": 3, "poor": 9, "firms": 2, "fund": 8,
                                 "far": 2, "state": 4, "roads": 2, "capital": -4}),
        "capital": ("saving", {"flour": 30, "service": 8, "scrap": -0.5, "roads": 6, "stocks": 1}),
        "roads": ("investment", {"service": 6, "flour": 2}),
        "stocks": ("stock_change", {"grain": -2, "flour": 3}),
        "near": ("partner", {"grain": 9, "flour": 12, "gems": 8, "work": 3, "poor": 5,
                             "capital": -2}),
        "far": ("partner", {"grain": 14, "flour": 14, "gems": 8, "cloth": 11, "scrap": 5, "fuel": 1,
                            "plant": 3, "state": 6, "firms": 2, "capital": 9}),
    }
    # fmt: on
    saves, fixed = {"government": "replacement_tax"}, {"foreign": "fixed_exchange_rate"}
    one_of_each = (
        ({"change": "export_tax", "sector": "flour", "to": 0.1}, {}),
        ({"change": "purchase_tax", "household": "rich", "times": 3}, {}),
        ({"change": "factor_tax", "sector": "office", "factor": "plant", "to": 0.2}, {}),
        ({"change": "factor_income_tax", "factor": "work", "add": 0.1}, {}),
        ({"change": "foreign_saving", "partner": "far", "times": 0.5}, {}),
        ({"change": "government_saving", "to": 0}, saves),
        ({"change": "investment", "times": 1.1}, {"investment": "investment_driven"}),
        ({"change": "real_exchange_rate", "times": 1.02}, fixed),
        ({"change": "wage_floor", "times": 1.03}, {"factors": {"work": "wage_floor"}}),
    )
    settings = {"cet_exports": ["grain", "flour", "gems", "cloth"]}
    return Country(columns, settings, one_of_each=one_of_each).where(
        {"sector": "mill", "products": 1.5}
    )
