from collections import Counter

import pytest

from sam_builder import regional_sams


@pytest.fixture(scope="module")
def parts(italy_2003, accounts_2003):
    return regional_sams(italy_2003.sam("regional"), accounts_2003)


def test_each_regions_sam_balances(parts):
    assert set(parts) == {"north", "centre", "south", "closure"}
    assert all(sam.check_balance(name).passed for name, sam in parts.items())


def test_without_their_closure_they_add_up_to_the_national_sam(parts, italy_2003):
    total = Counter()
    for sam in parts.values():
        total.update({cell: v for cell, v in sam.cells().items() if "closure" not in cell})
    assert dict(total) == pytest.approx(italy_2003.sam().cells())


def test_a_region_has_its_own_flows_and_closure_takes_its_surplus(parts, italy_2003):
    regional, north = italy_2003.sam("regional").to_frame(), parts["north"]
    assert north["fuel", "rice"] == regional.at["fuel", "rice@north"]
    assert north["large_farm", "pensions"] == regional.at["large_farm@north", "pensions"]
    assert north["rice", "closure"] == pytest.approx(
        regional["rice@north"].sum() - north["rice", "rice"]
    )
    assert "rice" not in parts["south"].accounts
