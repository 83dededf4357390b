import numpy as np
import pandas as pd
import pytest

from sam_builder import InputError, Sam, balance, reclassify

COLUMNS = ["old", "new", "percent", "supplier", "buyer"]
SPLIT = [("a", "a1", 30), ("a", "a2", 70), ("b", "b1", 50), ("b", "b2", 25), ("b", "b3", 25)]


def table(*rows):
    return pd.DataFrame([(*row, None, None, None)[:5] for row in rows], columns=COLUMNS)


def random_sam(seed):
    random = np.random.default_rng(seed)
    values = random.uniform(1, 9, (8, 8))
    values[6, 0] = -0.5
    return balance(Sam(tuple("abcdefgh"), values)).sam


def test_merged_accounts_are_added_up():
    sam = random_sam(0)
    merged = reclassify(sam, table(("a", "x"), ("C ", "x")))
    assert merged.accounts == ("x", *"bdefgh")
    assert merged["x", "b"] == pytest.approx(sam["a", "b"] + sam["c", "b"])
    assert merged["x", "x"] == pytest.approx(sum(sam[i, j] for i in "ac" for j in "ac"))


def test_a_split_shares_rows_and_columns_alike():
    sam = random_sam(0)
    split = reclassify(sam, table(*SPLIT))
    assert split["a1", "c"] == pytest.approx(0.3 * sam["a", "c"])
    assert split["b1", "a2"] == pytest.approx(0.5 * 0.7 * sam["b", "a"])
    assert split["a1", "a2"] == pytest.approx(0.3 * 0.7 * sam["a", "a"])


@pytest.mark.parametrize("seed", range(3))
def test_a_split_with_exceptions_balances_keeps_sizes_and_adds_back_up(seed):
    sam = random_sam(seed)
    exceptions = [
        ("a", "a1", 100, "c"),
        ("a", "a2", 100, "b"),
        ("a", "a2", 100, "a"),
        ("b", "b1", 60, None, "a"),
        ("b", "b2", 40, None, "a"),
    ]
    split = reclassify(sam, table(*SPLIT, *exceptions))
    assert split.gaps().abs().max() < 1e-11
    assert split.aggregate(lambda name: name[0]).values == pytest.approx(sam.values)
    assert split.to_frame()["a1"].sum() == pytest.approx(0.3 * sam.to_frame()["a"].sum())
    assert (split["c", "a1"], split["c", "a2"]) == (pytest.approx(sam["c", "a"]), 0)
    assert split["b1", "a2"] == pytest.approx(0.6 * sam["b", "a"])
    assert split["a1", "a1"] == split["b3", "a2"] == 0


def test_regional_accounts_are_converted_within_their_region(italy):
    sam = italy.sam("regional")
    rows = table(("potatoes", "roots"), ("sugar_beet", "roots"), *[("milk", n, 50) for n in "xy"])
    converted = reclassify(sam, rows)
    assert converted.check_balance("converted").passed
    assert converted["fuel", "roots@south"] == pytest.approx(
        sam["fuel", "potatoes@south"] + sam["fuel", "sugar_beet@south"]
    )
    assert converted["x@north", "dairy"] == pytest.approx(sam["milk@north", "dairy"] / 2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("aa", "x")], "'aa' is not an account.*Did you mean 'a'"),
        ([("a", "x", 0.3), ("a", "y", 0.7)], "add up to 1. Give percentages"),
        ([("a", "x"), ("a", "y")], "add up to 200"),
        ([("a", "x", 120), ("a", "y", -20)], "-20.* is below 0"),
        ([("a", "x", 50), ("a", "x", 50)], "repeated"),
        ([*SPLIT, ("a", "b1", 100, "c")], "name b1, which has no part"),
        ([*SPLIT, ("a", "a1", 100, "c", "d")], "a supplier and a buyer"),
        ([*SPLIT, *[("a", "a1", 100, name) for name in "cdef"]], "'a1' .* more than its whole"),
    ],
)
def test_a_faulty_concordance_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        reclassify(random_sam(0), table(*rows))


def test_an_exception_for_a_flow_that_does_not_exist_is_refused(italy):
    rows = table(("dairy", "x", 50), ("dairy", "y", 50), ("dairy", "x", 100, "tobacco"))
    with pytest.raises(InputError, match="'tobacco' is no supplier of 'dairy'"):
        reclassify(italy.sam(), rows)
