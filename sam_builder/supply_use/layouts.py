"""The two layouts that Eurostat's tables come in: SDMX-CSV, and a matrix on each sheet."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sam_builder.errors import InputError
from sam_builder.sam import Indices
from sam_builder.supply_use.classification import by_label, code_for, plain
from sam_builder.tables.grid import HEADER_SEARCH_ROWS, Grid

_DIMENSIONS = {
    "product": "prd_amo|prd_ava|prod_na|Products, adjustments and market output"
    "|Products, adjustments and value added",
    "item": "ind_impv|ind_use|induse|Industries, imports and valuations",
    "country": "geo|Geopolitical entity (reporting)",
    "year": "TIME_PERIOD|time",
    "unit": "unit|Unit of measure",
    "flow": "stk_flow|Stock or flow",
    "value": "OBS_VALUE|Observation value",
}
_HEADINGS = by_label(_DIMENSIONS)
_NEEDED = ("product", "item", "value")
_ONLY_ITEMS = {"P7", "OTTM", "TS_PP", "TS_BP", "P3", "P3_S14", "P3_S13", "P6", "TU"}


@dataclass(frozen=True, eq=False)
class Observations:
    """A grid's figures: the text of their dimensions, and the `row` and `column` that each is in.

    `title` is the text that may name the dataset.
    """

    grid: Grid
    frame: pd.DataFrame
    title: str


def score(grid: Grid) -> int:
    """How much a grid looks like either layout."""
    return max(len(_sdmx_header(grid)[1]), _matrix_header(grid)[1])


def observations(grid: Grid) -> Observations | None:
    """The figures in either layout, or None for a sheet of something else."""
    header, places = _sdmx_header(grid)
    if "value" not in places:
        return _matrix(grid)
    for name in (name for name in _NEEDED if name not in places):
        codes = " or ".join(code for code in _DIMENSIONS[name].split("|") if " " not in code)
        raise InputError(f"It has no column {codes}. Download naio_10_cp15 and naio_10_cp16 whole.")
    rows = grid.filled_rows()
    rows = rows[rows > header]
    if grid.widths is not None:
        for row in rows[grid.widths[rows] <= max(places.values())]:
            if grid.kinds[row].astype(bool).sum() > 1:
                raise InputError(grid.uneven(row, grid.widths[header]))
    rows = rows[grid.kinds[rows, places["item"]] > 0]
    frame = pd.DataFrame({"row": rows, "column": places.pop("value")})
    for name, place in places.items():
        frame[name] = grid.columns[place].take(rows).dictionary_encode().to_pandas()
    return Observations(grid, frame, " ".join(grid.row(rows[0])) if len(rows) else "")


def _best_row(grid: Grid, count: Callable[[Sequence[str]], int]) -> tuple[int, int]:
    rows = grid.filled_rows()[:HEADER_SEARCH_ROWS].tolist()
    return max(((row, count(grid.row(row))) for row in rows), key=lambda r: r[1], default=(0, 0))


def _sdmx_header(grid: Grid) -> tuple[int, dict[str, int]]:
    """A column of codes comes before that of its labels, and may be headed `code: label`."""

    def places(texts: Sequence[str]) -> dict[str, int]:
        names = [_HEADINGS.get(plain(text.partition(":")[0])) for text in texts]
        return {name: names.index(name) for name in names if name}

    header, found = _best_row(grid, lambda texts: len(places(texts)))
    return header, places(grid.row(header)) if found else {}


def _matrix_header(grid: Grid) -> tuple[int, int]:
    return _best_row(grid, lambda texts: sum(code_for(text) is not None for text in texts))


def _matrix(grid: Grid) -> Observations | None:
    """Lines such as `GEO, Italy` come first. Products may be in the rows or in the columns."""
    header, found = _matrix_header(grid)
    if found < 3:
        return None
    rows, across = grid.filled_rows(), grid.row(header)
    above = [[text for text in grid.row(row) if text] or [""] for row in rows[rows < header]]
    first = next(j for j, text in enumerate(across) if code_for(text))
    left = next((j for j in range(first) if grid.kinds[header + 1 :, j].any()), None)
    if left is None:
        return None
    columns: Indices = np.array([j for j in range(first, len(across)) if across[j]])
    rows = rows[(rows > header) & (grid.kinds[rows, left] > 0)]
    rows = rows[grid.kinds[np.ix_(rows, columns)].astype(bool).sum(axis=1) > 1]
    down = [grid.text(row, left) for row in rows]
    axes = [np.repeat(down, len(columns)), np.tile([across[j] for j in columns], len(rows))]
    if _ONLY_ITEMS.intersection(map(code_for, down)):
        axes.reverse()
    frame = pd.DataFrame(
        {"row": np.repeat(rows, len(columns)), "column": np.tile(columns, len(rows))}
    ).assign(product=axes[0], item=axes[1])
    for key, *values in above:
        name = _HEADINGS.get(plain(re.sub(r"\[.*\]", "", key)))
        if values and name and name not in _NEEDED:
            frame[name] = values[0]
    return Observations(grid, frame, " ".join(text for line in above for text in line))
