import numpy as np
import pytest
from pydantic import ValidationError

from model import FarmPolicy
from model.farms.payments import Entitlements, modulation_cut
from sam_builder import InputError
from tests.made_up_farms import COLLI_ESINI, example_model, one_farm, valley

CROPS = np.array([True, True, False])
"""Wheat, olives and cows."""


@pytest.mark.parametrize(
    ("scenario", "year", "cuts"),
    [
        ("dec", 2004, [0, 0, 0, 0, 0]),
        ("dec", 2005, [0, 0, 0, 0.03 * 1000, 0.03 * 345_000]),
        ("dec", 2015, [0, 0, 0, 0.05 * 1000, 0.05 * 345_000]),
        ("hc", 2008, [0, 0, 0, 50, 17_250]),
        ("hc", 2009, [249, 0, 0, 70, 6650 + 10_000 + 13_000 + 8000]),
        ("hc", 2010, [249, 0, 0, 90, 8550 + 12_000 + 15_000 + 9000]),
        ("hc", 2011, [249, 0, 0, 110, 10_450 + 14_000 + 17_000 + 10_000]),
        ("hc", 2015, [249, 0, 0, 130, 12_350 + 16_000 + 19_000 + 11_000]),
    ],
)
def test_modulation_follows_table_1(scenario, year, cuts):
    modulation = COLLI_ESINI.scenario(scenario).modulation_in(year)
    payments = np.array([249, 250, 5000, 6000, 350_000.0])
    assert modulation_cut(payments, modulation) == pytest.approx(cuts)


def entitled(**policy):
    """Three farms. The third has cows and no land."""
    premiums = {
        "main": {"activities": "x", "reference": [2001, 2003], "decoupled_from": 2005},
        "oil": {
            "activities": "x",
            "reference": [2004],
            "decoupled_from": 2006,
            "decoupled_share": 0.6,
        },
        "extra": {"activities": "x", "reference": [2004], "decoupled_from": 2007},
    }
    premiums = dict(reversed(premiums.items()))  # Their order does not matter.
    rates = {
        "main": np.array([300.0, 0, 100]),
        "oil": np.array([0, 500.0, 0]),
        "extra": np.array([40.0, 0, 0]),
    }
    covered = {name: rate > 0 for name, rate in rates.items()}
    entitlements = Entitlements(FarmPolicy(premiums=premiums, **policy), covered, CROPS, 3)
    for year, wheat in {2001: 10, 2002: 99, 2003: 14, 2004: 20}.items():
        entitlements.record(year, np.array([[wheat, 0, 0], [2, 6, 0], [0, 0, 30.0]]), rates)
    return entitlements


def test_historical_payments_are_averages_over_each_premiums_own_years():
    paid = {
        year: entitled().single_payments(year, np.ones(3, bool))
        for year in (2004, 2005, 2006, 2007)
    }
    assert paid[2004].tolist() == [0, 0, 0]
    assert paid[2005].tolist() == [12 * 300, 600, 3000]
    assert paid[2006].tolist() == [3600, 600 + 0.6 * 3000, 3000]
    assert paid[2007].tolist() == [3600 + 800, 2400 + 80, 3000]


def test_regional_payments_share_the_same_sum_by_hectares_that_count_once():
    regional = entitled(regional_from=2007)
    assert regional.single_payments(2006, np.ones(3, bool)).tolist() == [3600, 2400, 3000]
    assert regional.single_payments(2007, np.ones(3, bool)) == pytest.approx(
        9880 / 20 * np.array([12, 8, 0])
    )
    assert regional.single_payments(2007, np.array([True, True, False])).sum() == pytest.approx(
        6880
    )


