"""The exported names, given what a notebook user has in hand."""

from io import StringIO
from multiprocessing.reduction import ForkingPickler

import numpy as np
import pandas as pd
import pytest

import sam_builder as sb
from sam_builder import InputError, Sam, Target

CSV = ",wheat,land,homes,saving\nwheat,,,90,10\nland,100,,,\nhomes,,100,,\nsaving,,,10,\n"
FRAME = pd.read_csv(StringIO(CSV), index_col=0).fillna(0)
SAM = Sam.from_frame(FRAME)
CHART = pd.DataFrame({"account": FRAME.index, "role": ["sector", "factor", "household", "saving"]})
ACCOUNTS = sb.Accounts.from_frame(CHART)
FARMS = pd.DataFrame({"size": [1, 1, 2, 2], "weight": 5.0, "cows": [1, 2, 3, 4]})
SAMPLE = sb.Sample.from_frame(FARMS, weights="weight")


def divided(**shares):
    return sb.divide_into_regions(FRAME, ACCOUNTS, pd.DataFrame(shares, ["wheat"]), "land")


def with_totals():
    frame = FRAME.assign(Total=FRAME.sum(axis=1))
    frame.loc["Total"] = frame.sum()
    return frame


def test_a_frame_is_a_sam_with_its_labels_in_the_index_or_the_first_column():
    for frame in (SAM.to_frame(), FRAME.reset_index(), FRAME.iloc[:, ::-1]):
        assert Sam.from_frame(frame).cells() == SAM.cells()
    numbered = pd.read_csv(StringIO(",1,2\n1,0,3\n2,4,0"), index_col=0)
    assert Sam.from_frame(numbered)["1", "2"] == 3


def test_totals_are_the_same_as_a_dict_a_series_a_frame_or_a_file(tmp_path):
    series = pd.Series({"Wheat": 100 / 3}, name="total")
    series.rename_axis("account").to_csv(path := tmp_path / "totals.csv")
    for totals in (series.to_dict(), series, series.to_frame(), series.reset_index(), path):
        assert sb.balance(FRAME, totals=totals).sam["land", "wheat"] == pytest.approx(100 / 3)
    assert sb.update(FRAME, totals={"wheat": 120}).sam.values == pytest.approx(1.2 * SAM.values)


def test_constraints_may_be_a_frame():
    table = pd.DataFrame({"row": ["wheat", "land"], "column": ["saving", None]})
    sam = sb.balance(SAM, constraints=table.assign(fixed=[True, None], value=[None, 80])).sam
    assert (sam["wheat", "saving"], sam["wheat", "homes"]) == (10, pytest.approx(70))


def test_a_bound_says_nothing_of_growth():
    loose = Target.block("cap", "land", "wheat", 1e6, relation="<=")
    later = sb.update(SAM, loose, totals={"homes": 120})
    assert later.sam.values == pytest.approx(1.2 * SAM.values)
    assert sb.update(SAM, loose).sam.values == pytest.approx(SAM.values)


def test_accounts_come_from_a_file_or_a_list(tmp_path):
    (path := tmp_path / "accounts.csv").write_text("Account;Role;groups\nwheat;Sector;a, b\n")
    assert sb.read_accounts(str(path)) == sb.Accounts([sb.Account("wheat", "sector", ["a", "b"])])


def test_a_list_of_accounts_may_have_commas_and_so_may_a_label():
    sam = Sam(("a", "b", "a, b and c"), np.eye(3))
    assert sam.select("b, a") == sam.select("b|a") == ["b", "a"]
    assert sam.select("a, b*") == ["a, b and c"]
    assert sam.select("b | a, b and c") == ["b", "a, b and c"]


def test_a_dict_merges_accounts_and_an_empty_share_is_zero():
    assert sb.reclassify(FRAME, {"land": "homes"})["homes", "wheat"] == 100
    assert divided(hills=100, plain=None)["land@hills", "wheat@hills"] == pytest.approx(100)


def test_gras_matches_totals_by_label():
    prior = pd.DataFrame(1.0, ["a", "b"], ["x", "y"])
    fitted = sb.gras(prior, pd.Series({"b": 6, "a": 2}), [4, 4])
    assert fitted["x"].to_dict() == pytest.approx({"a": 1, "b": 3})


def test_a_sam_from_a_file_can_go_to_another_process(tmp_path):
    sb.write_sam(FRAME, tmp_path / "sam.csv")
    assert (
        ForkingPickler.loads(ForkingPickler.dumps(sb.read_sam(tmp_path / "sam.csv"))).cells()
        == SAM.cells()
    )


def test_what_is_returned_prints_in_a_few_lines():
    target = Target.block("all", SAM.accounts, SAM.accounts, 310)
    matched = sb.match_surveys(FARMS[["size"]], FARMS, "cows", classes="size")
    things = (SAM, ACCOUNTS, target, sb.balance(SAM), sb.diagnose(FRAME), SAMPLE, matched)
    assert max(len(repr(thing)) for thing in things) < 120


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Sam.from_frame(with_totals()), "'Total' is no account"),
        (lambda: Sam.from_frame(FRAME.replace(0, np.nan)), r"\(wheat, wheat\) is empty"),
        (lambda: Sam.from_frame(FRAME.replace(90, "9O")), "row wheat, column homes: 9O is not"),
        (lambda: SAM["weat", "homes"], "Did you mean 'wheat'"),
        (lambda: SAM["wheat"], "is not a cell"),
        (lambda: sb.read_sam(FRAME), "name of a file"),
        (lambda: sb.read_sam("sam.csv", decimal=";"), "decimal cannot be"),
        (lambda: sb.balance("sam.csv"), "`read_sam` reads a file"),
        (lambda: sb.balance(SAM, {"wheat": 5}), "as `totals`"),
        (lambda: sb.balance(SAM, totals={"weat": 5}), "Did you mean 'wheat'"),
        (lambda: sb.balance(SAM, fixed=("wheat", "homes")), "is not a cell"),
        (lambda: sb.Accounts.from_frame(CHART.rename(columns={"account": "code"})), "'account'"),
        (lambda: sb.reclassify(SAM, {"wheat": None}), "no new account"),
        (lambda: sb.reclassify(SAM, {"wheat": ["hard", "soft"]}), "To split wheat"),
        (lambda: sb.Sample.from_frame(FARMS, weights=FARMS["weight"]), "one column's name"),
        (lambda: divided(hills=120, plain=-20), "is below 0"),
        (lambda: sb.regional_sams(SAM, CHART), "has no regions"),
        (lambda: sb.Sample.from_frame("farms.csv"), "Give a pandas DataFrame"),
        (lambda: SAMPLE.totals("cows", missing="drop"), "missing cannot be 'drop'"),
    ],
)
def test_a_mistake_gets_its_remedy(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
