from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from assets.uncertainty.summary import interval
from sam_builder import InputError, Sample, balance
from sam_builder.prior import build
from sam_builder.prior.blocks import cells_to_sam, fixed_cells
from sam_builder.prior.institutions import national_incomes
from sam_builder.prior.replicates import Backbone
from sam_builder.regions.split import regionalise
from sam_builder.survey.bootstrap import repeats
from sam_builder.survey.design import CONSUMPTION
from sam_builder.survey.distribution import distribution_vectors, share_out
from sam_builder.survey.records import NON_FAMILY
from sam_builder.survey.regional_weights import regional_weights
from sam_builder.survey.resampling import Surveys
from sam_builder.survey.stages import DesignColumns, design_of
from sam_builder.survey.weights import expansion_weights


def made_up(sizes=(2, 3, 8, 30)):
    random = np.random.default_rng(0)
    strata = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    frame = pd.DataFrame({"stratum": strata, "y": random.lognormal(-strata / 2, 1)})
    return frame.assign(
        w=random.uniform(5, 20, len(frame)), psu=np.arange(len(frame)) % 5, size=3 + 15 * strata
    )


@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ((2, 3, 8, 30), {}),
        ((2, 3, 8, 30), {"fpc": "size"}),
        ((9, 9, 8, 30), {"cluster": "psu"}),
        ((1, 1, 8, 30), {"lone_units": "centre"}),
        ((1, 1, 8, 30), {"lone_units": "ignore"}),
    ],
)
def test_a_total_varies_among_replicates_by_its_analytic_error(sizes, options):
    frame, random = made_up(sizes), np.random.default_rng(1)
    total = Sample.from_frame(frame, strata="stratum", weights="w", **options).totals("y").iloc[0]
    lone = options.get("lone_units", "refuse")
    plan = DesignColumns("stratum", options.get("cluster"), "w", options.get("fpc"), "refuse", lone)
    stages, weights = design_of(frame, plan, None, [])
    counts = np.array([repeats(stages, random) for _ in range(4000)])
    totals = counts @ (weights * frame["y"])
    assert totals.std() == pytest.approx(total["se"], rel=0.04)
    assert totals.mean() == pytest.approx(total["total"], abs=0.06 * total["se"])
    assert counts.min() > 0


def test_intervals_of_a_total_cover_it_in_repeated_samples():
    random = np.random.default_rng(2)
    population = random.gamma(4, [[1], [3], [9]], (3, 300))
    frame = pd.DataFrame({"stratum": np.repeat([0, 1, 2], 60), "size": 300})
    stages, weights = design_of(
        frame, DesignColumns("stratum", None, None, "size", "refuse", "refuse"), None, []
    )
    covered = []
    for _ in range(300):
        sample = random.permuted(population, axis=1)[:, :60].ravel()
        totals = np.array([repeats(stages, random) for _ in range(39)]) @ (weights * sample)
        low, high = interval(totals[:, None], 0.95)
        covered.append(low[0] <= population.sum() <= high[0])
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.fixture(scope="module")
def surveys(italy, design):
    tables = ("farm_types", "household_types", "activities", "census")
    return Surveys(design, *map(italy.asset, tables))


def with_settings(surveys, **changes):
    design = replace(surveys.design, settings=surveys.design.settings.model_copy(update=changes))
    return replace(surveys, design=design)


def test_the_errors_of_the_examples_totals_are_the_analytic_ones(surveys):
    random, farms, others = np.random.default_rng(3), surveys.farms, surveys.households
    drawn = [surveys.replicate(random) for _ in range(600)]
    of_farms = Sample.from_frame(
        farms, strata=["ote", "ude"], population=surveys.census, empty_strata="collapse"
    )
    of_others = Sample.from_frame(others, strata="location", weights="weight")
    for place, (sample, column) in enumerate([(of_farms, "sales"), (of_others, "income")]):
        totals = [pair[place].weights @ sample.records[column] for pair in drawn]
        assert np.std(totals) == pytest.approx(sample.totals(column)["se"][0], rel=0.08)
    census = surveys.census["population"].sum()
    assert [pair[0].weights.sum() for pair in drawn] == pytest.approx([census] * 600)


def test_each_replicate_has_its_own_quantiles(surveys):
    others = surveys.replicate(np.random.default_rng(4))[1]
    sizes = dict(zip(others.households, others.members().sum(axis=1), strict=True))
    assert (others.classes != surveys.replicate(None)[1].classes).any()
    assert sizes["urban_low"] == pytest.approx(sizes["urban_high"], rel=0.01)


