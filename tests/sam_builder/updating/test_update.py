import numpy as np
import pandas as pd
import pytest

from sam_builder import DataError, InputError, Sam, Target, update
from sam_builder.sam import as_sam
from sam_builder.updating.later_year import update_problem


@pytest.fixture(scope="module")
def wages(italy):
    return Target.block("wages", ["hired_labour"], italy.sam().accounts, 500_000)


@pytest.fixture(scope="module")
def later(italy_2003, accounts_2003):
    """Update the regional SAM of 1995 with rows for one of the tables."""
    columns = {
        "totals": ["name", "receiver", "payer", "region", "value"],
        "rates": ["receiver", "payer", "percent", "exact"],
        "output_shares": ["sector", "north", "centre", "south"],
    }
    sam = as_sam(italy_2003.asset("starting_sam"))

    def updated(**tables):
        frames = {name: pd.DataFrame(rows, columns=columns[name]) for name, rows in tables.items()}
        return update_problem(sam, accounts_2003, **frames, growth=1).solve().sam.to_frame()

    return updated


def test_one_target_alone_scales_the_whole_sam(italy, wages):
    sam = italy.sam()
    assert update(sam, [wages]).sam.values == pytest.approx(sam.values * 5e5 / wages.measure(sam))


def test_without_growth_the_rest_stays_near_its_old_level(italy, wages):
    updated = update(italy.sam(), [wages], growth=1).sam
    assert wages.measure(updated) == pytest.approx(500_000)
    assert updated["fuel", "fuel"] == pytest.approx(italy.sam()["fuel", "fuel"])


def test_the_old_unit_does_not_matter(italy, wages):
    sam = italy.sam()
    targets = [wages, Target.block("wheat", ["soft_wheat"], sam.accounts, 1500)]
    in_lire = Sam(sam.accounts, sam.values * 1936.27)
    assert update(in_lire, targets).sam.values == pytest.approx(update(sam, targets).sam.values)


def test_a_small_total_cannot_say_how_the_economy_grew(italy):
    with pytest.raises(InputError, match="give `growth`"):
        update(italy.sam(), [Target.block("wheat", "soft_wheat", italy.sam().accounts, 1500)])


def test_duties_and_the_product_tax_have_their_usual_bases(later):
    flows = later(rates=[("import_duty", "corn", 10, "yes"), ("vat", "dairy", 4, "yes")])
    assert flows.at["import_duty", "corn"] == pytest.approx(0.1 * flows.at["row", "corn"])
    at_home = flows.loc["dairy"].drop(["eu", "row"]).sum()
    assert flows.at["vat", "dairy"] == pytest.approx(at_home * 4 / 104)


def test_with_nothing_new_nothing_moves(later, italy_2003):
    assert later().to_numpy() == pytest.approx(as_sam(italy_2003.asset("starting_sam")).values)


def test_a_rate_can_start_end_and_turn_a_flow(later):
    flows = later(
        rates=[
            ("area_payment", "rice", 30, "yes"),
            ("output_subsidy", "agriculture", 0, "yes"),
            ("production_tax", "fruit", -2, "yes"),
        ]
    )
    assert flows.at["area_payment", "rice@north"] == pytest.approx(-0.3 * flows["rice@north"].sum())
    assert flows.at["land_a@north", "rice@north"] > -flows.at["area_payment", "rice@north"]
    assert "output_subsidy" not in flows
    assert flows.at["production_tax", "fruit@south"] == pytest.approx(
        -0.02 * flows["fruit@south"].sum()
    )


def test_a_rent_stays_above_its_subsidy_however_hard_it_is_squeezed(later):
    flows = later(
        rates=[("area_payment", "durum_wheat", 90, "yes")],
        totals=[("rent", "land|factor_payments", "durum_wheat", "south", 5.0)],
    )["durum_wheat@south"]
    assert flows[["land_a@south", "area_payment", "set_aside_payment"]].sum() == pytest.approx(5)
    assert flows["area_payment"] == pytest.approx(-0.9 * flows.sum())


def test_a_share_of_zero_ends_a_sector_in_a_region(later):
    flows = later(output_shares=[("grapes", 40, 0, 60)])
    assert not {"grapes@centre", "land_c@centre"} & set(flows)
    assert flows["grapes@north"].sum() / flows["grapes@south"].sum() == pytest.approx(40 / 60)
    assert np.allclose(flows.sum(), flows.sum(axis=1))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"output_shares": [("rice", 90, 0, 10)]}, "no rice in south"),
        ({"output_shares": [("corn", 0.8, 0.1, 0.1)]}, r"corn \(1\). Write percentages"),
        ({"totals": [("x", "corn", "land", "", 5.0)]}, "'x' covers no flow.*swapped"),
        ({"totals": [("x", "output", "corm", "", 5.0)]}, "Did you mean 'corn'"),
        ({"totals": [("x", "area_payment", "", "", 5.0)]}, "Write subsidies as negative"),
        ({"totals": [("x", "output", "corn", "", 3e6)]}, "'x' is 956 times.*one unit"),
        ({"totals": [("x", "gdp", "", "", 1e9)]}, "'x' is 1.11e.03 times"),
        ({"rates": [("land_a", "fuel", 3, "yes")]}, "'land_a' is regional"),
        ({"rates": [("corn", "area_payment", 30, "yes")]}, "Are they swapped"),
        ({"rates": [("area_payment", "corn", -30, "yes")]}, "without the minus"),
        ({"rates": [("area_payment", "fuel", 30, "yes")]}, "'fuel' uses no factor"),
    ],
)
def test_a_faulty_table_is_refused(later, tables, message):
    with pytest.raises(InputError, match=message):
        later(**tables)


def test_totals_that_contradict_each_other_are_named(later):
    totals = [("all", "output", "rice", "", 900.0), ("north", "output", "rice", "north", 800.0)]
    with pytest.raises(DataError, match=r"(?s)contradict each other by 100.*all.*north"):
        later(totals=totals)
