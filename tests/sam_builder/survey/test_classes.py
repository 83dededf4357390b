import pandas as pd
import pytest
from pydantic import ValidationError

from sam_builder import InputError
from sam_builder.survey.classes import Classification
from sam_builder.survey.records import classify_farms

# Of these twelve farms, the first quartile of each figure is the third, and the third the ninth.
TABLE_B4 = [
    (1, 1, 1, "retired", "limited_resource"),
    (2, 2, 50, "farming", "farming_low_sales"),
    (3, 3, 2, "farming", "farming_high_sales"),
    (4, 9, 3, "retired", "retirement"),
    (5, 9, 9, "off_farm", "residential"),
    *((sales, 9, 9, "farming", "farming_high_sales") for sales in (6, 7, 8, 9)),
    (10, 9, 9, "retired", "large_farm"),
    (150_000, 9, 9, "off_farm", "large_farm"),
    (150_001, 9, 9, "farming", "very_large_farm"),
]


@pytest.fixture
def records():
    columns = ["sales", "income", "assets", "occupation", "expected"]
    return pd.DataFrame(TABLE_B4, columns=columns).assign(id=range(1, 13))


def test_the_rules_of_table_b4(study, records):
    assert (
        study.survey.farm_classes.classify(records, "farms").tolist()
        == records["expected"].tolist()
    )


def test_a_record_that_meets_no_rule_is_named(study, records):
    records.loc[6, "occupation"] = "farmng"
    with pytest.raises(InputError, match="id 7, .*occupation farmng"):
        study.survey.farm_classes.classify(records, "farms")


def test_a_class_without_records_is_named(study, records):
    with pytest.raises(InputError, match="'very_large_farm'"):
        study.survey.farm_classes.classify(records.replace(150_001, 99), "farms")


def test_terciles_are_weighted_and_urban_only(study):
    records = pd.DataFrame(
        {
            "id": range(6),
            "location": ["scattered", *["urban"] * 5],
            "income": [0.0, 1, 2, 3, 4, 5],
            "weight": [99, 3, 3, 1, 1, 1],
        }
    )
    classes = study.survey.other_classes.classify(records, "households").tolist()
    assert classes == ["rural", "urban_low", "urban_mid", *["urban_high"] * 3]


@pytest.mark.parametrize(
    "text", ["sales", "sales > big", "sales < quartile 4", "sales == 1", "sales > 1,500"]
)
def test_a_malformed_condition_is_refused(text):
    with pytest.raises(ValidationError, match="is not a condition"):
        Classification(rules=[{"household": "a", "when": text}])


def test_sales_and_income_come_from_the_records(italy):
    farm, activities = (
        italy.asset("farm_types").iloc[0],
        italy.asset("activities").query("id == '1'"),
    )
    earned = activities[["family_labour", "farm_capital", "land", "herd"]].sum(axis=None)
    assert farm["sales"] == activities["output"].sum()
    assert farm["income"] == earned + italy.asset("farms").filter(like="income_").iloc[0].sum()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f, a: (f[1:], a), "Farms 1 are not in the farm file"),
        (lambda f, a: (f, a[a["id"] != "1"]), "Farms 1 have no row"),
        (lambda f, a: (f.assign(assets=f["assets"][1:]), a), "farm 1: assets"),
        (lambda f, a: (f, a.assign(herd=1.0)), "Farm 1 pays for 'herd'"),
    ],
)
def test_records_that_do_not_fit_together_are_named(italy, design, change, message):
    with pytest.raises(InputError, match=message):
        classify_farms(*change(italy.asset("farms"), italy.asset("activities")), design)
