import pytest

from benchmarks.families import synthetic_sam
from sam_builder import DataError, Sam, balance
from sam_builder.diagnosis.closing import ready_to_balance


def rounded(seed, unit=10):
    sam, _ = synthetic_sam("IFPRI", seed)
    return Sam(sam.accounts, (sam.values / unit).round())


@pytest.mark.parametrize("seed", range(5))
def test_rounding_is_accepted_however_large_a_share_of_a_small_account(seed):
    sam, notes = rounded(seed), []
    assert sam.gaps().abs().max() > 0.01
    assert balance(ready_to_balance(sam, notes.append)).sam.check_balance("").passed
    assert "off by rounding" in notes[0]


def test_a_slip_in_a_rounded_sam_is_refused_with_its_cell():
    cells = rounded(0).cells()
    cells["flab-p", "aosrv"] *= 10
    with pytest.raises(DataError, match=r"\(flab-p, aosrv\)"):
        ready_to_balance(Sam.from_cells(cells))


def test_a_gap_in_only_two_accounts_is_no_rounding():
    cells = {(f"n{i}", f"n{j}"): 20.0 for i in range(9) for j in range(9)}
    with pytest.raises(DataError, match="differ by 3 at n0"):
        ready_to_balance(Sam.from_cells(cells | {("n0", "n1"): 23.0}))


def test_cells_of_one_digit_do_not_excuse_any_gap():
    with pytest.raises(DataError, match="too few digits"):
        ready_to_balance(Sam(("p", "q"), [[0, 1], [2, 0]]))


def test_a_cell_that_rounding_has_stranded_is_zeroed_and_named_unless_it_is_large():
    cells, notes = rounded(0).cells(), []
    ready = ready_to_balance(Sam.from_cells(cells | {("tiny", "cosrv"): 1.0}), notes.append)
    assert ready.cells() == cells
    assert "(tiny, cosrv)" in notes[0]
    with pytest.raises(DataError):
        ready_to_balance(Sam.from_cells(cells | {("tiny", "cosrv"): 9.0}))


@pytest.mark.parametrize("unit", [1000, 1 / 101.99])
def test_rounding_is_seen_in_another_unit(unit):
    sam, notes = rounded(0), []
    ready_to_balance(Sam(sam.accounts, sam.values * unit), notes.append)
    assert "off by rounding" in notes[0]
