import numpy as np
import pytest

from model.household.inequality import deciles, gini, median, poverty


@pytest.mark.parametrize("seed", range(5))
def test_the_gini_is_half_the_relative_mean_difference_of_the_expanded_sample(seed):
    random = np.random.default_rng(seed)
    incomes, weights = random.lognormal(0, 1, 30).round(1), random.integers(0, 6, 30)
    every = np.repeat(incomes, weights)
    expected = np.abs(every[:, None] - every).mean() / (2 * every.mean())
    assert gini(incomes, weights.astype(float)) == pytest.approx(expected)
    assert median(incomes, weights.astype(float)) == np.sort(every)[(len(every) - 1) // 2]


def test_poverty_counts_those_below_the_line_and_their_shortfall():
    assert poverty(np.array([5.0, 10, 20]), np.array([1.0, 1, 2]), 10) == (0.25, 0.125)


def test_deciles_are_tenths_of_the_weight_and_keep_equal_incomes_together():
    found = deciles(np.arange(100.0)[::-1], np.ones(100))
    assert found.tolist() == np.repeat(range(10, 0, -1), 10).tolist()
    assert deciles(np.array([3.0, 1, 3, 9]), np.array([1.0, 7, 1, 1])).tolist() == [9, 4, 9, 10]
