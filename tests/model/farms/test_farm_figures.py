import numpy as np
import pandas as pd
import pytest

from model import FarmSettings
from model.farms import figures
from tests.made_up_farms import table

SETTINGS = FarmSettings(first_year=2020, last_year=2021, seeds=(1, 2))
FARMS = table(
    "seed,year,farm,area,owned_area,unused_area,rent,farm_hours,income,payments "
    "1,2020,1,3,3,0,0,900,100,10 1,2020,2,7,2,1,500,1800,300,30 1,2021,2,8,2,0,900,1800,500,50 "
    "2,2020,1,3,3,0,0,900,100,10 2,2020,2,7,2,0,500,1800,300,30 2,2021,1,3,3,0,0,900,100,10 "
    "2,2021,2,7,2,0,500,1800,300,30"
).assign(
    sampled_farm="a",
    level_wheat=1.0,
    exit=["debt", *[""] * 6],
    **dict.fromkeys(["gross_margin", "farm_profit", "profit_with_payments", "off_farm_hours"], 0.0),
)
PLOTS = pd.DataFrame(
    [
        (
            seed,
            year,
            1.0,
            100.0 * (plot // 2),
            "clay",
            "" if (seed, year) == (1, 2021) and plot > 7 else "wheat",
        )
        for seed in (1, 2)
        for year in (2020, 2021)
        for plot in range(10)
    ],
    columns=["seed", "year", "area", "altitude", "soil", "crop"],
)


def test_figures_are_by_seed_size_and_altitude_and_results_are_their_means():
    yearly = figures.yearly_figures(FARMS, PLOTS, SETTINGS)
    last = figures.by_seed(yearly, 2021).sort_index()
    assert last.loc["farms"].to_numpy().tolist() == [[1, 2], [1, 1], [0, 0], [0, 1]]
    assert last.loc["farms_quit", ""].tolist() == last.loc["farms_quit", "debt"].tolist() == [1, 0]
    assert figures.by_seed(yearly, 2020).loc[("survivors_income", "")].tolist() == [300, 200]
    assert last.loc["abandoned_pct"][1].to_dict() == {
        "": 20,
        "200_to_400_m": 0,
        "clay": 20,
        "from_400_m": 100,
        "under_200_m": 0,
    }
    assert last.loc["rent", ""].tolist() == [150, 100]
    results = figures.results_of(yearly, SETTINGS).set_index(figures.KEY)[
        ["base", "value", "change_pct"]
    ]
    assert results.loc[("income", "")].tolist() == [200, 350, 75]
    assert results.loc[("work_units", "")].tolist()[:2] == [1.5, 1.25]
    assert results.loc[("income", "over_15_ha")].isna().all()
    spread = figures.reliability(yearly, 2021).set_index(figures.KEY).loc[("income", "")]
    assert spread[["sd", "cv"]].tolist() == pytest.approx(
        [np.std([500, 200], ddof=1), 150 * 2**0.5 / 350]
    )


def test_differences_and_gains_pair_the_seeds_and_the_farms():
    reference = FARMS.drop(index=5).assign(payments=40)
    one, other = (figures.yearly_figures(rows, PLOTS, SETTINGS) for rows in (FARMS, reference))
    gaps = figures.difference(one, other, 2021).set_index(figures.KEY).loc[("payments", "")]
    assert gaps[["change", "change_pct", "lowest", "highest"]].tolist() == [-5, -12.5, -20, 10]
    gains = figures.farm_gains(FARMS, reference, SETTINGS)
    assert gains["survives"].tolist() == ["both", "scenario", "both"]
    assert figures.winners(gains["payments_gain"]) == {
        "winning_pct": 50,
        "losing_pct": 50,
        "mean_gain": 10,
        "mean_loss": 10,
        "mean": 0,
    }
