"""Balance a SAM by cross-entropy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sam_builder.balancing.entropy import (
    STEP_TOLERANCE,
    EntropySolution,
    solve_conic,
    solve_dual,
)
from sam_builder.balancing.reconcile import make_room, reconcile
from sam_builder.balancing.targets import Target
from sam_builder.checks import Check
from sam_builder.errors import DataError, InputError, bullets, listing, nearest
from sam_builder.sam import BALANCE_TOLERANCE, Array, Cell, Sam


@dataclass(frozen=True)
class Balanced:
    """A balanced SAM and how it was reached.

    `error_bound` estimates any cell's relative distance from the optimum. `conic_error` is that
    distance before Newton's refinement, or None where CVXPY was not used or found nothing.
    """

    sam: Sam
    targets: tuple[Target, ...]
    entropy: float
    newton_steps: int
    error_bound: float
    conic_error: float | None

    def checks(self, subject: str) -> list[Check]:
        """Balance, optimality, and the target that uses most of its tolerance."""
        checks = [
            self.sam.check_balance(subject),
            Check("entropy_optimum", subject, self.error_bound, STEP_TOLERANCE),
        ]
        if self.targets:
            used, name = max((self._tolerance_used(t), t.name) for t in self.targets)
            checks.append(Check("targets_met", subject, used, 1.0, f"at {name}"))
        return checks

    def _tolerance_used(self, target: Target) -> float:
        gross = Target("", {cell: abs(weight) for cell, weight in target.terms.items()}, 0)
        noise = BALANCE_TOLERANCE * gross.measure(Sam(self.sam.accounts, abs(self.sam.values)))
        return abs(target.measure(self.sam) - target.value) / (target.tolerance + noise or 1.0)


def balance(
    prior: Sam, targets: Sequence[Target] = (), fixed: Iterable[Cell] = (), *, conic: bool = True
) -> Balanced:
    """The SAM nearest to the prior in which every account closes and every target is met.

    A prior cell `a` becomes `a z`, minimising `sum |a| (z ln z - z + 1)`: zeros stay zero, signs
    are kept, and `fixed` cells do not move. CVXPY solves the problem, and Newton's method on the
    dual refines and certifies its answer. With `conic=False` Newton works alone, which is faster.
    """
    cells = prior.cells()
    values = np.array(list(cells.values()))
    held = set(fixed)
    for cell in held:
        _require_accounts(prior, cell, "A fixed cell")
    free = np.array([cell not in held for cell in cells], dtype=bool)
    names = [f"the balance of {name}" for name in prior.accounts] + [t.name for t in targets]
    matrix = _constraints(prior, list(cells), targets)
    closed = np.zeros(len(prior.accounts))
    totals = np.append(closed, [t.value for t in targets]) - matrix[:, ~free] @ values[~free]
    tolerances = np.append(closed, [t.tolerance for t in targets])
    sizes = abs(matrix) @ np.abs(values)
    matrix = matrix[:, free]
    active = abs(matrix).sum(axis=1) > 0

    def optimum(goals: Array, slack: Array) -> tuple[EntropySolution, Array | None]:
        goals = goals + reconcile(matrix, goals, slack, sizes, names)
        return _optimum(values[free], matrix[active], goals[active], conic and active.any())

    solution, unrefined = optimum(totals, tolerances)
    if not solution.certified and tolerances.any():
        room = make_room(matrix, values[free], totals, tolerances)
        if room is not None:
            solution, unrefined = optimum(totals + room, tolerances - np.abs(room))
    if not solution.certified:
        raise _infeasible(
            solution,
            [name for name, keep in zip(names, active, strict=True) if keep],
            [cell for cell in cells if cell not in held],
        )

    ratios = solution.ratios
    entropy = float(np.abs(values[free]) @ (ratios * np.log(ratios) - ratios + 1))
    values[free] *= ratios
    balanced: Array = np.zeros(prior.values.shape)
    balanced[np.nonzero(prior.values)] = values
    return Balanced(
        Sam(prior.accounts, balanced),
        tuple(targets),
        entropy,
        solution.steps,
        solution.last_step,
        None if unrefined is None else float(np.abs(unrefined / ratios - 1).max()),
    )


def _optimum(
    prior: Array, matrix: sparse.csr_array, totals: Array, conic: bool
) -> tuple[EntropySolution, Array | None]:
    """Newton's answer, and the ratios of CVXPY's if Newton could start from it."""
    if conic and (first := solve_conic(prior, matrix, totals)):
        solution = solve_dual(prior, matrix, totals, start=first[1])
        if solution.certified:
            return solution, first[0]
    return solve_dual(prior, matrix, totals), None


def _require_accounts(prior: Sam, cell: Cell, where: str) -> None:
    for name in cell:
        if name not in prior.position:
            raise InputError(
                f"{where} names {name!r}, which is not in the SAM. {nearest(name, prior.accounts)}"
            )


def _constraints(prior: Sam, cells: list[Cell], targets: Sequence[Target]) -> sparse.csr_array:
    """One row per account (receipts less payments) and per target; one column per cell."""
    number = {cell: j for j, cell in enumerate(cells)}
    entries = [
        (prior.position[name], j, sign)
        for cell, j in number.items()
        if cell[0] != cell[1]
        for name, sign in zip(cell, (1.0, -1.0), strict=True)
    ]
    for i, target in enumerate(targets, start=len(prior.accounts)):
        for cell, weight in target.terms.items():
            if cell in number:
                entries.append((i, number[cell], weight))
            else:
                _require_accounts(prior, cell, f"The target {target.name!r}")
    rows, columns, weights = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array(
        (weights, (rows.astype(int), columns.astype(int))),
        shape=(len(prior.accounts) + len(targets), len(cells)),
    )


def _infeasible(solution: EntropySolution, names: list[str], cells: list[Cell]) -> DataError:
    vanishing = [i for i in np.argsort(solution.ratios) if solution.ratios[i] < 1e-6]
    unmet = np.argsort(-np.abs(solution.residuals))[:5]
    message = "No SAM with the prior's zeros and signs meets every constraint. The hardest are:"
    message += bullets([names[i] for i in unmet if abs(solution.residuals[i]) > 1e-9] or names[:1])
    if vanishing:
        named = listing(f"({cells[i][0]}, {cells[i][1]})" for i in vanishing)
        message += f"\nThese cells would have to vanish or change sign: {named}."
    return DataError(f"{message}\nCorrect a target, add the missing flow, or free any fixed cell.")
