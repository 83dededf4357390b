"""An investment's many years as one (AgriPoliSmed equations 3 to 6)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.farms.settings import FinanceSettings
from sam_builder.sam import Array


@dataclass(frozen=True, eq=False)
class Financing:
    """What investments ask of a farm in the year in which it decides.

    `funds` is the financial rule plus the loan. `liquidity` is the own capital that is tied up in
    an average year, and `average_cost` a year's depreciation and interest on the loan.
    """

    funds: Array
    liquidity: Array
    average_cost: Array


def annualisation(rate: float, life: Array) -> Array:
    """The share of an outlay that is tied up in an average year (equation 5)."""
    if rate < 1e-6:
        return (life + 1) / (2 * life)
    return np.asarray(1 / (1 - (1 + rate) ** -life) - 1 / (life * rate))


def financing(cost: Array, deficit: Array, life: Array, finance: FinanceSettings) -> Financing:
    """Equations 4 and 6. The paper leaves the rate of interest out of the cost of debt."""
    rule, loan = deficit + finance.equity_share * cost, (1 - finance.equity_share) * cost
    tied = annualisation(finance.saving_rate, life)
    interest = loan * tied * finance.borrowing_rate
    return Financing(rule + loan, rule * tied, (rule + loan) / life + interest)


def establishment(
    profile: pd.DataFrame, life: int, revenue: float, cost: float, premium: float, rate: float
) -> tuple[float, int]:
    """A planting's deepest discounted deficit (equation 3), and its years before full yield.

    A row of the profile holds from its age until the next row's.
    """
    ages, profile = np.arange(1, life + 1), profile.sort_values("age")
    row = np.searchsorted(profile["age"], ages, side="right")
    harvest, spent = (np.r_[1.0, profile[name]][row] for name in ("yield_share", "cost_share"))
    flows = np.cumsum((harvest * revenue + premium - spent * cost) / (1 + rate) ** ages)
    return max(0.0, -float(flows.min())), int(harvest.argmax())
