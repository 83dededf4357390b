"""Studies of farms, from their files to their outputs."""

import json
import re
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

from assets.engine.store import CHECKPOINTS
from assets.study.farms import FarmScenario
from model.farms import policy, settings
from model.farms.accounts import EXITS
from model.farms.course import TOLERANCES
from model.farms.figures import FIGURES, KEY
from model.farms.tables import READ_AFTER, schema_of
from pipelines.runner import run_study
from pipelines.studies import copy_example
from pipelines.synthetic.colli_esini import write_colli_esini
from pipelines.validation.regmas import recorded
from sam_builder import read_raster
from tests.made_up_farms import COLLI_ESINI, example_model, write_valley
from tests.manual import examples, undocumented


@pytest.fixture(scope="module")
def colli_esini(tmp_path_factory, edit):
    """The example's output folder, with one seed."""
    copy_example("colli-esini", study := tmp_path_factory.mktemp("colli") / "study")
    edit(study / "study.toml", "seeds = [1, 2, 3, 4, 5]", "seeds = [1]")
    run_study(study, study.parent / "out")
    return study.parent / "out"


def results(out, scenario):
    return pd.read_csv(out / f"results/{scenario}.csv").fillna({"account": ""}).set_index(KEY)


def test_the_example_gives_the_recorded_figures_and_passes_its_checks(colli_esini):
    for scenario in ("dec", "hc"):
        ours = results(colli_esini, scenario)["value"].xs("", level="account")
        record = recorded().loc["window", scenario]["first_seed"].xs("", level="account")
        assert ours.to_dict() == pytest.approx(record[ours.index].to_dict(), rel=1e-4), (
            "Run `make full-region`."
        )
    checks = pd.read_csv(colli_esini / "checks.csv")
    assert (set(checks["check"]), len(checks), checks["passed"].all()) == (set(TOLERANCES), 6, True)


def test_its_scenarios_are_the_same_until_2008_and_then_follow_their_policies(colli_esini):
    dec, hc = (pd.read_csv(colli_esini / f"farms/accounts/{name}.csv") for name in ("dec", "hc"))
    pd.testing.assert_frame_equal(dec.query("year <= 2008"), hc.query("year <= 2008"))
    assert (
        dec.query("year == 2015")["level_set_aside"].sum()
        > 70
        > 5
        > hc.query("year == 2015")["level_set_aside"].sum()
    )
    early = dec.query("year <= 2003").groupby("farm").mean(numeric_only=True)
    later = dec.query("year == 2012").set_index("farm")
    no_olives = dec.groupby("farm")["level_olives"].sum()[later.index] == 0
    assert later["single_payment"][no_olives].to_numpy() == pytest.approx(
        early["coupled_premiums"][later.index][no_olives]
    )
    assert not hc.query("year >= 2009")["payments"].between(0.01, 249.99).any()


