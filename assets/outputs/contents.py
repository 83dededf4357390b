"""What a build has to show, as tables that every output format shares."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from assets.sams import as_sam
from assets.store import History
from assets.study import Study
from model.cge.variables import USES
from sam_builder import Accounts, regional_sams
from sam_builder.prior.blocks import SOURCE_SEPARATOR
from sam_builder.regions.closure import regional_summary


def by_scenario(table: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """Each scenario's rows of a table, if there is one."""
    groups = () if table is None else table.groupby("scenario", sort=False)
    return {name: rows.drop(columns="scenario") for name, rows in groups}


@dataclass(frozen=True, eq=False)
class Contents:
    """The final assets of a build, by name, and the history of everything behind them."""

    study: Study
    accounts: Accounts
    frames: dict[str, pd.DataFrame]
    history: History

    @property
    def sams(self) -> dict[str, pd.DataFrame]:
        """The square SAMs, by level."""
        levels = ("national", "regional")
        return {
            level: self.frames[f"{level}_sam"] for level in levels if f"{level}_sam" in self.frames
        }

    @cached_property
    def regions(self) -> dict[str, pd.DataFrame]:
        """Each region's SAM, the SAM of the flows of no region, and their `summary`."""
        if "regional_sam" not in self.frames:
            return {}
        sam = as_sam(self.frames["regional_sam"])
        tables = {name: part.to_frame() for name, part in regional_sams(sam, self.accounts).items()}
        tables["summary"] = regional_summary(sam, self.accounts, self.study.region_names)
        return {name: table.reset_index() for name, table in tables.items()}

    @cached_property
    def results(self) -> dict[str, pd.DataFrame]:
        """Each scenario's long table."""
        if (rows := self.frames.get("results")) is None:
            return {}
        return by_scenario(rows[~rows["variable"].isin(USES)])

    @cached_property
    def uses(self) -> pd.DataFrame | None:
        """By scenario, the use of each factor by activity, and of each good by household."""
        if (rows := self.frames.get("results")) is None:
            return None
        return rows[rows["variable"].isin(USES)].rename(columns={"partner": "item"})

    @property
    def checks(self) -> pd.DataFrame:
        """Every numerical check upstream of the outputs."""
        return pd.DataFrame(
            [
                (c.check, c.subject, c.value, c.tolerance, str(c.passed).lower())
                for record in self.history.values()
                for c in record.checks
            ],
            columns=["check", "subject", "value", "tolerance", "passed"],
        )

    @property
    def notes(self) -> list[str]:
        """What the steps assumed or passed over."""
        return [note for record in self.history.values() for note in record.notes]

    @property
    def inputs(self) -> pd.DataFrame:
        """The study's tables and where they come from."""
        tables = self.study.all_tables.items()
        rows = [(name, self.study.file_of(name), t.status, t.source) for name, t in tables]
        return pd.DataFrame(rows, columns=["table", "file", "status", "source"])

    @property
    def chart(self) -> pd.DataFrame | None:
        """The chart of accounts, if it was derived and the study has no table of it."""
        if "accounts" in self.study.tables:
            return None
        return self.accounts.to_frame()

    @cached_property
    def cells(self) -> pd.DataFrame | None:
        """Each cell of a SAM that was built here: its origin, and its value before and after."""
        if "prior_sam" not in self.frames:
            return None
        cells, sam = self.frames["prior_sam"], as_sam(self.frames["national_sam"])

        def with_status(sources: str) -> str:
            tables = sources.split(SOURCE_SEPARATOR)
            return "; ".join(f"{name} ({self.study.tables[name].status})" for name in tables)

        return cells.assign(
            balanced=[sam[cell] for cell in zip(cells["row"], cells["column"], strict=True)],
            sources=cells["sources"].map(with_status),
            fixed=cells["fixed"].astype(str).str.lower(),
        ).rename(columns={"value": "prior"})[
            ["row", "column", "prior", "balanced", "fixed", "block", "sources", "method"]
        ]
