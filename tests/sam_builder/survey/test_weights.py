import numpy as np
import pandas as pd
import pytest

from sam_builder import InputError
from sam_builder.survey.weights import expansion_weights

STRATA = ["ote", "ude"]
FARMS = pd.DataFrame(
    [
        (1, "11", "1", "small"),
        (2, "11", "1", "small"),
        (3, "11", "1", "large"),
        (4, "11", "1", "non_family"),
        (5, "11", "3", "large"),
        (6, "11", "3", "non_family"),
    ],
    columns=["id", "ote", "ude", "household"],
)


def census(*extra):
    return pd.DataFrame(
        [("11", "1", 120), ("11", "3", 10), *extra], columns=[*STRATA, "population"]
    )


def weights(frame, farms=FARMS, **options):
    return expansion_weights(farms, frame, STRATA, **options)["weight"].tolist()


def test_a_stratum_weight_is_population_over_sample():
    assert weights(census()) == [30, 30, 30, 30, 5, 5]


def test_type_weights_follow_a6_to_a9():
    """N_small = 120 / (3/4) * 2/4 = 80. N_large = 120 / (3/4) * 1/4 + 10 / (1/2) * 1/2 = 50."""
    assert weights(census(), method="type") == [40, 40, 25, 0, 25, 0]


def test_an_empty_stratum_is_refused_by_name():
    with pytest.raises(InputError, match="(?s)collapse.*ote 11 ude 2: 40 farms"):
        weights(census(("11", "2", 40)))


def test_an_empty_stratum_joins_the_nearest_class_and_the_lower_in_a_tie():
    frame = expansion_weights(
        FARMS, census(("11", "2", 40), ("11", "10", 6)), STRATA, empty_strata="collapse"
    )
    assert frame["weight"].tolist() == [40, 40, 40, 40, 8, 8]
    assert frame["stratum"][0] == "ote 11 ude 1 + ote 11 ude 2"


def test_a_stratum_with_nothing_to_join_is_refused_even_when_collapsing():
    with pytest.raises(InputError, match="ote 20 ude 1: 5 farms"):
        weights(census(("20", "1", 5)), empty_strata="collapse")


def test_a_stratum_of_non_family_farms_is_empty_for_type_weights():
    farms = FARMS.drop(index=4)
    with pytest.raises(InputError, match="no family farm"):
        weights(census(), farms, method="type")
    assert sum(weights(census(), farms, method="type", empty_strata="collapse")) == pytest.approx(
        130
    )


def test_a_record_outside_the_census_is_refused():
    with pytest.raises(InputError, match="ote 11 ude 3: 2 sampled, 0 in the census"):
        weights(census()[:1])


@pytest.mark.parametrize("method", ["stratum", "type"])
@pytest.mark.parametrize("seed", range(2))
def test_no_farm_is_ever_lost(italy, method, seed):
    random = np.random.default_rng(seed)
    farms, frame = italy.asset("farm_types"), italy.asset("census")
    lost = farms["ote"].map({ote: str(random.integers(1, 4)) for ote in frame["ote"].unique()})
    found = weights(frame, farms[farms["ude"] != lost], method=method, empty_strata="collapse")
    assert sum(found) == pytest.approx(frame["population"].sum())
