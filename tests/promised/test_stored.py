"""A study and its output folder, as format 1 stored them, open whole. Never rebuild that folder."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from assets.engine.store import STORE, read_stored


@pytest.fixture
def stored(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "stored")
    return folder / "study", folder / "build"


def test_its_assets_are_read_and_explained(agrisam, stored):
    _, out = stored
    assets = {path.stem: read_stored(path) for path in (out / STORE).rglob("*.parquet")}
    assert {"national_sam", "national_calibration", "free_trade", "outputs"} <= assets.keys()
    assert all(one.history for one in assets.values())
    told = agrisam("explain", out, "work", "Food", "--json")
    assert json.loads(told.stdout)["value"] == 30


def test_the_study_rebuilds_in_its_folder_to_the_same_results(agrisam, stored):
    study, out = stored
    earlier = shutil.copytree(out, out.with_name("earlier"))
    assert agrisam("run", study, "--out", out).exit_code == 0
    assert not (out / "edited").exists()
    before, after = (pd.read_csv(one / "results/free_trade.csv") for one in (earlier, out))
    keys = ["variable", "account", "region", "partner"]
    pd.testing.assert_frame_equal(before[keys].merge(after)[list(before)], before, atol=1e-7)
    assert agrisam("diff", earlier, out).exit_code == 0
