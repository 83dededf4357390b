import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from sam_builder import DataError, InputError
from sam_builder.survey.sample import Sample

FARMS = pd.DataFrame(
    {"kind": list("aabb"), "zone": list("xyxy"), "area": [1.0, 2, 3, 4], "weight": 10.0},
    index=pd.RangeIndex(2, 6, name="line"),
)
KINDS = [("kind", "a", 30), ("kind", "b", 70)]


def calibrated(rows, method=None, bounds=None, farms=FARMS):
    lines = pd.RangeIndex(2, len(rows) + 2, name="line")
    margins = pd.DataFrame(rows, columns=["variable", "category", "total"], index=lines)
    return Sample.from_frame(farms, weights="weight").calibrated(
        margins, method=method, bounds=bounds
    )


def controls(records):
    return pd.get_dummies(records[["kind", "organic"]]).assign(area=records["area"]).to_numpy(float)


def test_raking_a_uniform_table_gives_the_product_of_its_margins():
    sample = calibrated([*KINDS, ("Zone", "X", 40), ("Zone", "Y", 60)])
    assert sample.weights.tolist() == pytest.approx([12, 18, 28, 42])
    assert sample.design_weights.tolist() == [10] * 4
    assert "standard errors are too low" in sample.notes[-1]


def test_a_cross_table_and_the_size_of_the_population_can_be_margins():
    cells = [
        ("kind|zone", f"{k}|{z}", t) for k, z, t in zip("aabb", "xyxy", range(1, 5), strict=True)
    ]
    assert calibrated(cells).weights.tolist() == pytest.approx([1, 2, 3, 4])
    assert calibrated([("population", None, 4e7)]).weights.tolist() == pytest.approx([1e7] * 4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("method", "bounds", "link"),
    [
        ("linear", None, lambda ratio: ratio),
        ("raking", None, np.log),
        ("logit", (0.6, 1.8), lambda ratio: np.log((ratio - 0.6) / (1.8 - ratio))),
    ],
)
def test_weights_meet_the_margins_and_are_optimal(draw, margins_near, seed, method, bounds, link):
    """At the optimum the link of each ratio to the design weight is linear in the controls."""
    records = draw(seed)
    margins = margins_near(records, np.where(records["area"] > 20, 1.4, 0.8))
    sample = Sample.from_frame(records, weights="weight").calibrated(
        margins, method=method, bounds=bounds
    )
    matrix, links = controls(records), link(sample.weights / records["weight"]).to_numpy()
    assert sample.weights.to_numpy() @ matrix == pytest.approx(margins["total"], rel=1e-10)
    assert matrix @ np.linalg.lstsq(matrix, links)[0] == pytest.approx(links, abs=1e-9)
    assert sample.totals("area")["se"].item() == 0


@pytest.mark.parametrize("seed", range(20))
def test_bounds_fail_just_where_a_linear_program_says_they_must(draw, margins_near, seed):
    records, random = draw(seed, 30), np.random.default_rng(seed)
    margins = margins_near(records, random.lognormal(0, 0.45, 30))
    sample = Sample.from_frame(records, weights="weight")
    rows = controls(records).T * records["weight"].to_numpy()
    if linprog(np.zeros(30), A_eq=rows, b_eq=margins["total"], bounds=(0.75, 1.4)).success:
        ratios = sample.calibrated(margins, bounds=(0.75, 1.4)).weights / records["weight"]
        assert ratios.between(0.75 - 1e-12, 1.4 + 1e-12).all()
        return
    with pytest.raises(DataError, match="it is infeasible") as failure:
        sample.calibrated(margins, bounds=(0.75, 1.4))
    wider = tuple(map(float, re.search(r"Bounds of (\S+) and (\S+)", str(failure.value)).groups()))
    assert linprog(np.zeros(30), A_eq=rows, b_eq=margins["total"], bounds=wider).success


def test_only_the_linear_method_reaches_a_mean_outside_the_sample():
    rows = [("population", None, 40), ("area", None, 200)]
    linear = calibrated(rows, "linear")
    assert linear.weights.tolist() == pytest.approx([-20, 0, 20, 40], abs=1e-9)
    assert "negative weights: line" in linear.notes[1]
    with pytest.raises(DataError, match="did not converge.*no positive weights.*area"):
        calibrated(rows, "raking")


def test_a_weight_of_zero_stays_zero_and_an_empty_category_may_count_zero():
    sample = calibrated([*KINDS, ("kind", "c", 0)], farms=FARMS.assign(weight=[0, 5, 5, 5]))
    assert sample.weights.tolist() == pytest.approx([0, 30, 35, 35])
    assert sample.notes[0] == "A weight of zero adds nothing to totals: line 2."


@pytest.mark.parametrize(
    ("rows", "error", "message"),
    [
        ([*KINDS, ("zone", "x", 50), ("zone", "y", 51)], DataError, "kind 100, zone 101"),
        ([*KINDS, ("population", None, 99)], DataError, "kind 100, population 99"),
        ([("area", None, 90), ("acres", None, 99)], DataError, "(area|acres) follows.* from a"),
        ([*KINDS, ("hops", None, 5)], DataError, "hops is zero for every record"),
        ([*KINDS, ("area", None, 0)], DataError, "did not converge"),
        ([("area", None, 0)], DataError, "did not converge"),
        ([*KINDS, ("kind", "c", 5)], InputError, "line 4: kind c has no record"),
        ([*KINDS, ("kind", "A", 5)], InputError, "line 4: kind A is given twice"),
        ([*KINDS, ("kind", None, 5)], InputError, "line 4: .*no category"),
        ([("kind", "a", 0), KINDS[1]], InputError, "line 2: kind a has a count of 0"),
        ([("kind", "a", -1), KINDS[1]], InputError, "line 2: kind a has a negative count"),
        (KINDS[:1], InputError, "kind b has records but no margin"),
        ([("area", None, 90)] * 2, InputError, "lines 2, 3 all give the total of 'area'"),
        ([("cows", None, 90)], InputError, "line 3: column 'cows' is empty"),
    ],
)
def test_faulty_margins_are_named(rows, error, message):
    farms = FARMS.assign(acres=FARMS["area"] * 2.5, hops=0, cows=[1, None, 2, 3])
    with pytest.raises(error, match=message):
        calibrated(rows, farms=farms)


@pytest.mark.parametrize(
    "options", [("logit", None), ("raking", (0.5, 2)), ("logit", (1, 2)), ("rake", None)]
)
def test_a_method_and_its_bounds_must_agree(options):
    with pytest.raises(InputError, match="bounds|Did you mean 'raking'"):
        calibrated(KINDS, *options)
