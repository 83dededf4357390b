"""`agrisam ui`, with its daemon."""

import socket

import pandas as pd
import pytest

from pipelines.runner import run_study
from tests.assets.test_freshness import INTERVALS, SAMS, built_for
from tests.example_studies import keep_one_scenario


def test_a_change_to_the_survey_reaches_the_results_and_nothing_else(
    serve, agrisam, italy, built_italy, edit
):
    study, out = built_italy
    keep_one_scenario(study, "farm_income_tax")
    run_study(study, out)
    server = serve(out, "pipelines", "ui", study, "--out", out)
    assert server.ask("{ instance { info } }")["instance"]["info"].count("enabled: false") == 2
    assert server.addresses() == {("127.0.0.1", server.port)}
    assert (server.until(server.skip_reasons), server.refreshes()) == ({"Nothing has changed."}, [])

    def change_a_farm_and_add_a_schedule():
        farms = pd.read_csv(path := study / "synthetic/farms.csv")
        farms.loc[0, "consumption_meat"] += 10_000
        farms.to_csv(path, index=False, sep=";", decimal=",")
        edit(study / "study.toml", "[survey]", '[refresh]\ncron = "0 6 1 1 *"\n[survey]')

    run, built = server.refresh_after(change_a_farm_and_add_a_schedule)
    assert run.is_success
    results = built_for("farm_income_tax") - INTERVALS - {"split/farm_income_tax"}
    assert {"farms", *SAMS, *results} <= built
    assert not {"households", "production", "production_accounts", "elasticities"} & built
    household = italy.asset("farm_types")["household"][0]
    weight = italy.asset("expansion_weights")["weight"][0]
    more = pd.read_csv(out / "sam/national.csv", index_col=0).at["meat", household]
    assert more - italy.sam()["meat", household] == pytest.approx(weight / 100, rel=1e-2)
    after, before = (
        pd.read_csv(folder / "results/farm_income_tax.csv").query("account == @household")
        for folder, household in ((out, household), (italy.out, household))
    )
    assert (after["change_pct"] - before["change_pct"]).abs().max() > 1e-5
    assert server.until(server.schedules) == {"0 6 1 1 *": "RUNNING"}
    assert "Nothing has changed" in agrisam("run", study, "--out", out).stdout


def test_a_port_in_use_is_named(agrisam, island, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = agrisam("ui", island, "--out", tmp_path, "--port", taken.getsockname()[1])
    assert (result.exit_code, "choose another --port" in result.stderr) == (2, True)
