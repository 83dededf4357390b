"""Particular layouts, and files that must be refused because they could be misread."""

import io

import pandas as pd
import pytest

from sam_builder import InputError, Sam, read_sam, write_sam

CLEAN = ",a,b,c\na,0,7,3\nb,6,0,5\nc,4,4,0\n"
VALUES = [[0, 7, 3], [6, 0, 5], [4, 4, 0]]
LONG = "row,col,value\na,b,7\na,c,3\nb,a,6\nb,c,5\nc,a,4\nc,b,4\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "sam.csv").write_text(text, encoding="utf-8")
        from_text.notes = []
        return read_sam(tmp_path / "sam.csv", notify=from_text.notes.append, **options)

    return from_text


@pytest.mark.parametrize(
    ("text", "accounts"),
    [
        ("a,b,c\na,0,7,3\nb,6,0,5\nc,4,4,0\n", "a b c"),
        (",a,b,c\na,,7,3\nb,6,Eps,5\nc,4,4,\n", "a b c"),
        (",a,b,c\na,NA,7,3\nb,6,NA,5\nc,4,4,NA\n", "a b c"),
        (",Total,a,b,c\nTotal,29,10,11,8\na,10,0,7,3\nb,11,6,0,5\nc,8,4,4,0\n", "a b c"),
        (",1,2,10\n01,0,7,3\n02,6,0,5\n10.0,4,4,0\n", "01 02 10"),
        (",,1,2,3\n1,Farms,0,7,3\n2,Homes,6,0,5\n3,State,4,4,0\n", "Farms Homes State"),
        (",,1,Homes,State\n1,Farms,0,7,3\n2,Homes,6,0,5\n3,State,4,4,0\n", "Farms Homes State"),
        (",,1,2,3\n,,20,10,30\n1,10,7,0,3\n2,20,0,6,5\n3,30,4,4,0\n", "10 20 30"),
        (",Code,a,b,c\na,11,0,7,3\nb,12,6,0,5\nc,30,4,4,0\n", "a b c"),
        (",a,b,Govern-\n,,,ment\na,0,7,3\nb,6,0,5\nGovernment,4,4,0\n", "a b Government"),
        (",a,b,s.i\na,0,7,3\nb,6,0,5\ns-i,4,4,0\n", "a b s-i"),
        (",,Home,,Abroad\n,,a,b,\nHome,a,0,7,3\n,b,6,0,5\nAbroad,,4,4,0\n", "a b Abroad"),
        (",,Co,Ac,\n,,x,x,h\nAc,x,7,0,3\nCo,x,0,6,5\nAc,h,4,4,0\n", "Ac.x Co.x h"),
        (",,x,x,h\nA,x,0,7,3\nC,x,6,0,5\n,h,4,4,0\n", "A.x C.x h"),
        (",a,b,c\na,,,\na,0,7,3\nOthers\nb,6,0,5\n,a,b,c\nc,4,4,0\n", "a b c"),
        (",a,b,Total ab,c\na,0,7,7,3\nb,6,0,6,5\nTotal ab,6,7,13,8\nc,4,4,8,0\n", "a b c"),
        (CLEAN.replace("c", "Lump_sum"), "a b Lump_sum"),
        (CLEAN + "Total,10,11,8\nEmployment,120,0,35\n", "a b c"),
        (CLEAN + "\nCheck,gap\na,0.5\nb,0.1\nc,0.2\n", "a b c"),
        (",a,b,c,Total in\na,0,7,3,1\nb,6,0,5,1.1\nc,4,4,0,.8\nTotal in,1,1.1,.8,\n", "a b c"),
        (",a,b,c,TOT\na,0,7,3,10\nb,6,0,5,11\nc,4,4,0,8\nTOT,10,11,8,\n", "a b c"),
        (",1,2,3\n1.a,0,7,3\n2.b,6,0,5\n3.c,4,4,0\n", "1.a 2.b 3.c"),
        (",B,A,C\nx(A),7,0,3\ny(B),0,6,5\nz(C),4,4,0\n", "x(A) y(B) z(C)"),
        (",X1,X2,X3\n1,0,7,3\n2,6,0,5\n3,4,4,0\n", "1 2 3"),
        (
            ",,Commodity,Activity,Com\n,,x,x,h\nAct,x,7,0,3\nCom,x,0,6,5\n,h,4,4,0\n",
            "Act.x Com.x h",
        ),
        (LONG + "a,All,10\nb,All,11\nc,All,8\nAll,a,10\nAll,b,11\nAll,c,8\nAll,All,29\n", "a b c"),
        (LONG + "Total ab,c,8\nc,Total ab,8\n", "a b c"),
        (LONG.replace("row,col", "Account,Received from"), "a b c"),
        (LONG + "a,Total,10\nTotal,b,11\n", "a b c"),
        (LONG.replace("a,", "1,").replace("b,", "2,").replace("c,", "03,"), "1 2 3"),
        (
            "Ac,x,Co,x,7\nAc,x,Co,h,3\nCo,x,Ac,x,6\nCo,x,Co,h,5\nCo,h,Ac,x,4\nCo,h,Co,x,4\n",
            "Ac.x Co.x h",
        ),
    ],
)
def test_a_layout_is_understood(read, text, accounts):
    sam = read(text)
    assert (list(sam.accounts), sam.values.tolist()) == (accounts.split(), VALUES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("b,6", "bb,6"), "row 'bb' at A3 has no column. Did you mean 'b'.*B2:D4"),
        (CLEAN.replace(",c\n", ",d\n"), "row 'c' at A4 has no column.*column 'd' at D1 has no row"),
        (",a,b,,d\na,0,7,,3\nb,6,0,,5\n\nc,4,4,,0\n", "row 'c' at A5 has no column"),
        (CLEAN + "Employment,120,0,35\n", "'Employment' at A5 has no column.*as B2:D4"),
        (CLEAN.replace("b,6", ",6"), "row at A3 has numbers but no label"),
        (CLEAN + "a,1,2,3\n", "row 'a' at A5 has the same label as the row 'a' at A2"),
        (CLEAN.replace("c", "a"), "row 'a' at A4 repeats the row 'a' at A2"),
        (CLEAN + "\n" + CLEAN.replace("7", "8"), "more than one table.*--range.*B2:D4"),
        (",a,b,Total,Homes\na,1,2,3,7\nb,3,4,7,5\nTotal,4,6,10,12\nWages,6,6,12,\n", "'Wages'"),
        (CLEAN.replace("b", "Sum"), "row 'Sum' at A3 is called a total, but is not"),
        (",,Bb,Aa,Cc\n,,a,b,c\nAa,a,0,7,3\nBb,b,6,0,5\nCc,c,4,4,0\n", "by its other label"),
        (CLEAN.replace("c", "TOT"), "row 'TOT' at A4 is called a total, but.*--range"),
        (CLEAN + "Current account balance,0,12,0\n", "'Current account balance' at A5 has no"),
        (",a,b,,ROW\na,0,7,,3\nb,6,0,,5\n\nEXT,4,4,,0\n", "column 'ROW' at E1 has no row"),
        ("flow_id,row,col,EUR\n1,a,b,90\n2,b,a,80\n", "'flow_id', 'EUR' could each"),
        (CLEAN.replace("7", "seven"), "cell C2: 'seven' is not a number"),
        (CLEAN.replace("7", "n/a"), "cell C2: 'n/a' is not a number"),
        (CLEAN.replace("7", "#REF!"), "cell C2: #REF! is a formula's error"),
        (CLEAN.replace("7", "1e999"), "cell C2: '1e999' is not a number"),
        (CLEAN.replace("7", "7,5"), "line 2 has 5 cells where the header has 4"),
        (CLEAN[:-3], "line 4 has 3 cells"),
        (CLEAN[:-8], "column 'c' at D1 has no row"),
        (";a;b\na;;1.234\nb;1.234;\n", r"cell C2: '1.234' could have.*--decimal"),
        (",x,y,z\na,0,7,3\nb,6,0,5\nc,4,4,0\n", "No SAM was found.*--range"),
        (",x,y,z\na,1,2,3\nb,2,,5\nc,3,5,9\n", "No SAM was found"),
        (",a,b\na,0,0\nb,0,0\n", "has no flows"),
        (LONG + "A,b,1\n", r"lines 2, 8 all hold the cell \(a, b\)"),
        (LONG.replace("b,c", "b,"), "line 5 lacks an account"),
        (LONG.replace("7", "7,5"), "line 2 has 4 cells"),
        (LONG.replace("7", "seven"), "cell C2: 'seven' is not a number"),
        ("i,j,2019,2020\na,b,1,2\nb,a,3,4\n", "'2019', '2020' could each.*--column value="),
        ("", "empty"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"(?s)sam.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",x,y,z\na,0,7,3\nb,6,0,5\nc,4,4,0\n", {"range": "B2:D4"}),
        (CLEAN.replace(",c\n", ",d\n"), {"range": "b2:$D$4"}),
        (CLEAN + "Employment,120,0,35\n", {"range": "A1:D4"}),
        (CLEAN.replace("7", "8") + "\n" + CLEAN, {"range": "B7:D9"}),
        (",c,b,a\na,3,7,0\nb,5,0,6\nc,0,4,4\n", {"range": "B2:D4"}),
        (LONG + "\n" + LONG, {"range": "A1:C7"}),
        (LONG.replace("\n", ",1\n").replace("value,1", "old,new"), {"columns": {"value": "OLD"}}),
    ],
)
def test_an_option_settles_it(read, text, options):
    sam = read(text, **options)
    assert (sam.accounts, sam.values.tolist()) == (("a", "b", "c"), VALUES)


