"""From a cell of agriculture as a whole to a farm product's, as `split_farming` divides it."""

from pipelines.audit.tracing.build import Build
from pipelines.audit.tracing.trace import Trace
from sam_builder.sam import Cell
from sam_builder.supply_use.chart import ACTIVITY, FARM_FACTORS, SECONDARY
from sam_builder.supply_use.farm_split import wholes
from sam_builder.supply_use.farm_statistics import INPUTS

_STATISTICS = ("farm_products", "farm_output", "farm_accounts")


class FarmSplit:
    """The national SAM, beside that of the tables' industries, in which farming has a `name`."""

    def __init__(self, build: Build, name: str) -> None:
        self.build, self.wholes = build, wholes(build.accounts, name)
        output = build.table("farm_production").groupby("item")["value"].sum()
        self.output = output.drop([INPUTS, SECONDARY])

    def whole(self, cell: Cell) -> Cell:
        """The cell that a national one was split from."""
        return self.wholes.get(cell[0], cell[0]), self.wholes.get(cell[1], cell[1])

    def divide(self, trace: Trace, cell: Cell) -> Trace:
        """Take the trace of the whole cell on to one of its parts."""
        (row, column), value = cell, self.build.value("national_sam", cell)
        trace.cell = cell
        trace.begin("The split of agriculture")
        if "households" in (column, self.wholes.get(column)):
            self._by_income(trace, column)
        elif row == "farm_households" or row == ACTIVITY + SECONDARY:
            trace.times(1, f"all of it goes to {row}")
        elif row in self.wholes and row.startswith(ACTIVITY):
            product, text = row.removeprefix(ACTIVITY), "its share in the areas' farm output"
            trace.uses(*_STATISTICS).share(self.output[product], self.output.sum(), text)
        elif column in self.wholes:
            self._by_fit(trace, column, self._paid(column, self.whole(cell)[0]))
        if row in self.wholes and not row.startswith((ACTIVITY, "farm_households")):
            self._by_fit(trace, row, value)
        return trace.must_be(value)

    def _paid(self, column: str, whole: str) -> float:
        """What a farm product pays to all the parts of an account."""
        rows = [name for name, of in self.wholes.items() if of == whole] or [whole]
        return sum(self.build.value("national_sam", (row, column)) for row in rows)

    def _by_income(self, trace: Trace, household: str) -> None:
        received = self.build.sam("industry_sam").to_frame().loc["households"]
        farms = received.filter(FARM_FACTORS).sum()
        part = farms if household == "farm_households" else received.sum() - farms
        trace.share(part, received.sum(), f"the share of {household} in all households' income")

    def _by_fit(self, trace: Trace, account: str, value: float) -> None:
        table = "farm_costs" if account.startswith(ACTIVITY) else "farm_markets"
        by = (
            f"its size and its weight in the table {table}" if self.build.has(table) else "its size"
        )
        text = f"the share of {account}, by {by}, fitted to the tables' totals"
        trace.uses(*_STATISTICS, table).scale_to(value, text)
        if (product := account[2:]) in self.output:
            percent = 100 * self.output[product] / self.output.sum()
            trace.note(f"{product} is {percent:.4g}% of the areas' output of farm products.")
