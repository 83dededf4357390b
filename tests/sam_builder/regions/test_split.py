import pandas as pd
import pytest

from sam_builder import Account, Accounts, DataError, Sam, divide_into_regions
from sam_builder.accounts import code_of
from sam_builder.regions.markets import pool_markets
from sam_builder.regions.split import check_adds_up, regionalise

REGIONS = ["north", "centre", "south"]


@pytest.fixture(scope="module")
def regional(italy):
    return italy.sam("regional")


def test_the_regional_sam_balances_and_adds_up_cell_by_cell(italy, regional):
    assert regional.gaps().abs().max() < 1e-11
    assert regional.aggregate(code_of).cells() == pytest.approx(italy.sam().cells(), rel=1e-11)


def test_the_check_that_it_adds_up_can_fail(italy, regional):
    cells = regional.cells()
    cells["fuel", "milk@north"] += 0.01
    assert not check_adds_up(type(regional).from_cells(cells), italy.sam()).passed


def test_only_farming_is_regional(regional, accounts, design):
    split = {code_of(name) for name in regional.accounts if "@" in name}
    farming = accounts.select(["agriculture", "farm_households"], ["sector", "household"], "")
    assert split == {*farming, *design.own_factors}
    assert {"rice@north", "olives@south"} <= set(regional.accounts)
    assert not {"rice@south", "olives@north"} & set(regional.accounts)


def test_output_is_shared_as_in_the_survey(italy, regional, farms, design):
    records = italy.asset("activities").merge(farms[["id", "region", "weight"]])
    region = records["region"].map(design.region_of_area)
    expanded = (records["output"] * records["weight"]).groupby([records["sector"], region]).sum()
    costs = regional.to_frame().sum()
    for (sector, name), value in expanded.items():
        nation = sum(costs.get(f"{sector}@{other}", 0) for other in REGIONS)
        assert costs[f"{sector}@{name}"] / nation == pytest.approx(value / expanded[sector].sum())


def test_a_regions_factors_pay_only_its_own_households(regional, accounts):
    cells = [c for c in regional.cells() if "@" in c[1] and accounts.role(c[1]) == "factor"]
    assert cells
    assert all(row.split("@")[1] == column.split("@")[1] for row, column in cells)


def test_tax_and_subsidy_rates_are_the_same_in_every_region(regional):
    for region in REGIONS:
        base = sum(
            regional[f"large_farm@{region}", f"{f}@{region}"]
            for f in ("farm_capital", "land_a", "land_b", "land_c")
        )
        assert regional["farm_income_tax", f"large_farm@{region}"] / base == pytest.approx(0.2258)
    rates = [
        regional["area_payment", f"corn@{r}"] / regional[f"land_a@{r}", f"corn@{r}"]
        for r in REGIONS
    ]
    assert rates == pytest.approx([rates[0]] * 3)


def test_pooling_gives_each_good_one_balanced_market(italy, regional, accounts):
    pooled = pool_markets(regional, accounts)
    assert pooled.check_balance("pooled").passed
    assert pooled["milk", "dairy"] == pytest.approx(italy.sam()["milk", "dairy"])


def test_a_sector_that_no_sampled_farm_has_is_refused_by_name(italy, accounts, design):
    weights = italy.asset("regional_weights").query("account != 'tobacco'")
    with pytest.raises(DataError, match="No sampled farm produces tobacco"):
        regionalise(italy.sam(), accounts, weights, REGIONS, design.own_factors)


def test_activities_are_split_and_sell_to_national_commodities():
    roles = {"farm": "activity", "mill": "activity", "grain": "commodity", "flour": "commodity"}
    roles |= {"land": "factor", "labour": "factor", "farmers": "household", "town": "household"}
    roles |= {"vat": "product_tax", "state": "government", "saving": "saving"}
    accounts = Accounts(tuple(Account(*pair) for pair in roles.items()))
    columns = {
        "farm": {"flour": 10, "land": 60, "labour": 25, "vat": 5},
        "mill": {"grain": 70, "labour": 30},
        "grain": {"farm": 70},
        "flour": {"farm": 10, "mill": 100},
        "land": {"farmers": 60},
        "labour": {"town": 55},
        "farmers": {"farm": 20, "flour": 40},
        "town": {"flour": 55},
        "vat": {"state": 5},
        "state": {"flour": 5},
    }
    sam = Sam.from_cells({(r, c): v for c, paid in columns.items() for r, v in paid.items()})
    shares = pd.DataFrame({"sector": ["farm"], "hills": [30], "plain": [70]})
    split = divide_into_regions(sam, accounts, shares, "land")
    assert split.check_balance("").passed
    assert check_adds_up(split, sam).passed
    assert split["farm@hills", "flour"] == pytest.approx(3)
    assert split["vat", "farm@plain"] == pytest.approx(3.5)
    assert split["farm@hills", "farmers@hills"] == pytest.approx(6)
    assert split["farm@plain", "farmers@hills"] == 0
