"""Each kind of flow that a real SAM holds behaves as the manual says."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from model.cge.placement import strays
from sam_builder import DataError, InputError
from sam_builder.roles import TAXES
from sam_builder.updating.later_year import update_problem

FREE_TRADE = {"change": "import_duty", "to": 0}
DEAR_FUEL = {"change": "import_price", "sector": "fuel", "to": 1.3}


@pytest.fixture(scope="module")
def shocked(mainland):
    return mainland.solve(
        FREE_TRADE, DEAR_FUEL, {"change": "productivity", "sector": "farm", "to": 1.1}
    )


def growth(solved, *cell):
    return solved.sam[cell] / solved.equilibrium.base_sam[cell]


def same_economy(
    one, other, variables=("factor_price", "exchange_rate", "equivalent_variation", "gdp")
):
    for variable in variables:
        assert one.rows.loc[variable, "value"].to_list() == pytest.approx(
            other.rows.loc[variable, "value"].to_list()
        )
    return True


def test_every_cell_is_reproduced_and_gdp_is_the_sams(mainland):
    base, flows = mainland.solve(), mainland.sam.to_frame()
    assert base.equilibrium.iterations == 0
    assert base.sam.largest_difference(mainland.sam)[0] < 1e-9
    of = mainland.accounts.of
    on_production = flows.loc[of("factor", "government"), of("activity", "commodity")].sum().sum()
    indirect = flows.loc[["levy", "payroll", "vat", "excise", "duty", "cess"]].sum().sum()
    assert base.value("gdp") == pytest.approx(on_production + indirect)


def test_activities_apart_from_commodities_give_the_same_economy(hosoe):
    apart = hosoe.having(
        bakery=("activity", {"BRD": 21, "MLK": 17, "CAP": 20, "LAB": 15, "IDT": 5}),
        dairy=("activity", {"BRD": 8, "MLK": 9, "CAP": 30, "LAB": 25, "IDT": 4}),
        BRD=("commodity", {"bakery": 78, "TRF": 1, "EXT": 13}),
        MLK=("commodity", {"dairy": 76, "TRF": 2, "EXT": 11}),
    )
    assert same_economy(apart.solve(FREE_TRADE), hosoe.solve(FREE_TRADE))
    exporting = apart.paying("EXT", BRD=0, bakery=8).paying("BRD", bakery=70)
    assert same_economy(exporting.solve(FREE_TRADE), hosoe.solve(FREE_TRADE))


def test_an_activity_shifts_among_its_products_by_its_elasticity(shocked):
    """The mill is the only maker of each, so its sales are the commodity's output."""
    for one, other in combinations(("gems", "scrap", "cloth"), 2):
        quantities, prices = (
            shocked.ratio(variable, one) / shocked.ratio(variable, other)
            for variable in ("marketed_output", "price")
        )
        assert quantities == pytest.approx(prices**1.5)
        assert abs(prices - 1) > 1e-3


def test_a_commodity_shifts_among_its_suppliers_by_its_elasticity(shocked):
    """The office makes only services, so its price is what it gets for them."""
    relative_price = shocked.value("price", "service") / shocked.value("price", "office")
    share = shocked.ratio("output", "office") / shocked.ratio("marketed_output", "service")
    assert share == pytest.approx(relative_price**4, rel=1e-9)
    assert abs(share - 1) > 1e-5


def test_home_consumption_costs_the_farm_gate_price(shocked):
    for activity in ("farm", "garden"):
        quantity = shocked.ratio("household_demand", "poor", activity)
        assert growth(shocked, activity, "poor") == pytest.approx(
            quantity * shocked.value("price", activity)
        )
    assert shocked.value("home_consumption", "garden") == pytest.approx(
        shocked.value("output", "garden")
    )


def test_a_farm_markets_nothing_once_its_own_household_values_the_crop_more(hosoe):
    economy = (
        hosoe.having(
            plot=("activity", {"LAB": 4, "plot_land": 6}), plot_land=("factor", {"HOH": 6})
        )
        .paying("HOH", plot=9)
        .paying("BRD", plot=1)
        .where({"sector": "BRD", "suppliers": 20})
    )
    solved = economy.solve({"change": "productivity", "sector": "plot", "to": 0.5})
    assert solved.value("home_consumption", "plot") == pytest.approx(solved.value("output", "plot"))
    assert solved.value("price", "plot") > 1.5


def test_margins_follow_the_volumes_that_they_apply_to(shocked):
    price = shocked.value("purchaser_price", "service")
    assert growth(shocked, "port", "flour") / price == pytest.approx(
        shocked.ratio("imports", "flour", "near")
    )
    assert growth(shocked, "shipping", "cloth") / price == pytest.approx(
        shocked.ratio("exports", "cloth", "far")
    )
    sold = shocked.ratio("domestic_sales", "flour")
    assert growth(shocked, "service", "haul") / price == pytest.approx(sold)


