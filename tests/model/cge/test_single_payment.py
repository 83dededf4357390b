"""Decoupling, the flat rate, and the ban on fruit and vegetables."""

import pytest

PAYMENTS = ["area_payment", "headage_payment", "set_aside_payment"]
REGIONS = ["north", "centre", "south"]


def paid(sam, accounts, columns=""):
    return -sam.to_frame().reindex(accounts).filter(regex=columns or ".").sum().sum()


@pytest.mark.parametrize("level", ["national", "regional", "regional_unmerged"])
def test_the_single_payment_equals_the_payments_it_replaces(solve_2003, reform, italy_2003, level):
    solved = solve_2003(*reform, level=level)
    assert solved.sam["decoupled_payment", "government"] == pytest.approx(
        paid(italy_2003.sam(), PAYMENTS), rel=1e-10
    )
    assert not set(PAYMENTS) & set(solved.sam.accounts)


def test_each_region_keeps_its_own_payments(solve_2003, reform, italy_2003):
    solved = solve_2003(*reform)
    for region in REGIONS:
        assert solved.value("single_payment", "farm_household", region=region) == pytest.approx(
            paid(italy_2003.sam("regional"), PAYMENTS, f"@{region}")
        )


def test_partial_decoupling_cuts_one_products_rate_and_pays_that_part(solve_2003, italy_2003):
    solved = solve_2003({"change": "decoupling", "sector": "beef", "to": 0.4})
    base = paid(italy_2003.sam(), ["headage_payment"], "^beef$")
    assert solved.value("single_payment", "farm_household") == pytest.approx(0.4 * base)
    assert paid(solved.sam, ["headage_payment"], "^beef@") == pytest.approx(
        0.6 * base * solved.ratio("factor_supply", "beef_herd")
    )


def test_a_payment_on_output_can_be_decoupled_too(solve_2003, italy_2003):
    solved = solve_2003({"change": "decoupling", "sector": "tobacco", "to": 1})
    assert solved.value("single_payment", "farm_household") == pytest.approx(
        -italy_2003.sam()["output_subsidy", "tobacco"]
    )
    assert solved.ratio("output", "tobacco") < 0.7


def test_decoupling_is_ending_the_payments_and_handing_over_a_lump_sum(solve_2003, italy_2003):
    total = paid(italy_2003.sam(), PAYMENTS, "^corn$")
    by_hand = solve_2003(
        {"change": "factor_subsidy", "sector": "corn", "to": 0},
        {"change": "set_aside_payment", "sector": "corn", "to": 0},
        {"change": "transfer", "source": "decoupled_payment", "to": total, "shared_by": "land_a"},
        level="national",
    )
    decoupled = solve_2003({"change": "decoupling", "sector": "corn", "to": 1}, level="national")
    assert decoupled.sam.largest_difference(by_hand.sam)[0] < 1e-9


def test_wheat_falls_steadily_as_more_is_decoupled(solve_2003):
    shocks = ({"change": "decoupling", "sector": "cereals", "to": d / 4} for d in range(5))
    outputs = [solve_2003(shock).ratio("output", "durum_wheat") for shock in shocks]
    assert outputs == sorted(set(outputs), reverse=True)
    assert outputs[0] == 1


def test_a_flat_rate_shares_each_regions_total_by_land(solve_2003, reform, italy_2003):
    history, flat = (
        solve_2003(*reform, {"change": "flat_rate", "to": to}, level="regional_unmerged")
        .rows.loc["single_payment", "value"]
        .droplevel("partner")
        .unstack()
        for to in (0, 1)
    )
    assert flat.sum().to_dict() == pytest.approx(history.sum().to_dict())
    assert (flat - history).abs().max(axis=None) > 20
    land = italy_2003.sam("regional").to_frame()["land_a@south"]
    for name, payment in flat["south"].items():
        assert payment / flat["south"].sum() == pytest.approx(land[f"{name}@south"] / land.sum())


def test_the_ban_keeps_eligible_land_out_of_fruit_and_vegetables(solve_2003, reform):
    banned, free = (
        solve_2003(*reform),
        solve_2003(*reform, {"change": "land_conversion", "to": 0.8}),
    )
    assert banned.value("land_converted", "land_a") == 0
    assert free.ratio("output", "fruit") > banned.ratio("output", "fruit") + 0.02
    for region in REGIONS:
        assert free.value("land_converted", "land_a", region=region) > 0
        assert free.value("factor_price", "land_a", region=region) == pytest.approx(
            0.8 * free.value("factor_price", "land_b", region=region)
        )


def test_no_land_is_converted_while_it_earns_more_as_it_is(solve_2003):
    solved = solve_2003({"change": "productivity", "sector": "fruit", "to": 1.01})
    assert solved.value("land_converted", "land_a") == 0


def test_a_subsidy_set_after_decoupling_is_paid_in_full(solve_2003, reform):
    premium = {"change": "output_subsidy", "sector": "durum_wheat", "to": 0.3}
    solved, plain = solve_2003(*reform, premium), solve_2003(*reform)
    sales = solved.value("price", "durum_wheat") * solved.value("output", "durum_wheat")
    assert paid(solved.sam, ["output_subsidy"], "^durum_wheat@") == pytest.approx(0.3 * sales)
    assert solved.value("single_payment", "farm_household") == pytest.approx(
        plain.value("single_payment", "farm_household")
    )


def test_decoupling_can_be_taken_back(solve_2003):
    steps = [{"change": "decoupling", "to": to} for to in (0.3, 1, 0.6)]
    assert solve_2003(*steps).sam.largest_difference(solve_2003(steps[-1]).sam)[0] < 1e-10


def test_history_follows_who_grew_the_crop_in_the_survey(solve_2003, italy_2003):
    shock = {"change": "decoupling", "sector": "rice", "to": 1}
    payments = solve_2003(shock, level="regional_unmerged").rows.loc["single_payment", "value"]
    payments = payments.xs(("", "north"), level=["partner", "region"])
    farms = italy_2003.asset("base/farm_types").assign(
        weight=italy_2003.asset("base/expansion_weights")["weight"]
    )
    rice = (
        italy_2003.asset("base/activities").query("sector == 'rice'")[["id", "output"]].merge(farms)
    )
    grown = (rice["output"] * rice["weight"]).groupby(rice["household"]).sum()
    grown = grown.reindex(payments.index, fill_value=0)
    assert (payments / payments.sum()).to_dict() == pytest.approx((grown / grown.sum()).to_dict())
