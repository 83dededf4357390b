"""From the records of italy-1995 to SAMs, and from its equilibria to each couple."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from model import CgeModel, HouseholdModel, ModelSettings, Scenario
from model.cge.calibration import calibrate
from model.household.books import Books
from model.household.couples import check_time_scale, couple_sams, group_weights
from model.household.households import Households
from model.household.link import CHANNELS, pass_on
from model.household.macro import macro_gains
from model.household.settings import Group
from sam_builder import InputError


@pytest.fixture(scope="module")
def books(italy, farms, design, study):
    return Books(farms, italy.asset("activities"), italy.sam(), design, study.household.survey)


@pytest.fixture(scope="module")
def model(italy):
    return HouseholdModel(
        Households.from_frame(italy.asset("household_sams")), italy.asset("slopes")
    )


@pytest.fixture(scope="module")
def base(models):
    return models("national").solve(Scenario()).results


@pytest.fixture(scope="module")
def page(books, base):
    return books.at(books.terms(base, "base"))


def relinked(books, **changes):
    return replace(books, link=books.link.model_copy(update=changes))


def test_a_couple_s_sam_holds_its_own_record(italy, model, farms):
    sam, national = model.households.sam("1"), italy.sam()
    farm, couple = farms.iloc[0], italy.asset("couples").iloc[0]
    own = italy.asset("activities").query("id == '1'")
    sources = ["hired_labour", "capital", "pensions", "interest"]
    kept = 1 - national["income_tax", farm.household] / sum(
        national[farm.household, s] for s in sources
    )
    assert sam["farm", "crops"] == pytest.approx(own["output"].sum())
    assert sam["hired_labour", "farm"] == pytest.approx(own["hired_labour"].sum())
    assert sam["chemicals", "farm"] + sam["materials", "farm"] == pytest.approx(own["inputs"].sum())
    wage = kept * np.fmax(couple.wife_wage, couple.wife_shadow_wage)
    assert sam["wife", "leisure"] == pytest.approx(wage * couple.wife_leisure_hours)
    outside = (
        sam.to_frame().loc[["husband", "wife"]].filter(["off_farm_labour", "nonlabour_income"])
    )
    assert outside.sum(axis=None) == pytest.approx(kept * sum(farm[f"income_{s}"] for s in sources))
    assert sam.check_balance("1").passed


def test_in_the_base_no_couple_gains_and_support_is_that_of_the_sam(italy, model, books, base):
    table, _ = pass_on(model, books, base)
    assert table[["gain", "direct_gain"]].abs().max(axis=None) < 1e-6
    accounts = ["production_tax", "output_subsidy", "area_payment", "headage_payment"]
    paid = italy.sam().to_frame().loc[[*accounts, "set_aside_payment", "milk_levy"]].sum()
    support = base.query("variable == 'support'").set_index("account")["base"]
    np.testing.assert_allclose(support, -paid[support.index], atol=1e-5)


FARMS = {"sector": "agriculture"}


@pytest.mark.parametrize(
    ("level", "shock"),
    [
        ("national", {"change": "output_subsidy", "add": 0.01, **FARMS}),
        ("regional", {"change": "output_subsidy", "add": 0.01, "region": "south", **FARMS}),
        ("national", {"change": "factor_subsidy", "times": 0.9}),
        ("national", {"change": "set_aside_payment", "times": 1.2}),
        ("national", {"change": "productivity", "times": 1.01, **FARMS}),
        ("national", {"change": "income_tax", "source": "hired_labour", "add": 0.01}),
        ("national", {"change": "factor_income_tax", "factor": "land", "add": 0.02}),
        ("national", {"change": "product_tax", "sector": "agrifood", "add": 0.02}),
        ("regional", {"change": "transfer", "source": "pensions", "times": 1.02}),
        (
            "regional",
            {
                "change": "transfer",
                "source": "government",
                "household": "farm_households",
                "add": 300,
                "shared_by": "land",
            },
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else value["change"],
)
def test_the_records_gain_what_the_sam_s_farm_households_do(model, books, models, level, shock):
    """To within sampling error, with no change in behaviour. The solved couples then get it too."""
    results = models(level).solve(Scenario(shocks=[shock])).results
    table, outcomes = pass_on(model, books, results)
    weights = books.farms["weight"].to_numpy() / 1e6
    macro = macro_gains(results, books.design.settings.other_classes.households)[
        "direct_gain"
    ].sum()
    parts = weights @ table[[*CHANNELS, "consumer_prices"]]
    assert parts.sum() == pytest.approx(weights @ table["direct_gain"])
    assert abs(parts.sum() - macro) < 0.05 * parts.abs().sum()
    solved = table["gain"].notna().to_numpy()
    passed = outcomes.value["direct_gain", "", ""][solved]
    np.testing.assert_allclose(
        passed, table["direct_gain"][solved], rtol=1e-6, atol=0.5 if level == "regional" else 1e-6
    )


@pytest.fixture(scope="module")
def decoupling(italy, study, books):
    """Each farm's new payments, and the model's results, for some shocks."""
    payment = {"account": "decoupled_payment", "land": "land_a"}
    settings = ModelSettings(**study.model.model_dump(exclude_unset=True), single_payment=payment)
    economy = CgeModel(
        calibrate(italy.sam(), italy.accounts(), settings, italy.asset("elasticities"))
    )

    def paid(*shocks):
        results = economy.solve(Scenario(shocks=shocks)).results
        own = replace(books, single_payment="decoupled_payment")
        pages = (one.at(one.terms(results, "value")) for one in (own, books))
        return np.subtract(*(page["payments",] for page in pages)), results

    return paid


def test_a_farm_s_single_payment_replaces_its_own_subsidies(italy, books, base, decoupling):
    paid, results = decoupling({"change": "decoupling", "sector": "durum_wheat", "to": 0.5})
    sam, own = italy.sam(), italy.asset("activities").query("sector == 'durum_wheat'")
    subsidies = sam.to_frame().loc[
        ["output_subsidy", "area_payment", "set_aside_payment"], "durum_wheat"
    ]
    output = base.query("variable == 'output' and account == 'durum_wheat'")["base"].item()
    sales = books.farms["id"].map(own.set_index("id")["output"]).fillna(0)
    np.testing.assert_allclose(paid, -0.5 * subsidies.sum() / output * sales, atol=1e-6)
    assert results.query("partner == 'decoupled_payment'")["value"].abs().max() < 1e-9


@pytest.mark.parametrize(
    "shock",
    [
        {"change": "decoupling", "sector": "cereals", "to": 1e-4},
        {"change": "quota", "times": 1.0001},
        {"change": "productivity", "sector": "livestock", "times": 1.0001},
        {"change": "factor_tax", "sector": "agriculture", "add": 1e-4},
    ],
    ids=lambda shock: shock["change"],
)
def test_with_no_sampling_error_the_farms_gain_what_their_factors_do(
    italy, design, decoupling, shock
):
    """To the first order, what is passed on to the SAM's own farm sectors is all that they get."""
    results, sam = decoupling(shock)[1], italy.sam().to_frame()
    farms = design.accounts.select(["agriculture"], ["sector"], "")
    changes = (
        results.set_index(["variable", "account", "partner"]).sort_index().eval("value - base")
    )
    output = results.query("variable == 'output'").set_index("account")["base"][farms]
    paid = pd.concat(
        [changes["purchaser_price"], changes["factor_price"][["hired_labour"]]]
    ).droplevel(1)
    sums = changes[["support", "productivity_gain", "entitlement"]].groupby("account").sum()[farms]
    passed = (
        output @ changes["price"].droplevel(1)[farms]
        + sums.sum()
        - paid @ sam.loc[paid.index, farms].sum(axis=1)
    )
    earned = changes["source_income"].groupby("partner").sum()[design.own_factors].sum()
    assert passed == pytest.approx(earned + changes["single_payment"].sum(), rel=5e-3)


