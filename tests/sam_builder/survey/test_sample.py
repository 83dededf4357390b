import tracemalloc
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from sam_builder import InputError
from sam_builder.survey.sample import Sample

DESIGN = {"strata": "stratum", "cluster": "village", "weights": "weight", "fpc": "villages"}
FARMS = pd.DataFrame(
    {"id": list("abcde"), "size": [1, 1, 1, 2, 2], "y": [2.0, 4, 9, 10, 20], "w": [10.0] * 5},
    index=pd.RangeIndex(2, 7, name="line"),
)


def population(*sizes):
    return pd.DataFrame({"size": range(1, len(sizes) + 1), "population": sizes})


def by_size(*sizes, farms=FARMS, **options):
    return Sample.from_frame(farms, strata="size", population=population(*sizes), **options)


def test_a_total_and_a_mean_by_hand():
    """The strata have means 5 and 15, and variances 13 and 50."""
    error = np.sqrt(30**2 * (1 - 3 / 30) * 13 / 3 + 10**2 * (1 - 2 / 10) * 50 / 2)
    sample = by_size(30, 10)
    assert sample.totals("y").iloc[0, 2:].tolist() == pytest.approx([300, error, 5])
    assert sample.means("y").iloc[0, 2:].tolist() == pytest.approx([7.5, error / 40, 5])


