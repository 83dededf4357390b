"""Read one country's supply or use table for one year from a file of Eurostat's."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from sam_builder.errors import InputError, listing, refuse
from sam_builder.supply_use.classification import COUNTRIES, MEASURES, by_label, code_for, plain
from sam_builder.supply_use.layouts import Observations, observations, score
from sam_builder.tables.codes import code_key
from sam_builder.tables.files import Options, log, opened_sheets
from sam_builder.tables.grid import trimmed
from sam_builder.tables.numbers import NO_NUMBER, Numbers, decimal_mark, not_a_number
from sam_builder.tables.schema import Field, TableSchema

DATASETS = {"supply": "naio_10_cp15", "use": "naio_10_cp16"}
CELLS_SCHEMA = TableSchema(
    (Field("product", "text"), Field("item", "text"), Field("value")), ("product", "item")
)
_KNOWN = {"country": by_label(COUNTRIES), "unit": by_label(MEASURES)}


def read_eurostat(
    path: str | Path,
    table: str,
    country: str,
    year: int,
    unit: str = "MIO_EUR",
    *,
    notify: Callable[[str], None] = log,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The `supply` or `use` table's figures, by `product` and `item` (an industry or a use).

    The file is SDMX-CSV with codes, English labels or both, or a workbook with a sheet per table.
    Missing and confidential cells are left out.
    """
    with opened_sheets(path, options, score, notify, str(year)) as (grids, notes):
        found = [one for one in map(observations, grids) if one is not None]
        if not found:
            raise InputError(
                f"It holds no {table} table. Download {DATASETS[table]} from Eurostat as "
                "SDMX-CSV, with codes or English labels."
            )
        for one in found:
            named = re.search(r"naio_10_[a-z]+\d+", one.title.lower())
            if named and named[0] != DATASETS[table]:
                raise InputError(f"It is {named[0]}. The {table} table is {DATASETS[table]}.")
        found = [_with_figures(one) for one in found]
        wanted = {"country": country, "year": str(year), "unit": unit, "flow": "TOTAL"}
        for dimension, value in wanted.items():
            found = _selected(found, dimension, value, notes)
        if len(found) > 1:
            sheets = listing(repr(one.grid.sheet) for one in found)
            raise InputError(f"The sheets {sheets} could each be meant. Give `sheet`.")
        if found[0].grid.sheet is not None:
            notes.insert(0, f"read the sheet {found[0].grid.sheet!r}.")
        return _cells(found[0], options.get("decimal"), notes)


def _with_figures(one: Observations) -> Observations:
    """Without the cells that are empty or marked as missing, as in `:` and `: c`."""
    frame = one.frame.assign(text="", kind=one.grid.kinds[one.frame["row"], one.frame["column"]])
    for column, rows in frame.groupby("column")["row"]:
        frame.loc[rows.index, "text"] = one.grid.columns[column].take(rows.to_numpy()).to_pylist()
    missing = frame["text"].str.lower().isin(NO_NUMBER) | frame["text"].str.startswith(":")
    return replace(one, frame=frame[~missing])


def _selected(
    found: list[Observations], dimension: str, wanted: str, notes: list[str]
) -> list[Observations]:
    """The figures that have the wanted value of a dimension, by its code or its label."""

    def keys(text: str) -> list[str]:
        known = _KNOWN.get(dimension, {})
        parts = [part.strip() for part in text.split(":", 1)]
        return [known.get(plain(part), code_key(part).upper()) for part in parts]

    if not any(dimension in one.frame for one in found):
        if dimension != "flow":
            notes.append(f"it names no {dimension}, and is taken to be for {wanted}.")
        return found
    kept, present = [], set()
    for one in (one for one in found if dimension in one.frame):
        texts = one.frame[dimension].unique()
        present |= {keys(text)[0] for text in texts}
        chosen = [text for text in texts if keys(wanted)[0] in keys(text)]
        kept += [replace(one, frame=one.frame[one.frame[dimension].isin(chosen)])] if chosen else []
    if not kept:
        scope = "" if dimension == "country" else " for that country"
        remedy = "Download" if dimension == "flow" else f"Set supply_use.{dimension}, or download"
        raise InputError(
            f"It has no figures for the {dimension} {wanted}. It has{scope}: "
            f"{listing(sorted(present), 60) or 'none'}. {remedy} the table again."
        )
    return kept


def _cells(one: Observations, decimal: str | None, notes: list[str]) -> pd.DataFrame:
    grid, frame = one.grid, one.frame.reset_index(drop=True)
    codes = {text: code_for(text) for axis in ("product", "item") for text in frame[axis].unique()}
    if unknown := [text for text, code in codes.items() if code is None]:
        notes.append(f"these rows or columns are not used: {listing(map(repr, unknown))}.")
    frame = frame.assign(**{a: frame[a].astype(str).map(codes) for a in ("product", "item")})
    frame = frame.dropna(subset=["product", "item"]).reset_index(drop=True)

    def place(i: int) -> str:
        row, column = frame.loc[i, ["row", "column"]]
        if grid.sheet is None:
            return f"{grid.unit} {grid.lines[row]}, column {column + 1}"
        return f"sheet {grid.sheet!r}, {grid.address(row, column)}"

    figures = Numbers.read(trimmed(frame["text"].tolist()), frame["kind"].to_numpy())
    mark = decimal or decimal_mark([figures], grid.delimiter, lambda _, i: place(i))
    frame["value"] = figures.under[mark]
    wrong = np.flatnonzero(~np.isfinite(frame["value"]))
    refuse([f"{place(i)}: {not_a_number(frame['text'][i], mark)}" for i in wrong[:10]], len(wrong))
    cells = frame[CELLS_SCHEMA.names].drop_duplicates()
    again = cells[cells.duplicated(["product", "item"])]
    faults = [
        f"{place(row.Index)} is a second figure for {row.product} and {row.item}. Keep one."
        for row in again.head(10).itertuples()
    ]
    refuse(faults, len(again))
    return cells.sort_values(["product", "item"], ignore_index=True)
