import io

import numpy as np
import pandas as pd
import pytest

from assets.engine.completeness import cut_short
from assets.study.parts import TableFile

RANDOM = np.random.default_rng(6)
LINES = ["id,area,income", *(f"f{n},{n + 11},{RANDOM.integers(11, 1e5) | 1}" for n in range(12))]
WHOLE = "\n".join(LINES) + "\n"


@pytest.fixture
def fault(tmp_path):
    def read(text):
        return pd.read_csv(io.StringIO(text), dtype={"area": float, "income": float})

    def judge(text, **entry):
        (tmp_path / "a.csv").write_text(text)
        table = TableFile(file="a.csv", status="assumed", **entry)
        return cut_short(table, tmp_path / "a.csv", read(text), read(WHOLE))

    return judge


def test_a_cut_at_any_byte_is_seen_unless_it_takes_just_the_last_row(fault):
    last_row = len(WHOLE) - len(LINES[-1]) - 1
    unseen = {n for n in range(len(LINES[0]), len(WHOLE) + 1) if not fault(WHOLE[:n])}
    assert unseen == {last_row - 1, last_row, len(WHOLE) - 1, len(WHOLE)}


def test_a_cut_copy_of_an_edited_file_is_seen(fault):
    assert "ends after 6 rows" in fault("\n".join(LINES[:7]).replace("f2,", "g2,") + "\n")
    assert fault(WHOLE.replace(",", ",1").replace("1area,1income", "area,income")[:70])


@pytest.mark.parametrize("end", ["\n", ""])
@pytest.mark.parametrize(
    "lines",
    [
        [*LINES, "f99,1,1"],
        [*LINES[:-1], "f11,22,7000000"],
        [*LINES[:-1], LINES[-1].replace(",22,", ",2,")],
        [*LINES[:3], *LINES[8:]],
        [LINES[0], *LINES[:0:-1]],
        LINES[::2],
    ],
    ids=["added", "last changed", "last shortened", "middle deleted", "reversed", "thinned"],
)
def test_ordinary_edits_pass(fault, lines, end):
    assert not fault("\n".join(lines) + end)


def test_another_smaller_table_passes(fault):
    assert not fault("id,area,income\nf0,1,1\nf1,2,2\n")


def test_the_study_can_say_how_many_rows_there_are(fault):
    shorter = "\n".join(LINES[:7]) + "\n"
    assert "run once with --force" in fault(shorter)
    assert not fault(shorter, rows=6)
    assert "middle of a row" in fault(WHOLE[:-2], rows=12)
    assert "It has 12 rows, and the study says `rows = 6`" in fault(WHOLE, rows=6)
