"""The paper's two reforms."""

import pytest

from pipelines.validation.comparison import changes


@pytest.mark.parametrize("scenario", ["tariff_cut", "tariff_cut_regional"])
def test_the_tariff_cut_diverts_wheat_imports_from_the_eu(italy, scenario):
    results = italy.asset(f"equilibrium/{scenario}")
    assert (
        changes(results, "imports", "row")[["soft_wheat", "durum_wheat", "rice", "tomatoes"]] > 15
    ).all()
    assert (changes(results, "imports", "eu")[["soft_wheat", "durum_wheat"]] < -10).all()


def test_all_seven_farm_types_lose_from_the_tax(italy, study):
    welfare = changes(italy.asset("equilibrium/farm_income_tax"), "equivalent_variation")
    assert (welfare[study.survey.farm_classes.households] < -1).sum() == 7
