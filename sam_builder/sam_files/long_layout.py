"""Find a SAM that is laid out as a list: its columns, its headings and its lines."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sam_builder.errors import InputError, listing, nearest, refuse
from sam_builder.sam import Indices
from sam_builder.sam_files.source import MOST_ACCOUNTS
from sam_builder.tables.codes import TOTALS, code_key
from sam_builder.tables.grid import HEADER_SEARCH_ROWS, Grid
from sam_builder.tables.numbers import Numbers

_MEANINGS = ("row", "column", "value")
_HEADINGS = (
    ("column", r"(^|_)(from|by)(_|$)"),
    ("row", r"(^|_)to(_|$)"),
    ("row", r"^(i|rows?|riga|ligne|fila|zeile|target)(_|\d|$)|_row$|recei|recip|dest|payee|seller"),
    ("column", r"^(j|col(umn)?s?|colonn[ae]|spalte|source)(_|\d|$)|_(col|column)$"),
    ("column", r"^pay(er|ing|ment)|spend|expend|origin|sender|buyer"),
    ("value", r"^(value|val|obs_value|amount)$"),
)
_SAMPLE, _MOST_COLUMNS = 1_000, 30


@dataclass(frozen=True)
class LongLayout:
    """Where the labels are, the groups that they belong to, and the columns of numbers."""

    labels: tuple[int, int]
    groups: tuple[int, ...] | None
    figures: list[int]


def find_long_layout(grid: Grid) -> LongLayout | None:
    """Two columns that draw on the same labels, beside at least one of numbers."""
    rows = np.flatnonzero(np.count_nonzero(grid.kinds, axis=1) > 2)
    if len(rows) < 2 or np.count_nonzero(grid.kinds.any(axis=0)) > _MOST_COLUMNS:
        return None
    sample = rows[np.unique(np.linspace(0, len(rows) - 1, _SAMPLE).astype(int))]
    used = np.flatnonzero(grid.kinds[sample].astype(bool).mean(axis=0) > 0.2).tolist()
    texts = {j: grid.columns[j].take(sample) for j in used}
    figures = [j for j in used if Numbers.read(texts[j], grid.kinds[sample, j]).found.mean() > 0.2]
    coded = len(used) == 3 or any(_role(text) for text in grid.row(rows[0]))
    keys = {}
    for j in (j for j in used if coded or j not in figures):
        if len(names := grid.columns[j].take(rows).unique()) < 4 * MOST_ACCOUNTS:
            keys[j] = set(map(code_key, names.to_pylist())) - {""}
    merits = {
        (a, b): (a not in figures, len(keys[a] & keys[b]), -sum(map(len, keys[a] & keys[b])))
        for a, b in combinations(keys, 2)
        if 1 < len(keys[a] & keys[b]) >= len(keys[a] | keys[b]) / 2 - 1
        and texts[a][1:] != texts[b][1:]
        and set(figures) - {a, b}
    }
    if not merits:
        return None
    labels = max(merits, key=merits.__getitem__)
    groups = (pair for pair in merits if merits[pair][0] and not {*pair} & {*labels})
    return LongLayout(labels, next(groups, None), [j for j in figures if j not in labels])


def _role(heading: str) -> str | None:
    key = code_key(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))
    return next((role for role, form in _HEADINGS if re.search(form, key)), None)


def find_body(grid: Grid, found: LongLayout, notes: list[str]) -> tuple[list[str], Indices]:
    """The headings, if there are any, and the lines of cells without titles and footnotes."""
    rows = grid.filled_rows()
    labelled = rows[grid.kinds[:, list(found.labels)][rows].all(axis=1)]
    headings = [""] * len(grid.columns)
    for row in labelled[:HEADER_SEARCH_ROWS].tolist():
        if _is_cell(grid, found, row):
            break
        headings, labelled = grid.row(row), labelled[1:]
    if not len(labelled):
        raise InputError("There is no row below the header. Put the data in.")
    others = np.setdiff1d(rows[rows > labelled[0]], labelled)
    filled = np.count_nonzero(grid.kinds[others][:, [*found.labels, *found.figures]], axis=1)
    halves = [i for i in others[filled > 1] if not TOTALS & set(map(code_key, grid.row(i)))]
    refuse([f"{grid.unit} {grid.lines[i]} lacks an account. Fill it in." for i in halves])
    if len(others):
        notes.append(f"{grid.unit}s {listing(grid.lines[others])} are taken for notes or totals.")
    if grid.widths is not None:
        widths = grid.widths[labelled]
        width = max((j + 1 for j, text in enumerate(headings) if text), default=widths.min())
        uneven = labelled[(widths < width) | grid.kinds[labelled, width:].any(axis=1)]
        refuse([grid.uneven(i, width) for i in uneven[:10]], len(uneven))
    return headings, labelled


def _is_cell(grid: Grid, found: LongLayout, row: int) -> bool:
    """Unlike a header, it names accounts that later lines name too. One will do beside a number."""
    labels = [grid.text(row, j) for j in found.labels]
    later = [text for j in found.labels for text in grid.columns[j][row + 1 :].unique().to_pylist()]
    known = len(set(map(code_key, later)).intersection(map(code_key, labels)))
    numbers = (Numbers.of(grid, np.array([row]), j).found[0] for j in found.figures)
    enough = 1 if any(numbers) else len(set(map(code_key, labels)))
    return known >= enough and set(map(_role, labels)) != {"row", "column"}


def choose_columns(
    grid: Grid,
    found: LongLayout,
    headings: list[str],
    rows: Indices,
    columns: Mapping[str, str],
    notes: list[str],
) -> tuple[int, int, int]:
    """The row, column and value: as given, as the headings say, or else in that order."""
    keys, given = [code_key(heading) for heading in headings], {}
    for role, heading in columns.items():
        if role not in _MEANINGS:
            raise InputError(f"{role!r} is not a column of a SAM. {nearest(role, _MEANINGS)}")
        if code_key(heading) not in keys:
            raise InputError(
                f"No column is headed {heading!r}. {nearest(heading, filter(None, headings))}"
            )
        given[role] = keys.index(code_key(heading))
    first, second = found.labels
    roles = {j: _role(headings[j]) for j in found.labels} | {j: role for role, j in given.items()}
    if roles[first] == "column" or roles[second] == "row":
        first, second = second, first
    down, across = given.get("row", first), given.get("column", second)
    varied = [j for j in found.figures if len(grid.columns[j].take(rows).unique()) > 1]
    figures = [j for j in varied if headings[j]] or varied or found.figures
    numeric, figures = figures, [j for j in figures if _role(headings[j]) == "value"] or figures
    if "value" not in given and len(figures) > 1:
        names = listing(
            repr(headings[j]) if headings[j] else grid.address(rows[0], j) for j in figures
        )
        raise InputError(
            f"The columns {names} could each hold the values. "
            "Give --column value=HEADING (`columns` in a study)."
        )
    value = given.get("value", figures[0])
    who = [repr(heading) if heading else f"column {j + 1}" for j, heading in enumerate(headings)]
    notes.append(
        f"a list of cells, in which {who[down]} is taken to receive {who[value]} "
        f"from {who[across]}."
    )
    if unused := [who[j] for j in numeric if j != value]:
        notes.append(f"these columns of numbers are not used: {listing(unused)}.")
    return down, across, value
