import os
import shutil
import subprocess
import sys

import pandas as pd

from assets.engine.store import STORE
from pipelines.examples import example_folder
from pipelines.runner import run_study


def stored(out):
    return {path.relative_to(out): path.read_bytes() for path in (out / STORE).rglob("*.parquet")}


def test_another_folder_process_and_order_of_work_give_the_same_bytes(
    italy, edit, published, tmp_path
):
    study = shutil.copytree(example_folder("italy-1995"), tmp_path / "a copy")
    table, out = study / "published/elasticities.csv", tmp_path / "elsewhere"
    original = table.read_bytes()
    edit(table, "0.5", "0.6")
    edit(study / "study.toml", "replicates = 40", "replicates = 0")
    command = [sys.executable, "-m", "pipelines", "run", ".", "--out", out]
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    subprocess.run(command, cwd=study, env=environment, capture_output=True, check=True)
    table.write_bytes(original)
    edit(study / "study.toml", "replicates = 0", "replicates = 40")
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
