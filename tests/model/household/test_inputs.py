"""Household SAMs, slopes and shocks: what is read, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from model import HouseholdModel, HouseholdSettings
from model.household.from_sams import households_from_sams
from model.household.households import Households
from model.household.settings import HouseholdType
from model.household.slopes import slopes_from_frame
from sam_builder import AgrisamError, InputError, Sam
from tests.made_up_households import made_up, shock, slope_table

TYPES = {"a": HouseholdType(wages={"husband": 6, "wife": 5})}


def read(cells):
    return households_from_sams({"a": Sam.from_cells(cells)}, TYPES)


@pytest.fixture(scope="module")
def cells():
    return made_up(1, working=1).sam("h0").cells()


def renamed(cells, old, new):
    return Sam.from_cells(cells).aggregate(lambda name: new if name == old else name).cells()


def test_a_sam_is_read_back_whole_however_its_accounts_are_spelt(cells):
    households = read(
        renamed(renamed(cells, "payments", "Subsidies"), "off_farm_labour", "Off-farm labour")
    )
    assert households.sam("a").largest_difference(Sam.from_cells(cells))[0] < 1e-12
    assert (households.inputs, households.goods) == (["seed", "fuel", "help"], ["food", "other"])


def test_rounded_cells_are_balanced_with_a_note(cells):
    notes, rounded = [], Sam.from_cells({cell: round(value) for cell, value in cells.items()})
    households = households_from_sams({"a": rounded}, TYPES, notes.append)
    assert households.sam("a").check_balance("a").passed
    assert households.sam("a").largest_difference(rounded)[0] < 0.002
    assert "off by rounding" in notes[0]
    assert notes[1] == "Inputs: seed, fuel, help. Outputs: grain, eggs. Goods: food, other."


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: renamed(c, "wife", "wive"), "has no 'wife'.*Did you mean 'wive'"),
        (lambda c: renamed(c, "payments", "payment"), "'payment' is like 'payments'"),
        (lambda c: renamed(c, "taxes", "tax"), "'tax' is like 'taxes'"),
        (lambda c: renamed(c, "food", "fuel"), "'fuel' is used as input and good"),
        (lambda c: c | {("farm", "grain"): 2 * c["farm", "grain"]}, "Receipts and payments differ"),
        (
            lambda c: c | {("wife", "husband"): 5.0, ("husband", "wife"): 5.0},
            r"\(husband, wife\) is 5",
        ),
    ],
)
def test_a_sam_that_does_not_fit_is_refused_under_its_name(cells, change, words):
    with pytest.raises(AgrisamError, match=words) as caught:
        read(change(cells))
    assert caught.value.table == "a"


def test_households_are_stored_and_read_back():
    households = made_up(4)
    amounts = {
        (*k[:-1], "a:b") if k[-1] in ("food", "fuel") else k: v
        for k, v in households.amounts.items()
    }
    again = Households.from_frame(Households(households.names, amounts).to_frame().assign(note=1))
    assert pd.DataFrame(list(again.amounts.values())).equals(pd.DataFrame(list(amounts.values())))
    assert list(again.amounts) == list(amounts)


def test_a_group_s_sam_is_the_weighted_mean_of_its_members_and_keeps_their_hours():
    households, weights = made_up(3), np.array([1.0, 0.0, 3.0])
    group = households.averaged(pd.DataFrame({"group": weights}))
    for cell, values in households.cells.items():
        assert group.cells[cell].item() == pytest.approx(weights @ values / 4)
    assert group.hours("wife").item() == pytest.approx(weights @ households.hours("wife") / 4)
    assert group.faults.item() == ""


def test_a_symmetric_pair_may_be_given_once_and_rounding_is_closed():
    rows = [("seed", "seed", 0.101), ("Seed", "fuel", -0.1), ("fuel", "fuel", 0.1)]
    slopes = slopes_from_frame(
        slope_table(*(("input_price", "", *row) for row in rows)), made_up(1)
    )
    assert slopes["input_price", "fuel", "seed"] == -0.1
    assert slopes["input_price", "seed", "seed"] == pytest.approx(0.1, abs=1e-15)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("demand_income", "wife", "fod", "", 0.1)], "no good 'fod'. Did you mean 'food'"),
        ([("demand_income", "", "food", "", 0.1)], "name the spouse in `spouse`"),
        ([("cost_factor", "", "family_labor", "", 0.1)], "did you mean 'family_labour'"),
        ([("sharing_income", "", "food", "", 0.0)], "clear `first`"),
        ([("domestic_wages", "", "", "", 0.1)] * 2, "given twice"),
        ([("demand_income", "wife", "food", "", 0.1)], "add up to 0.1, and must add up to 0"),
        ([("index_weight", "wife", "food", "", 0.5)], "must add up to 1"),
        ([("sharing_wage", "wife", "", "", 0.1)], "sharing_income add up to 0.1"),
        (
            [
                ("cost_outputs", "", "grain", "eggs", 0.1),
                ("cost_outputs", "", "eggs", "grain", 0.2),
            ],
            "Symmetry needs them equal",
        ),
    ],
)
def test_slopes_that_cannot_be_used_are_refused(rows, words):
    with pytest.raises(InputError, match=words) as caught:
        slopes_from_frame(slope_table(*rows), made_up(1))
    assert caught.value.table == "slopes"


def test_shocks_reach_what_they_select_in_order():
    shocks = [
        shock("wage", to=10, household="h1", spouse="Wife"),
        shock("wage", 1.5, household="h1"),
    ]
    outcomes = HouseholdModel(made_up(2)).solve(shocks)
    wages, base = outcomes.value["market_wage"].to_numpy(), outcomes.base["market_wage"].to_numpy()
    np.testing.assert_allclose(wages, [base[0], [1.5 * base[1, 0], 15]])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"change": "wage", "spouse": "wif", "times": 2}, "no spouse wif. Did you mean 'wife'"),
        ({"change": "wage", "household": "x", "times": 2}, "no household x"),
        ({"change": "price", "item": "seed", "times": 2}, "no item seed"),
        ({"change": "output_price", "add": -5, "extreme": True}, "must stay above 0"),
        ({"change": "fixed_factor", "times": 2}, "Add a slope that names one"),
        (
            {"change": "fixed_factor", "item": "family_labour", "times": 2},
            "chooses its family labour",
        ),
    ],
)
def test_a_shock_that_cannot_apply_is_refused(arguments, words):
    with pytest.raises(InputError, match=f"mine, shock 1: .*{words}"):
        HouseholdModel(made_up(2)).solve([shock(**arguments)], name="mine")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"change": "wages", "times": 2}, "Did you mean 'wage'"),
        ({"change": "wage"}, "exactly one of"),
        ({"change": "payments", "spouse": "wife", "add": 1}, "not set by spouse"),
    ],
)
def test_a_shock_that_is_badly_written_is_refused(arguments, words):
    with pytest.raises(ValidationError, match=words):
        shock(**arguments)


def test_the_paper_s_cost_function_needs_its_numeraire():
    with pytest.raises(InputError, match="numeraire must name a market good"):
        HouseholdModel(made_up(1), None, HouseholdSettings(family_labour="quasi_fixed"))
