"""A SAM as a list of cells, each of which remembers where it came from."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from sam_builder.accounts import Accounts
from sam_builder.sam import Cell, Sam

SOURCE_SEPARATOR = " | "


@dataclass(frozen=True, eq=False)
class Block:
    """Cells with one origin: receivers in the rows of `values`, payers in its columns.

    `sources` names the tables used. A `fixed` block does not move in balancing.
    """

    name: str
    values: pd.DataFrame
    sources: tuple[str, ...]
    method: str
    fixed: bool = False


def receipts(account: str, payers: pd.Series) -> pd.DataFrame:
    """One row of a SAM."""
    return payers.to_frame(account).T


def cell_table(blocks: Iterable[Block]) -> pd.DataFrame:
    """`row`, `column`, `value`, `block`, `sources`, `method` and `fixed` for each cell."""
    tables = []
    for block in blocks:
        values = block.values.stack().rename_axis(["row", "column"]).rename("value").astype(float)
        tables.append(
            values[values != 0]
            .reset_index()
            .assign(
                block=block.name,
                sources=SOURCE_SEPARATOR.join(block.sources),
                method=block.method,
                fixed=block.fixed,
            )
        )
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def cells_to_sam(cells: pd.DataFrame, accounts: Accounts) -> Sam:
    """The SAM that a cell table describes."""
    return Sam.from_cells(cells.groupby(["row", "column"])["value"].sum().to_dict(), accounts.codes)


def fixed_cells(cells: pd.DataFrame) -> list[Cell]:
    """The cells that balancing must not move."""
    return list(cells.loc[cells["fixed"], ["row", "column"]].itertuples(index=False, name=None))
