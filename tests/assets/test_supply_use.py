"""A study that starts from supply and use tables, with made-up farm statistics."""

import json
import shutil

import pandas as pd
import pytest
from click.testing import CliRunner

from pipelines.cli import main
from sam_builder import Sam
from sam_builder.accounts import code_of
from tests.made_up_tables import made_up, write_sdmx, write_workbook
from tests.pipelines.audit.chains import explained, worked_back

STUDY = """
format = 1
name = "isle"

[tables]
supply = { file = "supply.csv", also = "*cp15*", status = "published", download = "From there." }
use = { file = "use.xlsx", status = "published" }
farm_products = { file = "products.csv", status = "derived" }
farm_output = { file = "output.csv", status = "published" }
farm_accounts = { file = "accounts.csv", status = "published" }
farm_costs = { file = "costs.csv", status = "assumed" }
farm_markets = { file = "markets.csv", status = "assumed" }
elasticities = { file = "elasticities.csv", status = "assumed" }

[supply_use]
country = "MT"
year = 2019

[farming]
money_unit = 10
land_share = 0.2
all_products = "ALL"
output = "P1"
inputs = "P2"
secondary = "SEC"
regions.hills = { west = "W1", east = "E1" }
regions.plain = { south = "S1" }

[model]
numeraire = "cpi"

[scenarios.dear]
sam = "regional"
shocks = [{ change = "import_price", sector = "c_chemicals", times = 1.3 }]
"""
OUTPUT = {"CROPS": [1000, 2000, 3000], "WHEAT": [0, 1500, 1500], "MILK": [2000, 500, 500]}
OUTPUT["ALL"] = [3000, 2500, 3500]
ACCOUNTS = {"P1": [3600, 2700, 3700], "SEC": [600, 200, 200], "P2": [1800, 1000, 1200]}


def long(figures, heading, areas):
    rows = [f"{a},{year},{code},{v * times}" for code, values in figures.items()
            for a, v in zip(areas, [*values, sum(values)], strict=True)
            for year, times in ((2019, 1), (2018, 3))]  # fmt: skip
    return "\n".join([heading, *rows])


