import json

import pandas as pd
import pytest

from sam_builder import read_sam

SAM = """\
,a_wheat,a_milk,=homes,state
a_wheat,,2,30,8
a_milk,5,,40,6
=homes,30,44,,9
state,6,4,12,
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "sam.csv").write_text(SAM)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def balanced(agrisam, folder):
    """Balance with a table, and give the run and the SAM that it wrote."""

    def run(table, *arguments, option="--constraints"):
        (folder / "t.csv").write_text(table)
        done = agrisam("balance", "sam.csv", "-o", "out.csv", option, "t.csv", *arguments)
        return done, read_sam("out.csv").to_frame() if (folder / "out.csv").exists() else None

    return run


def test_check_gives_the_fixed_json_and_its_exit_code(agrisam, folder):
    done = agrisam("check", "sam.csv", "--json")
    fixed = {"accounts": 4, "total": 196.0, "max_gap": 1.0, "negative_cells": 0, "balanced": False}
    assert json.loads(done.stdout).items() > (fixed | {"worst_account": "a_wheat"}).items()
    assert (done.exit_code, done.stderr) == (1, "sam.csv: read 4 accounts from B2:E5.\n")
    assert agrisam("balance", "sam.csv", "-o", "out.csv").exit_code == 0
    done = agrisam("check", "out.csv")
    assert (done.exit_code, "It balances." in done.stdout) == (0, True)
    done = agrisam("check", "absent.csv")
    assert (done.exit_code, "absent.csv: No such file" in done.stderr) == (2, True)


def test_check_names_a_slip_and_balance_warns_of_it(agrisam, folder):
    (folder / "sam.csv").write_text(SAM.replace(",44,", ",440,"))
    slip = "(=homes, a_milk) at C4 is 440: its decimal point may have slipped, for 44."
    assert slip in agrisam("check", "sam.csv").stdout
    assert slip in agrisam("balance", "sam.csv", "-o", "out.csv").stderr


@pytest.mark.parametrize("method", ["flows", "coefficients", "gras"])
def test_every_kind_of_constraint_holds(balanced, method):
    done, sam = balanced(
        "Name;Row;Column;Value;Min;Max;Fixed;Weight\n"
        ";A_WHEAT;;42,5;;;;\n"
        ";state;a_wheat;;;;yes;\n"
        "Total;=homes;a_*;;;73;;\n"
        ";a_milk;a_wheat|state;;11,5;20;;\n"
        "net;state;=homes;2;;;;\n"
        "net;=homes;state;;;;;-1\n",
        "--method",
        method,
    )
    assert done.exit_code == 0, done.stderr
    assert sam.loc["a_wheat"].sum() == pytest.approx(42.5) == sam["a_wheat"].sum()
    assert sam.at["state", "a_wheat"] == 6
    assert sam.loc["=homes", ["a_wheat", "a_milk"]].sum() <= 73 + 1e-9
    assert sam.loc["a_milk", ["a_wheat", "state"]].sum() >= 11.5 - 1e-9
    assert sam.at["state", "=homes"] - sam.at["=homes", "state"] == pytest.approx(2)
    assert "(A_WHEAT, *) = 42.5 (t.csv, line 2)" in done.stdout


def test_totals_are_met_and_a_blank_one_is_left_free(balanced):
    table = "Code,Total\na_wheat,42\nA_MILK,50\nstate,\nTotal,92\n"
    sam = balanced(table, option="--totals")[1]
    assert sam.sum()[["a_wheat", "a_milk"]].tolist() == pytest.approx([42, 50])


def test_a_total_with_an_error_gives_way(balanced):
    table = "account,total,error_percent\na_wheat,44,5\n"
    total = balanced(table, "--method", "coefficients", option="--totals")[1]["a_wheat"].sum()
    assert 41 < total < 43.99


def test_a_reliable_block_moves_less_and_a_later_line_overrides(balanced):
    sam = balanced("row,column,reliability\n,,1000\na_milk,a_wheat,1\nstate,=homes,1\n")[1]
    moves = (sam - read_sam("sam.csv").to_frame()).abs().stack()
    assert moves.nlargest(2).index.sort_values().tolist() == [
        ("a_milk", "a_wheat"),
        ("state", "=homes"),
    ]


def test_a_conflict_is_named_by_line_and_nothing_is_written(balanced):
    done, sam = balanced("row,column,value,min\nstate,a_wheat,6,\n,a_milk,50,\na_milk,state,,60\n")
    assert (done.exit_code, sam, done.stdout) == (1, None, "")
    assert "(*, a_milk) = 50 (t.csv, line 3)" in done.stderr
    assert "(a_milk, state) >= 60 (t.csv, line 4)" in done.stderr
    assert "line 2" not in done.stderr


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("row,column,value\nstat,,5\n", "line 2: 'stat' is not in the SAM. Did you mean 'state'"),
        ("row,column,upper\nstate,,5\n", "the column 'upper' is not known"),
        ("row,column,value\nstate,,\n", "line 2: It asks for nothing"),
        ("row,col,relation,value\nstate,,<=,5\n", "the column 'relation' is not known"),
        ("row,column,value,fixed\nstate,,5,yes\n", "not both"),
        ("name,row,column,value\nx,state,,5\nx,,state,6\n", "another value in line 3"),
        ("row,column,reliability\nstate,,0\n", "line 2, column 'reliability'"),
        ("row,column,value,error\nstate,,22,1\n", "line 2) has an error"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(balanced, table, message):
    done, sam = balanced(table)
    assert (done.exit_code, sam) == (2, None)
    assert "t.csv" in done.stderr
    assert message in done.stderr


@pytest.mark.parametrize("command", [["balance"], ["multipliers", "--exogenous", "state"]])
def test_no_command_overwrites_its_input(agrisam, folder, command):
    done = agrisam(*command, "sam.csv", "-o", folder / "sam.csv")
    assert (done.exit_code, (folder / "sam.csv").read_text()) == (2, SAM)


def test_a_workbook_holds_the_report_and_its_sam_reads_back(agrisam, folder):
    report = json.loads(agrisam("balance", "sam.csv", "-o", "out.xlsx", "--json").stdout)
    sheets = pd.read_excel("out.xlsx", sheet_name=None)
    assert list(sheets) == ["SAM", "moves", "constraints"]
    assert sheets["moves"].iloc[0].to_dict() == pytest.approx(report["moves"][0])
    done = agrisam("multipliers", "out.xlsx", "--exogenous", "STATE", "-o", "m.csv")
    assert (done.exit_code, read_sam("m.csv").accounts) == (0, ("a_wheat", "a_milk", "=homes"))


def test_totals_can_be_on_a_sheet_of_the_sams_workbook_and_a_wrong_unit_is_named(agrisam, folder):
    with pd.ExcelWriter("book.xlsx") as book:
        names = {"=homes": "homes"}
        read_sam("sam.csv").to_frame().rename(index=names, columns=names).to_excel(book)
        for sheet, total in (("Millions", 41), ("Billions", 0.041)):
            table = pd.DataFrame({"account": ["a_wheat"], "total": [total]})
            table.to_excel(book, sheet_name=sheet, index=False)
    command = ["balance", "book.xlsx", "-o", "b.csv", "--totals", "book.xlsx"]
    assert "Give --totals-sheet." in agrisam(*command).stderr
    assert "Check their unit" in agrisam(*command, "--totals-sheet", "Billions").stderr
    assert "Check their unit" not in agrisam(*command, "--totals-sheet", "Millions").stderr
    assert read_sam("b.csv").to_frame()["a_wheat"].sum() == pytest.approx(41)
