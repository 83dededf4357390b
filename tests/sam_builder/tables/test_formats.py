"""Workbooks and datasets read like the text file."""

import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
import xlwt

from sam_builder import InputError
from sam_builder.tables import files
from sam_builder.tables.reader import read_table
from sam_builder.tables.schema import Field, TableSchema
from sam_builder.tables.writer import check_output, write_table, write_whole

SCHEMA = TableSchema((Field("ote", "code"), Field("area", "label"), Field("sales", blank="keep")))
FARMS = pd.DataFrame({"ote": [1.0, 20.0], "area": ["Nord", "Sud"], "sales": [1.234, None]})
EXPECTED = {"ote": ["1", "20"], "area": ["Nord", "Sud"], "sales": [1.234, -1]}


def xlsx(rows, path, percent=False):
    with xlsxwriter.Workbook(path) as book:
        sheet, shown = book.add_worksheet(), book.add_format({"num_format": "0.0%"})
        for i, row in enumerate(rows):
            sheet.write_row(i, 0, row, shown if percent else None)


def xls(rows, path, percent=False):
    book, shown = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.0%" if percent else "General")
    sheet = book.add_sheet("Sheet1")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell == "#REF!":
                sheet.row(i).set_cell_error(j, cell)
            else:
                sheet.write(i, j, cell, shown)
    book.save(path)


def ods(rows, path, percent=False):
    """With the repeated empty cells and rows, and the comments, that LibreOffice writes."""

    def cell(value):
        kind = "string" if isinstance(value, str) else "percentage" if percent else "float"
        comment = "<office:annotation><text:p>9</text:p></office:annotation>"
        stored = f'office:value-type="{kind}" office:value="{value}"'
        inside = f" {stored}>{comment}<text:p>{value}</text:p>" if value is not None else ">"
        return f"<table:table-cell{inside}</table:table-cell>"

    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{rest}'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        table = f'<table:table table:name="Sheet1">{body}</table:table>'
        archive.writestr("content.xml", f"<office:body {spaces}>{table}</office:body>")


WORKBOOKS = pytest.mark.parametrize("write", [xlsx, xls, ods])


@WORKBOOKS
def test_a_workbook_is_known_by_its_content_and_says_its_range(tmp_path, write):
    rows = [["Farms"], [], ["OTE", "Area", "Sales"], [None, None, "EUR"], [1, " Nord", 1.234]]
    write([*rows, ["20", "Sud", None], ["Total", None, 1.234]], tmp_path / "farms.csv")
    notes = []
    frame = read_table(tmp_path / "farms.csv", SCHEMA, notify=notes.append)
    assert frame.fillna({"sales": -1}).to_dict("list") == EXPECTED
    assert frame.index.tolist() == [5, 6]
    assert notes[0].endswith("sheet 'Sheet1': read A3:C6.")


@WORKBOOKS
def test_an_error_in_a_cell_is_not_a_blank(tmp_path, write):
    write([["ote", "area", "sales"], [1, "Nord", "#REF!"]], tmp_path / "farms")
    with pytest.raises(InputError, match="row 2, column 'sales': #REF! is a formula's error"):
        read_table(tmp_path / "farms", SCHEMA)


@WORKBOOKS
def test_a_cell_shown_as_a_percentage_is_one_in_a_column_of_them(tmp_path, write):
    write([["duty_percent", "share"], [0.07, 0.07]], tmp_path / "t", percent=True)
    frame = read_table(tmp_path / "t", TableSchema((Field("duty_percent"), Field("share"))))
    assert frame.to_numpy().tolist() == [[7, 0.07]]


def test_a_formula_gives_its_saved_result_and_is_refused_without_one(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "sales")
        sheet.write_formula(1, 0, "=1+2", value=3)
    assert read_table(tmp_path / "t.xlsx", TableSchema((Field("sales"),)))["sales"].item() == 3
    openpyxl.load_workbook(tmp_path / "t.xlsx").save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=r"the formula =1\+2 has no saved result"):
        read_table(tmp_path / "t.xlsx", TableSchema((Field("sales", blank="zero"),)))


def test_the_zero_that_pandas_saves_for_a_formula_is_not_its_result(tmp_path):
    pd.DataFrame({"sales": ["=20+1", 3]}).to_excel(tmp_path / "t.xlsx", engine="xlsxwriter")
    with pytest.raises(InputError, match="has no saved result"):
        read_table(tmp_path / "t.xlsx", TableSchema((Field("sales"),)))


