import pytest
from pydantic import ValidationError

from model import Calibration, Scenario, Shock
from sam_builder import InputError


def changes(calibration, *shocks):
    return Scenario(shocks=shocks).changes(calibration, "reform")


def test_shocks_select_by_group_and_apply_in_order(calibration):
    found = changes(
        calibration,
        {"change": "import_duty", "sector": "vegetables", "partner": "row", "times": 0.5},
        {"change": "import_duty", "sector": "Potatoes", "partner": "row", "add": 0.1},
    )
    assert found == pytest.approx(
        {
            ("import_duty", "potatoes", "row", "import_duty"): 0.1265,
            ("import_duty", "tomatoes", "row", "import_duty"): 0.248,
            ("import_duty", "other_vegetables", "row", "import_duty"): 0.0615,
        }
    )


def test_a_shock_can_keep_to_one_region(italy, accounts):
    regional = Calibration.from_frame(italy.asset("regional_calibration"), accounts)
    shock = {"change": "productivity", "sector": "milk", "region": "south", "to": 0.9}
    assert changes(regional, shock) == {("productivity", "milk@south"): 0.9}


def test_a_transfer_is_a_total_shared_by_income(italy, calibration):
    shock = {"change": "transfer", "source": "decoupled_payment", "to": 100, "shared_by": "land_c"}
    land = italy.sam().to_frame()["land_c"]
    found = changes(calibration, shock)
    assert sum(found.values()) == pytest.approx(100)
    assert found["transfer", "large_farm", "decoupled_payment"] == pytest.approx(
        100 * land["large_farm"] / land.sum()
    )


def test_a_transfer_keeps_its_distribution_unless_told_otherwise(italy, calibration):
    pensions = italy.sam().to_frame()["pensions"]
    found = changes(calibration, {"change": "transfer", "source": "pensions", "to": pensions.sum()})
    assert found == pytest.approx({key: pensions[key[1]] for key in found})
    with pytest.raises(InputError, match="`shared_by`"):
        changes(calibration, {"change": "transfer", "source": "decoupled_payment", "to": 100})


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        ({"change": "import_duty", "sector": "soft_weat", "to": 0}, "Did you mean 'soft_wheat'"),
        ({"change": "import_duty", "sector": "eu", "to": 0}, "'eu' is not a sector"),
        (
            {"change": "import_duty", "sector": ["rice", "water"], "to": 0},
            "'water' has no import_duty",
        ),
        ({"change": "import_duty", "partner": "eu", "times": 2}, "selected is zero"),
        (
            {"change": "import_duty", "sector": "rice", "to": 25, "extreme": True},
            "not a percentage",
        ),
        ({"change": "quota", "sector": "beef", "to": 1}, "'beef' has no quota"),
        ({"change": "quota", "region": "north", "to": 1}, "region 'north'"),
    ],
)
def test_a_shock_that_would_miss_is_refused(calibration, shock, message):
    with pytest.raises(InputError, match=f"reform, shock 1: .*{message}"):
        changes(calibration, shock)


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        ({"change": "import_dutty", "to": 0}, "Did you mean 'import_duty'"),
        ({"change": "quota"}, "exactly one"),
        ({"change": "income_tax", "to": 36}, "For 36% write 0.36"),
        ({"change": "quota", "to": 1, "times": 2}, "exactly one"),
        ({"change": "quota", "to": float("nan")}, "finite"),
        ({"change": "quota", "partner": "eu", "to": 1}, "not set by partner"),
        ({"change": "transfer", "to": 1}, "one transfer account"),
    ],
)
def test_a_malformed_shock_is_refused(shock, message):
    with pytest.raises(ValidationError, match=message):
        Shock(**shock)
