"""Under each closure, what is said to be given stays, and what is said to adjust moves."""

import math

import pytest
from pydantic import ValidationError

from model import ModelSettings
from sam_builder import DataError, InputError

SHOCKS = (
    {"change": "import_duty", "to": 0},
    {"change": "import_price", "sector": "fuel", "to": 1.3},
)
FINAL = ("poor", "rich", "firms", "state", "capital", "roads", "stocks")


def saving_rate(solved, household):
    return solved.value("saving", household) / solved.value("full_income", household)


def test_by_default_public_saving_investment_and_exchange_rates_adjust(mainland):
    solved = mainland.solve(*SHOCKS)
    assert solved.ratio("government_consumption", "state") == 1
    assert solved.value("government_saving", "state") < solved.base("government_saving", "state")
    assert solved.ratio("investment", "capital") == pytest.approx(
        solved.ratio("investment", "roads")
    )
    assert solved.ratio("investment", "capital") < 0.95
    assert saving_rate(solved, "poor") == pytest.approx(saving_rate(mainland.solve(), "poor"))
    assert saving_rate(solved, "poor") < 0
    assert solved.ratio("foreign_saving", "far") == pytest.approx(
        solved.value("exchange_rate", "far")
    )


def test_given_investment_raises_saving_at_the_cost_of_welfare(mainland):
    solved = mainland.where(closure={"investment": "investment_driven"}).solve(*SHOCKS)
    usual = mainland.solve(*SHOCKS)
    assert solved.ratio("investment", "capital") == solved.ratio("investment", "roads") == 1
    for name in ("poor", "rich"):
        assert saving_rate(solved, name) > saving_rate(usual, name) + 0.01
        assert solved.value("equivalent_variation", name) < usual.value(
            "equivalent_variation", name
        )


def test_the_balanced_closure_keeps_the_shares_of_absorption(mainland):
    solved = mainland.where(closure={"investment": "balanced"}).solve(*SHOCKS)
    bought = [*mainland.accounts.of("commodity", "activity"), "vat"]

    def shares(sam):
        spent = sam.to_frame().loc[bought, list(FINAL)].sum()
        return [spent["state"] / spent.sum(), spent[["capital", "roads"]].sum() / spent.sum()]

    assert shares(solved.sam) == pytest.approx(shares(mainland.sam))
    assert solved.ratio("government_consumption", "state") != pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("tax", "account"),
    [
        ("income_tax", "direct"),
        ("product_tax", "excise"),
        ("production_tax", "levy"),
        ("lump_sum", ""),
    ],
)
def test_a_replacement_tax_keeps_real_public_saving(mainland, tax, account):
    closure = {"government": "replacement_tax", "replacement_tax": tax}
    solved = mainland.where(closure=closure, numeraire="work").solve(SHOCKS[0])
    assert solved.ratio("government_saving", "state") == pytest.approx(solved.value("cpi"))
    assert solved.ratio("government_consumption", "state") == 1
    assert 0.005 < solved.value("replacement_tax") < 0.05
    if account:
        assert solved.value("tax_revenue", account) > solved.base("tax_revenue", account) + 3


def test_a_replacement_tax_is_the_tax_that_a_scenario_could_have_set(mainland):
    closure = {"government": "replacement_tax", "replacement_tax": "product_tax"}
    closure["replacement_weights"] = {"service": 1, "flour": 2}
    solved = mainland.where(closure=closure).solve(*SHOCKS)
    by_hand = mainland.solve(
        *SHOCKS,
        *(
            {
                "change": "product_tax",
                "sector": good,
                "tax": "excise",
                "add": weight * solved.value("replacement_tax"),
            }
            for good, weight in closure["replacement_weights"].items()
        ),
    )
    assert solved.sam.largest_difference(by_hand.sam)[0] < 1e-9


def test_public_consumption_can_adjust_instead(mainland):
    solved = mainland.where(closure={"government": "flexible_consumption"}).solve(SHOCKS[0])
    assert solved.ratio("government_saving", "state") == pytest.approx(1)
    assert solved.ratio("government_consumption", "state") < 0.95


