import re
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from assets.engine.store import STORE, read_stored, write_stored
from pipelines.examples import example_folder
from pipelines.runner import run_study
from tests.pipelines.audit.chains import explained, published, worked_back


@pytest.fixture
def explain(as_json):
    return partial(as_json, "explain")


def test_every_national_cell_of_a_survey_study_follows_from_its_inputs(italy):
    found = explained(italy.out, "national")
    for cell in italy.csv("sam/cells.csv").itertuples():
        one = found[cell.row, cell.column]
        balancing = one["steps"][-1]["balancing"]
        assert (balancing["prior"], balancing["fixed"]) == (pytest.approx(cell.prior), cell.fixed)
        assert len(worked_back(one)) == (cell.block == "intermediate inputs")
    assert found["soft_wheat", "eu"]["synthetic"] == []
    assert not any("SYNTHETIC" in note for note in found["soft_wheat", "eu"]["notes"])
    assert "balanced together" in found["soft_wheat", "bread_pasta"]["notes"][0]


def test_regional_cells_chain_up_and_consumption_follows_the_weights_exactly(italy, accounts):
    found = explained(italy.out, "regional", 6)
    roles = {cell: tuple(map(accounts.role, cell)) for cell in found}
    bought = [found[cell] for cell in found if roles[cell] == ("sector", "household")]
    assert len(bought) == 24
    assert not any(map(worked_back, bought))


def test_the_records_are_those_of_the_survey_file_with_the_census_weights(italy, explain):
    found = explain(italy.out, "Bread pasta", "LARGE_FARM", "--all")
    total, _, share, balancing = found["steps"]
    rows = pd.DataFrame(share["records"]["rows"]).set_index("id")
    folder = example_folder("italy-1995") / "synthetic"
    farms = pd.read_csv(folder / "farms.csv", dtype={"id": str}).set_index("id")
    assert rows["value"].tolist() == farms.loc[rows.index, "consumption_bread_pasta"].tolist()
    ote, ude = farms.loc[rows.index[0], ["ote", "ude"]]
    census = pd.read_csv(folder / "census.csv").set_index(["ote", "ude"])["population"]
    sampled = farms.value_counts(["ote", "ude"])
    assert rows["weight"].iloc[0] == pytest.approx(census[ote, ude] / sampled[ote, ude])
    assert len(rows) == (italy.asset("farm_types")["household"] == "large_farm").sum()
    assert rows["value"] @ rows["weight"] / 1e6 == pytest.approx(share["result"])
    assert total["number"] == 14_623
    assert "consumption of bread_pasta" in [t["name"] for t in balancing["balancing"]["targets"]]
    assert found["synthetic"] == ["farms", "activities", "census"]
    assert found["sources"][0]["source"] == "MEG-Ismea, Table B9"


def test_the_manuals_example_is_what_the_command_prints(italy, agrisam):
    manual = (Path(__file__).parents[3] / "docs/reproducing.md").read_text(encoding="utf-8")
    cell, shown = re.search(
        r"\$ agrisam explain out/italy-1995 (.*?)\n(.*?)```", manual, re.S
    ).groups()
    assert agrisam("explain", italy.out, *cell.split()).stdout == shown


@pytest.mark.parametrize("level", ["national", "regional"])
def test_a_later_year_leads_back_to_the_cells_of_its_base(italy_2003, italy, level):
    base = published(italy.out, level)
    moves = italy_2003.asset("balancing_moves").set_index(["row", "column"])["prior"]
    for cell, found in explained(italy_2003.out, level, 3).items():
        for earlier in (step["earlier"] for step in found["steps"] if "earlier" in step):
            assert earlier["value"] == pytest.approx(base[earlier["row"], earlier["column"]])
        if level == "regional":
            assert found["steps"][-1]["balancing"]["prior"] == pytest.approx(moves[cell])


def test_a_rate_is_shown_with_its_source(italy_2003, explain):
    steps = explain(italy_2003.out, "area_payment", "soft_wheat@north")["steps"]
    output = italy_2003.asset("starting_sam")["soft_wheat@north"].sum()
    assert steps[1]["result"] == pytest.approx(-0.37 * output)
    assert "37%, exactly. Source: 63 EUR/t" in steps[1]["notes"][0]


