import json

import pandas as pd
import pytest

FARMS = """\
ID,Size,Kind,Output
007,1,Dairy,2
8,01,dairy,4
9,1,=Crops,9
10,2,Dairy,10
11,2,=Crops,20
"""
DESIGN = ("farms.csv", "--strata", "size", "--population", "population.csv")
FADN = ("fadn.csv", "--preset", "fadn", "--total", "SE131")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "farms.csv").write_text(FARMS)
    (tmp_path / "population.csv").write_text("size;population\n1;30\n2;10\n")
    (tmp_path / "margins.csv").write_text(
        "variable,category,total\nkind,dairy,50\nkind,=crops,15\n"
    )
    rows = [
        (year, country, farm, 1, 45, 3, weight, output)
        for year, weight in ((2020, 10), (2021, 20))
        for country in ("FRA", "ITA")
        for farm, output in ((1, 5), (2, 9 if country == "ITA" else 5))
    ]
    names = ["YEAR", "COUNTRY", "ID", "REGION", "TF14", "SIZ6", "SYS02", "SE131"]
    pd.DataFrame(rows, columns=names).to_csv(tmp_path / "fadn.csv", index=False)


@pytest.fixture
def rows(agrisam):
    def run(*arguments):
        result = agrisam("expand", *arguments, "--json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout, parse_constant=pytest.fail)

    return run


def test_totals_as_json(rows):
    found = rows(*DESIGN, "--total", "OUTPUT", "--by", "kind")
    se = pytest.approx(5510**0.5)
    assert found[0] == {"variable": "OUTPUT", "group": None, "total": 300, "se": se}
    assert [(row["group"], row["total"]) for row in found[1:]] == [("=Crops", 190), ("Dairy", 110)]


def test_totals_and_means_as_text(agrisam):
    result = agrisam("expand", *DESIGN, "--total", "Output", "--mean", "Output")
    assert [line.split() for line in result.stdout.splitlines()[1::3]] == [
        ["Output", "(all)", "300", "74.2294", "5"],
        ["Output", "(all)", "7.5", "1.85573", "5"],
    ]
    assert result.stderr == "5 records stand for 40 units.\n"


def test_a_column_can_be_a_stratum_a_group_and_a_variable(rows):
    found = rows(*DESIGN, "--total", "SIZE", "--by", "Size")
    assert [(row["group"], row["total"]) for row in found] == [(None, 50), ("1", 30), ("2", 20)]


def test_an_error_that_cannot_be_estimated_is_null(rows):
    assert rows(*DESIGN, "--mean", "Output", "--by", "kind,size")[1] == {
        "variable": "Output",
        "group": "=Crops | 1",
        "mean": 9,
        "se": None,
    }


def test_calibrated_weights_are_written_with_the_ids_as_typed(agrisam):
    assert agrisam("expand", *DESIGN, "--margins", "margins.csv", "-o", "w.csv").exit_code == 0
    weights = pd.read_csv("w.csv", dtype={"id": str})
    assert weights.iloc[0].tolist() == [2, "007", 10, pytest.approx(20)]
    assert weights["weight"].tolist() == pytest.approx([20, 20, 10, 10, 5])


def test_infeasible_bounds_exit_1_and_write_nothing(agrisam, tmp_path):
    bounds = ("--margins", "margins.csv", "--bounds", "0.5,1.5")
    result = agrisam("expand", *DESIGN, *bounds, "--total", "output", "-o", "w.csv")
    assert (result.exit_code, result.stdout, (tmp_path / "w.csv").exists()) == (1, "", False)
    assert "margins.csv: Calibration did not converge: it is infeasible" in result.stderr


def test_skipped_records_are_reported(agrisam, edit, tmp_path):
    edit(tmp_path / "farms.csv", "dairy,4", "dairy,NA")
    result = agrisam("expand", *DESIGN, "--total", "output", "--missing", "skip")
    assert " 260 " in result.stdout
    assert "25.0% of the weight, and are left out, not imputed: line 3" in result.stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("farms.csv", "dairy,4", "dairy,", "farms.csv: line 3: column 'output' is empty"),
        ("farms.csv", "\n9,", "\n7,", "farms.csv: lines 2, 4 all hold id 7"),
        ("farms.csv", "11,2,=Crops,20\n", "", "farms.csv: These strata have only one"),
        ("farms.csv", "Output", "Outputs", "The nearest is 'Outputs'"),
        ("population.csv", "2;10", "2;1", "population.csv: These strata have more records"),
        ("population.csv", "2;10", "2;10\n3;5", "population.csv: These strata have no record"),
    ],
)
def test_a_fault_names_its_file(agrisam, edit, tmp_path, file, old, new, message):
    edit(tmp_path / file, old, new)
    result = agrisam("expand", *DESIGN, "--total", "output")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*DESIGN, "-o", "population.csv"), "never overwritten"),
        (DESIGN, "Say what to do"),
        ((*DESIGN, "--total", "output", "--method", "linear"), "Give --margins"),
        (FADN, "more than one YEAR: 2020, 2021. Choose one with --year"),
        ((*FADN, "--year", "2020"), "more than one COUNTRY: FRA, ITA"),
        ((*FADN, "--year", "1999"), "No row has YEAR 1999"),
    ],
)
def test_a_request_that_would_mislead_is_refused(agrisam, arguments, message):
    result = agrisam("expand", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_fadn_years_are_never_added_and_countries_are_separate_strata(rows):
    def figures(*options):
        return [(row["group"], row["total"], round(row["se"], 6)) for row in rows(*FADN, *options)]

    assert figures("--year", "2020", "--country", "ita") == [(None, 140, 40)]
    assert figures("--country", "ITA", "--by", "year") == [("2020", 140, 40), ("2021", 280, 80)]
    countries = figures("--year", "2020", "--by", "COUNTRY")
    assert countries == [(None, 240, 40), ("FRA", 100, 0), ("ITA", 140, 40)]


def test_several_years_without_the_preset_are_pointed_out(agrisam):
    result = agrisam("expand", "fadn.csv", "--weights", "SYS02", "--total", "SE131", "--id", "none")
    assert "added up as one sample" in result.stderr


def test_lohrs_total(rows, shared, tmp_path):
    """Lohr, Sampling: Design and Analysis, the stratified sample of the Census of Agriculture."""
    (tmp_path / "n.csv").write_text("region,population\nNC,1054\nNE,220\nS,1382\nW,422\n")
    design = ("--strata", "region", "--population", "n.csv")
    (row,) = rows(shared / "survey/agstrat.csv", *design, "--total", "acres92")
    assert (round(row["total"]), round(row["se"])) == (909_736_035, 50_417_248)


def test_a_population_table_may_have_a_row_for_each_year(agrisam, tmp_path):
    farms, population = tmp_path / "farms.csv", tmp_path / "population.csv"
    farms.write_text(
        "ID,YEAR,TF14,SYS02,SE131\n1,2019,15,5,1\n2,2019,15,5,3\n1,2020,15,10,2\n2,2020,15,10,4\n"
    )
    population.write_text("YEAR,TF14,population\n2019,15,10\n2020,15,20\n")
    design = ["--preset", "fadn", "--strata", "TF14", "--population", population]
    done = agrisam("expand", farms, *design, "--total", "SE131", "--by", "YEAR", "--json")
    assert done.exit_code == 0, done.stderr
    found = [(row["group"], row["total"], round(row["se"] ** 2)) for row in json.loads(done.stdout)]
    assert found == [("2019", 20, 80), ("2020", 60, 360)]
