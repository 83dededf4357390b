from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import nnls

from model import FarmPolicy, FarmSettings
from model.farms.region.allocation import allocate, farmsteads, whole_plots
from model.farms.region.plots import farm_plots, reclassify
from model.farms.region.upscaling import upscale
from sam_builder import InputError, Raster
from tests.made_up_farms import example_model, table, valley

CLASSES = table("code,soil,weight 211,arable,1")
YEARS = {"first_year": 2020, "last_year": 2020}


def misfit(numbers, values, totals):
    return ((numbers @ values / totals - 1) ** 2).sum(axis=-1)


@pytest.mark.parametrize("seed", range(5))
def test_upscaling_finds_the_least_squares_and_the_best_whole_numbers_of_a_small_case(seed):
    random = np.random.default_rng(seed)
    values = random.integers(0, 9, (3, 5)).astype(float)
    totals = random.uniform(3, 8, 3) @ values * random.uniform(0.8, 1.2, 5) + 1
    whole, exact = upscale(values, totals)
    assert exact == pytest.approx(nnls((values / totals).T, np.ones(5))[0], abs=1e-3)
    every = np.array(list(product(range(20), repeat=3)))
    assert misfit(whole, values, totals) == pytest.approx(misfit(every, values, totals).min())


def test_a_farm_with_something_that_the_region_lacks_is_left_out():
    whole, _ = upscale(np.array([[1, 5, 0], [1, 5, 2.0]]), np.array([10, 50, 0.0]))
    assert whole.tolist() == [10, 0]


def test_soils_meet_their_totals_within_the_classes_that_can_have_them():
    codes = np.repeat([211.0, 221, 242], [600, 100, 300])
    weights = pd.DataFrame([[9, 0, 1], [0, 1, 0], [1, 1, 1]], [211, 221, 242])
    soils = reclassify(codes, weights, np.array([650, 180, 120.0]), np.random.default_rng(0))
    assert np.bincount(soils + 1) == pytest.approx([50, 650, 180, 120], abs=1)
    assert 1 not in soils[codes == 211]
    assert set(soils[codes == 221]) <= {1, -1}
    short = reclassify(codes, weights, np.array([100, 900, 0.0]), np.random.default_rng(0))
    assert (short == 1).sum() == 400


def test_rounding_to_plots_keeps_the_totals():
    plots = whole_plots(np.full((50, 2), [0.3, 2.5]), np.random.default_rng(0))
    assert plots.sum(axis=0).tolist() == [15, 125]
    assert (set(plots[:, 0]), set(plots[:, 1])) == ({0, 1}, {2, 3})


def test_a_farmstead_lies_on_the_farms_rarest_soil():
    soils, wanted = np.array([0] * 20 + [1] * 3), np.array([[5, 1], [5, 0], [0, 1]])
    homes = farmsteads(soils, wanted, np.random.default_rng(0))
    assert soils[homes].tolist() == [1, 0, 1]
    assert len(set(homes)) == 3


def test_plots_go_to_the_nearest_farm_that_lacks_them_and_to_owners_first():
    places, homes = np.c_[[0, 1, 2, 3, 4, 30.0], np.zeros(6)], np.array([[0, 0], [2.1, 0]])
    owned, rented = np.array([[3], [0]]), np.array([[0], [3]])
    users, own = allocate(places, np.zeros(6, int), homes, owned, rented, reach=5)
    assert users.tolist() == [0, 0, 0, 1, 1, -1]
    assert own.tolist() == [True] * 3 + [False] * 3


def test_plots_under_a_hectare_leave_the_regions_area_and_output_as_they_were():
    land = {"transport_cost": 0}
    models = (valley(settings={"land": land | {"subdivide": parts}}) for parts in (1, 2))
    whole, quarters = (model.run(FarmPolicy()) for model in models)
    assert (len(quarters.plots), quarters.plots["area"].iloc[0]) == (4 * len(whole.plots), 0.25)
    first = [
        one.farms.query("year == 2020")[["area", "sales", "rent"]].sum()
        for one in (whole, quarters)
    ]
    assert first[0].tolist() == first[1].tolist() == [20, 20_000, 1200]


def test_a_window_takes_its_plots_and_their_altitude_from_another_grid():
    land_use = Raster(np.array([[211, 211, 311], [211, 211, 211.0]]), 1000, 200, 50, 100)
    altitude = Raster(np.array([[10, 500.0]]), 1000, 200, 100, 200)
    window = {"west": 1050, "east": 2000, "south": 0, "north": 100}
    plots = farm_plots(
        land_use, altitude, CLASSES, FarmSettings(**YEARS, extent="window", window=window), print
    )
    assert plots[["x", "y", "altitude", "area", "share"]].to_numpy().tolist() == [
        [1075, 50, 10, 0.5, 0.2],
        [1125, 50, 500, 0.5, 0.2],
    ]


@pytest.mark.parametrize(
    ("place", "altitude", "words"),
    [
        ((13, 43, 0.001, 0.001), None, "not metres"),
        ((1_450_000, 5_400_000, 100, 100, "EPSG:3857"), None, "not metres"),
        ((0, 0, 100, 100, "EPSG:2263"), None, "not metres"),
        (
            (0, 0, 100, 100),
            Raster(np.ones((1, 1)), 0, 0, 100, 100),
            "3 of 4 plots have no altitude",
        ),
    ],
)
def test_maps_that_cannot_be_used_are_refused(place, altitude, words):
    with pytest.raises(InputError, match=words):
        farm_plots(
            Raster(np.full((2, 2), 211.0), *place), altitude, CLASSES, FarmSettings(**YEARS), print
        )


def test_a_map_in_utm_is_in_metres():
    land_use = Raster(np.full((2, 2), 211.0), 340_000, 4_820_000, 50, 50, "EPSG:32633")
    assert farm_plots(land_use, None, CLASSES, FarmSettings(**YEARS), print)["area"].sum() == 1


def test_the_examples_farms_start_with_their_own_land_and_plantings():
    model = example_model()
    course = model.course(model.calendar(FarmPolicy()), 1)
    region, state, soils = course.region, course.state, list(model._technology.soils.index)
    sampled, held = (
        model.tables["farms"].iloc[region.farms],
        np.zeros((len(region.farms), len(soils))),
    )
    np.add.at(held, (state.plots["user"], region.soils), state.plots["user"] >= 0)
    assert len(region.plots) == 931
    assert np.abs(held - sampled[soils].to_numpy()).sum() <= 3
    planted = state.assets[state.assets["plot"] >= 0]
    assert model._technology.suits[planted["kind"], region.soils[planted["plot"]]].all()
    assert len(set(planted["plot"])) == pytest.approx(
        sampled[list(model._technology.plantings)].sum(axis=None), abs=2
    )