def test_fixed_exchange_rates_let_foreign_saving_adjust(mainland):
    solved = mainland.where(closure={"foreign": "fixed_exchange_rate"}, numeraire="work").solve(
        *SHOCKS
    )
    for partner in ("near", "far"):
        assert solved.value("exchange_rate", partner) == pytest.approx(solved.value("cpi"))
    assert solved.ratio("foreign_saving", "far") > 1.2


def test_a_sector_specific_factor_stays_and_its_rents_differ(mainland):
    solved = mainland.where(closure={"factors": {"plant": "sector_specific"}}).solve(*SHOCKS)
    users = ("farm", "mill", "office")
    assert [solved.ratio("factor_use", name, "plant") for name in users] == pytest.approx([1] * 3)
    rents = [solved.sam["plant", name] / mainland.sam["plant", name] for name in users]
    assert max(rents) - min(rents) > 0.01
    assert solved.ratio("factor_use", "mill", "work") != pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("labour", [(), ("work",)], ids=["fixed supply", "with leisure"])
def test_a_wage_floor_holds_while_anyone_is_unemployed(mainland, labour):
    economy = mainland.where(
        closure={"factors": {"work": "wage_floor"}, "unemployment": {"work": 0.05}},
        households={"labour": labour, "leisure_shares": {"poor": 0.3} if labour else {}},
    )
    slump, boom = (economy.solve({"change": "productivity", "to": x}) for x in (0.97, 1.15))
    assert slump.value("factor_price", "work") == pytest.approx(1)
    assert slump.value("unemployment", "work") > 0.07
    assert boom.value("factor_price", "work") > 1.05
    assert boom.value("unemployment", "work") == 0
    if not labour:
        for solved in (slump, boom):
            employed = (1 - solved.value("unemployment", "work")) / 0.95
            assert solved.ratio("factor_supply", "work") == pytest.approx(employed)


def test_each_further_instrument_moves_the_economy(mainland):
    for shock, closure in mainland.one_of_each:
        solved = (mainland.where(closure=closure) if closure else mainland).solve(shock)
        assert solved.sam.largest_difference(mainland.sam)[0] > 1e-3, shock


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"closure": {"factors": {"wrok": "wage_floor"}}}, "Did you mean 'work'"),
        ({"closure": {"unemployment": {"work": 0.1}}}, "'work' has no floor"),
        (
            {
                "closure": {"government": "flexible_consumption"},
                "government_demand": "share_of_value_added",
            },
            "model.government_demand sets it",
        ),
        (
            {"closure": {"foreign": "fixed_exchange_rate"}, "foreign_capital": {"factor": "plant"}},
            "no model.foreign_capital",
        ),
    ],
)
def test_a_closure_that_does_not_apply_is_explained(mainland, settings, message):
    with pytest.raises(InputError, match=message):
        mainland.where(**settings).calibration()


def test_an_instrument_that_the_closure_sets_names_the_closure(mainland):
    with pytest.raises(InputError, match='needs model.closure.investment = "investment_driven"'):
        mainland.solve({"change": "investment", "times": 1.1})


@pytest.mark.parametrize("tax", ["income_tax", "product_tax"])
def test_a_replacement_tax_is_not_passed_over(tax):
    with pytest.raises(ValidationError, match='needs government = "replacement_tax"'):
        ModelSettings(numeraire="cpi", closure={"replacement_tax": tax})


def test_rents_that_nothing_determines_are_not_reported(hosoe):
    """A fixed crop goes only to a mill with a fixed output, so they could split any margin."""
    economy = (
        hosoe.having(crop=("sector", {"field": 5}), field=("factor", {"HOH": 5}))
        .paying("BRD", crop=5, CAP=15)
        .paying("CAP", HOH=45)
    )
    fixed = {"factors": {"CAP": "sector_specific", "LAB": "sector_specific"}}
    with pytest.raises(DataError, match="the price of .* is not determined"):
        economy.where(closure=fixed).solve(SHOCKS[0])
    flexible = economy.where({"sector": "BRD", "top": 0.2}, closure=fixed).solve(SHOCKS[0])
    assert flexible.ratio("output", "crop") == pytest.approx(1)


def test_a_budget_that_balances_in_the_base_has_no_percent_change(mainland):
    solved = mainland.paying("state", capital=0).solve(*SHOCKS)
    row = solved.rows.loc["government_saving", "state", "", ""]
    assert row["value"] < -1
    assert math.isnan(row["change_pct"])
