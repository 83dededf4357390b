import json
import shutil
from dataclasses import replace

import pytest

from assets.engine.store import STORE, read_stored, write_stored


@pytest.fixture
def verify(agrisam):
    def run(*arguments):
        done = agrisam("verify", *arguments, "--json")
        found = json.loads(done.stdout)
        told = {(one["kind"], one["name"]): one["detail"] for one in found["differences"]}
        return done.exit_code, found, told

    return run


def contents(folder):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*.*") if p.is_file()}


def test_forged_and_edited_files_and_assets_are_caught_and_left_as_they_were(
    copy, forge, edit, verify
):
    forge(copy, "sam/national.csv", "50.0", "50.001")
    forge(copy, "results/free_trade.csv", "output,001,", "output,1,")
    forge(copy, "report.html", "island", "atoll")
    edit(copy / "checks.csv", "true", '"true')
    (copy / "results.xlsx").unlink()
    stored = read_stored(path := copy / STORE / "elasticities.parquet")
    write_stored(path, replace(stored, frame=stored.frame.assign(top=0.6)))
    before = contents(copy)
    code, _, told = verify(copy)
    assert (code, contents(copy)) == (1, before)
    assert told == {
        ("file", "checks.csv"): "edited since it was published",
        ("file", "results.xlsx"): "missing since it was published",
        ("output", "sam/national.csv"): "one figure differs, at (001; NA): "
        "50.001 in the folder and 50 in the rebuild",
        ("output", "checks.csv"): "it cannot be read as a table",
        ("output", "results/free_trade.csv"): "only the folder has the row (output, 1); "
        "only the rebuild has the row (output, 001)",
        ("output", "report.html"): "its content differs",
        ("asset", "elasticities"): "one figure differs, at (goods; top): "
        "0.6 in the folder and 0.5 in the rebuild",
    }


def test_rounding_under_other_versions_is_told_from_a_difference(
    awkward, copy, forge, edit, agrisam
):
    shutil.rmtree(copy / ".agrisam")
    forge(copy, "sam/national.csv", "50.0", "50.00000000001")
    forge(copy, "report.html", "island", "atoll")
    edit(copy / "manifest.json", '"numpy": "', '"numpy": "0.')
    done = agrisam("verify", copy, "--study", awkward[0])
    assert done.exit_code == 0
    for text in ("at most 2e-13", "Not confirmed: report.html", '- numpy: "0.', "no .agrisam"):
        assert text in done.stdout


def test_a_changed_study_is_named_as_the_cause(awkward, copy, edit, verify, tmp_path):
    study = shutil.copytree(awkward[0], tmp_path / "study")
    edit(study / "elasticities.csv", ",2,3", ",4,3")
    edit(study / "study.toml", "to = 0", "to = 0.01")
    code, _, told = verify(copy, "--study", study)
    assert code == 1
    assert told["inputs", "elasticities"] == "the file's content differs"
    assert told["settings", "scenarios.free_trade.shocks[1].to"] == "0.0 -> 0.01"
    assert ("output", "results/free_trade.csv") in told
    assert ("output", "sam/national.csv") not in told

    edit(study / "sam.csv", ",50,", ",500,")
    code, found, told = verify(copy, "--study", study)
    assert (code, found["verdict"], ("inputs", "sam") in told) == (2, "not rebuilt", True)


def test_without_its_study_or_a_manifest_it_cannot_be_done(copy, agrisam, tmp_path):
    shutil.rmtree(copy / ".agrisam")
    for folder, message in ((copy, "Give its folder as --study"), (tmp_path, "has no manifest")):
        done = agrisam("verify", folder)
        assert (done.exit_code, message in done.stderr) == (2, True), done.stderr
