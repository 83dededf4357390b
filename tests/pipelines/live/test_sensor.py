import os
import socket

import dagster as dg
import pandas as pd
import pytest

from pipelines.runner import run_study
from tests.assets.test_freshness import INTERVALS, MODEL, built_for

NEW = '\n[scenarios.free_trade]\nshocks = [{ change = "import_duty", to = 0 }]\n'


def test_the_daemon_rebuilds_what_a_change_reaches_and_nothing_else(
    serve, agrisam, italy, built_italy, edit, published
):
    study, out = built_italy
    edit(study / "study.toml", "replicates = 40", "replicates = 0")
    run_study(study, out)
    server = serve(out, "pipelines", "ui", study, "--out", out)
    assert server.ask("{ instance { info } }")["instance"]["info"].count("enabled: false") == 2
    with pytest.raises(OSError, match="refused|timed out"):
        socket.create_connection(("127.0.0.2", server.port), timeout=2)

    for path in study.rglob("*.*"):
        os.utime(path)
    assert (server.next_ticks(), server.refreshes()) == ({"Nothing has changed."}, [])

    path = study / "synthetic/farms.csv"
    farms = pd.read_csv(path)
    farms.loc[0, "consumption_meat"] += 10_000
    run, built = server.refresh_after(lambda: farms.to_csv(path, index=False, sep=";", decimal=","))
    assert run.is_success
    assert {"farms", "national_sam", "regional_sam", *MODEL} - INTERVALS <= built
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

    last = published(out)
    run, built = server.refresh_after(
        lambda: edit(study / "published/elasticities.csv", "0.5", "0.6")
    )
    assert built == {"elasticities", *MODEL} - INTERVALS
    assert published(out)["sam/national.csv"] == last["sam/national.csv"]
    assert published(out)["results/tariff_cut.csv"] != last["results/tariff_cut.csv"]

    last, path = published(out), study / "synthetic/households.csv"
    lines = path.read_bytes().splitlines(keepends=True)
    run, built = server.refresh_after(lambda: path.write_bytes(b"".join(lines[: len(lines) // 2])))
    assert (run.is_failure, built, published(out)) == (True, set(), last)
    check = dg.AssetCheckKey(dg.AssetKey("households"), "complete")
    assert server.instance.get_latest_asset_check_evaluation_record(check).status.name == "FAILED"
    assert server.next_ticks() == {"These inputs have been tried. See the last refresh."}

    def add_a_scenario():
        with (study / "study.toml").open("a") as file:
            file.write(NEW + '[refresh]\ncron = "0 6 1 1 *"\n')
        path.write_bytes(b"".join(lines))

    run, built = server.refresh_after(add_a_scenario)
    assert built == built_for("free_trade") - INTERVALS
    assert "free_trade" in server.instance.get_dynamic_partitions("scenarios")
    nodes = "nodes { schedules { cronSchedule } }"
    schedules = f"{{ repositoriesOrError {{ ... on RepositoryConnection {{ {nodes} }} }} }}"
    server.until(lambda: "0 6 1 1 *" in str(server.ask(schedules)))
    assert "Nothing has changed" in agrisam("run", study, "--out", out).stdout