def test_each_replicate_is_calibrated_again(surveys):
    farms = surveys.farms
    total = 1.02 * surveys.replicate(None)[0].weights @ farms["sales"]
    margins = pd.DataFrame({"variable": ["sales"], "category": [""], "total": [total]})
    weights = replace(surveys, margins=margins).replicate(np.random.default_rng(5))[0].weights
    assert weights @ farms["sales"] == pytest.approx(total, rel=1e-9)


@pytest.mark.parametrize("method", ["stratum", "type"])
def test_the_sample_itself_has_the_studys_weights(surveys, method):
    strata, census = surveys.design.settings.strata, surveys.census
    own = expansion_weights(surveys.farms, census, strata, method=method, empty_strata="collapse")
    chosen = with_settings(surveys, weights=method)
    assert chosen.replicate(None)[0].weights == pytest.approx(own["weight"].to_numpy())
    drawn = chosen.replicate(np.random.default_rng(6))[0]
    assert drawn.weights.sum() == pytest.approx(census["population"].sum())


def test_clusters_that_cross_strata_are_drawn_whole_once_that_is_said(surveys):
    villages = replace(surveys, farms=surveys.farms.assign(village=np.arange(1777) % 20))
    with pytest.raises(InputError, match="survey.cluster_codes"):
        with_settings(villages, cluster="village").replicate(np.random.default_rng(0))
    across = with_settings(villages, cluster="village", cluster_codes="across_strata")
    farms = across.replicate(np.random.default_rng(0))[0]
    assert (farms.repeats[20:] == farms.repeats[:-20]).all()
    assert farms.weights.sum() == pytest.approx(surveys.census["population"].sum())
    within = with_settings(
        villages, cluster="village", cluster_codes="within_strata", lone_units="centre"
    )
    assert len(within.stages[0].strata) > 500


def test_a_stratum_that_is_fully_surveyed_does_not_vary(surveys):
    others = surveys.households
    rural = (others["location"] == "scattered").to_numpy()
    census = replace(surveys, households=others.assign(weight=others["weight"].mask(rural, 1.0)))
    counts = census.replicate(np.random.default_rng(0))[1].repeats
    assert (counts[rural] == 1).all()
    assert counts[~rural].std() > 0.9


def test_a_lone_unit_is_refused_by_its_setting(surveys):
    with pytest.raises(InputError, match=r"survey.lone_units to centre(.|\n)*- id 1\n") as caught:
        with_settings(surveys, household_strata=("id",)).replicate(np.random.default_rng(0))
    assert caught.value.table == "households"


def test_a_replicates_sams_are_those_of_the_ordinary_steps_at_its_weights(italy, surveys, tables):
    production, design = italy.asset("production_accounts"), surveys.design
    backbone = Backbone(tables, production)
    for seed in (7, 8, 7):
        found = backbone.replicate(surveys, np.random.default_rng(seed))
        drawn = surveys.replicate(np.random.default_rng(seed))
        farms, others = (
            frame.assign(
                weight=one.weights, household=np.array([*one.households, NON_FAMILY])[one.classes]
            )
            for frame, one in zip((surveys.farms, surveys.households), drawn, strict=True)
        )
        totals = (tables.household_consumption, national_incomes(tables, production))
        cells = build.prior_cells(
            tables, production, distribution_vectors(farms, others, *totals, design)
        )
        prior = cells_to_sam(cells, design.accounts)
        national = balance(
            prior, build.published_targets(tables, prior), fixed=fixed_cells(cells)
        ).sam
        weights, regions = (
            regional_weights(farms, surveys.activities, design),
            [*design.settings.regions],
        )
        regional = regionalise(national, design.accounts, weights, regions, design.own_factors)
        assert found.national.largest_difference(national)[0] < 1e-12
        assert found.regional.largest_difference(regional)[0] < 1e-11
        assert found.national.largest_difference(italy.sam())[0] > 0.01


def test_farms_that_exceed_a_total_by_chance_take_nearly_all_of_it(surveys):
    farms, others = surveys.replicate(None)
    national = dict.fromkeys(farms.amounts[CONSUMPTION][0], 1000000000.0) | {"water": 1000.0}
    water = share_out(CONSUMPTION, national, farms, others, surveys.design, True)["water"]
    assert water.sum() == pytest.approx(1000)
    assert 0 < water[len(farms.households) :].sum() < 0.01
