"""The answers of R's survey package, of Lohr's textbook and of CALMAR."""

import json

import pandas as pd
import pytest

from sam_builder import DataError
from sam_builder.survey.sample import Sample

MARGIN = ["variable", "category", "total"]


@pytest.fixture
def reference(shared):
    return json.loads((shared / "reference/survey.json").read_text())


def agrees(row, printed):
    """To within a unit of the last printed digit, since one figure is cut and not rounded."""
    digits = [len(str(figure).partition(".")[2]) for figure in printed]
    return all(
        abs(a - b) < 10.0**-d for a, b, d in zip(row.iloc[2:4], printed, digits, strict=True)
    )


def test_a_stratified_sample(shared, reference):
    records = pd.read_csv(shared / "survey/apistrat.csv")
    sample = Sample.from_frame(records, strata="stype", weights="pw", fpc="fpc")
    assert agrees(sample.means("api00").iloc[0], reference["apistrat"]["mean_api00"])
    assert agrees(sample.totals("enroll").iloc[0], reference["apistrat"]["total_enroll"])


@pytest.mark.parametrize(
    ("case", "variables"),
    [
        ("plain", []),
        ("poststratified_stype", ["stype"]),
        ("raked_stype_schwide", ["stype", "sch.wide"]),
    ],
)
def test_a_cluster_sample(shared, reference, case, variables):
    known, records = reference["apiclus1"], pd.read_csv(shared / "survey/apiclus1.csv")
    sample = Sample.from_frame(records, cluster="dnum", weights="pw", fpc="fpc")
    if rows := [(v, *count) for v in variables for count in known["margins"][v].items()]:
        sample = sample.calibrated(pd.DataFrame(rows, columns=MARGIN))
    assert agrees(sample.means("api00").iloc[0], known[case]["mean_api00"])
    assert agrees(sample.totals("enroll").iloc[0], known[case]["total_enroll"])


def test_weights_from_a_population(shared, reference):
    known, records = reference["agstrat"], pd.read_csv(shared / "survey/agstrat.csv")
    population = pd.DataFrame(known["N"].items(), columns=["region", "population"])
    sample = Sample.from_frame(records, strata="region", population=population)
    printed = [known["total_acres92"], *known["total_by_region"].values()]
    rows = [row for _, row in sample.totals("acres92", by="region").iterrows()]
    assert list(map(agrees, rows, printed)) == [True] * 5
    assert agrees(sample.means("acres92").iloc[0], known["mean_acres92"])


def test_calmar(shared, reference):
    known = reference["calmar_employees"]
    records = pd.read_csv(shared / "survey/calmar_employees.csv")
    rows = [("salary", None, known["margins"].pop("salary"))]
    rows += [
        (v, *count) for v, counts in known["margins"].items() for count in enumerate(counts, 1)
    ]
    sample = Sample.from_frame(records, weights="weight")
    margins = pd.DataFrame(rows, columns=MARGIN)
    for method, bounds in (("linear", None), ("raking", None), ("logit", known["logit_bounds"])):
        weights = sample.calibrated(margins, method=method, bounds=bounds).weights
        assert (weights - records[f"w{method.title()}"]).abs().max() <= 5e-5
    with pytest.raises(DataError, match="did not converge: it is infeasible.*would do"):
        sample.calibrated(margins, bounds=known["no_convergence_logit_bounds"])
