"""Real processes that are killed, run out of room or meet each other, on the island study."""

import errno
import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from filelock import FileLock
from sqlalchemy.engine.default import DefaultDialect

from assets.engine import lock
from assets.engine.store import WORK_FOLDER
from pipelines.instance import StudyInstance, dagster_home, open_instance
from pipelines.runner import run_study
from sam_builder import InputError
from tests.made_up_jobs import killed_before_renaming


@pytest.fixture
def changed(island, island_out, edit, published, tmp_path):
    """A built study whose every asset is then outdated, with the outputs before and after."""
    (island_out / "results/mine.csv").write_text("mine")
    before = published(island_out)
    for name in ("accounts.csv", "sam.csv", "sam.csv"):
        edit(island / name, "family", "home")
    edit(island / "study.toml", "free_trade", "renamed")
    run_study(island, tmp_path / "clean")
    return island_out, before, published(tmp_path / "clean") | {"results/mine.csv": b"mine"}


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_run_killed_at_each_stage_leaves_one_whole_build(island, changed, published):
    out, before, after = changed
    forks = multiprocessing.get_context("forkserver")  # So that the imports are paid for once.
    forks.set_forkserver_preload(["pipelines.cli", "pipelines.definitions", "pyomo.environ"])
    stages = ["sam", "national_sam", "national_calibration", "renamed", "results"]
    for file in [*(f"/{stage}.parquet" for stage in stages), "/current", "/outputs.parquet"]:
        run = forks.Process(target=killed_before_renaming, args=(file, "run", island, "--out", out))
        run.start()
        run.join()
        assert run.exitcode == -signal.SIGKILL
        assert published(out) == (after if file == "/outputs.parquet" else before)
    assert run_study(island, out) == ["outputs"]
    assert published(out) == after
    assert not [p for p in out.rglob("*") if p.is_symlink() or p.name.startswith(".writing")]
    with open_instance(out) as instance:
        assert all(run.is_finished for run in instance.get_runs())


def test_a_full_disk_is_named_and_leaves_the_earlier_build(agrisam, island, changed, published):
    out, before, after = changed

    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def full_history(dialect, cursor, statement, parameters, context=None):
        if statement.startswith("INSERT"):
            raise sqlite3.OperationalError("database or disk is full")
        cursor.execute(statement, parameters)

    for owner, name, failure in [
        (DefaultDialect, "do_execute", full_history),
        (os, "fsync", full),  # A stored asset.
        (Path, "write_bytes", full),  # The workbook.
    ]:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, name, failure)
            result = agrisam("run", island, "--out", out)
        assert (result.exit_code, "the disk has room" in result.stderr) == (2, True)
        assert published(out) == before
    assert agrisam("run", island, "--out", out).exit_code == 0
    assert published(out) == after


def test_of_two_runs_on_a_new_folder_one_builds_and_the_other_finds_it_done(island, tmp_path):
    command = [sys.executable, "-m", "pipelines", "run", island, "--out", tmp_path / "out"]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    said = [run.communicate()[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    assert sorted("Nothing has changed" in text for text in said) == [False, True]


def test_a_run_does_not_wait_for_ever(agrisam, island, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE", 0.1)
    (tmp_path / WORK_FOLDER).mkdir()
    with FileLock(tmp_path / WORK_FOLDER / "lock"):
        result = agrisam("run", island, "--out", tmp_path)
    assert (result.exit_code, "Another run is still writing" in result.stderr) == (2, True)


def test_a_shortened_table_needs_force_unless_it_is_the_published_one(agrisam, island, edit):
    (island / "study.toml").write_text(
        'format = 1\nname = "x"\n[tables]\n'
        + "".join(
            f'{n} = {{ file = "{n}.csv", status = "assumed" }}\n' for n in ("accounts", "sam")
        )
    )
    run = partial(agrisam, "run", island, "--out", island.parent / "out")
    short = (path := island / "accounts.csv").read_text()
    longer = short + "Fish,sector,goods\nWood,sector,goods\n"
    path.write_text(longer)
    assert run().exit_code == 0
    path.write_text(short)
    assert "accounts.csv: It ends after 10 rows" in run().stderr
    assert run("--force").exit_code == 0

    path.write_text(longer)
    edit(island / "sam.csv", "Food,10,5,", "Food,10,x,")
    assert run().exit_code == 2
    path.write_text(short)
    edit(island / "sam.csv", "Food,10,x,", "Food,10,5,")
    assert run().exit_code == 0


def test_telemetry_stays_off_if_the_instances_settings_are_lost(tmp_path):
    (dagster_home(tmp_path) / "dagster.yaml").unlink()
    with open_instance(tmp_path) as instance:
        assert not instance.telemetry_enabled


def test_a_users_own_storage_serves_every_way_in_and_its_faults_are_named(
    island, tmp_path, monkeypatch
):
    (home := tmp_path / ".agrisam/dagster").mkdir(parents=True)
    settings, elsewhere = home / "dagster.yaml", tmp_path / "elsewhere"
    settings.write_text("storage:\n  sqlite:\n    base_dir:\n      env: HISTORY")
    with pytest.raises(InputError, match='dagster.yaml: .*"HISTORY" which is not set'):
        open_instance(tmp_path).__enter__()
    monkeypatch.setenv("HISTORY", str(elsewhere))
    monkeypatch.setattr("pipelines.instance.from_environment", lambda: (island, tmp_path))
    with open_instance(tmp_path) as instance:
        assert not instance.telemetry_enabled
        assert StudyInstance.config_defaults("")["storage"] == instance.get_ref().storage_data
    (elsewhere / "history/runs.db").write_text("No database.")
    with pytest.raises(InputError, match="The run history .* cannot be used: file is not a"):
        open_instance(tmp_path).__enter__()


@pytest.mark.parametrize("name", ["My%20Study", "what?"] if os.name == "posix" else ["My%20Study"])
def test_a_path_that_dagster_would_misread_is_refused(agrisam, island, name):
    result = agrisam("run", island, "--out", island.parent / name)
    assert (result.exit_code, "Rename that folder" in result.stderr) == (2, True)
    assert {path.name for path in island.parent.iterdir()} == {"island", name}
