"""The three models as a notebook meets them: files, frames and dicts in, and remedies out."""

from pathlib import Path

import pandas as pd
import pytest

from model import Calibration, CgeModel, FarmModel, HouseholdModel, Scenario, Shock
from sam_builder import DataError, InputError, read_sam
from tests.made_up_farms import NAMES, write_valley
from tests.manual import examples

ISLAND = Path(__file__).parents[1] / "island"
FILES = {name: ISLAND / f"{name}.csv" for name in ("sam", "accounts", "elasticities")}
FREE_TRADE = {"change": "import_duty", "to": 0}
ROW = {"sector": "goods", "top": 0.5, "factors": 0.8, "inputs": 0, "imports": 2, "exports": 3}
HILL = {"types": {"hill": {"wages": {"husband": 9, "wife": 8}}}}
YEARS = {"first_year": 2020, "last_year": 2022}


def economy(**given):
    return CgeModel.from_sam(**FILES | {"settings": {"numeraire": "cpi"}} | given)


def elasticities(**cells):
    return {"elasticities": pd.DataFrame([ROW | cells]).dropna(axis=1)}


@pytest.fixture(scope="module")
def model():
    return economy()


def test_frames_and_a_saved_calibration_give_what_the_files_do(model, tmp_path):
    expected, notes = model.solve(FREE_TRADE).results, []
    assert expected.query("variable == 'imports'")["change_pct"].max() > 1
    framed = economy(
        sam=read_sam(FILES["sam"]).to_frame().rename(index=str.upper, columns=str.upper),
        accounts=pd.read_csv(FILES["accounts"]),
        elasticities=pd.DataFrame([ROW | {"source": "assumed"}]).set_index("sector"),
        notify=notes.append,
    )
    assert "('source') is not used" in notes[0]
    model.calibration.to_frame().to_csv(path := tmp_path / "calibration.csv", index=False)
    saved = CgeModel(Calibration.from_frame(pd.read_csv(path), model.calibration.accounts))
    pd.testing.assert_frame_equal(framed.solve([Shock(**FREE_TRADE)]).results, expected)
    pd.testing.assert_frame_equal(saved.solve(Scenario(shocks=[FREE_TRADE])).results, expected)


def test_the_example_of_the_manual_runs(monkeypatch):
    monkeypatch.chdir(ISLAND)
    exec(examples("model.md", "python")[0], names := {})
    assert names["welfare"]["change_pct"].item() > 0


def test_gaps_of_rounding_are_closed_with_a_note_and_larger_ones_refused():
    sam, notes = read_sam(FILES["sam"]).to_frame(), []
    sam.loc["Food", "family"] += 0.001
    economy(sam=sam, notify=notes.append)
    assert "It has been balanced" in notes[-1]
    sam.loc["Food", "family"] += 20
    with pytest.raises(DataError, match="too much to put down to rounding"):
        economy(sam=sam)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"settings": {}}, "numeraire is missing"),
        ({"settings": {"numeraire": "cpi", "closure": {"goverment": 1}}}, "mean 'government'"),
        ({"settings": "cpi"}, "write a table with some of the keys numeraire"),
        (elasticities(imports=-2), "-2 must be at least 0"),
        (elasticities(imports="2,5"), "'2,5' is not a number"),
        (elasticities(product=2), "Did you mean 'products'"),
        (elasticities(exports=None), "no column 'exports'"),
        (elasticities(sector="good"), "Did you mean 'goods'"),
        ({"elasticities": ROW}, "Give a pandas DataFrame"),
        ({"accounts": pd.DataFrame({"account": ["Food"]})}, "no column 'role'"),
        ({"sam": "absent.csv"}, "absent.csv"),
    ],
)
def test_a_mistake_in_an_economy_has_a_remedy(given, words):
    with pytest.raises(InputError, match=words):
        economy(**given)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.solve([FREE_TRADE, {"change": "tariff", "to": 0}]), "shock 2: 'tariff' is no"),
        (lambda m: m.solve(FREE_TRADE | {"sectors": "Food"}), "Did you mean 'sector'"),
        (lambda m: m.solve(FREE_TRADE | {"to": 5}), "is 500%. For 5% write 0.05"),
        (lambda m: m.solve(FREE_TRADE | {"sector": []}), "`sector` is an empty list"),
        (lambda m: m.solve("free_trade"), "write a table with some of the keys change"),
        (lambda m: m.split([FREE_TRADE, FREE_TRADE]), "Name the parts"),
        (lambda m: m.sweep(FREE_TRADE), "give the first value and the last"),
        (lambda m: CgeModel(FILES["sam"]), "use CgeModel.from_sam"),
    ],
)
def test_a_mistake_in_a_scenario_has_a_remedy(model, call, words):
    with pytest.raises(InputError, match=words):
        call(model)


@pytest.fixture
def hill(tmp_path):
    (tmp_path / "hill.csv").write_text(examples("households.md", "csv")[0])
    return {"hill": tmp_path / "hill.csv"}


def test_a_household_is_warned_of_the_papers_cost_function(hill):
    notes, paper = [], {"family_labour": "quasi_fixed", "numeraire": "market_goods"}
    HouseholdModel.from_sams(hill, HILL | paper, notify=notes.append)
    assert "overstates their gains" in notes[-1]


def test_a_mistake_about_a_household_has_a_remedy(hill):
    with pytest.raises(InputError, match="types has no hill. Add each"):
        HouseholdModel.from_sams(hill, {})
    with pytest.raises(InputError, match="^hill: .* Rename"):
        HouseholdModel.from_sams({"hill": FILES["sam"]}, HILL)
    model = HouseholdModel.from_sams(hill, HILL)
    with pytest.raises(InputError, match="For a rise of 10% write 1.1"):
        model.solve({"change": "wage", "times": 10})
    with pytest.raises(InputError, match="Did you mean 'hill'"):
        model.solve().sam("hil")
    with pytest.raises(DataError, match="hill has no outcome, since"):
        model.solve({"change": "taxes", "to": 1e6}).sam("hill")


def test_farms_from_files_have_the_figures_of_their_accounts(tmp_path):
    folder = write_valley(tmp_path)
    tables, land = {name: folder / f"{name}.csv" for name in NAMES}, str(folder / "land_use.asc")
    model = FarmModel.from_maps(YEARS, tables, land)
    history = model.run(checkpoints=str(tmp_path / "kept"))
    income = history.results.query("variable == 'income' and account == ''")["value"].item()
    assert income == pytest.approx(history.farms.query("year == 2022")["income"].mean())
    with pytest.raises(InputError, match="policy: shock is not a setting. Did you mean 'shocks'"):
        model.run({"shock": []})
    with pytest.raises(InputError, match="last_year is missing"):
        FarmModel.from_maps({"first_year": 2020}, tables, land)