def test_regions_in_merged_cells_qualify_their_sectors(read):
    sam = read(
        ",,N,,S,\n,,agr,ind,agr,ind\nN,agr,1,2,3,4\n,ind,5,6,7,8\nS,agr,9,1,2,3\n,ind,4,5,6,7\n"
    )
    assert (sam.accounts, sam["S.agr", "N.agr"]) == (("N.agr", "N.ind", "S.agr", "S.ind"), 9)


def test_a_range_makes_an_account_of_what_is_called_a_total(read):
    assert read(CLEAN.replace("c", "TOT"), range="B2:D4").values.tolist() == VALUES


def test_rows_that_pay_are_pointed_out_and_can_be_turned(read):
    sam = read("from \\ to" + CLEAN, transpose=True)
    assert (sam["b", "a"], sam.address(1, 0)) == (7, "C2")
    assert "--transpose" in read.notes[1]
    assert read(LONG.replace("row,col", "FromAccount,ToAccount"))["b", "a"] == 7


def test_a_list_is_a_rival_to_a_matrix_on_another_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.read_csv(io.StringIO(LONG)).to_excel(book, sheet_name="Flows", index=False)
        Sam(tuple("abc"), VALUES).to_frame().to_excel(book, sheet_name="Multipliers")
    with pytest.raises(InputError, match="could each be meant"):
        read_sam(tmp_path / "t.xlsx")


