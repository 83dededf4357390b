"""Each shortcut gives what a fresh mixed-integer programme gives, plot by plot."""

import numpy as np
import pytest

from model.farms.decision import highs
from model.farms.decision.columns import Farm, Plot
from model.farms.decision.plain import plain_value
from model.farms.market import Market
from tests.made_up_farms import example_years

QUICK = highs.EXACT | {"presolve": "off", "mip_heuristic_run_feasibility_jump": False}


def odd_farm(random, shared):
    """Any soils, plantings and means, and often far better managed than the example's."""
    suits, plots = shared.technology.suits, []
    for number in range(random.integers(0, 12)):
        soil = int(random.integers(suits.shape[1]))
        planting = int(random.choice([-1, *np.flatnonzero(suits[:, soil])]))
        plots.append(
            Plot(soil, planting, 0.02 * random.integers(3), random.exponential(90), number)
        )
    resources = random.exponential(5, len(shared.technology.resources))
    resources *= random.random(len(resources)) < 0.4
    resources[0] = hours = random.uniform(0, 3000)
    cash = random.normal(10_000, 30_000)
    means = np.r_[resources, hours, cash, max(cash + random.exponential(40_000), 0)]
    return Farm(random.uniform(0.2, 1.2), means, tuple(sorted(plots)))


@pytest.mark.parametrize("year", [2001, 2012])
def test_sampled_farms_have_the_plain_optimum(year):
    season, _ = example_years()[year]
    for farm in list(season.farms().values())[::4]:
        expected = plain_value(season.planner.shared, farm, QUICK)
        assert season.planner.decide(farm).optimum.value == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("year", [2001, 2012])
def test_odd_farms_have_the_plain_optimum_and_no_plot_is_worth_more_than_its_bound(year):
    planner, random, branched = example_years()[year][0].planner, np.random.default_rng(year), 0
    for number in range(60):
        farm = odd_farm(random, planner.shared)
        decision = planner.decide(farm)
        branched += decision.optimum.solves > 3
        if number < 20:
            assert decision.optimum.value == pytest.approx(
                plain_value(planner.shared, farm, QUICK), abs=1e-4
            )
        for plot in odd_farm(random, planner.shared).plots[:4]:
            gain = planner.decide(farm.with_plot(plot)).optimum.value - decision.optimum.value
            assert -1e-5 <= gain <= planner.most_gained(decision, plot) + 1e-5
    assert branched >= 10


@pytest.mark.parametrize("price", ["first", "second"])
def test_an_auction_has_the_winner_and_the_rent_of_plain_bids(price):
    season, sold = example_years()[2003][0], 0
    farms, shared = season.farms(), season.planner.shared
    settings = season.settings.market.model_copy(update={"price": price})
    market = Market(
        season.planner, settings, {n: season.planner.decide(f) for n, f in farms.items()}
    )
    for lot in season.lots()[:5]:
        gains = {
            n: plain_value(shared, farms[n].with_plot(plot), QUICK)
            - plain_value(shared, farms[n], QUICK)
            for n, plot in lot.items()
        }
        bids = sorted(((gain / 2, n) for n, gain in gains.items() if gain / 2 > 20), reverse=True)
        if (sale := market.auction(lot)) is None:
            assert not bids
            continue
        sold += 1
        assert sale.farm == bids[0][1]
        assert sale.rent == pytest.approx([*bids, (20,)][price == "second"][0], abs=0.01)
    assert sold >= 2


def test_a_year_is_the_same_when_every_bidder_is_solved(monkeypatch):
    season, outcome = example_years()[2006]
    monkeypatch.setattr(type(season.planner), "most_gained", lambda *_: np.inf)
    assert (season.run().held == outcome.held).all()
    assert (outcome.held["user"] != season.state.plots["user"]).sum() > 10


def test_a_long_search_is_left_to_highs_and_bounds_nothing(monkeypatch):
    planner, random = example_years()[2001][0].planner, np.random.default_rng(0)
    farms = (odd_farm(random, planner.shared) for _ in range(99))
    searched = next(one for one in map(planner.decide, farms) if one.optimum.solves > 3)
    monkeypatch.setattr(highs, "_MOST_NODES", 2)
    handed = planner.decide(searched.farm)
    assert handed.optimum.value == pytest.approx(searched.optimum.value, abs=1e-4)
    assert planner.most_gained(handed, searched.farm.plots[0]) == np.inf
