"""Standard errors that would look exact, and a total that would look like a stratum."""

import numpy as np
import pandas as pd
import pytest

from sam_builder import InputError, Sample


def calibrated(kinds, **design):
    """Records in six villages, calibrated to 500 of each kind."""
    villages = np.arange(120) // 20
    output = np.random.default_rng(0).lognormal(size=120)
    records = pd.DataFrame({"village": villages, "kind": kinds(villages), "y": output, "w": 10.0})
    margins = pd.DataFrame({"variable": "kind", "category": records["kind"].unique(), "total": 500})
    return Sample.from_frame(records, weights="w", **design).calibrated(margins)


def test_a_margin_for_every_cluster_leaves_no_error_to_estimate():
    sample = calibrated(lambda village: village, cluster="village")
    assert sample.totals("y")["se"].isna().all()
    assert "6 independent margins for 5 degrees of freedom" in sample.notes[-1]


def test_a_category_with_one_record_has_no_error():
    errors = calibrated(lambda _: np.arange(120) == 0).totals("y", by="kind")["se"]
    assert errors.isna().tolist() == [False, False, True]


def test_the_total_of_a_population_table_is_not_collapsed_into_a_stratum():
    records = pd.DataFrame({"ote": ["1", "1", "2", "2"]})
    population = pd.DataFrame({"ote": ["1", "2", "All"], "population": [100, 30, 130]})
    with pytest.raises(InputError, match="is the sum of the other strata"):
        Sample.from_frame(records, strata="ote", population=population, empty_strata="collapse")
