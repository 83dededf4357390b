"""Read a user's table against its schema, reporting every fault with its line."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sam_builder.errors import InputError, nearest, refuse
from sam_builder.sam import Array
from sam_builder.tables import numbers
from sam_builder.tables.codes import clean_text, code_key, spellings
from sam_builder.tables.datasets import frame_grid
from sam_builder.tables.files import Options, in_range, log, naming, opened
from sam_builder.tables.frames import require_frame
from sam_builder.tables.grid import PERCENT, Grid
from sam_builder.tables.layout import Layout, best_header, find_layout, headings
from sam_builder.tables.numbers import Numbers
from sam_builder.tables.schema import Field, TableSchema

_YES_NO = {"true": "yes", "1": "yes", "y": "yes", "false": "no", "0": "no", "n": "no"}


def read_table(
    path: str | Path,
    schema: TableSchema,
    *,
    columns: Mapping[str, str] | None = None,
    only: Mapping[str, str] | None = None,
    notify: Callable[[str], None] = log,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Read a table from any of the formats, however it was saved.

    `columns` gives the file's heading for each field that it names otherwise. `notify` hears of
    whatever was assumed or passed over: an encoding, a total, a footnote. The index holds each
    row's number in the file. Rows without the codes of `only`, by field, are not read at all.
    """
    wanted = headings(schema, columns or {})

    def score(grid: Grid) -> int:
        return best_header(in_range(grid, options), wanted)[0]

    with opened(path, options, score, notify) as (grid, notes):
        grid = in_range(grid, options)
        layout = find_layout(grid, schema, wanted, notes)
        if grid.sheet is not None or layout.header or options.get("range"):
            used = [*layout.places.values(), *(layout.others if schema.others == "keep" else ())]
            first, last = (layout.header, min(used)), (layout.rows[-1], max(used))
            notes.insert(0, f"read {grid.address(*first)}:{grid.address(*last)}.")
        for name, code in (only or {}).items():
            layout = _rows_with(code, name, grid, layout)
        return _to_frame(grid, layout, schema, options.get("decimal"), notes)


def read_frame(
    frame: pd.DataFrame, schema: TableSchema, name: str, notify: Callable[[str], None] = log
) -> pd.DataFrame:
    """`read_table`, for a table that is in memory. Messages call it `name`."""
    require_frame(frame, name)
    with naming(name, notify) as (_, notes):
        grid = frame_grid(frame)
        layout = find_layout(grid, schema, headings(schema, {}), notes)
        return _to_frame(grid, layout, schema, ".", notes)


def _rows_with(code: str, name: str, grid: Grid, layout: Layout) -> Layout:
    field, place = next(pair for pair in layout.places.items() if pair[0].name == name)
    texts, labels = grid.columns[place].take(layout.rows), grid.value_labels.get(place, {})
    codes = pd.Series(_labels(replace(field, expected=(code,)), texts, labels))
    known = codes.dropna().unique().tolist()
    if not (wanted := [one for one in known if code_key(one) == code_key(code)]):
        raise InputError(f"No row has {name} {code}. {nearest(code, known)}")
    return replace(layout, rows=layout.rows[codes.isin(wanted).to_numpy()])


def _to_frame(
    grid: Grid, layout: Layout, schema: TableSchema, decimal: str | None, notes: list[str]
) -> pd.DataFrame:
    """The checked table at a known place in a grid."""
    index = pd.Index(grid.lines[layout.rows], name=grid.unit)
    figures = {f: _read(grid, layout, f, j) for f, j in layout.places.items() if f.kind == "number"}

    def where(field: Field, row: int) -> str:
        return f"{grid.unit} {index[row]}, column {field.name!r}"

    mark = decimal or numbers.decimal_mark(
        list(figures.values()), grid.delimiter, lambda j, row: where(list(figures)[j], row)
    )
    values: dict[str, Array | pd.api.extensions.ExtensionArray] = {}
    problems: list[str] = []
    for field, place in layout.places.items():
        if field in figures:
            values[field.name] = _amounts(field, figures[field], mark, where, problems, notes)
        else:
            texts = grid.columns[place].take(layout.rows)
            values[field.name] = _labels(field, texts, grid.value_labels.get(place, {}))
    frame = pd.DataFrame(values, index=index, copy=False)
    refuse(problems or schema.problems(frame, grid.unit))
    notes += [
        f"column {field.name!r} is read as percentages, though no value is above 1."
        for field in figures
        if (field.percent or "percent" in field.name) and 0 < frame[field.name].max() <= 1
    ]
    notes += [
        f"column {field.name!r}: 'NA' is read as a code. Leave the cell empty if it is missing."
        for field in layout.places
        if field.kind == "label" and (frame[field.name] == "NA").any()
    ]
    return _with_others(frame, grid, layout, decimal) if schema.others == "keep" else frame


