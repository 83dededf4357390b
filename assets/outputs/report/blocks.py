"""What a section is made of. The page and the workbook both render these."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Value = float | str | None
"""A number, a word in its place, or nothing."""


class Span(NamedTuple):
    """A number's interval, and whether its sign is in doubt."""

    low: float
    high: float
    doubtful: bool


@dataclass(frozen=True)
class Column:
    """One column of a table. Neighbours in one `group`, such as a scenario, share its heading.

    `bars` has a length or `None` for each row, and all the bars of a table share one scale. A
    column that mixes units gives its `decimals`, for all rows or for each. `spans` are drawn over
    the bars.
    """

    heading: str
    values: Sequence[Value]
    style: Literal["text", "count", "level", "change", "scientific"] = "text"
    unit: str = ""
    group: str = ""
    bars: Sequence[float | None] = ()
    decimals: int | Sequence[int] | None = None
    spans: Sequence[Span | None] = ()


@dataclass(frozen=True)
class Table:
    """A titled table, whose short `name` is that of its sheet.

    The workbook has every row. The page has those in `shown`, if that is given, and says that they
    are the ones `chosen` in this way. The last row is set apart if it is a `total`.
    """

    name: str
    title: str
    columns: Sequence[Column]
    note: str = ""
    shown: Sequence[int] | None = None
    chosen: str = "the largest"
    total: bool = False
    folded: bool = False

    @property
    def length(self) -> int:
        """The number of rows."""
        return len(self.columns[0].values)


@dataclass(frozen=True)
class Figure:
    """A chart, as SVG in which labels are already escaped. Only the page has it."""

    title: str
    svg: str
    note: str = ""


@dataclass(frozen=True)
class Points:
    """A titled list of sentences."""

    title: str
    sentences: Sequence[str]
    lead: str = ""


Block = str | Points | Table | Figure
"""A string is a paragraph."""


@dataclass(frozen=True)
class Section:
    """A heading and its blocks, each with its number, such as 2.1, among those of its kind."""

    title: str
    blocks: Sequence[tuple[str, Block]]


def texts(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    """Columns of text, from rows."""
    return [Column(name, [row[place] for row in rows]) for place, name in enumerate(headings)]
