from dataclasses import replace

import pandas as pd
import pytest

from sam_builder import DataError, InputError
from sam_builder.survey.distribution import check_scale, distribution_vectors

FARMS = pd.DataFrame(
    {
        "household": ["retirement", "large_farm", "large_farm", "non_family"],
        "weight": [3e6, 1e6, 1e6, 1e6],
        "consumption_meat": [1.0, 2, 5, None],
        "income_land_a": [1.0, 1, 0, 50],
        "leisure_share": [0.6, 0.4, 0.5, None],
    }
)
OTHERS = pd.DataFrame(
    {
        "household": ["rural", "urban_low"],
        "weight": [1e6, 2e6],
        "consumption_meat": [2.0, 3],
        "leisure_share": [0.5, 0.7],
    }
)


def vectors(design, meat=50.0, farms=FARMS, others=OTHERS):
    frame = distribution_vectors(
        farms, others, pd.Series({"meat": meat}), pd.Series({"land_a": 100.0}), design
    )
    return {
        account: rows.set_index("household")["value"].to_dict()
        for account, rows in frame.groupby("account")
    }


def test_the_non_farm_part_is_the_national_total_less_the_farm_part(design):
    assert vectors(design)["meat"] == pytest.approx(
        {"retirement": 3, "large_farm": 7, "rural": 10, "urban_low": 30}
    )


def test_a_factor_that_only_farms_own_goes_whole_to_them(design):
    assert vectors(design)["land_a"] == pytest.approx({"retirement": 75, "large_farm": 25})


def test_leisure_is_each_class_mean(design):
    assert vectors(design)["time"] == pytest.approx(
        {"retirement": 0.6, "large_farm": 0.45, "rural": 0.5, "urban_low": 0.7}
    )


def test_the_papers_sample_shares_are_unweighted(design):
    literal = replace(design, settings=design.settings.model_copy(update={"shares": "sample"}))
    assert vectors(literal)["meat"] == pytest.approx(
        {"retirement": 1.25, "large_farm": 8.75, "rural": 16, "urban_low": 24}
    )


@pytest.mark.parametrize("national", [9.0, 0.0])
def test_a_negative_remainder_names_the_variable(design, national):
    with pytest.raises(DataError, match=f"consumption_meat: farms 10, nation {national:g}"):
        vectors(design, meat=national)


def test_a_remainder_that_nobody_can_take_is_not_dropped(design):
    with pytest.raises(DataError, match="No record has any consumption_meat"):
        vectors(design, others=OTHERS.assign(consumption_meat=0.0))


def test_a_missing_column_is_named(design):
    with pytest.raises(InputError, match="Add the columns consumption_meat"):
        vectors(design, farms=FARMS.drop(columns="consumption_meat"))


def test_a_survey_in_the_wrong_unit_fails_its_check(farms, design):
    assert check_scale(farms, 53_749, design).passed
    assert not check_scale(farms.assign(sales=farms["sales"] / 1000), 53_749, design).passed
