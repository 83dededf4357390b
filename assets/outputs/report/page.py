"""report.html: one page that opens offline and needs no script."""

import math
import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import jinja2

from assets.outputs.contents import Contents
from assets.outputs.report.blocks import Column, Table
from assets.outputs.report.digits import decimals, printed
from assets.outputs.report.sections import cautions, sections, subject

_ROOMY, _TIGHT = 110, 136
"""The digits that fit across A4, in the larger type and in the smaller."""
_NARROWEST_BAR, _WIDEST_BAR, _BAR_BELOW, _HEADING = 5, 34, 6, 13


@dataclass(frozen=True)
class _Printed:
    """A column's cells on the page. A bar is its left end and width, in percent of the track.

    So is a whisker, which also has its interval in words.
    """

    column: Column
    cells: list[str]
    bars: list[tuple[float, float, bool] | None]
    whiskers: list[tuple[float, float, str] | None]
    doubts: list[bool]

    @property
    def width(self) -> int:
        """In digits. Long labels wrap."""
        heading = [] if self.column.style == "change" else self.column.heading.split()
        return 2 + any(self.doubts) + min(max([5, *map(len, heading), *map(len, self.cells)]), 24)


@dataclass(frozen=True)
class _Panel:
    """As many of a table's groups as fit across the page, after the columns that have none.

    Every track is `track` digits wide, so that bars keep their scale in columns of any width. In a
    `tight` table they go under their numbers.
    """

    groups: list[tuple[str, list[_Printed]]]
    zero: float
    track: int
    tight: bool
    rows: int


def write_report(contents: Contents, path: Path) -> None:
    """Render the page. Users' text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["pieces"] = re.compile(r"(?<=_)|(?<=[^\W_]{12})").split
    environment.filters["panels"] = _panels
    page = environment.get_template("page.html").render(
        study=contents.study,
        subject=subject(contents.study),
        cautions=cautions(contents),
        sections=sections(contents),
    )
    path.write_text(page, encoding="utf-8", newline="\n")


def _drawn(column: Column, row: int) -> tuple[float, ...]:
    """The ends of the interval of a cell that has a bar, if they are apart."""
    span = column.spans[row] if column.spans and column.bars else None
    return span[:2] if span and span.low < span.high and column.bars[row] is not None else ()


def _panels(table: Table) -> list[_Panel]:
    rows = range(table.length) if table.shown is None else table.shown
    lengths = [c.bars[row] or 0.0 for c in table.columns if c.bars for row in rows]
    lengths += [end for c in table.columns for row in rows for end in _drawn(c, row)]
    low, high = min([0.0, *lengths]), max([0.0, *lengths])
    scale = 100 / ((high - low) or 1.0)

    def lay_out(column: Column) -> _Printed:
        places = decimals(table, column)
        cells = [printed(column.values[row], column, places[row]) for row in rows]
        bars = [
            ((min(size, 0) - low) * scale, abs(size) * scale, size > 0) if size else None
            for size in (column.bars[row] for row in rows if column.bars)
        ]
        whiskers: list[tuple[float, float, str] | None] = []
        for row in rows:
            ends = _drawn(column, row)
            words = " to ".join(printed(end, column, places[row]) for end in ends)
            whiskers.append(
                ((ends[0] - low) * scale, (ends[1] - ends[0]) * scale, words) if ends else None
            )
        spans = [column.spans[row] if column.spans else None for row in rows]
        return _Printed(column, cells, bars, whiskers, [bool(s and s.doubtful) for s in spans])

    runs = groupby(map(lay_out, table.columns), key=lambda one: one.column.group)
    groups = [(name, list(members)) for name, members in runs]
    fixed = [] if groups[0][0] else [groups.pop(0)]
    labels = sum(one.width for _, members in fixed for one in members)
    widest = max((sum(one.width for one in members) for _, members in groups), default=1)
    count = math.ceil(len(groups) / max((_TIGHT - labels) // max(widest, _HEADING), 1)) or 1
    each = math.ceil(len(groups) / count)
    tracks = sum(bool(one.bars) for _, members in fixed + groups[:each] for one in members)
    spare = _ROOMY - labels - each * max(widest, 0 if tracks else _HEADING)
    tight = spare < tracks * (_NARROWEST_BAR + 1)
    longest = _WIDEST_BAR if each == 1 else _WIDEST_BAR // 2
    track = _BAR_BELOW if tight else min(spare // (tracks or 1) - 1, longest)
    return [
        _Panel(fixed + groups[start : start + each], -low * scale, track, tight, len(rows))
        for start in range(0, len(groups) or 1, each or 1)
    ]
