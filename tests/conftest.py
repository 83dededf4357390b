"""One real run of each example, which most tests read, and a small economy that is not Italy."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from filelock import FileLock
from sqlalchemy import Engine, event

from assets.engine.store import WORK_FOLDER
from assets.study.file import load_study
from assets.study.inputs import national_tables, survey_design
from model import Calibration, CgeModel
from pipelines.cli import main
from pipelines.examples import example_folder
from pipelines.runner import run_study, stored_asset
from sam_builder import Accounts
from sam_builder.prior.tables import TABLE_NAMES
from sam_builder.sam import as_sam
from tests.dask_cluster import DaskCluster

ISLAND = Path(__file__).parent / "island"


@event.listens_for(Engine, "connect")
def do_not_wait_for_the_disk(connection, record):
    """Flushing each event of Dagster's history takes half of a small run in this process."""
    if isinstance(connection, sqlite3.Connection):
        connection.execute("PRAGMA synchronous = OFF")


@dataclass(frozen=True)
class Build:
    out: Path
    stdout: str
    stderr: str

    def asset(self, name):
        return stored_asset(self.out, name)

    def csv(self, name, **options):
        return pd.read_csv(self.out / name, **options)

    def sam(self, level="national"):
        return as_sam(self.asset(f"{level}_sam"))

    def accounts(self):
        return Accounts.from_frame(self.asset("accounts"))

    def calibration(self, level="national"):
        return Calibration.from_frame(self.asset(f"{level}_calibration"), self.accounts())

    def model(self, level):
        return CgeModel(self.calibration(level))


def build(factory, name, *arguments):
    """Run an example in an empty folder, once for all of pytest's processes."""
    root = factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / f"built-{name}"
    with FileLock(folder.with_suffix(".lock")):
        if not (printed := folder / "printed.json").exists():
            folder.mkdir(exist_ok=True)
            command = [sys.executable, "-m", "pipelines", "run", *arguments]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
            assert done.returncode == 0, done.stderr
            printed.write_text(json.dumps([done.stdout, done.stderr]))
    return Build(folder / "out" / name, *json.loads(printed.read_text()))


@pytest.fixture(scope="session")
def italy(tmp_path_factory):
    """`agrisam run`, with no arguments, in an empty folder."""
    return build(tmp_path_factory, "italy-1995")


@pytest.fixture(scope="session")
def italy_2003(tmp_path_factory):
    return build(tmp_path_factory, "italy-2003", "italy-2003")


@pytest.fixture(scope="session")
def farm_households(tmp_path_factory):
    return build(tmp_path_factory, "farm-households", "farm-households")


@pytest.fixture(scope="session")
def study_2003():
    return load_study(example_folder("italy-2003"))


@pytest.fixture(scope="session")
def accounts_2003(italy_2003):
    return italy_2003.accounts()


@pytest.fixture(scope="session")
def models_2003(italy_2003):
    """The compiled model of a level: national, regional or regional_unmerged."""
    return cache(italy_2003.model)


@pytest.fixture(scope="session")
def study():
    return load_study(example_folder("italy-1995"))


@pytest.fixture(scope="session")
def accounts(italy):
    return italy.accounts()


@pytest.fixture(scope="session")
def design(study, accounts):
    return survey_design(study, accounts)


@pytest.fixture(scope="session")
def tables(italy, study, accounts):
    return national_tables(study, accounts, **{name: italy.asset(name) for name in TABLE_NAMES})


@pytest.fixture(scope="session")
def farms(italy):
    """The classified farm records with their weights."""
    return italy.asset("farm_types").assign(weight=italy.asset("expansion_weights")["weight"])


@pytest.fixture(scope="session")
def calibration(italy):
    return italy.calibration()


@pytest.fixture(scope="session")
def models(italy):
    """The compiled model of a level: national or regional."""
    return cache(italy.model)


@pytest.fixture(scope="session")
def shared():
    """Other people's files, which may not be copied into the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data, with other people's SAMs and surveys, is absent")
    return folder


@pytest.fixture(scope="session")
def dask_cluster(tmp_path_factory):
    """One scheduler for all tests, with whatever workers the last has left."""
    from model.workers.scheduler import disconnect

    with closing(DaskCluster(tmp_path_factory.mktemp("dask"))) as started:
        yield started
        disconnect()


@pytest.fixture
def cluster(dask_cluster):
    """It has two live workers, a `compute`, and the same as a `table` for study.toml."""
    return dask_cluster.with_workers(2)


@pytest.fixture
def agrisam():
    """The command line, in this process."""
    return lambda *arguments: CliRunner().invoke(main, [str(a) for a in arguments])


@pytest.fixture
def island(tmp_path):
    """A copy of a study that starts from its own SAM."""
    return shutil.copytree(ISLAND, tmp_path / "island")


@pytest.fixture(scope="session")
def island_build(tmp_path_factory):
    """The output folder of the island as it comes, to read."""
    run_study(ISLAND, out := tmp_path_factory.mktemp("island"))
    return out


@pytest.fixture
def island_out(island_build, tmp_path):
    """A copy of that folder, to change. It is up to date with `island`."""
    return shutil.copytree(island_build, tmp_path / "out")


@pytest.fixture
def built_italy(italy, tmp_path):
    """Copies of the study italy-1995 and of its output folder, to change."""
    study = shutil.copytree(example_folder("italy-1995"), tmp_path / "study")
    return study, shutil.copytree(italy.out, tmp_path / "out")


@pytest.fixture(scope="session")
def published():
    """The content of each file that a reader of an output folder sees."""

    def read(out):
        files = (p for p in out.rglob("*") if p.is_file() and WORK_FOLDER not in p.parts)
        return {path.relative_to(out).as_posix(): path.read_bytes() for path in files}

    return read


@pytest.fixture(scope="session")
def edit():
    """Replace text in a file, which must hold it."""

    def replace(path, old, new):
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")

    return replace