def _read(grid: Grid, layout: Layout, field: Field, place: int) -> Numbers:
    texts, kinds = grid.columns[place].take(layout.rows), grid.kinds[layout.rows, place]
    if "percent" not in field.name:
        return Numbers.read(texts, kinds)
    cells = Numbers.read(pc.utf8_rtrim(texts, " \u00a0\u202f%"), kinds)
    for values in cells.under.values():  # A spreadsheet stores 7.5% as 0.075.
        values[kinds == PERCENT] = np.round(100 * values[kinds == PERCENT], 12)
    return cells


def _amounts(
    field: Field,
    cells: Numbers,
    mark: str,
    where: Callable[[Field, int], str],
    problems: list[str],
    notes: list[str],
) -> Array:
    values = cells.under[mark]
    gaps = np.flatnonzero(np.isnan(values))
    words = cells.take(gaps)
    allowed: tuple[str, ...] = (*numbers.DASHES, *numbers.DOTS)
    if field.blank == "zero":
        values[gaps] = 0.0
        if (dots := words.among(numbers.DOTS)).any():
            notes.append(f"{where(field, gaps[dots][0])}: a figure marked as missing is read as 0.")
    else:
        allowed += (*numbers.MISSING, "#n/a")
    wrong = gaps[~words.among(allowed)]
    texts = pd.Series(cells.texts.take(wrong).to_pylist(), index=wrong).drop_duplicates().head(100)
    problems += [f"{where(field, i)}: {numbers.not_a_number(t, mark)}" for i, t in texts.items()]
    return values


def _labels(
    field: Field, texts: pa.Array, value_labels: Mapping[str, str]
) -> pd.api.extensions.ExtensionArray:
    """Value labels replace their numbers if the field expects them, or is an open label."""
    coded = texts.dictionary_encode()
    names = coded.dictionary.to_pylist()
    if field.kind == "text":
        names = [clean_text(name) for name in names]
    else:
        spelling = {code_key(choice): choice for choice in field.choices or ()}
        wanted = {*spelling, *map(code_key, field.expected)}
        named = wanted & set(map(code_key, value_labels.values()))
        if value_labels and (named or (field.kind == "label" and not wanted)):
            names = [value_labels.get(code_key(name), name) for name in names]
        keys = [code_key(name) for name in names]
        if field.choices == ("yes", "no"):
            spelling |= _YES_NO
        if field.kind == "label":
            spelling = spellings(names, keys, np.bincount(coded.indices).tolist()) | spelling
        names = [spelling.get(key, key) for key in keys]
    return pd.array([name or None for name in names], dtype="str").take(np.asarray(coded.indices))


def _with_others(
    frame: pd.DataFrame, grid: Grid, layout: Layout, decimal: str | None
) -> pd.DataFrame:
    """The other columns too, in the file's order. A code such as 007 keeps its zeros."""
    columns = {
        field.name: (place, frame[field.name].array) for field, place in layout.places.items()
    }
    for place, name in layout.others.items():
        field = Field(name if name and name not in columns else f"column_{place + 1}", "text")
        cells = Numbers.of(grid, layout.rows, place)
        try:
            mark = decimal or numbers.decimal_mark([cells], grid.delimiter, "{}".format)
            values = cells.under[mark]
        except InputError:
            values = np.full(len(frame), np.nan)
        empty = cells.among(numbers.NO_NUMBER)
        codes = pc.any(pc.match_substring_regex(cells.texts, r"^(0\d|\d{16})")).as_py()
        text = codes or (np.isnan(values) & ~empty).any()
        columns[field.name] = (place, _labels(field, cells.texts, {}) if text else values)
    ordered = sorted(columns, key=lambda name: columns[name][0])
    return pd.DataFrame({name: columns[name][1] for name in ordered}, index=frame.index)
