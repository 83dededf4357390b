import shutil
from functools import partial

import pandas as pd
import pytest

from pipelines.audit.provenance import PARTS, changes
from pipelines.runner import run_study


@pytest.fixture
def diff(as_json):
    return partial(as_json, "diff")


def test_a_mailed_copy_is_the_same_even_when_saved_again(awkward, copy, diff, agrisam):
    shutil.rmtree(copy / ".agrisam")
    assert "have the same inputs" in agrisam("diff", awkward[1], copy).stdout
    for path in (copy / "sam/national.csv", copy / "results/free_trade.csv"):
        text = path.read_text().replace(",", ";").replace(".", ",")
        path.write_text(text, encoding="utf-8-sig", newline="\r\n")
    found = diff(awkward[1], copy, "--exit-code")
    assert (found["differs"], len(found["notes"])) == (False, 2)


def test_causes_and_effects_are_reported(awkward, edit, diff, agrisam, tmp_path):
    study, out = shutil.copytree(awkward[0], tmp_path / "study"), tmp_path / "out"
    edit(study / "sam.csv", "=x,15,20,", "=x,15,22,")
    edit(study / "study.toml", '"sam.csv"', '"sam.csv", seed = 7')
    edit(study / "study.toml", "to = 0 }]", 'to = 0.4 }]\n[scenarios.again]\nlike = "free_trade"')
    run_study(study, out)
    found = diff(awkward[1], out)
    assert [change["key"] for change in found["inputs"]] == ["sam.sha256"]
    assert found["settings"][0] == {
        "key": "scenarios.free_trade.shocks[1].to",
        "first": 0,
        "second": 0.4,
    }
    assert found["seeds"] == [{"key": "tables.sam", "first": None, "second": 7}]
    assert (found["versions"], found["scenarios_added"]) == ([], ["again"])
    assert found["sams"]["sam/national.csv"]["largest"] == [
        {"row": "=x", "column": "=x", "first": 20, "second": 22, "change": 2, "change_pct": 10}
    ]
    results = found["results"]["free_trade"]
    tables = (pd.read_csv(folder / "results/free_trade.csv") for folder in (awkward[1], out))
    welfare = [t.query("variable == 'equivalent_variation'")["value"].item() for t in tables]
    assert results["welfare"] == pytest.approx(welfare)
    flips = {(row["variable"], row["account"]) for row in results["sign_flips"]}
    assert {("imports", "001"), ("imports", "=x"), ("equivalent_variation", "NA")} <= flips

    done = agrisam("diff", awkward[1], out, "--exit-code")
    assert done.exit_code == 1
    for text in (
        "sam: the file's content differs",
        "1 of 28 shared cells",
        "Scenarios added: again",
    ):
        assert text in done.stdout


@pytest.mark.parametrize(("tolerance", "changed"), [("0.01", 1), ("0.03", 0)])
def test_the_tolerance_is_relative(awkward, copy, forge, diff, tolerance, changed):
    forge(copy, "sam/national.csv", "50.0", "51.0")
    found = diff(awkward[1], copy, "--tolerance", tolerance)
    assert (found["sams"]["sam/national.csv"]["cells_changed"], found["differs"]) == (changed,) * 2


def test_two_years_differ_in_accounts_and_scenarios(italy, italy_2003, diff):
    found = diff(italy.out, italy_2003.out)
    sam = found["sams"]["sam/national.csv"]
    assert ("pasta" in sam["accounts_added"], "bread_pasta" in sam["accounts_removed"]) == (1, 1)
    assert "tariff_cut" in found["scenarios_removed"]
    assert "synthetic" in found["notes"][0]


def test_an_unusable_folder_is_refused(awkward, copy, agrisam, tmp_path):
    (copy / "sam/national.csv").unlink()
    for folder, message in ((copy, "national.csv is missing"), (tmp_path, "has no manifest")):
        done = agrisam("diff", awkward[1], folder)
        assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_another_numeraire_changes_no_result(awkward, diff, edit, tmp_path):
    study = shutil.copytree(awkward[0], tmp_path / "study")
    edit(study / "study.toml", '"cpi"', '"world"')
    run_study(study, tmp_path / "out")
    found = diff(awkward[1], tmp_path / "out")
    assert (found["differs"], found["results"]["free_trade"]["rows_changed"]) == (True, 0)


def test_an_account_called_seed_is_no_seed_of_the_draws():
    def manifest(number):
        settings = {"model": {"elasticities": {"seed": number}}, "uncertainty": {"seed": number}}
        return {part: {} for part in PARTS} | {"settings": settings}

    found = changes(manifest(1), manifest(2))["settings"]
    assert [one.key for one in found] == ["model.elasticities.seed"]