def test_over_all_possible_samples_totals_and_variances_are_unbiased():
    random = np.random.default_rng(0)
    units = pd.DataFrame({"village": np.arange(21) // 3, "y": random.normal(50, 20, 21)})
    units = units.assign(stratum=units["village"] // 4, kind=np.arange(21) % 2)
    units["villages"] = 4 - units["stratum"]
    tables = [
        Sample.from_frame(units[units["village"].isin(a + b)], **DESIGN | {"weights": None})
        .totals("y", by="kind")[["total", "se"]]
        .to_numpy()
        for a, b in product(combinations(range(4), 2), combinations(range(4, 7), 2))
    ]
    totals, errors = np.transpose(tables)
    assert totals.mean(axis=1) == pytest.approx(
        [units["y"].sum(), *units.groupby("kind")["y"].sum()]
    )
    assert (errors**2).mean(axis=1) == pytest.approx(totals.var(axis=1))


def plain_error(records, scores, lone_units):
    """The textbook formula, one stratum at a time."""
    totals = scores.groupby([records["stratum"], records["village"]]).sum()
    variance = 0
    for stratum, units in totals.groupby("stratum"):
        unsampled = 1 - len(units) / records.query(f"stratum == {stratum}")["villages"].iloc[0]
        if len(units) > 1:
            variance += unsampled * len(units) * units.var()
        elif lone_units == "centre":
            variance += unsampled * (units.item() - totals.mean()) ** 2
    return np.sqrt(variance)


@pytest.mark.parametrize("lone_units", ["centre", "ignore"])
@pytest.mark.parametrize("method", [None, "linear", "raking"])
def test_domain_errors_equal_those_of_dense_residuals(draw, margins_near, method, lone_units):
    records = draw(1).query("stratum < 2 or village % 100 == 0")
    sample = Sample.from_frame(records, **DESIGN, lone_units=lone_units)
    if method:
        sample = sample.calibrated(margins_near(records, records["area"] ** 0.1), method=method)
    controls = pd.get_dummies(records[["kind", "organic", "area"]]).to_numpy(float)
    root, weights = np.sqrt(records["weight"].to_numpy()), sample.weights
    totals, means = sample.totals("output", "county"), sample.means("output", "county")
    for county in range(7):
        inside = records["county"] == county
        total, size = weights @ (records["output"] * inside), weights @ inside
        cases = [(totals, total, records["output"] * inside)]
        cases += [(means, total / size, (records["output"] - total / size) * inside / size)]
        for table, estimate, scores in cases:
            if method:
                scores -= controls @ np.linalg.lstsq(controls * root[:, None], scores * root)[0]
            error = plain_error(records, weights * scores, lone_units)
            assert table.iloc[county + 1, 2:4].tolist() == pytest.approx([estimate, error], 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_results_depend_on_neither_order_nor_units(draw, margins_near, seed):
    def table(records):
        margins = margins_near(records, 1 + 0.2 * (records["county"] > 3))
        sample = Sample.from_frame(records, **DESIGN).calibrated(margins, bounds=(0.5, 2))
        return sample.totals("output", ["kind", "county"]).set_index("group")[["total", "se"]]

    records = draw(seed)
    other = records.assign(area=records["area"] * 1e9, output=records["output"] * 1e-6)
    pd.testing.assert_frame_equal(
        table(other.sample(frac=1, random_state=seed)) * 1e6, table(records), rtol=1e-9
    )


def test_a_large_level_does_not_swamp_a_small_spread():
    shifted = by_size(30, 10, farms=FARMS.assign(y=FARMS["y"] + 1e9)).totals("y")
    assert shifted["se"].item() == pytest.approx(by_size(30, 10).totals("y")["se"].item())


def test_many_domains_under_calibration_need_no_dense_matrix(draw):
    records = draw(0, 20_000).assign(county=np.arange(20_000) % 1500, cell=np.arange(20_000) % 101)
    margins = pd.DataFrame({"variable": "cell", "category": range(101), "total": 5000})
    sample = Sample.from_frame(records, strata="stratum", weights="weight").calibrated(margins)
    tracemalloc.start()
    table = sample.totals("output", "county")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 1500 * 8 / 10
    alone = records.assign(last=records["output"] * (records["county"] == 1499))
    single = Sample.from_frame(alone, strata="stratum", weights="weight").calibrated(margins)
    assert table["se"].iloc[-1] == pytest.approx(single.totals("last")["se"].item())


def test_a_lone_unit_is_refused_unless_it_is_certain():
    with pytest.raises(InputError, match="(?s)only one sampled unit.*--lone-units.*- size 2"):
        by_size(30, 10, farms=FARMS[:4]).totals("y")
    assert by_size(30, 1, farms=FARMS[:4]).totals("y")["se"].item() == pytest.approx(3510**0.5)
    given = Sample.from_frame(FARMS[:4].assign(w=[10, 10, 10, 1]), strata="size", weights="w")
    assert given.totals("y")["se"].item() == pytest.approx(3900**0.5)


def test_a_rule_for_lone_units_is_reported():
    assert "too low: size 2" in by_size(30, 10, farms=FARMS[:4], lone_units="ignore").notes[0]


def test_codes_and_counts_that_may_be_misread_are_pointed_out():
    assert "not whole" in by_size(12.3, 10).notes[0]
    unknown = Sample.from_frame(
        FARMS.assign(size=[1, 1, 1, "NA", "NA"]), strata="size", weights="w"
    )
    assert "not for missing codes: size NA" in unknown.notes[0]


def test_a_collapsed_stratum_is_one_stratum_for_the_error_too():
    collapsed = by_size(30, 10, 15, empty_strata="collapse")
    pd.testing.assert_frame_equal(collapsed.totals("y"), by_size(30, 25).totals("y"))
    assert collapsed.notes == ("Collapsed strata: size 2 + size 3.",)


def test_a_correction_can_be_a_count_or_a_fraction():
    for values in ([30, 30, 30, 10, 10], [0.1, 0.1, 0.1, 0.2, 0.2]):
        sample = Sample.from_frame(FARMS.assign(n=values), strata="size", fpc="n")
        pd.testing.assert_frame_equal(sample.totals("y"), by_size(30, 10).totals("y"))


def test_given_weights_are_kept_and_compared_with_the_population():
    sample = by_size(30, 10, weights="w")
    assert sample.totals("y")["total"].item() == 450
    assert "do not add up to the population of size 2" in sample.notes[0]


def test_codes_are_matched_and_keep_their_spelling():
    farms = FARMS.assign(size=["01", "1", "1.0", "2", " 2"], kind=["Oats", "Oats", "oats", 10, 9])
    table = by_size(30, 10, farms=farms).totals("y", "KIND")[1:]
    assert table[["group", "total"]].to_numpy().tolist() == [["9", 100], ["10", 50], ["Oats", 150]]


def test_skipped_values_stay_in_the_design():
    farms = FARMS.assign(y=[2, None, 9, 10, 20], kind=["a", "b", "a", None, "c"])
    sample, zeroed = by_size(30, 10, farms=farms), by_size(30, 10, farms=farms.fillna({"y": 0}))
    totals, means = (
        sample.totals("y", "kind", missing="skip"),
        sample.means("y", "kind", missing="skip"),
    )
    assert totals["se"][0] == pytest.approx(zeroed.totals("y")["se"].item())
    assert totals["total"].tolist() == pytest.approx([260, 110, np.nan, 100], nan_ok=True)
    assert means["mean"].tolist() == pytest.approx([260 / 30, 5.5, np.nan, 20], nan_ok=True)
    assert means["se"].isna().tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"y": [1, None, 1, 1, 1]}, {}, "line 3: column 'y' is empty.*--missing skip"),
        ({"y": [1, "x", 1, np.inf, 1]}, {}, "lines 3, 5: column 'y' is not a number"),
        ({"size": [1, 1, None, 2, 2]}, {}, "line 4: column 'size' is empty"),
        ({"w": [1, None, 1, 1, 1]}, {}, "line 3: column 'w' is empty"),
        ({"w": [1, 1, 1, 1, -1]}, {}, "line 6: column 'w' holds a negative weight"),
        ({"w": 0}, {}, "Every weight in column 'w' is zero"),
        ({"id": list("abcdb")}, {"id": "id"}, "lines 3, 6 all hold id b"),
        ({"n": [9, 9, 8, 5, 5]}, {"fpc": "n"}, "lines 2, 4: column 'n' differs within a stratum"),
        ({"n": [2, 2, 2, 5, 5]}, {"fpc": "n"}, "lines 2, 3, 4: column 'n' is below the number"),
        ({}, {"weights": None}, "Nothing says how many units"),
        ({}, {"cluster": "sizes"}, "no column 'sizes'. Did you mean 'size'"),
        ({}, {"lone_units": "center"}, "Did you mean 'centre'"),
        ({}, {"population": population(30)}, "size 2: 2 sampled, 0 in the .*lines 5, 6"),
        ({}, {"population": population(2, 9)}, "size 1: 3 sampled, 2 in the population"),
        ({}, {"population": population(9, 9, 4)}, "collapse.*size 3: 4 units"),
        ({}, {"population": pd.concat([population(9, 9)] * 2)}, "are all for size 1"),
    ],
)
def test_a_fault_is_placed(changes, options, message):
    design = {"strata": "size", "weights": "w"} | options
    with pytest.raises(InputError, match=f"(?s){message}"):
        Sample.from_frame(FARMS.assign(**changes), **design).totals("y")
