"""Two published models, reproduced through settings alone."""

import json

import numpy as np
import pytest

FREE_TRADE = {"change": "import_duty", "to": 0}


def test_hosoes_standard_model_gains_the_published_utility(hosoe):
    """The utilities are those that the GAMSPy example stdcge asserts."""
    welfare = hosoe.solve(FREE_TRADE).rows.at[("equivalent_variation", "HOH", "", ""), "change_pct"]
    assert 25.508490012515818 * (1 + welfare / 100) == pytest.approx(26.092634381288686, abs=1e-6)


def test_hosoes_standard_model_has_every_published_price_and_quantity(hosoe, shared):
    published = json.loads((shared / "reference/hosoe_stdcge.json").read_text())["no_tariff"]
    solved, goods = hosoe.solve(FREE_TRADE), ("BRD", "MLK")

    def each(variable, partner=""):
        return np.array([solved.value(variable, good, partner) for good in goods])

    def bought(buyer):
        return np.array([solved.sam[good, buyer] for good in goods]) / each("purchaser_price")

    # The textbook measures output before the production tax.
    before_tax = 1 - np.array([5, 4]) / [solved.base("output", good) for good in goods]
    shares = np.array([[20, 30], [15, 25]]) / [35, 55]
    value_added_price = solved.value("factor_price", "CAP") ** shares[0]
    found = {
        "Y": each("value_added") / value_added_price,
        "Z": each("output") * before_tax,
        "Xp": bought("HOH"),
        "Xg": bought("GOV"),
        "Xv": bought("INV"),
        "E": each("exports", "EXT"),
        "M": each("imports", "EXT"),
        "Q": each("composite"),
        "D": each("domestic_sales"),
        "F_CAP": each("factor_use", "CAP"),
        "F_LAB": each("factor_use", "LAB"),
        "pf_CAP": solved.value("factor_price", "CAP"),
        "py": value_added_price,
        "pz": each("price"),
        "pq": each("composite_price"),
        "pd": each("domestic_price"),
        "epsilon": solved.value("exchange_rate", "EXT"),
        "Sp": solved.value("saving", "HOH"),
        "Sg": solved.value("government_saving", "GOV"),
        "Td": solved.sam["GOV", "HOH"],
        "Tz": np.array([solved.sam["IDT", good] for good in goods]),
    }
    for name, value in published.items():
        assert found[name] == pytest.approx(value, rel=0, abs=1e-6), name


@pytest.fixture(scope="module")
def shoven_whalley(country):
    """Shoven and Whalley (1984), Journal of Economic Literature 22(3), Table 1.

    They give parameters and no SAM. Ours is their economy at factor prices of 1, with whatever
    endowments clear it. A shock then gives the true ones, so both equilibria are predictions.
    """
    scale, labour_weight, sigma = np.array([1.5, 2]), np.array([0.6, 0.7]), np.array([2, 0.5])
    weights = np.array([labour_weight, 1 - labour_weight]) ** sigma
    prices, costs = weights.sum(axis=0) ** (1 / (1 - sigma)) / scale, weights / weights.sum(axis=0)
    tastes = np.array([[0.5, 0.5] * prices ** (1 - 1.5), [0.3, 0.7] * prices ** (1 - 0.75)])
    budgets = tastes / tastes.sum(axis=1, keepdims=True)
    labour_share = budgets @ costs[0]
    rich, poor = 60 * (1 - labour_share[1]) / labour_share[0], 60
    spent = budgets * [[rich], [poor]]
    paid = costs * spent.sum(axis=0)
    goods = ("manufacturing", "other")
    columns = {
        **{g: ("sector", {"L": paid[0, i], "K": paid[1, i]}) for i, g in enumerate(goods)},
        "L": ("factor", {"poor": poor}),
        "K": ("factor", {"rich": rich}),
        "rich": ("household", dict(zip(goods, spent[0], strict=True))),
        "poor": ("household", dict(zip(goods, spent[1], strict=True))),
        "government": ("government", {}),
        "saving": ("saving", {}),
    }
    closure = {
        "government": "replacement_tax",
        "replacement_tax": "lump_sum",
        "replacement_weights": {"rich": 0.4, "poor": 0.6},
    }
    economy = country(columns).where(
        {"sector": "manufacturing", "factors": 2},
        {"sector": "other", "factors": 0.5},
        numeraire="L",
        closure=closure,
        households={"goods_elasticity": {"rich": 1.5, "poor": 0.75}},
    )

    def solve(*shocks):
        solved = economy.solve({"change": "endowment", "factor": "K", "to": 25 / rich}, *shocks)
        return {
            "p": [solved.value("price", good) for good in goods] * prices,
            "r": solved.value("factor_price", "K"),
            "Q": [solved.value("output", good) for good in goods] / prices,
            "income": [solved.value("full_income", name) for name in ("rich", "poor")],
            **{f: [solved.value("factor_use", good, f) for good in goods] for f in "LK"},
        }

    return solve


@pytest.mark.parametrize(
    ("rate", "published"),
    [
        (0, {"p": [1.399, 1.093], "r": 1.373, "Q": [24.942, 54.378], "income": [34.337, 60]}),
        (0.5, {"p": [1.467, 1.006], "r": 1.128, "Q": [22.387, 57.307], "income": [29.102, 61.367]}),
        (0.5, {"L": [25.999, 34.001], "K": [4.039, 20.961]}),
    ],
)
def test_shoven_and_whalleys_economy_has_the_published_equilibria(shoven_whalley, rate, published):
    tax = {"change": "factor_tax", "sector": "manufacturing", "factor": "K", "to": rate}
    found = shoven_whalley(tax)
    for name, value in published.items():
        assert found[name] == pytest.approx(value, rel=0, abs=0.001), name
