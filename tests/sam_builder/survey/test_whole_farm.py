import pandas as pd
import pytest

from sam_builder import InputError
from sam_builder.survey.whole_farm import WholeFarm, allocate_to_sectors

FACTORS = {
    "hired_labour": {"columns": "wages"},
    "family_labour": {"columns": "hours", "price": 2},
    "farm_capital": {"columns": ["wages", "hours"]},
    "land": {"columns": "hours"},
    "herd": {"columns": "cows"},
}
LAYOUT = {"outputs": {"grain": ["rice", "corn"], "dairy": "milk"}, "inputs": "costs"}
RECORDS = pd.DataFrame(
    {
        "id": ["mixed", "run_down", "idle"],
        "grain": [80.0, 40, 0],
        "dairy": [20.0, -5, 0],
        "costs": [50.0, 10, 3],
        "wages": [10.0, 0, 0],
        "hours": [5.0, 4, 0],
        "cows": [7.0, 2, 0],
    }
)


def allocated(design, national, factors=FACTORS, records=RECORDS, **more):
    notes, layout = [], WholeFarm(**LAYOUT, factors=factors, **more)
    rows = allocate_to_sectors(records, layout, pd.Series(national), design, notes.append)
    return rows.set_index(["id", "sector"]), "\n".join(notes)


def test_outputs_follow_the_nation_and_costs_follow_the_outputs_that_use_them(design):
    rows, notes = allocated(design, {"rice": 1.0, "corn": 3.0, "milk": 4.0, "fuel": 9.0})
    assert rows.loc["mixed", "output"].to_dict() == {"rice": 20, "corn": 60, "milk": 20}
    assert rows.loc["mixed", "inputs"].to_dict() == {"rice": 10, "corn": 30, "milk": 10}
    assert rows.loc["mixed", "herd"].to_dict() == pytest.approx({"rice": 0, "corn": 0, "milk": 7})
    assert rows.loc["mixed"].sum().tolist() == pytest.approx([100, 50, 10, 10, 15, 5, 7])
    assert rows.loc["run_down", "output"].to_dict() == {"rice": 10, "corn": 30}
    assert rows.loc["idle"].to_numpy().tolist() == [[0] * 7]
    assert "negative output in dairy" in notes
    assert "left out: run_down" in notes
    assert "left out: idle" in notes


def test_a_farm_sector_that_no_record_has_is_spread_over_all_farms(design):
    rows, notes = allocated(design, {"rice": 2.0, "corn": 3.0, "milk": 4.0, "olives": 1.0})
    assert rows["output"].xs("olives", level=1).to_dict() == {"mixed": 10, "run_down": 4}
    assert rows.loc["mixed", "output"].sum() == pytest.approx(100)
    assert "olives, which is 10.0%" in notes


def test_output_that_only_the_total_holds_is_kept_and_empty_costs_are_told(design):
    records = RECORDS.assign(all=[150, 35, 14], hours=[5, None, None])
    national = {"rice": 1.0, "corn": 3.0, "milk": 4.0}
    rows, notes = allocated(design, national, records=records, total="all")
    assert rows.loc["mixed", "output"].to_dict() == {"rice": 30, "corn": 90, "milk": 30}
    assert rows.loc["run_down", "output"].sum() == 40
    assert rows.loc["idle", "output"].to_dict() == pytest.approx({"rice": 3, "corn": 9, "milk": 2})
    assert "count as zero: 2 in hours" in notes


def test_each_farm_factor_needs_its_columns(design):
    with pytest.raises(InputError, match="Add or remove family_labour, farm_capital"):
        allocated(design, {"rice": 1.0}, {"herd": {"columns": "cows"}})
