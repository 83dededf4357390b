import json

import pytest

MATCH = ("match", "incomes.csv", "time.csv", "--classes", "area", "--donate", "leisure,day")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "incomes.csv").write_text("id,Area,members\n01,north,2\n02,South,5\n03,South,6\n")
    (tmp_path / "time.csv").write_text(
        "code;area;members;Leisure;day\na;North;1;0,5;=Mon\nb;South;2;0,25;Tue\nc;South;6;0,75;Wed\n"
    )


def test_recipients_keep_their_columns_and_gain_the_donors(agrisam, tmp_path):
    result = agrisam(*MATCH, "--nearest", "members", "--donor-id", "code", "-o", "o.csv", "--json")
    assert (tmp_path / "o.csv").read_text().splitlines() == [
        "id,area,members,leisure,day,donor",
        "01,north,2,0.5,'=Mon,a",
        "02,South,5,0.75,Wed,c",
        "03,South,6,0.75,Wed,c",
    ]
    summary = json.loads(result.stdout)
    assert (summary["donors_used"], summary["most_uses"]) == (2, 2)
    assert summary["variables"][0]["donated_mean"] == pytest.approx(2 / 3)


def test_a_class_without_a_donor_names_the_file(agrisam, edit, tmp_path):
    edit(tmp_path / "incomes.csv", "north", "Islands")
    result = agrisam(*MATCH, "-o", "o.csv")
    assert (result.exit_code, (tmp_path / "o.csv").exists()) == (2, False)
    assert "time.csv: These classes have no donor" in result.stderr
    assert "3 recipients took" in agrisam(*MATCH, "-o", "o.csv", "--empty-classes", "widen").stdout


def test_an_input_is_not_overwritten(agrisam):
    assert "never overwritten" in agrisam(*MATCH, "-o", "time.csv").stderr
