import pandas as pd
import pytest

from sam_builder import InputError
from sam_builder.tables.reader import read_table
from sam_builder.tables.schema import Field, TableSchema, amount
from sam_builder.tables.writer import write_csv

SCHEMA = TableSchema(
    (
        Field("ote", "code"),
        Field("crop", "code", ("soft_wheat", "caffè")),
        Field("sales", minimum=0),
        amount("use_land"),
    ),
    key=("ote",),
    reserved=("use_",),
)
CLEAN = "ote,crop,sales,use_land\n1,soft_wheat,1234.5,0\n20,caffè,7,2\n"
EXPECTED = {
    "ote": ["1", "20"],
    "crop": ["soft_wheat", "caffè"],
    "sales": [1234.5, 7],
    "use_land": [0, 2],
}


@pytest.fixture
def read(tmp_path):
    def from_bytes(data, schema=SCHEMA, **options):
        (tmp_path / "farms.csv").write_bytes(data.encode() if isinstance(data, str) else data)
        return read_table(tmp_path / "farms.csv", schema, **options)

    return from_bytes


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace("1234.5", "1.234,5"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("1234.5", "1\u00a0234.5"),
        CLEAN.replace("1234.5", "1.2345E+03"),
        CLEAN.replace(",0\n", ",-\n"),
        CLEAN.replace(",0\n", ",\n"),
        CLEAN.replace("1,soft_wheat", "01, Soft Wheat "),
        CLEAN.replace("20,", "20.0,"),
        CLEAN.replace("ote,crop,sales,use_land", "OTE ,Crop,Sales,Use land"),
        "Farm survey, 1995\n\n"
        + CLEAN.replace("\n", "\n,,,\n")
        + "Total,,1241.5,2\nSource: our own\n",
        "ote,crop,sales,use_land,use_notes\n1,soft_wheat,1234.5,0,checked\n20,caffè,7,2,\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        ",use_land,note,sales,crop,ote\n0,0,x,1234.5,soft_wheat,1\n1,2,,7,caffè,20\n",
    ],
)
def test_however_it_was_saved_a_file_reads_like_the_clean_one(read, data):
    assert read(data).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.replace(",7,", ",seven,"), "line 3, column 'sales': 'seven' is not a number"),
        (CLEAN.replace(",7,", ",7%,"), "line 3, column 'sales': '7%' is not a number"),
        (CLEAN.replace(",7,", ",1e999,"), "line 3, column 'sales': inf must be finite"),
        (CLEAN.replace(",7,", ",-7,"), "line 3, column 'sales': -7 must be at least 0"),
        (CLEAN.replace(",7,", ",,"), "line 3, column 'sales' is empty"),
        (CLEAN.replace(",2\n", ",n/a\n"), "line 3, column 'use_land': 'n/a'"),
        (CLEAN.replace("soft_wheat", "soft_weat"), "line 2.*Did you mean 'soft_wheat'"),
        (CLEAN.replace("20,", "01,"), "lines 2, 3 all hold ote '1'"),
        (CLEAN.replace("sales", "sale"), "no column 'sales'"),
        (CLEAN.replace("use_land", "use_land,use_lamd"), "Did you mean 'use_land'"),
        (CLEAN.replace("use_land", "use_land,sales"), "'sales' twice"),
        (CLEAN.replace("1234.5", "1234,5"), "line 2 has 5 cells"),
        (CLEAN.replace("20,", "Total,caffè,1,0\n20,"), "line 3 is called 'Total'"),
        (CLEAN[:-3], "line 3 has 3 cells"),
        (
            CLEAN.replace("1234.5", '"1,234"'),
            "line 2, column 'sales': '1,234' could have.*`decimal`",
        ),
        (CLEAN.replace(",", ";").replace("1234.5", "1.234"), "'1.234' could have"),
        (CLEAN.replace(",7,", ',"7,5",'), "'7,5' is not a number with '.'"),
        (CLEAN.replace("1,soft", '1,"soft'), "line 2.*quote"),
        (CLEAN.replace("caffè", "кофе").encode("cp1251"), "line 3 is not valid UTF-8"),
        (CLEAN.encode() + b"\xe9", "line 4 is not valid UTF-8"),
        (b"PK\x03\x04", "damaged, cut short"),
        ("", "empty"),
        (CLEAN.splitlines()[0], "no row"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(read, data, message):
    with pytest.raises(InputError, match=f"(?s)farms.csv: .*{message}"):
        read(data)


@pytest.mark.parametrize(("decimal", "expected"), [(".", 1234), (",", 1.234)])
def test_the_decimal_option_settles_an_ambiguous_number(read, decimal, expected):
    assert read(CLEAN.replace("1234.5", '"1,234"'), decimal=decimal)["sales"].iloc[0] == expected


def test_all_faults_are_reported_together(read):
    with pytest.raises(InputError, match="2 faults"):
        read(CLEAN.replace("1234.5", "-1").replace("caffè", "tea"))


def test_what_is_assumed_or_passed_over_is_said(read):
    notes = []
    read((CLEAN + "Total,,1,1\n").encode("cp1252"), notify=notes.append)
    assert len(notes) == 2
    assert "Windows-1252" in notes[0]
    assert "line 4 ('Total')" in notes[1]


def test_a_column_of_percentages_may_have_the_sign(read):
    frame = read("duty_percent;x\n0%;\n7,5 %;\n", TableSchema((amount("duty_percent"),)))
    assert frame["duty_percent"].tolist() == [0, 7.5]


def test_shares_in_a_column_of_percentages_are_pointed_out(read):
    notes = []
    read("duty_percent\n0.6\n0.07\n", TableSchema((amount("duty_percent"),)), notify=notes.append)
    assert "no value is above 1" in notes[0]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent.csv: No such file"):
        read_table(tmp_path / "absent.csv", SCHEMA)


def test_written_labels_stay_text_and_numbers_keep_every_digit(tmp_path):
    frame = pd.DataFrame({"name": ["=SUM(A1)", "a,b"], "=x": [-1 / 3, 1e-20]})
    write_csv(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().startswith("name,'=x\n'=SUM(A1),-0.3333333333333333\n")
    schema = TableSchema((Field("name", "text"), Field("=x")))
    assert read_table(tmp_path / "t.csv", schema).to_dict("list") == frame.to_dict("list")


def test_a_mistyped_optional_column_is_not_passed_over(tmp_path):
    schema = TableSchema((Field("value"), Field("region", "text", required=False)))
    (tmp_path / "t.csv").write_text("value,regoin\n1,north\n")
    with pytest.raises(InputError, match="Did you mean 'region'"):
        read_table(tmp_path / "t.csv", schema)
