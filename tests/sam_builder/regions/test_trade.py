"""Trade in one good among four regions, small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest

from sam_builder import Account, Accounts, Geography, InputError, Sam

ROLES = {
    "corn": "sector",
    "mill": "sector",
    "farmer": "household",
    "shops": "margin",
    "duty": "import_duty",
    "world": "partner",
}
ACCOUNTS = Accounts(tuple(Account(*item) for item in ROLES.items()))
SAM = Sam.from_cells(
    {
        ("corn@a", "corn"): 90,
        ("corn@b", "corn"): 30,
        ("world", "corn"): 15,
        ("duty", "corn"): 5,
        ("shops", "corn"): 100,
        ("corn", "mill"): 150,
        ("corn", "farmer@c"): 50,
        ("corn", "world"): 40,
    }
)
MILL = ("mill", 0, 0, 0, 100)
DISTANCES = [
    (a, b, 100.0 * (j - i)) for i, a in enumerate("abcd") for j, b in enumerate("abcd") if i < j
]


def geography(locations=(MILL,), distances=DISTANCES, rates=None):
    return Geography(
        ACCOUNTS,
        pd.DataFrame(locations, columns=["account", *"abcd"]),
        pd.DataFrame(distances, columns=["origin", "destination", "distance"]),
        {"corn": 1e-4} if rates is None else rates,
    )


def test_deficits_draw_on_surpluses_in_proportion_and_pay_by_distance():
    """80 is sold at home, a quarter of it in c. Imports and margins follow use."""
    trade = geography().trade(SAM)["corn"]
    assert trade.balances == pytest.approx([60, 20, -20, -60])
    assert trade.shipments[:2, 2:] == pytest.approx(np.array([[15, 45], [5, 15]]))
    assert trade.shipments.sum() == pytest.approx(80)
    assert trade.transport_costs == pytest.approx([0, 0, 0.35, 1.65])


def test_a_port_takes_the_imports_and_exports():
    trade = geography([MILL, ("world", 0, 0, 100, 0)]).trade(SAM)["corn"]
    assert trade.balances == pytest.approx([90, 30, 20 - 40 - 25, -75])


def test_a_distance_may_differ_by_direction():
    there_and_back = geography(distances=[*DISTANCES, ("d", "a", 900.0)])
    assert there_and_back.trade(SAM)["corn"].transport_costs[3] == pytest.approx(1.65)


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ({"locations": [("farmer", 25, 25, 25, 25)]}, "'mill' buys 'corn' but has no row"),
        ({"distances": DISTANCES[1:]}, "no distance for a to b"),
        ({"rates": {}}, "no rate for 'corn'"),
        ({"rates": {"corn": 0.01}}, "cost more than the goods"),
    ],
)
def test_what_is_missing_or_in_a_wrong_unit_is_named(faults, message):
    with pytest.raises(InputError, match=message):
        geography(**faults).trade(SAM)
