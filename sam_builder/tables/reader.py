"""Read a user's table against its schema, reporting every fault with its line."""

import math
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import Literal

import pandas as pd

from sam_builder.errors import InputError, bullets, nearest
from sam_builder.tables import numbers
from sam_builder.tables.codes import clean_text, code_key
from sam_builder.tables.delimited import Grid, decode, split
from sam_builder.tables.schema import Field, TableSchema

TOTALS = frozenset({"total", "totals", "totale", "sum", "grand_total"})
_YES_NO = {"true": "yes", "1": "yes", "y": "yes", "false": "no", "0": "no", "n": "no"}


def read_table(
    path: str | Path,
    schema: TableSchema,
    *,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    notify: Callable[[str], None] = lambda note: None,
) -> pd.DataFrame:
    """Read a CSV or TSV file, however it was saved.

    `notify` hears of whatever was assumed or passed over: an encoding, a total, a footnote.
    """
    try:
        text, note = decode(Path(path).read_bytes(), encoding)
        wanted = {code_key(name) for name in schema.names}
        grid = split(text, lambda row: len(wanted & {code_key(cell) for cell in row}))
        notes = [note] if note else []
        frame = _convert(grid, schema, decimal, notes)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the file's name and place.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for note in notes:
        notify(f"{path}: {note}")
    return frame


def _convert(
    grid: Grid, schema: TableSchema, decimal: str | None, notes: list[str]
) -> pd.DataFrame:
    places = _match_columns(grid, schema, notes)
    rows = _data_rows(grid, places, notes)
    cells = {
        field: [clean_text(row[place]) if place < len(row) else "" for row in rows.values()]
        for field, place in places.items()
    }
    mark = decimal or numbers.decimal_mark(
        (
            (text.rstrip(" %"), f"line {line}, column {field.name!r}")
            for field, texts in cells.items()
            if field.kind == "number"
            for line, text in zip(rows, texts, strict=True)
            if not text.isdigit()
        ),
        grid.delimiter,
    )
    problems: list[str] = []
    frame = pd.DataFrame(
        {
            field.name: _numbers(field, pd.Series(texts, index=list(rows)), mark, problems)
            if field.kind == "number"
            else _labels(field, pd.Series(texts, index=list(rows)))
            for field, texts in cells.items()
        }
    )
    _refuse(problems or schema.problems(frame, "line"))
    notes += [
        f"column {field.name!r} is read as percentages, though no value is above 1."
        for field in places
        if "percent" in field.name and field.kind == "number" and 0 < frame[field.name].max() <= 1
    ]
    return frame.reset_index(drop=True)


def _refuse(problems: list[str]) -> None:
    if len(problems) == 1:
        raise InputError(problems[0])
    if problems:
        raise InputError(f"{len(problems)} faults:{bullets(problems)}")


def _match_columns(grid: Grid, schema: TableSchema, notes: list[str]) -> dict[Field, int]:
    fields = {code_key(field.name): field for field in schema.fields}
    keys = [code_key(cell) for cell in grid.header]
    label = code_key(schema.fields[0].name)
    if schema.matrix and label not in keys:
        first = next((i for i, key in enumerate(keys) if key in fields), 1)
        keys[max(first - 1, 0)] = label
    where = f"line {grid.header_line}"
    places: dict[Field, int] = {}
    problems = []
    absent = [key for key, field in fields.items() if not field.required and key not in keys]
    for place, key in enumerate(keys):
        if key in fields:
            if fields[key] in places:
                problems.append(f"{where} has the column {key!r} twice. Keep one.")
            places[fields[key]] = place
            continue
        texts = [clean_text(row[place]) for row in grid.rows.values() if place < len(row)]
        remarks = any(texts) and all(numbers.parse(t, m) is None for t in texts for m in ".,")
        mistyped = any(texts) and get_close_matches(key, absent, cutoff=0.8)
        if mistyped or (
            key and key not in TOTALS and key.startswith(schema.reserved) and not remarks
        ):
            problems.append(f"{where}: the column {key!r} is not known. {nearest(key, fields)}")
        elif any(texts):
            notes.append(f"column {place + 1} ({clean_text(grid.header[place])!r}) is not used.")
    problems += [
        f"{where} has no column {field.name!r}. Add it, or mend its name."
        for field in schema.fields
        if field.required and field not in places
    ]
    _refuse(problems)
    return {field: places[field] for field in schema.fields if field in places}


def _data_rows(grid: Grid, places: dict[Field, int], notes: list[str]) -> dict[int, list[str]]:
    """The rows without repeated headers, and without the totals and footnotes that end a table."""
    rows = {line: row for line, row in grid.rows.items() if row != grid.header}
    known = {code_key(choice) for field in places for choice in field.choices or ()}
    for line in reversed(list(rows)):
        filled = [clean_text(cell) for cell in rows[line] if cell.strip()]
        footnote = len(filled) == 1 < len(places) and " " in filled[0]
        if code_key(filled[0]) in known or not (footnote or code_key(filled[0]) in TOTALS):
            break
        notes.append(f"line {line} ({filled[0]!r}) is taken for a total or a note and not used.")
        del rows[line]
    if not rows:
        raise InputError("There is no row below the header. Put the data in.")
    width = max(place for place, cell in enumerate(grid.header) if cell.strip()) + 1
    needed = max(place for field, place in places.items() if field.blank != "keep") + 1
    _refuse(
        [
            f"line {line} has {len(row)} cells where the header has {width}. Look for a cut-off "
            f"line, or a {grid.delimiter!r} that is missing or needs quotes."
            for line, row in rows.items()
            if len(row) < needed or any(cell.strip() for cell in row[width:])
        ]
    )
    return rows


def _numbers(field: Field, texts: pd.Series, mark: str, problems: list[str]) -> pd.Series:
    values: dict[str, float] = {}
    sign = " %" if "percent" in field.name else ""
    for text in texts.unique():
        if text in numbers.BLANKS:
            values[text] = 0.0 if field.blank == "zero" else math.nan
        elif text.casefold() in numbers.MISSING and field.blank != "zero":
            values[text] = math.nan
        elif (value := numbers.parse(text.rstrip(sign), mark)) is not None:
            values[text] = value
        else:
            problems.append(
                f"line {texts.index[texts == text][0]}, column {field.name!r}: {text!r} is not a "
                f"number with {mark!r} as its decimal mark. Write a plain number."
            )
    return texts.map(values).astype(float)


def _labels(field: Field, texts: pd.Series) -> pd.Series:
    if field.kind == "code":
        spelling = {code_key(choice): choice for choice in field.choices or ()}
        if field.choices == ("yes", "no"):
            spelling |= _YES_NO
        texts = texts.map(lambda text: spelling.get(code_key(text), code_key(text)))
    return texts.where(texts != "").astype("str")
