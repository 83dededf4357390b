"""A SAM's cells as a vector, and its balance and targets as the rows of a matrix."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from sam_builder.balancing.entropy import EntropyProblem
from sam_builder.balancing.targets import BlockTerms, Target
from sam_builder.errors import InputError, nearest
from sam_builder.sam import Array, Cell, Indices, Mask, Sam, as_cell

MOST_CONSTRAINTS = 16_000
REACH = 3.0
"""How many standard errors a total may be off."""


@dataclass(frozen=True, eq=False)
class Flows:
    """A SAM's cells that are not zero, row by row."""

    sam: Sam

    @cached_property
    def places(self) -> tuple[Indices, Indices]:
        """Their rows and columns."""
        rows, columns = np.nonzero(self.sam.values)
        return rows, columns

    @cached_property
    def values(self) -> Array:
        """Their values."""
        return self.sam.values[self.places]

    @property
    def ends(self) -> tuple[Indices, Indices]:
        """Who receives each and who pays it, once negative cells are turned round."""
        (rows, columns), forward = self.places, self.values > 0
        return np.where(forward, rows, columns), np.where(forward, columns, rows)

    @cached_property
    def _numbers(self) -> Indices:
        numbers = np.full(self.sam.values.shape, -1)
        numbers[self.places] = np.arange(len(self.values))
        return numbers

    def name(self, flow: int | np.intp) -> str:
        """A flow's row and column, for a message."""
        return "({}, {})".format(*(self.sam.accounts[side[flow]] for side in self.places))

    def find(self, terms: Mapping[Cell, float], where: str) -> tuple[Indices, Array]:
        """The flows among some cells, and their weights."""
        try:
            position = self.sam.position
            if isinstance(terms, BlockTerms):
                sides = ([position[name] for name in side] for side in (terms.rows, terms.columns))
                found = self._numbers[np.ix_(*sides)].ravel()
                weights = np.ones(len(found))
            else:
                cells = list(map(as_cell, terms))
                rows, columns = ([position[cell[side]] for cell in cells] for side in (0, 1))
                found, weights = self._numbers[rows, columns], np.fromiter(terms.values(), float)
        except KeyError as error:
            name = error.args[0]
            hint = nearest(str(name), self.sam.accounts)
            raise InputError(f"{where} names {name!r}, which is not in the SAM. {hint}") from None
        if not np.isfinite(weights).all():
            raise InputError(f"{where} has a weight that is not a number. Correct it.")
        used = (found >= 0) & (weights != 0)
        return found[used], weights[used]

    def to_sam(self, values: Array) -> Sam:
        """The SAM with other values for these cells."""
        matrix = np.zeros(self.sam.values.shape)
        matrix[self.places] = values
        return Sam(self.sam.accounts, matrix)


@dataclass(frozen=True, eq=False)
class System:
    """A row for each account (receipts less payments) and then each target; a column per flow.

    An upper bound is negated, so every bound is a lower one. A flow that is not `free` stays at
    `held`: its prior if it is fixed, or zero if the row numbered in `ended_by` ends it.
    """

    flows: Flows
    targets: tuple[Target, ...]
    matrix: sparse.csr_array
    reliability: Array
    free: Mask
    ended_by: Indices

    @classmethod
    def of(
        cls,
        prior: Sam,
        targets: Sequence[Target],
        fixed: Iterable[Cell],
        reliability: Mapping[Cell, float],
    ) -> Self:
        """Cells that are zero in the prior are left out, since they stay zero."""
        if (count := len(prior.accounts) + len(targets)) > MOST_CONSTRAINTS:
            raise InputError(
                f"There are {count:,} accounts and constraints, and the limit is "
                f"{MOST_CONSTRAINTS:,}. Fix cells or give them a reliability instead."
            )
        if not all(weight > 0 for weight in reliability.values()):
            raise InputError("A reliability must be above 0. Give 1 to an ordinary cell.")
        flows = Flows(prior)
        rows, columns = flows.places
        moving = np.flatnonzero(rows != columns)
        entries = [(rows[moving], moving, np.ones(len(moving)))]
        entries.append((columns[moving], moving, -np.ones(len(moving))))
        free, ended_by = np.ones(len(rows), dtype=bool), np.full(len(rows), -1)
        free[flows.find(dict.fromkeys(map(as_cell, fixed), 1.0), "A fixed cell")[0]] = False
        for row, target in enumerate(targets, start=len(prior.accounts)):
            found, weights = flows.find(target.terms, f"The target {target.name!r}")
            weights = weights * (-1 if target.relation == "<=" else 1)
            entries.append((np.full(len(found), row), found, weights))
            if _ends(target, weights * flows.values[found]):
                ended_by[found[free[found]]] = row
        row_numbers, flow_numbers, weights = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csr_array((weights, (row_numbers, flow_numbers)), shape=(count, len(rows)))
        trust = np.ones(len(rows))
        found, weights = flows.find(reliability, "A reliability")
        trust[found] = weights
        return cls(flows, tuple(targets), matrix, trust, free & (ended_by < 0), ended_by)

    def _by_row(self, values: Iterable[float]) -> Array:
        return np.append(np.zeros(len(self.flows.sam.accounts)), list(values))

    @cached_property
    def names(self) -> list[str]:
        """Each row's name."""
        balances = [f"the balance of {name}" for name in self.flows.sam.accounts]
        return balances + [target.name for target in self.targets]

    @cached_property
    def senses(self) -> Array:
        """-1 for a row that was negated, and otherwise 1."""
        return 1 - 2 * self._by_row(target.relation == "<=" for target in self.targets)

    @cached_property
    def totals(self) -> Array:
        """What each row must come to."""
        return self.senses * self._by_row(target.value for target in self.targets)

    @cached_property
    def tolerances(self) -> Array:
        """How far each total may give way."""
        return self._by_row(target.tolerance for target in self.targets)

    @cached_property
    def errors(self) -> Array:
        """Each total's standard error."""
        return self._by_row(target.error for target in self.targets)

    @property
    def leeway(self) -> Array:
        """The furthest that each row may be from its total."""
        return self.tolerances + REACH * self.errors

    @cached_property
    def bounded(self) -> Mask:
        """Which rows are bounds."""
        return self._by_row(target.relation != "=" for target in self.targets) > 0

    @cached_property
    def held(self) -> Array:
        """The values of the flows that are not free, and zero for the others."""
        return np.where(self.free | (self.ended_by >= 0), 0.0, self.flows.values)

    @cached_property
    def sizes(self) -> Array:
        """Each row's gross flow, which bounds its floating-point noise."""
        sizes: Array = abs(self.matrix) @ np.abs(self.flows.values)
        return sizes

    @cached_property
    def problem(self) -> EntropyProblem:
        """What the free flows must do. Some of its rows may be empty."""
        return EntropyProblem(
            self.flows.values[self.free],
            self.reliability[self.free],
            self.matrix if self.free.all() else self.matrix[:, self.free],
            self.totals - self.matrix @ self.held,
            self.bounded,
        )

    def filled(self, free: Array) -> Array:
        """Every flow's value, given those of the free ones."""
        values = self.held.copy()
        values[self.free] = free
        return values


def _ends(target: Target, terms: Array) -> bool:
    """Whether a target can be met only by all of its flows being zero."""
    if target.value or target.tolerance or target.error:
        return False
    return bool((terms < 0).all() or (target.relation == "=" and (terms > 0).all()))