def test_a_decoupled_premium_is_paid_though_the_farm_changes_its_crop():
    premium = {"activities": "wheat", "reference": [2020, 2021], "decoupled_from": 2022}
    whole = one_farm().run(FarmPolicy(premiums={"aid": premium})).farms.set_index("year")
    columns = ["level_wheat", "level_beans", "coupled_premiums", "single_payment"]
    assert whole.loc[2021, columns].tolist() == [2, 0, 600, 0]
    assert whole.loc[2022, columns].tolist() == [0, 2, 0, 600]
    partly = FarmPolicy(premiums={"aid": premium | {"decoupled_share": 0.25, "last_year": 2023}})
    part = one_farm().run(partly).farms.set_index("year")
    assert part.loc[2022, columns].tolist() == [2, 0, 450, 150]
    assert part.loc[2024, columns].tolist() == [0, 2, 0, 0]


def test_the_health_check_changes_only_what_the_paper_says():
    model = example_model()
    dec, hc = (model.calendar(COLLI_ESINI.scenario(name)).years for name in ("dec", "hc"))
    durum, row = (
        model._technology.names.index("durum_wheat"),
        model._technology.limits.index.get_loc("set_aside_min"),
    )
    assert [rules[year].premium[durum] for rules in (dec, hc) for year in (2009, 2010)] == [
        88,
        88,
        88,
        48,
    ]
    assert [hc[year].limits[row, durum] for year in (2008, 2009)] == [0.1, 0]
    assert dec[2015].limits[row, durum] == 0.1


PRICES = "variable,account,region,base,value cpi,,,1,2 price,cereals,,1,1.6 price,cereals,north,1,3"
PRICED = "activity,kind,soils,product,revenue,cost wheat,crop,arable,Cereals,1000,400 "
PRICED += "beans,crop,arable,,900,1 outside_job,off_farm,,,6,0"


@pytest.mark.parametrize(("region", "revenue"), [("", 800), ("north", 1500)])
def test_revenues_follow_an_economys_real_prices(region, revenue):
    policy = FarmPolicy(prices={"table": "prices", "year": 2022, "region": region})
    years = valley(activities=PRICED, prices=PRICES).calendar(policy).years
    assert years[2021].revenue.tolist() == [1000, 900, 6]
    assert years[2024].revenue.tolist() == [revenue, 900, 6]


def test_shocks_apply_in_the_order_of_their_years():
    shocks = [
        {"change": "cost", "activities": "crop", "times": 2, "year": 2023},
        {"change": "cost", "activities": "wheat", "add": 50, "year": 2021},
        {
            "change": "requirement",
            "activities": "beans",
            "resource": "labour",
            "to": 5,
            "year": 2024,
        },
    ]
    years = valley().calendar(FarmPolicy(shocks=shocks)).years
    assert [rules.cost[0] for rules in years.values()] == [400, 450, 450, 900, 900]
    assert years[2024].requirements[0].tolist() == [20, 5, 1]


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ({"premiums": {"a": {"activities": "weat"}}}, "premiums.a: 'weat' is no activity"),
        (
            {"premiums": {"a": {"activities": "wheat"}, "b": {"activities": "crop"}}},
            "Give a `rate`",
        ),
        (
            {
                "premiums": {
                    "a": {"activities": "wheat", "reference": [2019], "decoupled_from": 2022}
                }
            },
            "before 2020",
        ),
        (
            {
                "premiums": {
                    "a": {"activities": "wheat", "reference": [2022], "decoupled_from": 2022}
                }
            },
            "years before",
        ),
        ({"premiums": {"a": {"activities": "wheat", "reference": [2020]}}}, "add `decoupled_from`"),
        ({"regional_from": 2022}, "Decouple one"),
        ({"modulation": {2021: {"bands": [[5000, 7]]}}}, "less than or equal to 1"),
        (
            {"shocks": [{"change": "cost", "activities": "wheat", "add": -900, "year": 2021}]},
            "negative",
        ),
        (
            {"shocks": [{"change": "limit", "limit": "x", "to": 0, "year": 2021}]},
            "no table `limits`",
        ),
        ({"prices": {"table": "prices", "year": 2021}}, "No activity has a `product`"),
    ],
)
def test_a_policy_that_cannot_be_meant_is_refused(policy, words):
    with pytest.raises((InputError, ValidationError), match=words):
        valley(prices=PRICES).calendar(FarmPolicy(**policy))
