import os
import shutil
import subprocess
import sys

import pandas as pd

from assets.engine.store import STORE
from pipelines.examples import example_folder
from pipelines.runner import run_study
from tests.example_studies import keep_one_scenario


def stored(out):
    return {path.relative_to(out): path.read_bytes() for path in (out / STORE).rglob("*.parquet")}


def test_another_folder_process_and_order_of_work_give_the_same_bytes(
    italy, edit, published, tmp_path
):
    example, study, out = example_folder("italy-1995"), tmp_path / "a copy", tmp_path / "elsewhere"
    shutil.copytree(example, study)
    edit(study / "published/elasticities.csv", "0.5", "0.6")
    keep_one_scenario(study, "farm_income_tax")
    command = [sys.executable, "-m", "pipelines", "run", ".", "--out", out]
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    subprocess.run(command, cwd=study, env=environment, capture_output=True, check=True)
    shutil.copytree(example, study, dirs_exist_ok=True)
    assert "national_sam" not in run_study(study, out)
    assert published(out) == published(italy.out)
    assert len(stored(out)) > 30
    assert stored(out) == stored(italy.out)


def test_notes_name_no_folder_and_a_moved_study_is_up_to_date(
    agrisam, island, edit, published, tmp_path
):
    sam = pd.read_csv(island / "sam.csv", index_col=0)
    sam.to_excel(island / "sam.xlsx", startrow=2, startcol=1)
    edit(island / "study.toml", "sam.csv", "sam.xlsx")
    one, two = tmp_path / "one", tmp_path / "two"
    assert "note: sam.xlsx" in agrisam("run", island, "--out", one).stderr
    moved = island.rename(tmp_path / "moved")
    assert agrisam("run", moved, "--out", one).stdout.startswith("Nothing has changed")
    run_study(moved, two)
    assert (published(one), stored(one)) == (published(two), stored(two))
    assert "accounts" in run_study(moved, two, force=True)
