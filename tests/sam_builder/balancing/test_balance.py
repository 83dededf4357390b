import numpy as np
import pytest

from sam_builder import DataError, InputError, Sam, Target, balance
from sam_builder.balancing.gras import fit_each, fit_margins
from sam_builder.balancing.targets import targets_from_frame, targets_to_frame


def test_two_accounts_meet_at_the_geometric_mean():
    result = balance(Sam.from_cells({("a", "b"): 4, ("b", "a"): 9}))
    assert result.sam.cells() == pytest.approx({("a", "b"): 6, ("b", "a"): 6}, rel=1e-12)
    assert result.entropy == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_zeros_and_signs_are_kept_and_accounts_close(random_sam, seed):
    prior = random_sam(seed)
    result = balance(prior, conic=True)
    assert (prior.values < 0).any()
    assert (np.sign(result.sam.values) == np.sign(prior.values)).all()
    assert result.sam.gaps().abs().max() < 1e-11
    assert result.conic_error < 0.05
    assert result.sam.values == pytest.approx(balance(prior, conic=False).sam.values, rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_answer_does_not_depend_on_units_or_order(random_sam, seed):
    prior = random_sam(seed, spread=4.0)
    order = np.random.default_rng(seed).permutation(len(prior.accounts))
    other = Sam(
        tuple(np.array(prior.accounts)[order].tolist()), prior.values[np.ix_(order, order)] * 1e6
    )
    expected = {cell: value * 1e6 for cell, value in balance(prior).sam.cells().items()}
    assert balance(other).sam.cells() == pytest.approx(expected, rel=1e-8)


def test_fixed_cells_stay_and_targets_are_met(random_sam):
    prior = random_sam(1)
    fixed = list(prior.cells())[:3]
    block = Target.block("top", prior.accounts[:6], prior.accounts, 1.05 * prior.values[:6].sum())
    sam = balance(prior, [block], fixed=fixed).sam
    assert [sam[cell] for cell in fixed] == [prior[cell] for cell in fixed]
    assert sam.values[:6].sum() == pytest.approx(block.value, rel=1e-11)
    assert sam.check_balance("x").passed


PAIR = Sam.from_cells({("a", "b"): 8, ("b", "a"): 12})


def totals(first, second):
    return [
        Target.block("in", "a", "b", first[0], tolerance=first[1]),
        Target.block("out", "b", "a", second[0], tolerance=second[1]),
    ]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((10, 5), (10, 5), 10),  # They agree, so neither gives way.
        ((10, 0.5), (10.6, 0.5), 10.3),
        ((10, 0), (10.4, 0.5), 10),
        ((10, 1), (11, 3), 10.1),
        ((10, 1), (13.9, 3), 10.9),  # Least squares alone would take the second past its tolerance.
    ],
)
def test_targets_give_way_only_as_far_as_they_contradict_each_other(first, second, expected):
    result = balance(PAIR, totals(first, second))
    assert result.sam["a", "b"] == pytest.approx(expected, rel=1e-9)
    assert all(check.passed for check in result.checks("x"))


def test_targets_that_contradict_each_other_are_named():
    with pytest.raises(DataError, match=r"(?s)by 2, .*allow 1\..*- in\n  - out"):
        balance(PAIR, totals((10, 0.5), (12, 0.5)))


@pytest.mark.parametrize(
    "second",
    [
        Target.block("part", "a", "b", 100, tolerance=0.5),
        Target.block("printed as zero", "a", "c", 0, tolerance=0.5),
    ],
)
def test_targets_give_way_before_a_cell_below_their_rounding_must_vanish(second):
    prior = Sam.from_cells({("a", "b"): 100, ("b", "a"): 100, ("a", "c"): 0.3, ("c", "a"): 0.3})
    result = balance(prior, [Target.block("whole", "a", ["b", "c"], 100, tolerance=0.5), second])
    assert 0.03 < result.sam["a", "c"] < 0.3
    order = Sam.from_cells(prior.cells(), "cba")
    assert balance(order, result.targets).sam.cells() == pytest.approx(result.sam.cells(), rel=1e-9)
    assert all(check.passed for check in result.checks("x"))


def test_a_target_that_needs_a_change_of_sign_fails():
    with pytest.raises(DataError, match=r"vanish or change sign: \("):
        balance(PAIR, [Target.block("negative", "a", "b", -1)])


def test_fixed_cells_that_cannot_balance_fail():
    with pytest.raises(DataError, match="the balance of"):
        balance(PAIR, fixed=PAIR.cells())


def test_a_mistyped_account_in_a_target_is_refused():
    with pytest.raises(InputError, match="'z', which is not in the SAM"):
        balance(PAIR, [Target.block("typo", "z", "b", 1)])


def test_targets_survive_storage():
    targets = [
        *totals((10, 0.5), (11, 0)),
        Target("rate", {("a", "b"): 1, ("b", "a"): -0.2}, 0, relation="<=", error=2),
    ]
    assert targets_from_frame(targets_to_frame(targets)) == targets


def test_tables_fitted_side_by_side_are_as_if_fitted_alone():
    random, tables = np.random.default_rng(0), []
    for rows in random.integers(1, 9, 30):
        true = random.lognormal(0, 2, (rows, 4)) * (random.random((rows, 4)) > 0.2)
        true[0, 0] *= random.choice([1, 1, 1, -1])
        tables.append(
            (true * random.lognormal(0, 1, true.shape), true.sum(axis=1), true.sum(axis=0))
        )
    tables.append((np.eye(4), np.arange(1.0, 5), np.arange(4.0, 0, -1)))
    *fitted, impossible = fit_each(tables)
    for table, found in zip(tables, fitted, strict=False):
        assert found == pytest.approx(fit_margins(*table), rel=1e-7)
    assert impossible is None
