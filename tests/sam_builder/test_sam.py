import numpy as np
import pandas as pd
import pytest

from sam_builder import Account, Accounts, Check, InputError, Sam


def test_columns_in_another_order_are_matched_by_label():
    frame = pd.DataFrame([[2, 1], [4, 3]], index=["a", "b"], columns=["b", "a"])
    assert Sam.from_frame(frame).cells() == {
        ("a", "a"): 1,
        ("a", "b"): 2,
        ("b", "a"): 3,
        ("b", "b"): 4,
    }


def test_an_account_without_a_column_is_refused():
    with pytest.raises(InputError, match="only one: b, c"):
        Sam.from_frame(pd.DataFrame(np.eye(2), index=["a", "b"], columns=["a", "c"]))


def test_a_cell_that_is_not_a_number_is_named():
    with pytest.raises(InputError, match=r"\(a, b\)"):
        Sam(("a", "b"), np.array([[0, np.nan], [1, 0]]))


def test_the_balance_check_names_the_worst_account():
    check = Sam.from_cells(
        {("a", "b"): 10, ("b", "a"): 10, ("c", "a"): 1, ("a", "c"): 2}
    ).check_balance("x")
    assert (check.passed, check.value, check.detail) == (False, 0.5, "at c")


def test_aggregation_adds_rows_and_columns():
    sam = Sam.from_cells({("a1", "b"): 1, ("a2", "b"): 2, ("b", "a1"): 4, ("a1", "a2"): 8})
    assert sam.aggregate(lambda name: name[0]).cells() == {
        ("a", "a"): 8,
        ("a", "b"): 3,
        ("b", "a"): 4,
    }


def test_the_largest_difference_sees_an_account_that_one_sam_lacks():
    one = Sam.from_cells({("a", "b"): 1, ("b", "a"): 1})
    other = Sam.from_cells({("a", "b"): 1, ("b", "a"): 1, ("c", "a"): 1e-3})
    assert one.largest_difference(other) == (1.0, ("c", "a"))


def test_a_check_of_an_undefined_value_fails():
    assert not Check("walras", "x", float("nan"), 1.0).passed


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([Account("a", "sectr")], "Did you mean 'sector'"),
        ([Account("a", "sector"), Account("A", "sector")], "listed twice"),
        ([Account("a", "sector", ("a",))], "both an account and a group"),
        ([Account("a@b", "sector")], "marks a region"),
        ([Account("g", "government"), Account("h", "government")], "Only one"),
        (
            [Account("wheat", "sector"), Account("f", "factor", (), ("weat",))],
            "Did you mean 'wheat'",
        ),
        (
            [Account("f", "factor"), *(Account(code, "factor_subsidy") for code in "st")],
            "both apply",
        ),
    ],
)
def test_a_faulty_chart_of_accounts_is_explained(members, message):
    with pytest.raises(InputError, match=message):
        Accounts(tuple(members))
