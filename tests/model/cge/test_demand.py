"""Declared nests, and LES demand."""

import numpy as np
import pytest

from sam_builder import DataError, InputError

DEAR_FUEL = {"change": "import_price", "sector": "fuel", "to": 1.4}
GOODS = ("grain", "flour", "fuel", "gems", "service")


def test_a_nest_with_its_parents_elasticity_changes_nothing(mainland):
    nested = mainland.where(
        production_nests={"labour": {"elasticity": 0.8, "members": ["work", "skill"]}},
        consumption_nests={
            "food": {"elasticity": "cobb_douglas", "members": ["grain", "flour", "farm"]}
        },
    )
    assert nested.solve(DEAR_FUEL).sam.largest_difference(mainland.solve(DEAR_FUEL).sam)[0] < 1e-9


def test_each_declared_nest_substitutes_by_its_own_elasticity(mainland):
    nests = {
        "labour": {"elasticity": "leontief", "members": ["work", "skill"]},
        "energy": {"elasticity": 1.7, "members": ["plant", "fuel"], "used_by": "office"},
        "both": {"elasticity": 0.3, "members": ["labour", "energy"]},
    }
    solved = mainland.where(production_nests=nests).solve(DEAR_FUEL)
    fuel_price = solved.value("purchaser_price", "fuel")

    def use(activity, good):
        paid = solved.sam[good, activity] / mainland.sam[good, activity]
        return paid / solved.value("purchaser_price", good)

    for activity in ("mill", "office"):
        work, skill = (solved.ratio("factor_use", activity, name) for name in ("work", "skill"))
        assert work == pytest.approx(skill)
    relative = use("office", "fuel") / solved.ratio("factor_use", "office", "plant")
    assert relative == pytest.approx((solved.value("factor_price", "plant") / fuel_price) ** 1.7)
    assert use("farm", "fuel") == pytest.approx(use("farm", "service"))


@pytest.mark.parametrize(
    ("nests", "message"),
    [
        ({"a": ["work"], "b": ["work", "land"]}, "'work' is in both 'a' and 'b'"),
        ({"a": ["b", "work"], "b": ["a"]}, "contains itself"),
        ({"a": ["wrok"]}, "production_nests.a: .*Did you mean 'work'"),
        ({"work": ["skill"]}, "'work' cannot name a nest"),
    ],
)
def test_a_faulty_nest_is_explained(mainland, nests, message):
    declared = {name: {"elasticity": 1, "members": members} for name, members in nests.items()}
    with pytest.raises(InputError, match=message):
        mainland.where(production_nests=declared).calibration()


@pytest.fixture(scope="module")
def les(mainland):
    households = {
        "demand": "les",
        "frisch": {"*": -4, "rich": -1.5},
        "income_elasticities": {"rich": {"gems": 1.4}},
    }
    return mainland.where(
        {"sector": "grain", "income": 0.3},
        {"sector": "service", "income": 1.3},
        households=households,
    )


def test_les_demand_and_welfare_are_stone_gearys(les):
    solved = les.solve(
        DEAR_FUEL, {"change": "transfer", "source": "state", "household": "rich", "add": 9}
    )
    base = np.array([solved.base("household_demand", "rich", good) for good in GOODS])
    prices = np.array([solved.value("purchaser_price", good) for good in GOODS])
    budget = sum(solved.sam[name, "rich"] for name in (*GOODS, "vat"))
    marginal = base * [0.3, 1, 1, 1.4, 1.3]
    marginal /= marginal.sum()
    least = base + marginal * base.sum() / -1.5
    free = budget - least @ prices
    found = [solved.value("household_demand", "rich", good) for good in GOODS]
    assert found == pytest.approx(least + marginal * free / prices)
    at_base_prices = least.sum() + free / np.prod(prices**marginal)
    welfare = solved.value("equivalent_variation", "rich") / solved.base("full_income", "rich")
    assert welfare == pytest.approx(at_base_prices / base.sum() - 1)


def test_income_below_subsistence_is_no_equilibrium(les):
    with pytest.raises(DataError, match="above_subsistence of poor would be negative"):
        les.solve({"change": "income_tax", "household": "poor", "to": 0.45})