def test_its_maps_show_its_tables(colli_esini):
    legend = pd.read_csv(colli_esini / "maps/legend.csv").set_index(["map", "meaning"])["code"]
    figures = results(colli_esini, "hc")["value"]
    crops, idle = (
        read_raster(colli_esini / f"maps/hc/{n}_2015.tif") for n in ("land_use", "abandonment")
    )
    assert (crops.left, crops.top, crops.values.shape) == (18_000, 20_200, (32, 32))
    abandoned = crops.values == legend["land_use", "Abandoned"]
    assert 100 * abandoned.sum() / 931 == pytest.approx(figures["abandoned_pct", ""])
    assert (abandoned == (idle.values < legend["abandonment", "Farmed"])).all()
    wheat = (crops.values == legend["land_use", "Durum wheat"]).sum()
    assert wheat == pytest.approx(figures["level", "durum_wheat"], rel=0.05)
    page = (colli_esini / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 4
    assert "These inputs are synthetic: land_use, altitude, farms, records" in page
    assert "There is one seed" in page


def test_its_synthetic_files_are_the_generators_and_have_the_published_totals(tmp_path):
    write_colli_esini(tmp_path)
    for name in ("farms", "records"):
        assert (tmp_path / f"{name}.csv").read_text() == COLLI_ESINI.path_of(name).read_text(), (
            "Run `make synthetic`."
        )
    use, height = (
        read_raster(COLLI_ESINI.path_of(name)).values for name in ("land_use", "altitude")
    )
    np.testing.assert_array_equal(use, read_raster(tmp_path / "land_use.tif").values)
    farmed = height[(use > 200) & (use < 300)]
    assert (use.shape, len(farmed)) == ((301, 396), 49_093)
    shares = np.histogram(farmed, [0, 200, 400, 901])[0] / len(farmed)
    assert shares == pytest.approx(np.array([33_260, 13_590, 1_800]) / 48_650, abs=1e-4)


def test_the_smallest_study_takes_an_economys_prices_and_keeps_its_users_text(
    agrisam, tmp_path, edit, italy
):
    study, out = write_valley(tmp_path / "valley"), tmp_path / "out"
    (study / "activities.csv").write_text(
        "activity,kind,soils,product,revenue,cost,premium,description\n"
        "wheat,crop,arable,soft_wheat,1000,400,300,<b>=Grano\n"
        "beans,crop,arable,,1100,350,0,\noutside_job,off_farm,,,6,0,0,\n"
    )
    source = (italy.out / "results" / "tariff_cut.csv").as_posix()
    edit(
        study / "study.toml",
        "[tables]",
        f'[tables]\nprices = {{ file = "{source}", status = "derived" }}',
    )
    trade = '[scenarios.trade]\nprices = { table = "prices", year = 2020 }\n[scenarios.decoupled]'
    edit(study / "study.toml", "[scenarios.decoupled]", trade)
    done = agrisam("run", study, "--out", out)
    assert done.exit_code == 0, done.stderr
    assert "farm_years/decoupled, 2021: 5 farms, as worked out before" in done.stderr
    assert "Against baseline in 2024" in done.stdout

    economy = pd.read_csv(source).query("region.isna()").set_index(KEY)["value"].sort_index()
    real = economy["price", "soft_wheat"].item() / economy["cpi"].item()
    first = pd.read_csv(out / "farms/accounts/trade.csv").query("year == 2020")
    assert first["sales"].sum() == pytest.approx(20_000 * real)
    assert real < 0.9999
    assert results(out, "decoupled").loc[("level", "wheat"), ["base", "value"]].tolist() == [20, 0]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;=Grano" in page
    assert "<b>=Grano" not in page
    assert json.loads((out / "manifest.json").read_text())["seeds"] == {"farms": [1, 2]}
    assert not (out / CHECKPOINTS).exists()
    assert agrisam("diff", out, out, "--exit-code").exit_code == 0
    assert "builds no SAM" in agrisam("explain", out, "a", "b").stderr
    edit(study / "study.toml", "[farms]", "[compute]\nworkers = 2\n[farms]")
    assert run_study(study, out) == []


def test_a_killed_run_goes_on_from_its_last_year(agrisam, tmp_path, edit):
    study, out = write_valley(tmp_path / "valley"), tmp_path / "out"
    edit(study / "study.toml", "last_year = 2024\nseeds = [1, 2]", "last_year = 2060")
    (study / "study.toml").write_text(
        (study / "study.toml").read_text().partition("[scenarios.dec")[0]
    )
    command = [sys.executable, "-m", "pipelines", "run", study, "--out", out]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "2022: " in line)
        process.kill()
    assert process.returncode != 0
    done = agrisam("run", study, "--out", out)
    assert done.exit_code == 0, done.stderr
    assert re.search(r"2022: \d farms, as worked out before", done.stderr)
    assert re.search(r"2060: \d farms\n", done.stderr)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        (
            "study.toml",
            "seeds =",
            "seed =",
            r"study.toml:\s+- line 17: farms.seed is not a setting. Did you mean 'seeds'",
        ),
        (
            "study.toml",
            "[farms]",
            "[farms]\nmarket.bid_share = 50",
            "Write a share, not a percentage",
        ),
        (
            "study.toml",
            "[farms]",
            '[model]\nnumeraire = "cpi"\n[farms]',
            "has no economy. Remove model",
        ),
        ("study.toml", "census =", "censos =", "tables.censos is not used. Did you mean 'census'"),
        ("farms.csv", "9000,7,3", "9000,7,8", "farms.csv: The farm 'large' has more rented_arable"),
    ],
)
def test_a_mistake_names_its_file_and_place(agrisam, tmp_path, edit, name, old, new, words):
    edit(write_valley(tmp_path / "valley") / name, old, new)
    done = agrisam("run", tmp_path / "valley", "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert re.search(words, done.stderr)


def test_the_notebook_and_the_scenario_of_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(write_valley(tmp_path / "valley"))
    exec(examples("farms.md", "python")[0], names := {})
    assert names["wheat"][2022] == 0 < names["wheat"][2021]
    reform = FarmScenario(**tomllib.loads(examples("farms.md", "toml")[1])["scenarios"]["reform"])
    years = example_model().calendar(reform.model_copy(update={"prices": None})).years
    assert years[2005].premium[0] == pytest.approx(0.25 * years[2004].premium[0] + 40)


def test_all_that_a_study_of_farms_has_is_documented():
    kinds = [
        one
        for module in (settings, policy)
        for one in vars(module).values()
        if hasattr(one, "model_fields")
    ]
    names = {name for kind in kinds for name in kind.model_fields} - {
        "land",
        "market",
        "finance",
        "family",
    }
    tables = {
        "resources": pd.DataFrame({"resource": [], "kind": []}),
        "activities": example_model().tables["activities"],
    }
    names |= {name for table in READ_AFTER for name in (table, *schema_of(table, tables).names)}
    assert undocumented("farms.md", [*names, *FIGURES, *TOLERANCES]) == []
    assert undocumented("farm-model.md", EXITS[1:]) == []