def test_a_sheet_is_found_unless_several_could_be_meant(tmp_path):
    path = tmp_path / "t.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"about": ["sales"]}).to_excel(book, sheet_name="Notes")
        FARMS.to_excel(book, sheet_name="Farms 2019")
    assert len(read_table(path, SCHEMA)) == 2
    with pd.ExcelWriter(path, mode="a", engine="openpyxl") as book:
        FARMS.head(1).to_excel(book, sheet_name="Farms 2020")
    with pytest.raises(InputError, match="'Farms 2019', 'Farms 2020' could each be meant.*--sheet"):
        read_table(path, SCHEMA)
    with pytest.raises(InputError, match="Did you mean 'Farms 2020'"):
        read_table(path, SCHEMA, sheet="Farm 2020")
    assert len(read_table(path, SCHEMA, sheet="farms 2020")) == 1
    assert len(read_table(path, SCHEMA, sheet="Farms 2019", range="B1:D2")) == 1


DATASETS = {
    "parquet": lambda frame, path: frame.astype({"area": "category"}).to_parquet(path),
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "por": pyreadstat.write_por,
    "xpt": pyreadstat.write_xport,
}


@pytest.mark.parametrize("suffix", DATASETS)
def test_a_dataset_reads_like_the_text_and_a_cut_one_is_refused(tmp_path, suffix):
    path = tmp_path / f"farms.{suffix}"
    DATASETS[suffix](FARMS, str(path))
    frame = read_table(path, SCHEMA)
    assert frame.fillna({"sales": -1}).to_dict("list") == EXPECTED
    assert (frame.index.name, frame.index.tolist()) == ("record", [1, 2])
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(InputError, match=f"farms.{suffix}: It is damaged"):
        read_table(path, SCHEMA)


def test_value_labels_serve_where_names_are_expected_and_declared_gaps_are_blank(tmp_path):
    labels, path = {"ote": {1: "Crops", 20: "Milk"}}, tmp_path / "t.sav"
    frame = FARMS.fillna(-9)
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"sales": [-9]})
    assert read_table(path, SCHEMA).fillna({"sales": -1}).to_dict("list") == EXPECTED
    named = TableSchema((Field("ote", "code", ("crops", "milk")),))
    assert read_table(path, named)["ote"].tolist() == ["crops", "milk"]


@pytest.mark.parametrize(
    ("expected", "found"),
    [((), ["North", "South"]), (("north",), ["North", "South"]), (("1",), ["0", "1"])],
)
def test_a_label_takes_statas_names_unless_numbers_are_expected(tmp_path, expected, found):
    frame = pd.DataFrame({"area": pd.Categorical(["North", "South"]), "ote": [1.1, 2]})
    frame.astype({"ote": "float32"}).to_stata(tmp_path / "t.dta")
    schema = TableSchema((Field("area", "label", expected=expected), Field("ote", "code")))
    assert read_table(tmp_path / "t.dta", schema).to_dict("list") == {
        "area": found,
        "ote": ["1.1", "2"],
    }


def test_columns_can_be_mapped_and_others_kept(tmp_path):
    (tmp_path / "t.csv").write_text("code;SE131;area;x\n007;1,5;NORD;2,5\n8;2;nord ;\n9;3;nord;1\n")
    schema = TableSchema((Field("area", "label"), Field("sales")), others="keep")
    frame = read_table(tmp_path / "t.csv", schema, columns={"sales": "se131"}).fillna({"x": -1})
    assert frame.to_dict("list") == {
        "code": ["007", "8", "9"],
        "sales": [1.5, 2, 3],
        "area": ["nord"] * 3,
        "x": [2.5, -1, 1],
    }


def test_input_beyond_the_limits_is_refused_before_it_is_read(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["sales", 1])
        sheet.write(100_000, 16_000, "stray")
    schema = TableSchema((Field("sales"),))
    with pytest.raises(InputError, match="limits are.*--range"):
        read_table(tmp_path / "t.xlsx", schema)
    assert len(read_table(tmp_path / "t.xlsx", schema, range="A1:A2")) == 1
    monkeypatch.setattr(files, "MOST_BYTES", 100)
    with pytest.raises(InputError, match="the limit is"):
        read_table(tmp_path / "t.xlsx", schema)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_a_written_table_reads_back(tmp_path, suffix):
    write_table(FARMS, tmp_path / "new" / f"t.{suffix}")
    frame = read_table(tmp_path / "new" / f"t.{suffix}", SCHEMA, decimal=".")
    assert frame.fillna({"sales": -1}).to_dict("list") == EXPECTED


def test_an_input_is_not_overwritten_under_any_name(tmp_path):
    (tmp_path / "in.csv").write_text("x")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "in.csv")
    with pytest.raises(InputError, match="never overwritten"):
        check_output(tmp_path / "link.csv", None, tmp_path / "in.csv")


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    def fail(draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(OSError, match="t.csv'"):
        write_whole(tmp_path / "t.csv", fail)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
