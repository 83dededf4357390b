"""A shock reaches what its words say, in a SAM with many institutions and taxes."""

import re

import pytest

from model import CgeModel, Scenario
from model.cge.slips import slips
from sam_builder import InputError


def changes(economy, **shock):
    calibration = economy.calibration()
    found = Scenario(shocks=[shock]).changes(calibration)
    return {
        key[1:]: value - calibration.parameters[key]
        for key, value in found.items()
        if value != calibration.parameters[key]
    }


def test_a_transfer_is_to_households_unless_others_are_named(mainland):
    assert changes(mainland, change="transfer", source="state", add=10) == {("poor", "state"): 10}
    assert list(changes(mainland, change="transfer", source="near", times=2)) == [("poor", "near")]
    aid = changes(mainland, change="transfer", source="far", account="state", add=1)
    assert aid == pytest.approx({("state", "far"): 1})


def test_remittances_can_start_from_nothing(mainland):
    solved = mainland.solve({"change": "transfer", "source": "far", "household": "rich", "to": 4})
    assert solved.sam["rich", "far"] == pytest.approx(4 * solved.value("exchange_rate", "far"))


def test_a_fund_that_others_pay_into_can_only_be_topped_up(mainland):
    added = changes(mainland, change="transfer", source="fund", add=3)
    assert sum(added.values()) == pytest.approx(3)
    with pytest.raises(InputError, match="'fund' pays out follows its receipts"):
        changes(mainland, change="transfer", source="fund", to=0)


def test_a_named_tax_keeps_to_what_it_applies_to(mainland):
    found = changes(mainland, change="factor_tax", tax="payroll", to=0.3)
    assert {factor for _, factor, _ in found} == {"work"}


def test_a_new_tax_is_not_shared_with_a_partner(mainland):
    """The account `vat` comes first, but part of it goes abroad."""
    found = changes(mainland, change="product_tax", sector="grain", to=0.1)
    assert found == {("grain", "excise"): 0.1}


def test_a_higher_tax_does_not_shrink_a_subsidy_on_the_same_good(mainland):
    found = changes(
        mainland.paying("flour", excise=-2), change="product_tax", sector="flour", add=0.1
    )
    assert found == pytest.approx({("flour", "vat"): 0.1})


def test_re_exports_cannot_be_taxed_for_free(mainland):
    solved = mainland.solve({"change": "export_tax", "sector": "fuel", "to": 0.5})
    assert solved.sam.largest_difference(mainland.sam)[0] < 1e-9


def test_labour_made_from_time_has_no_endowment(mainland):
    with pytest.raises(InputError, match="make 'work' from their time"):
        changes(mainland.where(households={"labour": "work"}), change="endowment", times=1.1)


def test_a_mistyped_account_gets_the_nearest_names(mainland):
    with pytest.raises(InputError, match="Did you mean 'flour'"):
        changes(mainland, change="import_duty", sector="flower", to=0)
    with pytest.raises(InputError, match="Did you mean 'excise'"):
        changes(mainland, change="product_tax", tax="exise", to=0)


def test_an_activity_named_for_its_commodity_gets_that_name(mainland):
    with pytest.raises(InputError, match="set by commodity. Did you mean 'grain'"):
        changes(mainland, change="import_duty", sector="farm", to=0)
    with pytest.raises(InputError, match="set by activity. Did you mean 'mill'"):
        changes(mainland, change="productivity", sector="flour", to=1.1)


@pytest.mark.parametrize(
    ("shocks", "told"),
    [
        ([{"change": "import_duty", "to": 0}], ""),
        ([{"change": "output_subsidy", "to": 0}], "shock 1 does nothing.*duty .import_duty"),
        ([{"change": "product_tax", "to": 0.1}, {"change": "product_tax", "to": 0}], ""),
        ([{"change": "import_duty", "add": -0.1}], ""),
        ([{"change": "import_duty", "add": -0.18}], "import_duty of Tools into a subsidy"),
    ],
)
def test_a_shock_that_is_unlikely_to_be_meant_is_pointed_out(island, shocks, told):
    tables = (island / f"{name}.csv" for name in ("sam", "accounts", "elasticities"))
    calibration = CgeModel.from_sam(*tables, {"numeraire": "cpi"}).calibration
    found = "".join(slips(Scenario(shocks=shocks), calibration, "x"))
    assert re.search(told, found) if told else not found
