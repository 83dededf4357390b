"""Farms small enough to work out on paper, and what must hold in any year."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from model import Compute, FarmPolicy
from model.farms.year import Season
from sam_builder import AgrisamError
from tests.made_up_farms import COLLI_ESINI, example_model, example_years, one_farm, valley

NO_INTEREST = {"borrowing_rate": 0, "saving_rate": 0}
RESOURCES = "resource,kind,rent,value arable,soil,200,15000 labour,labour,, "
HEAD = "activity,kind,soils,planting,revenue,cost,yield,feed_value,feed_need,livestock_units "
JOB = " job,off_farm,,,6,0,,,,"
NEEDS = "activity,resource,amount job,labour,1 "


def years_of(model, **policy):
    return model.run(policy).farms.set_index("year")


def test_a_years_accounts_are_worked_out():
    finance = {"overhead": 100, "minimum_withdrawal": 9000, "withdrawal_share": 0.5}
    model = one_farm(3, rented=1, hours=900, altitude=250.0, settings={"finance": finance})
    books = years_of(model, modulation={2020: {"bands": [[400, 0.1]]}}).loc[2020]
    sales = 3 * (1000 - 0.04 * 600)
    interest = 0.02 * (5000 - 200 - 100 - 0.5 * 1200)
    profit = sales - 1200 - 200 - 100
    income, taken = profit + 850 + 6 * 840 + interest, 4500 + 0.5 * (profit + 850)
    expected = {
        "sales": sales,
        "farm_profit": profit,
        "payments": 900 - 50,
        "off_farm_hours": 840,
        "income": income,
        "withdrawals": taken,
        "liquidity": 5000 + income - taken,
        "capital": 35_000 + income - taken,
        "opportunity_cost": 5400 + 100 + 2 * 200,
    }
    assert books[list(expected)].to_dict() == pytest.approx(expected)


def test_rotations_and_set_aside_bind_as_shares():
    activities = (
        HEAD
        + "wheat,crop,arable,,900,0,,,, beans,crop,arable,,500,0,,,, idle,crop,arable,,0,9,,,,"
        + JOB
    )
    limits = "limit,bound,ratio,activities,of a,at_most,0.6,wheat,crop b,at_least,0.1,idle,crop"
    model = one_farm(10, activities=activities, requirements=NEEDS, limits=limits)
    years = years_of(model, shocks=[{"change": "limit", "limit": "b", "to": 0, "year": 2021}])
    levels = years[["level_wheat", "level_beans", "level_idle"]].to_numpy()
    assert levels[:2].ravel() == pytest.approx([6, 3, 1, 6, 4, 0])


@pytest.mark.parametrize(("density", "quota", "cows"), [(9, 999, 20), (1.5, 999, 12), (9, 35, 7)])
def test_a_herd_is_limited_by_feed_density_or_quota(density, quota, cows):
    model = one_farm(
        10,
        has=f"milk {quota}",
        resources=RESOURCES + "milk,quota,,",
        activities=HEAD
        + "wheat,crop,arable,,300,0,,,, hay,crop,arable,,0,0,8,0.25,, "
        + "cows,livestock,,,900,0,,,1,1.25"
        + JOB,
        requirements=NEEDS + "cows,milk,5",
        diets="animal,crop,share cows,hay,1",
        limits=f"limit,bound,ratio,activities,of density,at_most,{density},livestock,crop",
    )
    first = years_of(model).loc[2020]
    assert first[["level_cows", "level_hay"]].tolist() == pytest.approx([cows, cows / 2])


def test_forage_is_either_sold_or_eaten():
    activities = HEAD + "hay,crop,arable,,400,0,8,0.25,, cows,livestock,,,900,0,,,1," + JOB
    model = one_farm(
        10,
        has="places 6",
        resources=RESOURCES + "places,quota,,",
        activities=activities,
        requirements=NEEDS + "cows,places,1",
        diets="animal,crop,share cows,hay,1",
    )
    assert years_of(model).loc[2020, "sales"] == pytest.approx(6 * 900 + (10 - 3) * 400)


def mechanised(hectares, **options):
    """A contractor costs 300 a hectare, and machines 1,000 a year for 10 ha or 1,500 for 30."""
    return one_farm(
        hectares,
        has="machine 0",
        resources=RESOURCES + "machine,capacity,,",
        activities=HEAD
        + "wheat,crop,arable,,900,0,,,, contractor,service,,,0,300,,,, hand,hired_labour,,,0,8,,,,"
        + JOB,
        requirements=NEEDS + "wheat,machine,1 wheat,labour,50 contractor,machine,-1 hand,labour,-1",
        investments="investment,resource,size,cost,life "
        "small,machine,10,300,3 large,machine,30,150,3",
        **{"settings": {"finance": NO_INTEREST}} | options,
    )


@pytest.mark.parametrize(
    ("hectares", "outlay", "contracted"), [(3, 0, 3), (4, 3000, 0), (11, 3000, 1), (25, 4500, 0)]
)
def test_machines_are_bought_whole_in_the_size_that_pays_and_replaced_when_worn(
    hectares, outlay, contracted
):
    years = years_of(mechanised(hectares))
    assert years["investment"].tolist() == [outlay, 0, 0, outlay, 0]
    assert years["depreciation"].tolist() == [outlay / 3] * 5
    assert years["level_contractor"].tolist() == pytest.approx([contracted] * 5)
    assert years.loc[2020, "level_hand"] == pytest.approx(max(50 * hectares - 1000, 0))


def test_a_tenant_with_no_credit_cannot_buy_the_machine():
    poor = mechanised(8, rented=8, liquidity=2400)
    assert years_of(poor).loc[2020, "investment"] == 0
    assert years_of(mechanised(8, rented=8, liquidity=2600)).loc[2020, "investment"] == 3000


def test_a_planting_extends_the_lease_and_its_value_rises_and_then_falls():
    model = one_farm(
        1,
        rented=1,
        liquidity=9000,
        has="vines 0",
        resources=RESOURCES + "vines,planting,,",
        activities=HEAD
        + "wheat,crop,arable,,600,0,,,, grapes,crop,arable,vines,5000,1000,,,,"
        + JOB,
        requirements=NEEDS,
        investments="investment,resource,cost,life vineyard,vines,4000,5",
        profiles="planting,age,yield_share,cost_share vines,1,0,1 vines,3,1,1",
        settings={"finance": NO_INTEREST, "market": {"lease": (1, 1)}, "last_year": 2025},
    )
    years = years_of(model)
    assert years["level_grapes"].tolist() == [1] * 6
    assert years["investment"].tolist() == [5000, 1000, 0, 0, 0, 5000]
    assert (years["capital"] - years["liquidity"]).tolist()[:5] == [5000, 6000, 4000, 2000, 0]
    assert years["rent"].tolist() == [200] * 5 + [0]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"liquidity": -40_000}, "no_capital"),
        ({"liquidity": -24_000, "settings": {"finance": {"withdrawal_share": 1}}}, "debt"),
        ({"settings": {"finance": {"overhead": 1200}}}, "low_income"),
        ({"settings": {"family": {"generation": 1, "management": (1, 1)}}}, "no_successor"),
    ],
)
def test_a_farm_that_stops_leaves_its_land_abandoned(options, reason):
    history = one_farm(**options).run(FarmPolicy())
    assert history.farms["exit"].tolist() == [reason]
    assert (
        history.plots.query("year == 2024")[["farm", "crop"]].to_numpy().tolist() == [[0, ""]] * 2
    )


def test_a_successor_takes_on_a_farm_that_pays():
    family = {"generation": 2, "management": (1, 1)}
    handed = years_of(one_farm(10, settings={"family": family}))["handed_on"].tolist()
    assert handed in ([1, 0, 1, 0, 1], [0, 1, 0, 1, 0])


def test_a_plot_that_is_too_far_to_pay_is_held_but_abandoned():
    history = one_farm(3, settings={"land": {"transport_cost": 9000}}).run(FarmPolicy())
    assert history.farms.loc[0, ["area", "unused_area", "level_wheat"]].tolist() == [3, 2, 1]
    assert (history.plots.query("year == 2020")["crop"] == "").sum() == 2


@pytest.mark.parametrize(("price", "rent"), [("first", 0.5 * (900 - 120 - 4)), ("second", 30)])
def test_a_lone_bidder_pays_its_bid_or_the_minimum(price, rent):
    market = {"lease": (1, 1), "price": price, "minimum_rent": 30}
    assert years_of(one_farm(2, rented=1, settings={"market": market})).loc[2021, "rent"] == rent


def test_what_is_probably_a_slip_is_noted():
    model = one_farm(hours=1, requirements="activity,resource,amount outside_job,labour,1")
    premiums = {"nothing": {"activities": "beans"}}
    notes = " ".join(model.run(FarmPolicy(modulation={2032: {}}, premiums=premiums)).notes)
    for words in ("to wheat, beans", "not work units", "do nothing: modulation.2032", ": nothing"):
        assert words in notes
    assert one_farm().run(FarmPolicy()).notes == ()


def test_an_activity_with_no_limit_is_refused():
    model = one_farm(
        activities=HEAD + "wheat,crop,arable,,9,0,,,, pigs,service,,,9,0,,,," + JOB,
        requirements=NEEDS,
    )
    with pytest.raises(AgrisamError, match="pigs"):
        model.run(FarmPolicy())


def test_a_machine_that_would_be_bought_for_its_hours_alone_is_refused():
    investments = "investment,resource,size,cost,life,clusters,labour,labour_scale "
    model = one_farm(
        has="machine 50",
        resources=RESOURCES + "machine,capacity,,",
        investments=investments + "robot,machine,1,10,9,1,40,0.5",
    )
    with pytest.raises(AgrisamError, match="robot_2 would pay for itself"):
        model.run(FarmPolicy())


def test_in_the_example_plots_change_hands_only_when_they_are_free():
    years, changes = example_years(), 0
    for year, (season, outcome) in years.items():
        before, after, users = season.state.plots, outcome.after.plots, outcome.held["user"]
        assert (users == before["user"])[before["user"] >= 0].all()
        assert season.state.farms["active"][users[users >= 0]].all()
        assert outcome.claims.max() == 1
        stays = outcome.after.farms["active"][users] & (
            outcome.held["owned"] | (outcome.held["lease"] > 1)
        )
        assert (after["user"] == np.where(stays, users, -1)).all(), year
        assert outcome.books["area"].sum() + (users < 0).sum() == 931
        changes += (users != before["user"]).sum()
    assert changes > 300


@pytest.mark.parametrize("check", ["one_user_per_plot", "area_conserved", "farm_accounts_close"])
def test_each_check_catches_its_fault(check):
    model, (_, outcome) = example_model(), example_years()[2001]
    books = outcome.books
    faults = {
        "one_user_per_plot": {"claims": outcome.claims + (np.arange(931) == 5)},
        "area_conserved": {"levels": outcome.levels * 1.01},
        "farm_accounts_close": {"books": books | {"capital": books["capital"] + 1}},
    }
    course = model.course(model.calendar(COLLI_ESINI.scenario("hc")), 1)
    course.record(2001, replace(outcome, **faults[check]))
    assert [one.check for one in course.checks("hc") if not one.passed] == [check]


MIXED = {"family": {"generation": 6}, "market": {"lease": (1, 3)}, "seeds": (4, 5, 6)}


def same(one, other):
    pd.testing.assert_frame_equal(one.farms, other.farms, check_exact=True)
    pd.testing.assert_frame_equal(one.plots, other.plots, check_exact=True)


def test_a_seed_gives_the_same_on_any_number_of_workers_and_beside_any_other():
    alone, shared = (
        valley(settings=MIXED).run(FarmPolicy(), compute=Compute(workers=n)) for n in (1, 2)
    )
    same(alone, shared)
    incomes = alone.farms.groupby("seed")["income"].sum()
    assert incomes.nunique() == 3
    assert valley(settings=MIXED | {"seeds": (5,)}).run(FarmPolicy()).farms[
        "income"
    ].sum() == pytest.approx(incomes[5])


def test_the_last_tenant_may_bid_and_no_lease_outlasts_its_planting():
    far = planted = 0
    for (_, before), (season, outcome) in pairwise(example_years().values()):
        for lot in season.lots():
            tenant = before.held["user"][next(iter(lot.values())).number]
            assert tenant in lot or tenant < 0 or not season.state.farms["active"][tenant]
            far += len(lot) > season.settings.market.bidders
        vines = season.state.assets[season.state.assets["plot"] >= 0]
        vines = vines[season.state.plots["user"][vines["plot"]] < 0]
        assert (outcome.held["lease"][vines["plot"]] <= vines["life"] - vines["age"]).all()
        planted += len(vines)
    assert min(far, planted) > 5


def test_scenarios_share_their_draws_even_after_they_part():
    season, _ = example_years()[2003]
    state = replace(season.state, plots=season.state.plots.copy())
    state.plots[:40] = (-1, False, 0, 0, -1)
    orders = [
        [next(iter(lot.values())).number for lot in one.lots()]
        for one in (season, replace(season, state=state))
    ]
    assert [plot for plot in orders[1] if plot in orders[0]] == orders[0]
    one, other = example_years()[2003][1].held, replace(season, state=state).run().held
    both = (season.state.plots["user"] < 0) & (one["user"] >= 0) & (other["user"] >= 0)
    assert both.sum() > 10
    assert (one["lease"] == other["lease"])[both].mean() > 0.9  # A planting extends a lease.


def test_a_run_goes_on_from_its_last_whole_year_and_scenarios_share_years(tmp_path, monkeypatch):
    model, run, years = valley(settings=MIXED | {"seeds": (4,)}), Season.run, []
    whole = model.run(FarmPolicy())
    monkeypatch.setattr(Season, "run", lambda season: years.append(season.year) or run(season))

    def stop(line):
        if line.startswith("2022"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        model.run(FarmPolicy(), checkpoints=tmp_path, progress=stop)
    same(model.run(FarmPolicy(), checkpoints=tmp_path), whole)
    assert years == [2020, 2021, 2022, 2023, 2024]

    years.clear()
    model.run(FarmPolicy(modulation={2023: {"floor": 900}}), checkpoints=tmp_path)
    valley(settings=MIXED | {"seeds": (4,), "finance": {"overhead": 1}, "last_year": 2020}).run(
        FarmPolicy(), checkpoints=tmp_path
    )
    assert years == [2023, 2024, 2020]

    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:-200])
    same(model.run(FarmPolicy(), checkpoints=tmp_path), whole)
