"""The variables that results report."""

from collections import defaultdict
from dataclasses import dataclass

import pyomo.core as pyo

from model.mcp.problem import Expression
from sam_builder.accounts import code_of, region_of

QUANTITY = "value at base prices"
MONEY = "value at current prices"
PRICE = "price index"
SHARE = "share"

Row = tuple[str, str, str, str]
"""Variable, account, region and partner."""


@dataclass(frozen=True)
class Variable:
    """A reported variable's unit and meaning."""

    unit: str
    meaning: str

    @property
    def nominal(self) -> bool:
        """Whether it moves with the numeraire."""
        return self.unit in (MONEY, PRICE)


VARIABLES = {
    "output": Variable(QUANTITY, "Production"),
    "price": Variable(PRICE, "What producers sell at, before taxes and subsidies"),
    "domestic_sales": Variable(QUANTITY, "Production sold at home, public stocks apart"),
    "imports": Variable(QUANTITY, "Imports, at base world prices"),
    "exports": Variable(QUANTITY, "Exports"),
    "composite": Variable(QUANTITY, "Home and imported good used at home, before product tax"),
    "composite_price": Variable(PRICE, "Its price, before product tax"),
    "factor_supply": Variable(QUANTITY, "What owners supply of a factor"),
    "factor_price": Variable(PRICE, "What a factor's owners receive, before income tax"),
    "land_use": Variable(QUANTITY, "A sector's land in production"),
    "land_rent": Variable(PRICE, "What that land earns, coupled payments included"),
    "set_aside_share": Variable(SHARE, "Share of a sector's land that is idle"),
    "set_aside_cost": Variable(PRICE, "Shadow price of the floor, over base rent; 0 if slack"),
    "public_stock": Variable(QUANTITY, "Bought at the intervention price; 0 if slack"),
    "quota_excess": Variable(QUANTITY, "Production above the quota; 0 if slack"),
    "disposable_income": Variable(MONEY, "Household income after tax"),
    "full_income": Variable(MONEY, "Disposable income and the value of leisure"),
    "consumption": Variable(QUANTITY, "Aggregate consumption"),
    "consumer_price": Variable(PRICE, "A household's cost of living"),
    "leisure": Variable(QUANTITY, "Leisure, at the base net wage"),
    "equivalent_variation": Variable(QUANTITY, "Welfare change; in percent of base full income"),
    "gdp": Variable(QUANTITY, "Gross domestic product"),
    "investment": Variable(QUANTITY, "Investment"),
    "government_saving": Variable(MONEY, "Government receipts less spending"),
    "tax_revenue": Variable(MONEY, "A tax account's receipts; negative for a subsidy"),
    "exchange_rate": Variable(PRICE, "Home price of a partner's currency"),
    "cpi": Variable(PRICE, "Consumer prices, at base weights"),
}


class Report:
    """Collects the reported expressions, and totals regional ones for the whole country."""

    def __init__(self) -> None:
        self._items: dict[Row, list[tuple[Expression, Expression]]] = defaultdict(list)

    def add(
        self,
        variable: str,
        name: str,
        value: Expression,
        partner: str = "",
        weight: Expression = 1.0,
    ) -> None:
        """Report a value. Prices and shares are averaged by `weight`, and the rest are added."""
        for region in dict.fromkeys(("", region_of(name))):
            self._items[variable, code_of(name), region, partner].append((value, weight))

    def expressions(self) -> dict[Row, Expression]:
        """One expression per row of the results, in the order of `VARIABLES`."""
        rows = {}
        for row in sorted(self._items, key=lambda row: list(VARIABLES).index(row[0])):
            items = self._items[row]
            if VARIABLES[row[0]].unit in (PRICE, SHARE) and len(items) > 1:
                weights = pyo.quicksum(weight for _, weight in items)
                rows[row] = pyo.quicksum(value * weight for value, weight in items) / weights
            else:
                rows[row] = pyo.quicksum(value for value, _ in items)
        return rows