def test_a_margin_paid_to_a_service_is_as_one_paid_to_an_account(mainland):
    value = mainland.sam["service", "fuel"]
    routed = mainland.having(depot=("margin", {})).exactly(
        {("service", "fuel"): 0, ("depot", "fuel"): value, ("service", "depot"): value}
    )
    assert same_economy(routed.solve(DEAR_FUEL), mainland.solve(DEAR_FUEL))


def test_exports_beyond_output_are_re_exports_free_of_duty(mainland, shocked):
    notes = []
    mainland.calibration(notes.append)
    assert notes == ["Exports beyond output are taken as re-exports, fixed in volume: fuel, gems."]
    assert shocked.ratio("re_exports", "gems", "near") == 1
    assert shocked.value("domestic_sales", "gems") == 0
    assert growth(shocked, "fuel", "far") > 1.2


def test_known_re_exports_can_be_declared(mainland):
    solved = mainland.where(re_exports={"flour": 0.25}).solve(FREE_TRADE)
    basic = solved.base("marketed_output", "flour") - solved.base("domestic_sales", "flour")
    passing = sum(solved.value("re_exports", "flour", partner) for partner in ("near", "far"))
    assert passing / (passing + basic) == pytest.approx(0.25)


def test_stocks_change_by_fixed_volumes(shocked):
    assert growth(shocked, "grain", "stocks") == pytest.approx(
        shocked.value("purchaser_price", "grain")
    )


def test_exports_out_of_stocks_are_a_fixed_supply(hosoe):
    economy = hosoe.having(ore=("sector", {"CAP": 4}), stock=("stock_change", {"ore": -2}))
    solved = (
        economy.paying("EXT", ore=6).paying("INV", stock=-2).where(cet_exports=()).solve(FREE_TRADE)
    )
    drawn = solved.value("exports", "ore", "EXT") - solved.value("output", "ore")
    assert drawn == pytest.approx(-solved.equilibrium.base_sam["ore", "stock"])


def test_transfers_are_fixed_or_are_shares_as_their_payers_role_says(mainland, shocked):
    assert growth(shocked, "poor", "state") == pytest.approx(1)
    for cell in (("poor", "near"), ("work", "near")):
        assert growth(shocked, *cell) == pytest.approx(shocked.value("exchange_rate", "near"))
    assert growth(shocked, "far", "state") == pytest.approx(shocked.value("exchange_rate", "far"))
    for receiver in ("poor", "near", "state", "fund"):
        assert growth(shocked, receiver, "rich") == pytest.approx(
            shocked.ratio("full_income", "rich")
        )
    assert growth(shocked, "rich", "firms") == pytest.approx(
        shocked.ratio("enterprise_income", "firms")
    )
    assert growth(shocked, "near", "vat") == pytest.approx(shocked.ratio("tax_revenue", "vat"))
    assert growth(shocked, "fund", "state") == pytest.approx(1)
    assert growth(shocked, "poor", "fund") == pytest.approx(growth(shocked, "rich", "fund"))


def test_one_of_several_taxes_on_a_good_can_change_alone(mainland):
    solved = mainland.solve({"change": "product_tax", "tax": "excise", "to": 0})
    assert "excise" not in solved.sam.accounts
    assert solved.sam["vat", "flour"] > 0.9 * mainland.sam["vat", "flour"]
    both = mainland.solve({"change": "product_tax", "sector": "flour", "to": 0.2})
    taxes = both.sam["vat", "flour"] + both.sam["excise", "flour"]
    at_home = both.sam.to_frame().loc["flour"].drop(["near", "far"]).sum()
    assert taxes / (at_home - taxes) == pytest.approx(0.2)
    assert growth(both, "vat", "flour") == pytest.approx(growth(both, "excise", "flour"))


def test_a_uniform_duty_is_a_uniform_export_tax(hosoe):
    """Lerner's symmetry, which needs balanced trade."""
    even = hosoe.paying("EXT", BRD=16, MLK=8, INV=0).paying("INV", BRD=8, MLK=11)
    duty = even.solve({"change": "import_duty", "to": 0.25})
    tax = even.solve(FREE_TRADE, {"change": "export_tax", "to": 0.2})
    assert same_economy(duty, tax, ("output", "imports", "exports", "equivalent_variation"))


def test_it_does_not_matter_who_hands_over_the_tax_on_a_factor(hosoe):
    on_use = hosoe.solve({"change": "factor_tax", "factor": "CAP", "to": 0.25})
    on_income = hosoe.solve({"change": "factor_income_tax", "factor": "CAP", "to": 0.2})
    assert same_economy(on_use, on_income, ("output", "price", "equivalent_variation"))
    assert on_use.value("factor_price", "CAP") * 1.25 == pytest.approx(
        on_income.value("factor_price", "CAP")
    )


