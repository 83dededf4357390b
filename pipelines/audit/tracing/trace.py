"""A chain of sums and products that leads from a cell's sources to its value."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol, Self

import pandas as pd

from pipelines.audit.tracing.build import Build
from pipelines.commands.printing import figure
from sam_builder import DataError
from sam_builder.balancing.targets import Target
from sam_builder.sam import Cell

_NOISE = 1e-9
Operation = Literal["add", "multiply"]


@dataclass(frozen=True, eq=False)
class Records:
    """The survey records behind a figure: `id`, `stratum`, `weight`, `value` and `weighted`.

    `rows` are those of the group that have a value, the largest first, in the survey's money.
    """

    table: str
    variable: str
    group: str
    size: int
    rows: pd.DataFrame

    @property
    def total(self) -> float:
        """The weighted total."""
        return float(self.rows["weighted"].sum())


@dataclass(eq=False)
class Link:
    """One operation on the running value, which starts at 0.

    An `inferred` number is the difference or ratio of two stored values. Any other comes from the
    inputs. `part` is the trace of a number that is itself a cell of an earlier SAM.
    """

    stage: str
    operation: Operation
    number: float
    result: float
    text: str
    inferred: bool = False
    notes: list[str] = field(default_factory=list)
    records: Records | None = None
    targets: Sequence[Target] = ()
    fixed: bool | None = None
    part: "Trace | None" = None


@dataclass(eq=False)
class Trace:
    """The links so far, the `stage` that the next belongs to, and the input `tables` used."""

    build: Build
    cell: Cell
    stage: str = ""
    links: list[Link] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)

    @property
    def value(self) -> float:
        """The running value."""
        return self.links[-1].result if self.links else 0.0

    @property
    def last(self) -> Link:
        """The newest link."""
        return self.links[-1]

    def begin(self, stage: str, *tables: str) -> Self:
        """Start a stage that reads these tables."""
        self.stage = stage
        return self.uses(*tables)

    def uses(self, *tables: str) -> Self:
        """Count some tables among the sources, if the study has them."""
        if "farms" in tables and "match" in self.build.settings.get("survey", {}):
            tables += ("households",)  # Which lend the farms their budgets, and so their classes.
        self.tables += self.build.keys(*tables)
        return self

    def add(self, number: float, text: str) -> Self:
        """Add a number, unless it is zero."""
        return self._link("add", number, self.value + number, text) if number else self

    def times(self, number: float, text: str) -> Self:
        """Multiply by a number."""
        return self._link("multiply", number, self.value * number, text)

    def share(self, part: float, whole: float, text: str) -> Self:
        """Multiply by a ratio, and show both its terms."""
        return self.times(part / whole, f"{text}: {figure(part)} / {figure(whole)}")

    def move_to(self, value: float, text: str) -> Self:
        """Add whatever leads to a stored value."""
        return self._link("add", value - self.value, value, text, inferred=True)

    def scale_to(self, value: float, text: str) -> Self:
        """Multiply by whatever leads to a stored value."""
        if not self.value:
            return self.move_to(value, text)
        return self._link("multiply", value / self.value, value, text, inferred=True)

    def _link(
        self, operation: Operation, number: float, result: float, text: str, inferred: bool = False
    ) -> Self:
        self.links.append(Link(self.stage, operation, float(number), float(result), text, inferred))
        return self

    def note(self, text: str) -> Self:
        """Say more about the newest link."""
        self.last.notes.append(text)
        return self

    def is_at(self, value: float) -> bool:
        """Whether the running value is this one, but for the rounding of its arithmetic."""
        largest = max(
            (abs(link.number) for link in self.links if link.operation == "add"), default=0
        )
        return math.isclose(self.value, value, rel_tol=_NOISE, abs_tol=1e-13 * largest)

    def must_be(self, value: float) -> Self:
        """Refuse to show a chain that misses the value which the build stored."""
        if not self.is_at(value):
            raise DataError(
                f"The trace of ({', '.join(self.cell)}) gives {self.value:.12g} at "
                f"{self.stage!r}, where {self.build.out} has {value:.12g}. The folder was changed, "
                "or built by another version of agrisam. Check it with `agrisam verify`."
            )
        return self

    def balance(self, value: float, targets: Sequence[Target], fixed: bool = False) -> Self:
        """The move from the prior to the balanced value, and the targets that cover the cell."""
        prior, self.stage = self.value, "Balancing by cross-entropy"
        if fixed:
            self.must_be(value)._link("add", 0.0, value, "fixed cell")
        elif self.is_at(value) or not prior:
            self.move_to(value, "free to move" + ", and did not" * self.is_at(value))
        elif not value:
            self.move_to(value, "set to 0, since nothing could balance it")
        else:
            percent = f"{100 * (value - prior) / abs(prior):+.3g}%"
            self.move_to(value, f"moved by {percent}" + " of its size" * (prior < 0))
        self.last.targets, self.last.fixed = targets, fixed
        return self

    def walk(self) -> Iterator["Trace"]:
        """Itself, and the traces of its parts."""
        yield self
        for link in self.links:
            if link.part:
                yield from link.part.walk()


class Tracer(Protocol):
    """What traces the cells of one kind of study. A cell that never had a value has no links."""

    build: Build

    def national(self, cell: Cell) -> Trace:
        """A cell of the national SAM."""

    def regional(self, cell: Cell) -> Trace:
        """A cell of the regional SAM."""
