from dataclasses import replace

import numpy as np
import pytest

from sam_builder import Sam, diagnose, read_sam
from sam_builder.sam_files.source import SamFile

SLIPS = {"sign": -1, "decimal": 10, "value": 1.37}


def spoil(sam, kind, cell):
    values = sam.values.copy()
    if kind == "transposed":
        values[cell], values[cell[::-1]] = values[cell[::-1]], values[cell]
    else:
        values[cell] *= SLIPS[kind]
    return replace(sam, values=values)


def one_way_cells(sam, seed):
    cells = np.argwhere((sam.values > 0) & (sam.values.T == 0))
    return [tuple(cell) for cell in np.random.default_rng(seed).permutation(cells)]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", [*SLIPS, "transposed"])
def test_a_slip_is_named_with_its_cell_and_its_right_value(random_sam, kind, seed):
    sam = random_sam(seed, noise=0, decimals=2)
    cell = one_way_cells(sam, seed)[0]
    (cause,) = diagnose(spoil(sam, kind, cell)).causes
    wrong, right = (cell[::-1], 0) if kind == "transposed" else (cell, sam.values[cell])
    assert (cause.kind, cause.row, cause.column) == (kind, *(sam.accounts[i] for i in wrong))
    assert cause.suggested == pytest.approx(right)


@pytest.mark.parametrize("seed", range(10))
def test_two_slips_are_both_found(random_sam, seed):
    sam = random_sam(seed, size=30, noise=0, decimals=2)
    first, second = one_way_cells(sam, seed)[:2]
    causes = diagnose(spoil(spoil(sam, "sign", first), "decimal", second)).causes
    found = {cause.kind: (sam.position[cause.row], sam.position[cause.column]) for cause in causes}
    assert found == {"sign": first, "decimal": second}


@pytest.mark.parametrize("seed", range(10))
def test_rounding_is_told_from_noise_and_neither_is_blamed_on_a_cell(random_sam, seed):
    sam = random_sam(seed, size=30, spread=1.0, noise=0)
    rounded = diagnose(Sam(sam.accounts, (100 * sam.values).round()))
    assert [cause.kind for cause in rounded.causes] == ["rounding"]
    noisy = diagnose(random_sam(seed, size=30, spread=1.0, noise=0.05))
    assert [cause.kind for cause in noisy.causes] == ["unexplained"]


def test_a_large_slip_stands_out_from_rounding(shared):
    sam = read_sam(shared / "sam/ken_2019_ifpri_nexus.csv")
    slip, rest = diagnose(spoil(sam, "decimal", (0, sam.position["cmaiz"]))).causes
    assert (slip.kind, slip.address, slip.suggested, rest.kind) == (
        "decimal",
        "AS2",
        632,
        "rounding",
    )


def test_the_files_totals_tell_a_lost_minus_from_a_transposed_cell():
    sam = Sam.from_cells({("a", "b"): 90, ("b", "a"): 70, ("b", "c"): 20, ("a", "c"): -20})
    wrong = spoil(sam, "sign", tuple(np.argwhere(sam.values < 0)[0]))
    assert "transposed" in diagnose(wrong).causes[0].message
    assert "sign may be flipped" in diagnose(wrong).causes[0].message
    stated = (sam.values.sum(axis=1), sam.values.sum(axis=0))
    found = diagnose(SamFile(sam.accounts, wrong.values, stated=stated))
    assert found.causes[0].kind == "sign"
    assert "transposed" not in found.causes[0].message
    assert found.wrong_totals["side"].tolist() == ["row", "column"]


def test_the_files_totals_show_a_slip_on_the_diagonal():
    totals = np.array([26.0, 5.0])
    found = diagnose(SamFile(("a", "b"), [[210, 5], [5, 0]], stated=(totals, totals)))
    assert [(cause.row, cause.column, cause.suggested) for cause in found.causes] == [
        ("a", "a", 21)
    ]


def test_a_cell_typed_one_row_off_is_found():
    values = [[0, 0, 0, 12], [0, 0, 5, 0], [5, 0, 0, 7], [12, 0, 7, 0]]
    cause = diagnose(Sam(tuple("abcd"), values)).causes[0]
    assert cause.kind == "misplaced"
    assert cause.message.startswith("(b, c) is 5: it may be one cell off, and belong in (a, c).")


def test_gaps_negative_cells_and_odd_accounts_are_listed():
    cells = {("a", "b"): 10, ("b", "a"): 7, ("sink", "a"): 4, ("b", "spring"): -1}
    sam = Sam.from_cells(cells)
    found = diagnose(Sam((*sam.accounts, "idle"), np.pad(sam.values, (0, 1))))
    assert found.gaps.set_index("account")["gap"].to_dict() == {
        "b": -4,
        "sink": 4,
        "a": -1,
        "spring": 1,
        "idle": 0,
    }
    assert found.negatives.to_numpy().tolist() == [["b", "spring", "", -1]]
    assert (found.empty_accounts, found.only_receive, found.only_pay) == (
        ["idle"],
        ["sink"],
        ["spring"],
    )


def test_the_tolerance_is_a_share_of_each_account():
    sam = Sam.from_cells({("a", "b"): 1000, ("b", "a"): 1001})
    assert [diagnose(sam, tolerance=share).balanced for share in (1e-3, 9e-4)] == [True, False]
