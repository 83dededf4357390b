"""The prior SAM of a survey study, and the tables that it was built from."""

from functools import cached_property

import pandas as pd

from pipelines.audit.tracing.build import Build
from pipelines.audit.tracing.records import Surveys
from pipelines.audit.tracing.trace import Trace
from sam_builder.prior.blocks import SOURCE_SEPARATOR, cells_to_sam
from sam_builder.prior.tables import MACRO_ACCOUNTS, TABLE_NAMES, NationalTables, PriorSettings
from sam_builder.prior.value_added import factor_mix
from sam_builder.sam import Cell


class Prior:
    """What the trace of any block looks up."""

    def __init__(self, build: Build) -> None:
        self.build, self.accounts, self.surveys = build, build.accounts, Surveys(build)
        self.settings = PriorSettings.model_validate(build.settings["prior"])
        frames = {name: build.table(name) for name in TABLE_NAMES}
        self.tables = NationalTables(self.accounts, self.settings, **frames)
        self.cells = build.table("prior_sam")
        self.origins = {(one["row"], one["column"]): one for one in self.cells.to_dict("records")}
        flows, codes = cells_to_sam(self.cells, self.accounts).to_frame(), self.accounts.codes
        self.flows = flows.reindex(index=codes, columns=codes, fill_value=0.0)

    def sources(self, cell: Cell) -> list[str]:
        """The tables of a cell's block."""
        return list(self.origins[cell]["sources"].split(SOURCE_SEPARATOR))

    @cached_property
    def mix(self) -> pd.DataFrame:
        """Each factor's share in each sector's net factor cost."""
        return factor_mix(self.tables)

    def block_total(self, block: str) -> float:
        """The sum of a block's cells."""
        return float(self.cells.loc[self.cells["block"] == block, "value"].sum())

    def macro(self, trace: Trace, receiver: str, payer: str) -> Trace:
        """Add a cell of the macro SAM, by role."""
        place = entry("macro_sam", MACRO_ACCOUNTS[receiver], MACRO_ACCOUNTS[payer])
        return trace.add(self.tables.macro(receiver, payer), place)

    def output(self, trace: Trace, sector: str) -> Trace:
        """Add a sector's production."""
        return trace.add(self.tables.output[sector], entry("production", sector, "production"))

    def consumption(self, trace: Trace, good: str) -> Trace:
        """Add what all households consume of a good."""
        total = self.tables.household_consumption[good]
        return trace.add(total, f"national total: table consumption, sum of row {good}")

    def rate(self, trace: Trace, account: str, sector: str) -> Trace:
        """Multiply by a percentage in the sectors table."""
        rate = self.tables.assumed(account)[sector]
        return trace.times(rate, f"{entry('sectors', sector, account)}: {100 * rate:g}%")


def entry(table: str, row: str, column: str) -> str:
    """How a trace names an entry of an input table."""
    return f"table {table}, row {row}, column {column}"
