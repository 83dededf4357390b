from itertools import combinations, pairwise

import numpy as np
import pytest

from model import FarmPolicy
from model.farms.coefficients import clusters
from model.farms.finance import annualisation, establishment, financing
from model.farms.settings import FinanceSettings
from sam_builder import AgrisamError
from tests.made_up_farms import table, valley

RESOURCES = "resource,kind arable,soil labour,labour stable,capacity"
FARMS = "farm,family_hours,liquidity,arable,stable " + " ".join(
    f"f{n},1500,0,4,{places}" for n, places in enumerate([9, 10, 11, 38, 42, 0])
)
HERD = {
    "activities": "activity,kind,soils,revenue,cost,feed_value,feed_need "
    "wheat,crop,arable,,,, hay,crop,arable,,90,0.25, cows,livestock,,900,300,,1.5",
    "requirements": "activity,resource,amount wheat,labour,20",
    "records": "farm,activity,level,revenue,cost,premium,output "
    "a,wheat,1,1000,500,300,5 b,wheat,9,7000,2500,1800, a,hay,2,0,400,0,16",
    "diets": "animal,crop,share cows,hay,0.8",
}


def test_margins_are_totals_over_the_area_and_a_given_figure_stands():
    margins = valley(**HERD).tables["activity_margins"].set_index("activity")
    assert margins.loc["wheat", ["revenue", "cost", "premium"]].tolist() == [800, 300, 210]
    assert margins.loc["wheat", "yield"] == 5  # Of the one record that has an output.
    assert margins.loc["hay", ["cost", "yield"]].tolist() == [90, 8]


@pytest.mark.parametrize("mark", "|;,")
def test_lists_take_the_separators_of_the_accounts_table(mark):
    limits = f'limit,bound,ratio,activities,of most,at_most,0.6,wheat,"wheat{mark}beans"'
    assert valley(limits=limits).calendar(FarmPolicy()).years[2020].limits.tolist() == [
        [0.4, -0.6, 0]
    ]


def test_feed_is_the_need_over_what_a_hectare_gives():
    feed = valley(**HERD).tables["feed_requirements"]
    assert feed["hectares"].item() == pytest.approx(1.5 * 0.8 / (8 * 0.25))


def test_sizes_are_the_clusters_and_one_more_with_economies_of_scale():
    investments = "investment,resource,cost,life,clusters,cost_scale,labour,labour_scale "
    investments += "barn,stable,1000,20,2,0.5,8,0.5"
    sizes = valley(resources=RESOURCES, farms=FARMS, investments=investments).tables[
        "investment_sizes"
    ]
    assert sizes["size"].tolist() == pytest.approx([10, 40, 48])
    assert sizes["cost"][:2].tolist() == pytest.approx([10_000, 20_000])
    assert sizes["labour"][:2].tolist() == pytest.approx([0, -160])


@pytest.mark.parametrize("seed", range(4))
def test_k_means_finds_the_best_cuts_of_a_small_sample(seed):
    values = np.sort(np.random.default_rng(seed).lognormal(2, 1, 14))
    splits = ([0, *cuts, 14] for cuts in combinations(range(1, 14), 2))
    groups = ([values[a:b] for a, b in pairwise(cuts)] for cuts in splits)
    best = min(groups, key=lambda parts: sum(len(part) * part.var() for part in parts))
    assert clusters(values, 3)[0] == pytest.approx([part.mean() for part in best])


def test_the_factor_is_the_mean_share_of_an_annuity_loan_that_is_owed():
    rate, life, owed, balances = 0.05, 12, 1.0, []
    for _ in range(life):
        balances.append(owed)
        owed = owed * (1 + rate) - rate / (1 - (1 + rate) ** -life)
    assert annualisation(rate, np.array([life])) == pytest.approx(np.mean(balances))
    assert annualisation(0, np.array([life])) == pytest.approx(13 / 24)