def test_a_range_does_not_pair_by_place_against_the_labels(read):
    with pytest.raises(InputError, match="'c' at A4 has no column"):
        read(",b,a,d\na,7,0,3\nb,0,6,5\nc,4,4,0\n", range="B2:D4")


def test_balance_settles_a_separator_and_says_so(read):
    sam = read(";a;b;c\na;;1.200;\nb;700;;500\nc;500;;\n")
    assert sam["a", "b"] == 1200
    assert "',' is taken for the decimal mark" in read.notes[1]


def test_an_unnamed_subtotal_is_kept_but_pointed_out(read):
    assert len(read(",a,b,ab,c\na,1,7,8,3\nb,6,0,6,5\nab,7,7,14,8\nc,4,4,8,0\n").accounts) == 4
    assert "'ab' at A4 and its column equal the sum" in read.notes[1]


def test_the_range_each_cell_and_the_totals_are_known(read):
    sam = read("Title\n\n,,b,a,Total\n,a,7,0,7\n,b,0,6,6.5\n,Total,7,6,\n")
    assert read.notes[0].endswith("read 2 accounts from C4:D5.")
    assert sam.address(0, 1) == "C4"
    assert [totals.tolist() for totals in sam.stated] == [[7, 6.5], [6, 7]]


def test_accounts_are_selected_by_group_even_if_their_names_lack_it(read):
    sam = read(",,Ac,,Co\n,,x,y,x\nAc,x,0,7,3\n,y,6,0,5\nCo,x,4,4,0\n")
    assert sam.select("ac.*") == ["Ac.x", "y"]
    assert sam.select("Co.X | y") == ["Co.x", "y"]


def test_too_many_accounts_are_refused(read):
    names = [f"a{i}" for i in range(5_100)]
    with pytest.raises(InputError, match="the limit is 5,000"):
        read(",".join(["", *names]) + "\n" + "\n".join(names))


@pytest.mark.parametrize("name", ["x.csv", "x.tsv", "x.xlsx", "x.parquet", "gams.csv"])
def test_what_is_written_reads_back_exactly_with_labels_as_text(tmp_path, name):
    sam = Sam(("=1+1", "account", "-é, b"), [[0, 1 / 4, -1e-20], [2e20, 0, 1.234], [5, 0.1, 0]])
    write_sam(sam, tmp_path / name, gams="gams" in name)
    found = read_sam(tmp_path / name)
    assert (found.accounts, found.cells()) == (sam.accounts, sam.cells())
    if name.endswith("sv"):
        assert (tmp_path / name).read_text(encoding="utf-8").count("'=1+1") > 1
    if name.endswith("xlsx"):
        assert pd.read_excel(tmp_path / name).columns[1] == "=1+1"


def test_a_frame_that_pandas_stored_with_its_index_reads(tmp_path):
    Sam(tuple("abc"), VALUES).to_frame().to_parquet(tmp_path / "sam.parquet")
    assert read_sam(tmp_path / "sam.parquet").values.tolist() == VALUES


def test_a_label_that_gams_cannot_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="at most 63"):
        write_sam(Sam(("a" * 64,), [[1]]), tmp_path / "x.csv", gams=True)
    assert not list(tmp_path.iterdir())


def test_labels_that_differ_only_by_case_are_numbered_in_a_matrix_and_noted_in_a_list(read):
    sam = read(",A,b,a\na,3,7,0\nb,5,0,6\nA,0,4,4\n")
    assert (sam.accounts, sam.values.tolist()) == (("a", "b", "A_2"), VALUES)
    read(LONG.replace("a,b,7", "A,b,7").replace("b,a,6", "b,A,6"))
    assert "'A' and 'a' are read as one account" in " ".join(read.notes)
