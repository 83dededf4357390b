"""From a national cell to a regional one, as `regionalise` divides it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pipelines.audit.tracing.trace import Records, Trace
from sam_builder import Accounts, Sam
from sam_builder.accounts import code_of, region_of
from sam_builder.regions.markets import is_regional_sector, pool_markets
from sam_builder.roles import FACTOR_PAYMENTS, GOODS, PRODUCERS
from sam_builder.sam import Cell

_Key = tuple[str, str, str]
_WHAT = {
    "output": "the output of {account}",
    "inputs": "the inputs of {account}",
    "factors": "what {account} pays for {item}",
    "consumption": "what {account} consumes of {item}",
    "income": "what {account} gets from {item}",
    "households": "{account} as a whole",
}


def national_cell(cell: Cell) -> Cell:
    """The national cell that a regional one is part of."""
    return code_of(cell[0]), code_of(cell[1])


def pooled_cell(cell: Cell, accounts: Accounts) -> Cell:
    """The same payment when it goes to a good's national market, and not to a region."""
    return (code_of(cell[0]), cell[1]) if is_regional_sector(cell[0], accounts) else cell


@dataclass(frozen=True, eq=False)
class Division:
    """A regional SAM, its weights, the `tables` behind those, and any survey's `records`."""

    sam: Sam
    accounts: Accounts
    weights: pd.DataFrame
    tables: tuple[str, ...]
    records: Callable[[str, str, str, str], Records] | None = None
    about: str = ""

    def divide(self, trace: Trace, cell: Cell) -> Trace:
        """Take the trace of a national cell on to one of its parts."""
        trace.cell, pooled = cell, pooled_cell(cell, self.accounts)
        trace.begin("The division among regions")
        if region := region_of(pooled[1]) or region_of(pooled[0]):
            self._by_weights(trace.uses(*self.tables), pooled, region)
        if pooled[0] in self._outputs:
            self._by_supplier(trace.uses(*self.tables), cell)
        return trace.must_be(self.sam[cell])

    @cached_property
    def _pooled(self) -> dict[Cell, float]:
        return pool_markets(self.sam, self.accounts).cells()

    @cached_property
    def _outputs(self) -> set[str]:
        return {code_of(n) for n in self.sam.accounts if is_regional_sector(n, self.accounts)}

    @cached_property
    def _by_key(self) -> dict[_Key, dict[str, float]]:
        found: dict[_Key, dict[str, float]] = {}
        columns = ["matrix", "account", "item", "region", "value"]
        for matrix, account, item, region, value in self.weights[columns].itertuples(index=False):
            found.setdefault((matrix, account, item), {})[region] = value
        return found

    def _by_weights(self, trace: Trace, cell: Cell, region: str) -> None:
        keys, otherwise = self._rule(cell)
        value, key = self._pooled[cell], next((k for k in keys if k in self._by_key), None)
        if key is None:
            trace.scale_to(value, f"the share of {region}, {otherwise}")
            return
        weights, what = self._by_key[key], _WHAT[key[0]].format(account=key[1], item=key[2])
        part, whole = weights.get(region, 0.0), sum(weights.values())
        trace.share(part, whole, f"the share of {region} in the weights for {what}")
        if self.records:
            trace.last.records = self.records(*key, region)
        if self.about:
            trace.note(self.about)
        if not trace.is_at(value):
            trace.scale_to(value, otherwise)

    def _rule(self, cell: Cell) -> tuple[list[_Key], str]:
        """The weights that divide a cell, of which the first found counts, and what else does."""
        (row, column), (receiver, payer) = national_cell(cell), map(self.accounts.role, cell)
        if payer in PRODUCERS and region_of(cell[1]):
            if receiver in FACTOR_PAYMENTS:
                return [], "which follows the factors that the subsidy is tied to"
            own = [("inputs", column, "total")] * (receiver in GOODS) + [("factors", column, row)]
            fit = "fitted so that each region's costs add up to its output"
            return [*own, ("output", column, "total")], fit
        if receiver == "activity":
            return [("output", row, "total")], "as its costs are divided"
        if receiver == "household" and region_of(cell[0]):
            fit = f"fitted so that each region's households get its earnings of {column}"
            return [("income", row, column), ("households", row, "total")], fit
        if receiver in GOODS:
            return [("consumption", column, row), ("households", column, "total")], "adjusted"
        if receiver == "saving":
            return [], "whose households save what their income leaves"
        return [], "which follows the income that it is paid from"

    def _by_supplier(self, trace: Trace, cell: Cell) -> None:
        """All buyers at home draw on a good's suppliers alike, and so do all partners."""
        good, region = code_of(cell[0]), region_of(cell[0])
        abroad = self.accounts.role(cell[1]) == "partner"
        names = self.sam.accounts
        buyers = [(self.accounts.role(name) == "partner") == abroad for name in names]
        sales = {
            name: float(self.sam.values[self.sam.position[name], buyers].sum())
            for name in names
            if code_of(name) == good
        }
        supplier = region or "imports, with the taxes and margins on the good,"
        text = f"the share of {supplier} in all {'exports' if abroad else 'home sales'} of {good}"
        trace.share(sales[cell[0]], sum(sales.values()), text)
        if region:
            weights = self._by_key["output", good, "total"]
            percent = 100 * weights.get(region, 0.0) / sum(weights.values())
            trace.note(f"It follows from the share of {region} in the output, {percent:.6g}%.")
            if self.records:
                trace.last.records = self.records("output", good, "total", region)