def test_the_financial_rule_of_a_planting_is_worked_out():
    profile = table("age,yield_share,cost_share 4,1,1 1,0,0.5 3,0.25,1")
    deficit, years = establishment(profile, 10, revenue=3000, cost=1000, premium=100, rate=0.1)
    assert (deficit, years) == (pytest.approx(400 / 1.1 + 400 / 1.21 + 150 / 1.331), 3)
    assert establishment(profile[:1], 10, 3000, 1000, 0, 0.1) == (0, 0)

    finance = FinanceSettings(saving_rate=0, borrowing_rate=0.1, equity_share=0.25)
    terms = financing(np.array([8000.0]), np.array([1000.0]), np.array([10.0]), finance)
    assert terms.funds == 9000
    assert terms.liquidity == pytest.approx(3000 * 0.55)
    assert terms.average_cost == pytest.approx(900 + 6000 * 0.55 * 0.1)


@pytest.mark.parametrize(
    ("texts", "at_fault", "words"),
    [
        (
            HERD | {"diets": "animal,crop,share cows,hay,0.8 cows,wheat,0.7"},
            "diets",
            "add up to 1.5",
        ),
        (HERD | {"diets": "animal,crop,share cows,wheat,1"}, "activities", "needs a feed_value"),
        (
            HERD | {"records": "farm,activity,level,revenue,cost,premium a,hay,1,0,1,0"},
            "activities",
            "No farm record has wheat",
        ),
        (
            HERD | {"records": "farm,activity,level,revenue,cost,premium a,wheat,0,9,1,0"},
            "records",
            "level of 0",
        ),
        ({"resources": RESOURCES, "farms": FARMS}, "investments", "wears out"),
        (
            {"limits": "limit,bound,ratio,activities,of most,at_most,60,wheat,crop"},
            "limits",
            "0.6 for 60%",
        ),
        (
            {"limits": "limit,bound,ratio,activities,of most,at_most,0.6,weat,crop"},
            "limits",
            "mean 'wheat'",
        ),
        (
            {"requirements": "activity,resource,amount wheat,labour,9"},
            "requirements",
            "must use labour",
        ),
        (
            {
                "activities": "activity,kind,soils,revenue,cost wheat,crop,arabel,9,1",
                "requirements": HERD["requirements"],
            },
            "activities",
            "mean 'arable'",
        ),
        (
            {"limits": "limit,bound,ratio,activities,of x,at_most,9,off_farm,crop"},
            "limits",
            "off the farm",
        ),
        ({"census": "variable,total area,5"}, "census", "a map with 20 ha"),
        (
            {"requirements": "activity,resource,amount weat,labour,9"},
            "requirements",
            "mean 'wheat'",
        ),
        ({"resources": "resource,kind,rents arable,soil,1"}, "resources", "mean 'rent'"),
        (
            {"farms": "farm,family_hours,arable a,x,4"},
            "farms",
            "no column 'liquidity'",
        ),
        ({"farms": "farm,family_hours,liquidity,arable a,900,0,0.4"}, "settings", "subdivide"),
        (
            {"resources": "resource,kind,rent,value arable,soil,9000,200 labour,labour,,"},
            "resources",
            "above its value",
        ),
        (
            {name: text for name, text in HERD.items() if name != "diets"}
            | {"activities": HERD["activities"].removesuffix("1.5")},
            "requirements",
            "no end",
        ),
        ({"census": "variable,total farms,5"}, "census", "`area`"),
        ({"census": "variable,total area,2000"}, "census", "a map with 20 ha"),
        ({"census": "variable,type,total area,,20 farms,wine,2"}, "census", "No sampled farm"),
        ({"land_classes": "code,soil,weight 12,arable,1"}, "land_classes", "which has 211"),
    ],
)
def test_tables_that_do_not_fit_together_are_refused(texts, at_fault, words):
    with pytest.raises(AgrisamError, match=words) as error:
        valley(**texts)
    assert error.value.table == at_fault
