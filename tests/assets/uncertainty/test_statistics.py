import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from assets.uncertainty import summary
from assets.uncertainty.design import design
from assets.uncertainty.figures import REAL, RESULT, Figures
from assets.uncertainty.settings import Range
from assets.uncertainty.summary import by_columns, deviation, interval
from model.cge.variables import NUMBERS, RESULT_KEY


def test_intervals_and_deviations_are_numpys_of_the_values_that_are_numbers():
    values = np.random.default_rng(0).normal(1e6, 1, (83, 4))
    values[:20, 1], values[:42, 2], values[:, 3] = np.nan, np.nan, 0.1
    expected = np.nanquantile(values, [0.05, 0.95], axis=0, method="weibull")
    expected[:, 2] = np.nan
    assert np.array(interval(values, 0.9)) == pytest.approx(expected, abs=1e-9, nan_ok=True)
    spread = deviation(values)
    assert spread[:2] == pytest.approx(np.nanstd(values[:, :2], axis=0, ddof=1))
    assert (np.isnan(spread[2]), spread[3]) == (True, 0)


def test_a_statistic_sees_every_row_in_memory_that_does_not_grow_with_them(monkeypatch):
    def batches(count):
        return (np.random.default_rng(n).random((10 - n % 3, 2, 3000)) for n in range(count))

    def peak(count):
        tracemalloc.start()
        found = by_columns(batches(count), lambda values, _: values.max(axis=0))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert (found == np.concatenate([*batches(count)]).max(axis=0)).all()
        return most

    monkeypatch.setattr(summary, "_NUMBERS_AT_ONCE", 50_000)
    assert peak(60) < 1.2 * peak(6)


@pytest.mark.parametrize(
    ("given", "law"),
    [
        ({"between": (1, 5)}, stats.uniform(1, 4)),
        ({"times": (0.5, 2), "distribution": "log_uniform"}, stats.loguniform(1, 4)),
        ({"times": (0.5, 3), "distribution": "triangular"}, stats.triang(0.2, 1, 5)),
        ({"between": (3, 4), "distribution": "triangular"}, stats.triang(0, 3, 1)),
    ],
)
def test_draws_follow_their_distribution(given, law):
    shares = np.linspace(0, 1, 21)
    drawn = Range(setting="model.x", **given).drawn(np.array([2.0, np.nan]), shares[:, None])
    assert drawn[:, 0] == pytest.approx(law.ppf(shares))
    assert np.isnan(drawn[:, 1]).all()


def test_draws_are_spread_evenly_and_more_replicates_keep_the_first():
    together, sampling, single, several = design(64, 1, True, {"single": 1, "several": 3})
    points = np.hstack([*together.shares.values()])
    assert (np.sort((64 * points).astype(int), axis=0) == np.arange(64)[:, None]).all()
    more = design(100, 1, True, {"single": 1, "several": 3})[0]
    assert (more.shares["several"][:64] == together.shares["several"]).all()
    assert [one.resampled for one in (sampling, single, several)] == [True, False, False]
    assert (sampling.shares, [*several.shares]) == ({}, ["several"])
    assert deviation(single.shares["single"] ** 2, single.weights) == pytest.approx((4 / 45) ** 0.5)
    assert [len(one.numbers) for one in together.batches()] == [10] * 6 + [4]


def test_a_sum_counts_a_route_that_only_the_replicate_ships_on():
    def results(*routes):
        rows = [("gdp", "", "", "", 1000, 1000, 0), ("cpi", "", "", "", 1, 1, 0)]
        rows += [("shipments", "rice", "north", *route) for route in routes]
        return pd.DataFrame(rows, columns=[*RESULT_KEY, *NUMBERS])

    figures = Figures(results(("centre", 10, 11, 10), ("south", 30, 33, 10)))
    other = results(("centre", 10, 11, 10), ("islands", 40, 54, 35))
    found = dict(zip(figures.keys, figures.of(other, other[NUMBERS].to_numpy()).T, strict=True))
    assert found[REAL, "shipments", "rice", "north", "*"].tolist() == [15, 30]
    assert found[RESULT, "shipments", "rice", "north", "south"][0] == 0
