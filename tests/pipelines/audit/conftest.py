import json
import shutil
from pathlib import Path

import pytest

from assets.engine.sources import file_digest
from pipelines.runner import run_study

ISLAND = Path(__file__).parents[2] / "island"
LABELS = {"Tools": "=x", "Food": "001", "family": "NA"}


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The island's study and its build, with labels that a careless reader would change."""
    folder = shutil.copytree(ISLAND, tmp_path_factory.mktemp("awkward") / "study")
    for path in (folder / "accounts.csv", folder / "sam.csv"):
        text = path.read_text()
        for old, new in LABELS.items():
            text = text.replace(old, new)
        path.write_text(text)
    run_study(folder, folder.parent / "out")
    return folder, folder.parent / "out"


@pytest.fixture
def copy(awkward, tmp_path):
    """That build, to be changed."""
    return shutil.copytree(awkward[1], tmp_path / "copy", ignore=shutil.ignore_patterns("dagster"))


@pytest.fixture
def as_json(agrisam):
    """What a command that succeeds prints with --json."""

    def run(*arguments):
        done = agrisam(*arguments, "--json")
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def forge(edit):
    """Edit an output, and mend its hash in the manifest."""

    def forged(out, name, old, new):
        edit(out / name, old, new)
        manifest = json.loads((out / "manifest.json").read_text())
        manifest["outputs"][name] = file_digest(out / name)
        (out / "manifest.json").write_text(json.dumps(manifest))

    return forged
