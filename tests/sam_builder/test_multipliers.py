import numpy as np
import pytest

from sam_builder import DataError, InputError, Sam, multipliers

KEYNES = Sam.from_cells(
    {
        ("homes", "firms"): 100,
        ("firms", "homes"): 80,
        ("saving", "homes"): 20,
        ("firms", "saving"): 20,
    }
)


def test_saving_a_fifth_gives_a_multiplier_of_five():
    assert multipliers(KEYNES, "saving").to_numpy() == pytest.approx(np.array([[5, 5], [4, 5]]))


@pytest.mark.parametrize("seed", range(3))
def test_what_comes_from_outside_times_the_multipliers_is_each_total(random_sam, seed):
    frame = (sam := random_sam(seed, noise=0)).to_frame()
    matrix = multipliers(sam, ["a0", "a1"])
    injections = frame.loc[matrix.index, ["a0", "a1"]].sum(axis=1)
    assert (matrix @ injections).tolist() == pytest.approx(frame.sum()[matrix.index].tolist())


@pytest.mark.parametrize(
    ("more", "exogenous", "error", "message"),
    [
        ({}, ["savings"], InputError, "Did you mean 'saving'"),
        ({}, [], InputError, "Some accounts must be exogenous"),
        ({("homes", "firms"): 101}, ["saving"], DataError, "Balance it first"),
        ({("x", "y"): 1, ("y", "x"): 1}, ["saving"], DataError, "Nothing leaks from x, y"),
    ],
)
def test_multipliers_that_would_mean_nothing_are_refused(more, exogenous, error, message):
    with pytest.raises(error, match=message):
        multipliers(Sam.from_cells(KEYNES.cells() | more), exogenous)
