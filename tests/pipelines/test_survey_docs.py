"""The examples of docs/surveys.md run, and it names every option."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipelines.commands.expand import expand
from pipelines.commands.match import match
from pipelines.examples import example_folder
from tests.manual import DOCS, examples

PAGE = (DOCS / "surveys.md").read_text(encoding="utf-8")


def blocks(language):
    return "".join(examples("surveys.md", language))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(example_folder("italy-1995") / "synthetic", tmp_path / "s"))
    Path("margins.csv").write_text(blocks("csv"))


def test_the_commands_run(agrisam, folder):
    for line in blocks("sh").splitlines():
        result = agrisam(*line.split()[1:])
        assert result.exit_code == 0, result.stderr
    assert pd.read_csv("weights.csv")["weight"].sum() == pytest.approx(18_600_000)
    assert pd.read_csv("matched.csv")["assets"].notna().all()


def test_the_python_example_runs(folder):
    names = {}
    exec(blocks("python"), names)
    totals = names["assets"]["total"]
    assert totals[0] == pytest.approx(totals[1:].sum())
    assert names["matched"].uses.sum() == len(names["households"])


def test_every_option_is_documented():
    flags = {flag for command in (expand, match) for one in command.params for flag in one.opts}
    assert {flag for flag in flags if flag[0] == "-" and f"`{flag}" not in PAGE} == {"--debug"}