def test_a_flat_rate_goes_to_every_farm_with_eligible_land(italy, books, decoupling):
    shock = {"change": "decoupling", "sector": "durum_wheat", "to": 0.5}
    paid, results = decoupling(shock, {"change": "flat_rate", "to": 1})
    totals = results.groupby("variable")["value"].sum()
    assert totals["entitlement"] == pytest.approx(totals["single_payment"])
    assert books.farms["weight"] @ paid / 1e6 == pytest.approx(totals["single_payment"], rel=0.1)
    assert ((paid > 0) == (books.farms["income_land_a"] > 0)).mean() > 0.99


@pytest.mark.parametrize("source", ["government", "pensions"])
def test_a_transfer_is_shared_within_a_class_as_the_scenario_says(books, models, source):
    shock = {
        "change": "transfer",
        "source": source,
        "household": "large_farm",
        "add": 50,
        "shared_by": "land_c",
    }
    results = models("national").solve(Scenario(shocks=[shock])).results
    own, large = (
        replace(books, shared_by={source: ["land_c"]}),
        books.farms["household"] == "large_farm",
    )
    before, after = (
        own.at(own.terms(results, column))["other_income",] for column in ("base", "value")
    )
    assert np.corrcoef((after - before)[large], books.farms["income_land_c"][large])[0, 1] > 0.9999


