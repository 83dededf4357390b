"""The example farm-households, as users get it."""

import shutil

import pandas as pd
import pytest

from model import HouseholdModel, HouseholdShock
from model.household.households import Households
from model.household.outcomes import by_spouse
from pipelines.examples import example_folder
from pipelines.validation.recovery import recover
from sam_builder import read_sam

SCENARIOS = ("husband_wage", "wife_wage", "nonlabour_income")


@pytest.fixture
def mine(tmp_path):
    return shutil.copytree(example_folder("farm-households"), tmp_path / "mine")


def results(build, scenario):
    return by_spouse(build.csv(f"results/{scenario}.csv").fillna({"partner": ""})).sort_index()


def test_the_sams_balance_and_are_the_paper_s_to_the_cent(farm_households):
    for name, profit, hours in (("professional", 3122.16, 0), ("non_professional", -301.11, 29.13)):
        sam = read_sam(farm_households.out / f"sam/households/{name}.csv")
        assert sam.check_balance(name).passed
        assert sam["husband", "farm"] + sam["wife", "farm"] == pytest.approx(profit, abs=0.02)
        base = results(farm_households, "wife_wage")["base"]
        assert base["off_farm_work", name, "wife", ""] == pytest.approx(hours, abs=0.01)
    assert set(farm_households.csv("checks.csv")["passed"]) == {True}


def test_the_regimes_are_those_of_the_paper(farm_households):
    found = {
        (variable, name): [
            results(farm_households, s)["value"][variable, name, "", ""] for s in SCENARIOS
        ]
        for variable in ("regime", "separable")
        for name in ("professional", "non_professional")
    }
    assert list(found.values()) == [[1, 0, 1], [0, 0, 0], [0, 1, 0], [1, 1, 1]]
    assert "switches from the double corner to the benchmark" in farm_households.stdout


def test_the_doubts_about_its_slopes_and_its_welfare_are_shown(farm_households):
    page = (farm_households.out / "report.html").read_text(encoding="utf-8")
    for text in (farm_households.stdout, page):
        assert "The slopes break the theory in 2 of 2 households" in text
        assert "often several times over. Do not cite them." in text


def test_of_several_solutions_the_nearest_stable_one_is_taken(farm_households):
    """With family labour priced, a nearer one has the husband's time demand rising in price."""
    households = Households.from_frame(farm_households.asset("household_sams"))
    model = HouseholdModel(households, farm_households.asset("slopes"))
    found = model.solve([HouseholdShock(change="nonlabour_income", times=1.1)]).value.iloc[0]
    assert (found["solutions", "", ""], found["regime", "", ""]) == (3, 1)


def test_its_slopes_are_those_that_are_recovered():
    shipped = pd.read_csv(example_folder("farm-households") / "derived/slopes.csv").fillna("")
    pd.testing.assert_frame_equal(shipped, recover(0).table, atol=2e-5, rtol=0, check_dtype=False)
    assert recover(0).largest_error < 0.01 < 1 < recover(None).largest_error


def test_a_build_is_verified_compared_and_not_explained(agrisam, farm_households, mine, edit):
    edit(mine / "study.toml", '"quasi_fixed"', '"priced"')
    edit(mine / "study.toml", "slopes = {", "# slopes = {")
    edit(mine / "study.toml", 'title = "Professional"', 'title = "<b>Big</b>"')
    done = agrisam("run", mine, "--out", mine / "out")
    assert done.exit_code == 0, done.stderr
    assert "cost function" not in done.stdout
    assert "<b>Big" not in (mine / "out/report.html").read_text(encoding="utf-8")
    assert agrisam("verify", mine / "out").exit_code == 0
    compared = agrisam("diff", farm_households.out, mine / "out").stdout
    assert "Scenario wife_wage" in compared
    assert "GDP" not in compared
    assert "study of households" in agrisam("explain", mine / "out", "farm", "milk").stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "code", "words"),
    [
        (
            "study.toml",
            "sam_professional =",
            "professional =",
            2,
            "Did you mean 'sam_professional'",
        ),
        ("study.toml", "[household]", '[model]\nnumeraire = "cpi"\n[household]', 2, "Remove model"),
        ("study.toml", 'spouse = "wife"', 'spose = "wife"', 2, "Did you mean 'spouse'"),
        (
            "study.toml",
            '"nonlabour_income", times = 1.1',
            '"taxes", to = 1e5',
            1,
            "professional: the",
        ),
        ("derived/slopes.csv", "husband,food", "husband,fod", 2, "slopes.csv: These slopes"),
        ("published/professional.csv", "1430.90", "1930.90", 1, "professional.csv: Receipts and"),
    ],
)
def test_a_mistake_is_named(agrisam, mine, edit, file, old, new, code, words):
    edit(mine / file, old, new)
    done = agrisam("run", mine, "--out", mine / "out")
    assert (done.exit_code, words in done.stderr) == (code, True), done.stderr
