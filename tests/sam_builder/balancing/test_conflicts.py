import re

import numpy as np
import pytest

from sam_builder import DataError, Sam, Target, balance


def named(prior, targets=(), fixed=(), **options):
    with pytest.raises(DataError) as failure:
        balance(prior, targets, fixed=fixed, **options)
    return re.findall(r"^  - (.*)", str(failure.value), re.M), str(failure.value)


@pytest.mark.parametrize("method", ["flows", "coefficients", "gras"])
@pytest.mark.parametrize("seed", range(3))
def test_a_conflict_is_picked_out_from_constraints_that_agree(random_sam, seed, method):
    prior, truth = random_sam(seed, size=30), random_sam(seed, size=30, noise=0)
    cells = [cell for cell, value in truth.cells().items() if value > 0]
    innocent = [Target(f"cell {k}", {cell: 1}, truth[cell]) for k, cell in enumerate(cells[5:25])]
    part = Target("part", {cells[0]: 1}, 1.01 * truth[cells[0]] + truth[cells[1]], relation=">=")
    whole = Target("whole", dict.fromkeys(cells[:2], 1), truth[cells[0]] + truth[cells[1]])
    members = named(prior, [*innocent, part, whole], method=method)[0]
    own = [name for name in members if "the balance of" not in name]
    assert "part" in own
    assert len(own) <= 3
    assert len(members) <= 4


RING = Sam.from_cells({("a", "b"): 5, ("b", "c"): 6, ("c", "a"): 7})


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_the_balance_that_links_two_constraints_is_named_with_them(unit):
    targets = [
        Target.block("floor", "a", "b", 6 * unit, relation=">="),
        Target.block("harmless", "b", "c", 100 * unit, relation="<="),
        Target.block("cap", "c", "a", 4 * unit, relation="<="),
    ]
    members, message = named(Sam(RING.accounts, RING.values * unit), targets)
    assert members == ["the balance of a", "floor", "cap"]
    assert f"by {2 * unit:.6g}." in message


def test_a_fixed_cell_and_an_ended_one_are_named():
    members, _ = named(RING, [Target.block("sum", "a", "b", 6)], [("a", "b")])
    assert members == ["sum", "the cell (a, b) is fixed at 5"]
    members, _ = named(RING, [Target.block("floor", "a", "b", 6, relation=">=")], [("a", "b")])
    assert members == ["floor", "the cell (a, b) is fixed at 5"]
    members, message = named(RING, [Target.block("end", "a", "b", 0)])
    assert "end" in members
    assert "would have to vanish" in message


def test_totals_that_differ_in_the_tenth_digit_are_not_passed_as_equal():
    targets = [Target.block("in", "a", "b", 6), Target.block("out", "c", "a", 6 + 1e-9)]
    assert {"in", "out"} < set(named(RING, targets)[0])


def test_a_target_on_empty_cells_says_that_zeros_stay_zero():
    assert (
        "swapped covers only cells that are zero"
        in named(RING, [Target.block("swapped", "b", "a", 5)])[1]
    )


def test_accounts_that_money_never_leaves_are_named():
    cells = RING.cells() | {("d", "a"): 1, ("d", "e"): 1, ("e", "d"): 1}
    members, message = named(Sam.from_cells(cells))
    assert members == ["d, e: money comes in but never goes out"]
    assert "the cells (d, a)" in message


def test_a_negative_cell_is_a_way_back():
    sam = balance(Sam.from_cells(RING.cells() | {("d", "a"): 1, ("d", "b"): -1})).sam
    assert sam["d", "a"] == pytest.approx(-sam["d", "b"])
    assert np.sign(sam["d", "a"]) == 1