def test_an_own_sam_is_followed_through_rounding_a_concordance_regions_and_growth(
    island, edit, tmp_path
):
    edit(island / "sam.csv", "Food,10,5,,,50,", "Food,10,5,,,50.01,")
    edit(island / "accounts.csv", "Food,", "bread,sector,goods\nfish,")
    (island / "concordance.csv").write_text("old,new,percent\nFood,bread,60\nFood,fish,40\n")
    (island / "output_shares.csv").write_text("sector,hills,plain\ngoods,25,75\n")
    settings = (island / "study.toml").read_text().partition("elasticities")[0]
    for table in ("concordance", "output_shares"):
        settings += f'{table} = {{ file = "{table}.csv", status = "assumed" }}\n'
    settings += '[regions]\nnames = ["hills", "plain"]\nfactors = "machines"\n[update]\ngrowth = 2'
    (island / "study.toml").write_text(settings)
    run_study(island, out := tmp_path / "out")

    explained(out, "national")
    found = explained(out, "regional")
    assert not any(worked_back(found[cell]) for cell in found if cell[0].startswith("machines"))
    converted, region, growth, fit = found["work", "fish@hills"]["steps"]
    read, rounded = converted["earlier"]["steps"]
    assert (read["number"], read["text"]) == (30, "table sam, row work, column Food (at B4)")
    assert 0 < abs(rounded["number"]) < 0.01
    assert converted["number"] == pytest.approx(0.4 * rounded["result"])
    assert (region["number"], growth["number"]) == pytest.approx((0.25, 2))
    assert fit["number"] == pytest.approx(0, abs=1e-9)

    moves = read_stored(out / STORE / "balancing_moves.parquet").frame
    priors = moves.set_index(["sam", "row", "column"])["prior"]
    assert priors["own_sam", "Food", "family"] == 50.01
    assert priors["regional_sam", "work", "fish@hills"] == pytest.approx(growth["result"])


def test_it_needs_no_study_and_keeps_labels(copy, explain):
    assert explain(copy, "1", "na")["steps"][0]["text"].endswith("row 001, column NA (at F2)")
    (copy / ".agrisam/origin.json").unlink()
    found = explain(copy, "'=X", "001")
    assert (found["row"], found["value"], found["unit"]) == ("=x", 15, "shells")
    assert [source["file"] for source in found["sources"]] == ["sam.csv"]


def test_an_empty_cell_points_to_its_mirror_and_an_edited_file_is_noted(copy, agrisam, edit):
    edit(copy / "sam/national.csv", "50.0", "51.0")
    done = agrisam("explain", copy, "NA", "001")
    assert done.exit_code == 0
    for text in ("The cell is empty.", "(001, NA) is 50.", "sam/national.csv was changed"):
        assert text in done.stdout


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (("soft_weat", "eu"), "Did you mean 'soft_wheat'"),
        (("soft_wheat@east", "eu"), "It has soft_wheat, soft_wheat@north"),
        (("land_a", "soft_wheat@north"), "It has land_a@north"),
    ],
)
def test_an_unknown_account_gets_a_suggestion(italy, agrisam, cell, message):
    done = agrisam("explain", italy.out, *cell)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_a_folder_without_regions_a_store_or_a_build_is_refused(copy, agrisam, tmp_path):
    assert "has no regional SAM" in agrisam("explain", copy, "001@north", "NA").stderr
    shutil.rmtree(copy / ".agrisam")
    for folder, message in ((copy, "lacks its folder .agrisam"), (tmp_path, "has no manifest")):
        done = agrisam("explain", folder, "001", "NA")
        assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_sources_are_not_taken_from_an_edited_manifest(copy, agrisam, edit):
    edit(copy / "manifest.json", '"assumed"', '"observed"')
    done = agrisam("explain", copy, "001", "NA")
    assert (done.exit_code, "is not the one that was published" in done.stderr) == (2, True)


def test_a_chain_that_misses_the_stored_value_is_not_shown(italy, agrisam, tmp_path):
    out = shutil.copytree(italy.out, tmp_path / "out", ignore=shutil.ignore_patterns("dagster"))
    stored = read_stored(path := out / STORE / "production.parquet")
    write_stored(path, replace(stored, frame=stored.frame.assign(exports_eu=12.0)))
    done = agrisam("explain", out, "soft_wheat", "eu")
    assert (done.exit_code, done.stdout) == (1, "")
    assert "gives 12 at" in done.stderr
