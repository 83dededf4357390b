"""A study with given weights, margins, and columns under other names."""

import shutil

import pandas as pd
import pytest

from assets.study.file import load_study
from assets.study.inputs import read_inputs
from pipelines.examples import example_folder
from pipelines.runner import stored_asset
from sam_builder import DataError, InputError
from sam_builder.survey.weights import calibrated_weights
from sam_builder.tables.writer import write_sheets

FARMS = 'farms = { file = "synthetic/farms.csv",'


@pytest.fixture
def fadn(italy, tmp_path, edit):
    """The example with FADN's headings and weights, and no census, regions or scenarios."""
    folder = shutil.copytree(example_folder("italy-1995"), tmp_path / "study")
    farms = pd.read_csv(folder / "synthetic/farms.csv")
    farms = farms.rename(columns={"id": "ID", "ote": "TF14", "ude": "SIZ6", "family": "Household?"})
    weights = italy.asset("expansion_weights")["weight"]
    farms = farms.assign(SYS02=weights, YEAR=1995, SE025=farms["SIZ6"] ** 2)
    farms.to_csv(folder / "fadn.csv", index=False)
    path = folder / "study.toml"
    path.write_text(path.read_text(encoding="utf-8").partition("[model]")[0], encoding="utf-8")
    entry = 'farms = { file = "fadn.csv", preset = "fadn", columns = { family = "Household?" },'
    edit(path, FARMS, entry)
    for table in ("census", "couples", "slopes"):
        edit(path, f"{table} = {{", f"# {table} = {{")
    edit(path, "regions = {", "# regions = {")
    edit(path, 'weights = "stratum"', 'weights = "given"')
    return folder


def test_given_weights_build_the_same_sam_without_a_census(agrisam, fadn, italy, tmp_path):
    result = agrisam("run", fadn, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.stderr
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "out/sam/national.csv"), italy.csv("sam/national.csv"), rtol=1e-8
    )
    assert "census" not in (tmp_path / "out/sam/cells.csv").read_text()


def test_a_study_calibrates_as_the_command_does(agrisam, fadn, edit, tmp_path):
    farms = pd.read_csv(fadn / "fadn.csv")
    counts = farms.groupby("region")["SYS02"].sum() * [1.05, 1, 0.95, 1, 1]
    area = 1.02 * farms["SYS02"] @ farms["SE025"]
    rows = [*(("region", *count) for count in counts.items()), ("SE025", None, area)]
    margins = pd.DataFrame(rows, columns=["variable", "category", "total"])
    write_sheets([("old", margins[:1]), ("new", margins)], fadn / "margins.xlsx")
    entry = (
        'margins = { file = "margins.xlsx", sheet = "new", range = "A1:C7", status = "assumed" }'
    )
    edit(fadn / "study.toml", "# census", f"{entry}\n#")
    edit(fadn / "study.toml", "[survey]", '[survey]\ncalibration = "logit"\nbounds = [0.5, 2]')
    result = agrisam("run", fadn, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.stderr

    weights = stored_asset(tmp_path / "out", "expansion_weights")["weight"]
    assert weights @ farms["SE025"] == pytest.approx(area, rel=1e-10)
    assert "margins_met" in (tmp_path / "out/checks.csv").read_text()
    assert "margins (assumed)" in (tmp_path / "out/sam/cells.csv").read_text()
    margins.to_csv(tmp_path / "margins.csv", index=False)
    options = ("--preset", "fadn", "--margins", tmp_path / "margins.csv", "--bounds", "0.5,2")
    assert agrisam("expand", fadn / "fadn.csv", *options, "-o", tmp_path / "w.csv").exit_code == 0
    assert pd.read_csv(tmp_path / "w.csv")["weight"].tolist() == pytest.approx(weights.tolist())


def test_a_sam_is_not_built_on_negative_weights(study):
    farms = pd.DataFrame({"id": ["a", "b", "c"], "area": [1.0, 2, 3], "weight": 10.0})
    margins = pd.DataFrame({"variable": ["population", "area"], "total": [30, 100]})
    with pytest.raises(DataError, match="negative weights.*farm a"):
        calibrated_weights(
            farms, margins, study.survey.model_copy(update={"calibration": "linear"})
        )


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("fadn.csv", ",1995,", ",1996,", "fadn.csv:.*more than one YEAR: 1995, 1996"),
        ("fadn.csv", "\n2,", "\n1,", "fadn.csv:.*lines 2, 3 all hold id"),
        ("study.toml", "{ family =", "{ famly =", "tables.farms.columns:.*Did you mean 'family'"),
        ("study.toml", "[survey]", '[survey]\ncalibration = "linear"', "needs tables.margins"),
        ("study.toml", "[survey]", "[survey]\nbounds = [0.5, 2]", "logit method needs bounds"),
    ],
)
def test_a_fault_is_named(fadn, edit, file, old, new, message):
    edit(fadn / file, old, new)
    with pytest.raises(InputError, match=f"(?s){message}"):
        read_inputs(load_study(fadn), "farms")


def test_a_class_rule_can_use_a_stratum_that_is_named_in_capitals(tmp_path, edit):
    folder = shutil.copytree(example_folder("italy-1995"), tmp_path / "study")
    edit(folder / "study.toml", 'strata = ["ote", "ude"]', 'strata = ["OTE", "UDE"]')
    edit(folder / "study.toml", '"occupation = retired"', '"OTE = 11"')
    farms = read_inputs(load_study(folder), "farms")[1]["farms"]
    assert farms["ote"].tolist() == farms["OTE"].tolist()
