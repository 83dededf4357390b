import shutil
import socket
from pathlib import Path

import pytest

from pipelines.runner import run_study

PROJECT = Path(__file__).parents[3]


def test_dagsters_own_command_shares_the_history_and_keeps_the_schedule(
    serve, island, edit, tmp_path
):
    edit(
        island / "study.toml",
        "[model]",
        '[refresh]\non_change = false\ncron = "* * * * *"\n[model]',
    )
    run_study(island, out := tmp_path / "out")
    for name in ("workspace.yaml", "dagster.yaml"):
        shutil.copy(PROJECT / name, tmp_path)
    server = serve(out, "dagster", "dev", AGRISAM_STUDY="island", AGRISAM_OUT="out")
    runs = server.ask("{ runsOrError { ... on Runs { results { runId } } } }")["runsOrError"]
    assert {run["runId"] for run in runs["results"]} == set(server.instance.get_run_ids())
    assert len(runs["results"]) == 3

    run, built = server.refresh_after(lambda: edit(island / "study.toml", "to = 0", "to = 0.1"))
    assert run.tags["dagster/schedule_name"] == "scheduled_refresh"
    assert built == {"equilibrium/free_trade", "results", "outputs"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('cron = "6:30"', "refresh: cron = '6:30' names no times"),
        ('timezone = "Europe/Roma"', "Did you mean 'Europe/Rome'"),
    ],
)
def test_a_schedule_that_cannot_be_kept_is_refused(agrisam, island, edit, line, message):
    edit(island / "study.toml", "[model]", f"[refresh]\n{line}\n[model]")
    result = agrisam("ui", island)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_port_in_use_is_named(agrisam, island, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = agrisam("ui", island, "--out", tmp_path, "--port", taken.getsockname()[1])
    assert (result.exit_code, "choose another --port" in result.stderr) == (2, True)
