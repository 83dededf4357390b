"""Set-aside, intervention and the quota, each binding and slack, and farm payments."""

import pytest

CORN_PRICE = {"change": "output_subsidy", "sector": "corn", "to": 0.1}


def test_set_aside_binds_when_land_earns_more_planted(solve):
    solved = solve(CORN_PRICE)
    assert solved.value("set_aside_share", "corn") == pytest.approx(0.10, abs=1e-10)
    assert solved.value("set_aside_cost", "corn") > solved.base("set_aside_cost", "corn") > 0


def test_set_aside_is_slack_when_its_payment_beats_the_rent(solve):
    solved = solve({"change": "set_aside_payment", "sector": "corn", "times": 3})
    assert solved.value("set_aside_share", "corn") > 0.12
    assert solved.value("set_aside_cost", "corn") == 0


def test_a_higher_floor_idles_land_that_is_paid_for_by_the_hectare(italy, solve):
    solved = solve({"change": "set_aside_floor", "sector": "corn", "to": 0.2})
    idle_hectares = solved.ratio("land_use", "corn") * (0.2 / 0.8) / (0.1 / 0.9)
    assert solved.value("set_aside_share", "corn") == pytest.approx(0.2)
    assert solved.ratio("land_use", "corn") < 1
    assert solved.sam["set_aside_payment", "corn"] == pytest.approx(
        idle_hectares * italy.sam()["set_aside_payment", "corn"]
    )


def test_no_land_is_idle_once_set_aside_ends(solve):
    solved = solve({"change": "set_aside_floor", "to": 0}, {"change": "set_aside_payment", "to": 0})
    assert solved.value("set_aside_share", "corn") < 1e-9
    assert solved.ratio("land_use", "corn") > 1.02


def test_intervention_is_slack_while_the_price_stays_above_it(solve):
    solved = solve({"change": "productivity", "sector": "rice", "times": 1.02})
    assert 0.95 < solved.value("price", "rice") < 1
    assert solved.value("public_stock", "rice") == 0


def test_intervention_binds_in_a_glut_and_the_government_pays(solve):
    solved = solve({"change": "productivity", "sector": "rice", "times": 1.2})
    stock = solved.value("public_stock", "rice")
    assert solved.value("price", "rice") == pytest.approx(0.95, abs=1e-10)
    assert stock > 10
    assert solved.sam["rice", "government"] == pytest.approx(0.95 * stock)


def test_a_floor_above_the_import_price_takes_the_whole_crop(solve):
    solved = solve({"change": "import_price", "sector": "soft_wheat", "partner": "eu", "to": 0.7})
    output = solved.value("output", "soft_wheat")
    assert solved.value("price", "soft_wheat") == pytest.approx(0.85)
    assert solved.value("composite_price", "soft_wheat") < 0.8
    assert solved.value("public_stock", "soft_wheat") == pytest.approx(output)
    assert solved.sam["soft_wheat", "government"] == pytest.approx(0.85 * output)


def test_the_quota_binds_and_its_levy_holds_output_back(solve):
    tighter = solve({"change": "quota", "times": 0.95})
    quota = 0.95 * (tighter.base("output", "milk") - tighter.base("quota_excess", "milk"))
    excess = tighter.value("quota_excess", "milk")
    assert tighter.ratio("output", "milk") < 0.99
    assert excess == pytest.approx(tighter.value("output", "milk") - quota)
    assert tighter.value("tax_revenue", "milk_levy") == pytest.approx(1.15 * excess)


def test_a_generous_quota_is_slack_and_the_same_as_no_levy(solve):
    generous, free = solve({"change": "quota", "to": 1.5}), solve({"change": "quota_levy", "to": 0})
    assert generous.value("quota_excess", "milk") == generous.value("tax_revenue", "milk_levy") == 0
    assert generous.ratio("output", "milk") > 1.01
    assert generous.value("output", "milk") == pytest.approx(free.value("output", "milk"))


def test_a_coupled_payment_steers_production_and_a_decoupled_one_hardly_does(solve):
    ended = {"change": "factor_subsidy", "sector": "durum_wheat", "to": 0}
    lump = {"change": "transfer", "source": "decoupled_payment", "to": 620, "shared_by": "land"}
    without, decoupled = solve(ended), solve(ended, lump)
    assert without.ratio("output", "durum_wheat") < 0.7
    assert decoupled.ratio("output", "durum_wheat") == pytest.approx(
        without.ratio("output", "durum_wheat"), abs=0.02
    )
    assert decoupled.sam["decoupled_payment", "government"] == pytest.approx(620)
    assert decoupled.value("equivalent_variation", "large_farm") > without.value(
        "equivalent_variation", "large_farm"
    )


@pytest.mark.parametrize("level", ["national", "regional"])
@pytest.mark.parametrize("price", [0.2, 0.5, 0.68])
def test_a_crop_that_cannot_cover_its_costs_stops_exactly(solve, level, price):
    shocks = [
        {"change": "import_price", "sector": "soft_wheat", "partner": "eu", "to": price},
        {"change": "intervention_price", "to": 0},
    ]
    solved = solve(*shocks, level=level)
    assert solved.value("output", "soft_wheat") == solved.value("land_use", "soft_wheat") == 0