def test_hours_for_another_period_fail_their_check(italy, books, page):
    couples = italy.asset("couples")
    monthly = couples.assign(**couples.filter(like="_hours") / 12)
    passed = [
        check_time_scale(couple_sams(books, one, page)[0]).passed for one in (couples, monthly)
    ]
    assert passed == [True, False]


def test_a_couple_that_cannot_be_calibrated_has_its_reason(italy, books, page):
    couples = italy.asset("couples").set_index("id")
    missing, blank, overpaid = couples.index[:3]
    couples.loc[blank, "wife_wage"] = np.nan
    couples.loc[overpaid, ["husband_off_farm_hours", "husband_wage"]] = 2000, 500
    households, reasons = couple_sams(books, couples.drop(missing).reset_index(), page)
    assert reasons[[missing, blank, overpaid]].tolist() == [
        "the table of couples has no row for it",
        "its wife_wage is empty",
        "the couple's wages exceed the household's earnings",
    ]
    assert len(households) == len(books.farms)
    assert (reasons == "it is not a family farm").sum() == (books.farms["family"] == "no").sum()


def test_a_couple_of_no_family_farm_is_refused(italy, books, page):
    couples = italy.asset("couples").replace({"id": {"1": "99999"}})
    with pytest.raises(InputError, match="Farms 99999 are no family farms"):
        couple_sams(books, couples, page)


def test_a_group_is_any_classes_and_conditions(books):
    farms, group = (
        books.farms,
        Group(households="residential", when=["region = north", "sales > 9000"]),
    )
    weights = group_weights(relinked(books, groups={"mine": group}))["mine"]
    inside = farms["region"].str.startswith("north") & (farms["household"] == "residential")
    pd.testing.assert_series_equal(
        weights, farms["weight"] * (inside & (farms["sales"] > 9000)), check_names=False
    )
    assert group_weights(relinked(books, groups={})).sum(axis=None) == pytest.approx(
        farms.loc[farms["family"] == "yes", "weight"].sum()
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"off_farm_work": "hired_labor"}, "Did you mean 'hired_labour'"),
        ({"outputs": {"crops": ("cereals",)}}, "outputs leaves out potatoes"),
        ({"outputs": {"a": ("cereals",), "b": ("rice", "*")}}, "lists 'rice' twice"),
        ({"goods": {"leisure": ("*",)}}, "'leisure' already names an account"),
        ({"inputs": {"milk": ("*",)}}, "'milk' already names an account"),
    ],
)
def test_accounts_that_do_not_divide_the_sectors_are_refused(books, base, changes, words):
    with pytest.raises(InputError, match=words):
        relinked(books, **changes).at(books.terms(base, "base"))