def test_a_subsidy_that_is_paid_out_is_a_negative_tax(hosoe):
    negative = hosoe.paying("BRD", aid=-3, CAP=23).paying("CAP", HOH=53).paying("HOH", GOV=26)
    negative = negative.having(aid=("production_tax", {"GOV": -3}))
    paid_out = (
        negative.paying("BRD", aid=0)
        .paying("GOV", aid=3)
        .having(aid=("production_tax", {"BRD": 3}))
    )
    notes = []
    paid_out.calibration(notes.append)
    assert "(BRD, aid)" in notes[0]
    end = {"change": "production_tax", "tax": "aid", "to": 0}
    assert same_economy(negative.solve(end), paid_out.solve(end))


def test_flows_that_have_no_place_are_all_refused_by_cell(mainland):
    wrong = mainland.paying("mill", land=-1, far=2).paying("state", skill=3)
    found = strays(wrong.sam, wrong.accounts)
    assert sorted(found) == [("far", "mill"), ("land", "mill"), ("skill", "state")]
    with pytest.raises(InputError, match=r"\(far, mill\) = .*: an activity does not pay a partner"):
        wrong.calibration()


def test_one_margin_account_is_as_one_for_each_kind_of_sale(hosoe):
    """Bread's home sales are 70, its imports 14 with duty, and its exports 8."""
    dearer = hosoe.paying("HOH", BRD=28.4, MLK=20.8, INV=17.8).paying("EXT", BRD=8.8, INV=11.2)
    one = dearer.paying("BRD", trade=9.2).having(trade=("margin", {"MLK": 9.2}))
    parts = {"domestic": 7, "imports": 1.4, "exports": 0.8}
    three = dearer.paying("BRD", **parts).having(
        **{name: (f"margin {name}", {"MLK": value}) for name, value in parts.items()}
    )
    assert same_economy(one.solve(FREE_TRADE), three.solve(FREE_TRADE), ("imports", "exports"))


def test_a_fall_in_stocks_can_be_entered_the_other_way(mainland):
    value = -mainland.sam["grain", "stocks"]
    turned = mainland.exactly({("grain", "stocks"): 0, ("stocks", "grain"): value})
    assert same_economy(turned.solve(DEAR_FUEL), mainland.solve(DEAR_FUEL))


def test_what_saving_pays_itself_changes_nothing(hosoe):
    assert same_economy(hosoe.paying("INV", INV=3).solve(FREE_TRADE), hosoe.solve(FREE_TRADE))


def test_elasticities_of_the_wrong_role_are_noted(mainland):
    notes = []
    mainland.where({"sector": "farm", "imports": 8, "top": 1}).calibration(notes.append)
    assert "not used: `imports` of farm." in notes[-1]


def thinned(economy, random):
    """The economy without a random fifth of its smaller cells."""
    columns = {}
    for code, (kind, paid) in economy.columns.items():
        largest = max(paid, key=paid.get)
        columns[code] = (
            kind,
            {n: v for n, v in paid.items() if n == largest or random.random() > 0.2},
        )
    return economy.having(**columns)


@pytest.mark.parametrize("seed", range(12))
def test_whatever_flows_are_missing_the_model_replicates_and_solves(mainland, seed):
    random = np.random.default_rng(seed)
    for _ in range(20):
        economy = thinned(mainland, random).where(cet_exports=())
        try:
            economy.calibration()
        except (DataError, InputError):
            continue  # It cannot be balanced, or a tax has lost its base.
        solved = economy.solve({"change": "productivity", "sector": "office", "to": 1.02})
        assert solved.ratio("gdp") > 1
        return
    pytest.fail("No thinned SAM could be calibrated.")


def test_such_a_sam_can_be_taken_to_a_later_year(mainland):
    totals = pd.DataFrame(
        {
            "name": ["a", "b"],
            "receiver": ["gdp", "output"],
            "payer": ["", "mill"],
            "value": [340, 140],
        }
    )
    rates = pd.DataFrame([{"receiver": "duty", "payer": "fuel", "percent": 20, "exact": "yes"}])
    later = update_problem(mainland.sam, mainland.accounts, totals, rates).solve().sam
    of, flows = mainland.accounts.of, later.to_frame()
    earners = of("factor", "government", *TAXES)
    assert flows.loc[earners, of("activity", "commodity")].sum().sum() == pytest.approx(340)
    assert flows.loc["mill"].sum() == pytest.approx(140)
    assert later["duty", "fuel"] / later["far", "fuel"] == pytest.approx(0.2)
