import hashlib
import json

import openpyxl
import pandas as pd
import pytest

from pipelines.examples import example_folder
from pipelines.runner import run_study
from pipelines.synthetic.sampling import SEED
from sam_builder import InputError


def test_the_output_folder_has_its_fixed_files_and_columns(italy):
    for scenario in ("tariff_cut", "farm_income_tax", "tariff_cut_regional"):
        results = italy.csv(f"results/{scenario}.csv")
        assert ",".join(results.columns[:9]) == (
            "variable,account,region,partner,base,value,change_pct,change_pct_low,change_pct_high"
        )
        assert {"output", "price", "imports", "exports", "equivalent_variation"} <= set(
            results["variable"]
        )
        assert set(results["partner"].dropna()) == {"eu", "row"}
    assert set(results["region"].fillna("")) == {"", "north", "centre", "south"}
    uses = italy.csv("uses/tariff_cut.csv").set_index(["variable", "account", "item"])
    assert uses.at[("household_demand", "rural", "dairy"), "base"] == italy.sam()["dairy", "rural"]
    for level in ("national", "regional"):
        assert (
            italy.csv(f"sam/{level}.csv", index_col=0).to_numpy() == italy.sam(level).values
        ).all()
    checks = italy.csv("checks.csv", dtype=str)
    assert ",".join(checks.columns) == "check,subject,value,tolerance,passed"
    assert set(checks["passed"]) == {"true"}
    assert {"sam_balance", "benchmark_replication", "walras", "homogeneity"} <= set(checks["check"])


def test_the_manifest_has_the_true_hashes(italy):
    manifest = json.loads((italy.out / "manifest.json").read_text())
    files = {italy.out / name: digest for name, digest in manifest["outputs"].items()}
    files |= {
        example_folder("italy-1995") / t["file"]: t["sha256"] for t in manifest["inputs"].values()
    }
    assert len(files) == 52
    assert {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in files} == files


def test_the_survey_is_called_synthetic_wherever_it_shows(italy):
    about = pd.read_excel(italy.out / "results.xlsx", "about").to_csv()
    for text in (italy.stdout, about, (italy.out / "report.html").read_text()):
        assert "These inputs are synthetic: farms, activities, census, households, couples." in text
    assert "farms" in json.loads((italy.out / "manifest.json").read_text())["synthetic"]


def test_the_workbook_holds_the_results(italy):
    sheet = pd.read_excel(italy.out / "results.xlsx", "tariff_cut")
    pd.testing.assert_frame_equal(sheet.drop(columns="unit"), italy.csv("results/tariff_cut.csv"))


def test_users_text_stays_text(island, edit, tmp_path):
    for file in ("accounts.csv", "sam.csv", "sam.csv"):  # Its row, and its column.
        edit(island / file, "family", "=1+<b>")
    edit(island / "study.toml", 'unit = "shells"', 'unit = "<script>"\ntitle = "=cmd()"')
    run_study(island, tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "<script>" not in page
    assert "=1+&lt;b&gt;" in page
    cells = [
        c
        for sheet in openpyxl.load_workbook(tmp_path / "out/results.xlsx")
        for row in sheet
        for c in row
    ]
    assert {cell.data_type for cell in cells if cell.value in ("=1+<b>", "=cmd()")} == {"s"}
    assert "\n'=1+<b>," in (tmp_path / "out/sam/national.csv").read_text()


def test_a_removed_scenarios_results_go_and_users_files_stay(island, edit, tmp_path):
    out = tmp_path / "out"
    run_study(island, out)
    (out / "results/mine.csv").write_text("mine")
    edit(island / "study.toml", "free_trade", "renamed")
    run_study(island, out)
    assert sorted(path.name for path in (out / "results").iterdir()) == ["mine.csv", "renamed.csv"]
    assert [path.stem for path in (out / ".agrisam/assets/equilibrium").iterdir()] == ["renamed"]


def test_a_users_file_with_an_outputs_name_is_not_overwritten(island, tmp_path):
    (tmp_path / "checks.csv").write_text("mine")
    with pytest.raises(InputError, match="checks.csv, which no earlier build wrote"):
        run_study(island, tmp_path)
    assert (tmp_path / "checks.csv").read_text() == "mine"
    assert not (tmp_path / "report.html").exists()


def test_an_edited_output_is_kept_and_a_deleted_one_comes_back(agrisam, island, tmp_path):
    out = tmp_path / "out"
    run_study(island, out)
    built = {name: (out / name).read_bytes() for name in ("results.xlsx", "manifest.json")}
    (out / "results.xlsx").write_text("my own sheets")
    (out / "manifest.json").unlink()
    assert "results.xlsx was edited" in agrisam("run", island, "--out", out).stderr
    assert [path.read_text() for path in (out / "edited").iterdir()] == ["my own sheets"]
    assert {name: (out / name).read_bytes() for name in built} == built


def test_an_output_that_the_study_reads_is_not_overwritten(island, edit):
    run_study(island, island)
    edit(island / "study.toml", '"sam.csv"', '"sam/national.csv"')
    with pytest.raises(InputError, match="is the table `sam`, and an output too"):
        run_study(island, island)


def test_the_manifest_has_the_seed_that_the_surveys_were_drawn_with(italy):
    seeds = json.loads((italy.out / "manifest.json").read_text())["seeds"]
    assert seeds == {
        f"tables.{n}": SEED for n in ("farms", "activities", "census", "households", "couples")
    }