@pytest.fixture(scope="module")
def isle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("isle")
    supply, use = made_up()
    write_sdmx(folder / "estat_naio_10_CP15_en.csv.gz", supply, "label_only")
    write_workbook(folder / "use.xlsx", use)
    files = {
        "study.toml": STUDY,
        "elasticities.csv": "sector,top,factors,inputs,imports,exports\n"
        + "".join(f"{group},0,1,0,2,3\n" for group in ("farming", "industry", "services")),
        "products.csv": "product,codes,less\nwheat,WHEAT,\ngreens,CROPS,WHEAT\nmilk,MILK,\n",
        "output.csv": long(OUTPUT, "label,year,crop_code,value", ["West", "East", "South", "All"]),
        "accounts.csv": long(
            ACCOUNTS, "REF_AREA,TIME_PERIOD,item,OBS_VALUE", ["W1", "E1", "S1", "X"]
        ),
        "costs.csv": "product,c_chemicals,land\n"
        "wheat,9,1\ngreens,3,1\nmilk,0,1\nfarm_secondary,0,0\n",
        "markets.csv": "product,imports,households\nwheat,3,0\ngreens,1,4\nmilk,0,1\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture(scope="module")
def out(isle, tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    done = CliRunner().invoke(main, ["run", str(isle), "--out", str(folder)])
    assert done.exit_code == 0, done.stderr
    return folder


def square(path):
    return pd.read_csv(path, index_col=0).fillna(0)


def test_farming_is_split_by_its_output_and_the_weights(out):
    flows = square(out / "sam/national.csv")
    assert flows.loc["a_greens", "c_greens"] == pytest.approx(300)
    assert flows.loc["a_farm_secondary", "c_food"] == pytest.approx(100)
    chemicals = flows.loc["c_chemicals", ["a_wheat", "a_greens", "a_milk"]]
    assert chemicals.sum() == pytest.approx(80)
    assert chemicals["a_wheat"] > 2 * chemicals["a_greens"] > chemicals["a_milk"] == 0
    assert flows.loc["eu", ["c_wheat", "c_greens"]].tolist() == pytest.approx([112.5, 37.5])
    assert flows.loc["c_wheat", "households"] == 0
    assert flows.loc["farm_households", ["land", "farm_capital"]].tolist() == pytest.approx(
        [106, 424]
    )
    totals = pd.read_csv(out / "sam/totals.csv", index_col=0)["sam"]
    names = ["output", "value added", "net product taxes", "imports", "output of agriculture"]
    assert totals[names].tolist() == pytest.approx([7340, 4170, 580, 1400, 1000])


def test_regions_have_their_published_output_and_inputs_and_add_up(out):
    flows = square(out / "sam/regional.csv")
    assert flows.loc["a_milk@hills", "c_milk"] == pytest.approx(250)
    hills = flows.filter(regex="^a_.*@hills")
    assert hills.sum().sum() == pytest.approx(630)
    assert hills.filter(regex="^c_", axis=0).sum().sum() == pytest.approx(280)
    assert flows.loc["farm_households@hills", "land@hills"] == pytest.approx(
        hills.loc["land@hills"].sum()
    )
    national = Sam.from_frame(square(out / "sam/national.csv"))
    assert Sam.from_frame(flows).aggregate(code_of).largest_difference(national)[0] < 1e-12

    parts = [square(out / f"sam/regions/{name}.csv") for name in ("hills", "plain", "closure")]
    assert all(Sam.from_frame(part).check_balance("").passed for part in parts)
    assert [part.loc["a_milk", "c_milk"] for part in parts[:2]] == pytest.approx([250, 50])
    summary = square(out / "sam/regions/summary.csv")
    assert summary.loc["total", ["farms@hills", "farms@plain"]].tolist() == pytest.approx(
        [630, 370]
    )
    assert summary.loc["farms", "total"] == pytest.approx(1310 + 100)
    assert summary.loc["closure", "farms"] == pytest.approx(1310 - 900)


def test_dear_chemicals_hurt_the_product_and_the_region_that_use_most(out):
    output = pd.read_csv(out / "results/dear.csv").query("variable == 'output'")
    change = output.fillna({"region": "all"}).set_index(["account", "region"])["change_pct"]
    assert change["a_wheat", "all"] < change["a_greens", "all"] < change["a_milk", "all"]
    for crop in ("a_wheat", "a_greens"):
        assert change[crop, "hills"] < change[crop, "plain"]


def test_every_cell_is_explained_from_the_tables_entries(out):
    found = explained(out, "national") | explained(out, "regional")
    for cell, one in found.items():
        assert {step["stage"] for step in worked_back(one)} <= {
            "The split of agriculture",
            "The division among regions",
        }, cell
    entry, balancing, product, region = found["a_milk@hills", "c_milk"]["steps"]
    assert (entry["number"], entry["text"]) == (900, "table supply, row A01, column A01")
    assert "output of agriculture" in [t["name"] for t in balancing["balancing"]["targets"]]
    assert (product["number"], region["number"]) == pytest.approx((1 / 3, 5 / 6))


def test_the_outputs_name_the_file_that_was_read_and_the_derived_accounts(out):
    inputs = json.loads((out / "manifest.json").read_text())["inputs"]
    assert inputs["supply"]["file"] == "estat_naio_10_CP15_en.csv.gz"
    assert pd.read_csv(out / "sam/accounts.csv", index_col=0).loc["c_milk", "role"] == "commodity"


@pytest.mark.parametrize(
    ("file", "old", "new", "code", "message"),
    [
        ("products.csv", "CROPS,WHEAT", "CROPS,", 1, "products.csv: In east the products add up"),
        ("study.toml", "money_unit = 10", "money_unit = 1", 1, "10,000.0 in the areas"),
        ("study.toml", '"S1"', '"S2"', 2, "accounts.csv: It has no P1 or no P2 for south in 2019"),
        ("study.toml", '"*cp15*"', '"x"', 2, "supply.csv\n    From there."),
    ],
)
def test_a_fault_names_its_file(agrisam, isle, edit, tmp_path, file, old, new, code, message):
    folder = shutil.copytree(isle, tmp_path / "isle")
    edit(folder / file, old, new)
    done = agrisam("run", folder, "--out", tmp_path / "out")
    assert (done.exit_code, message in done.stderr) == (code, True), done.stderr
