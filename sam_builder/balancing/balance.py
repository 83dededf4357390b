"""Balance a SAM."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd

from sam_builder.balancing import conflicts
from sam_builder.balancing.coefficients import fit_coefficients
from sam_builder.balancing.constraints import TableSource, Totals, read_constraints
from sam_builder.balancing.costs import constraint_costs
from sam_builder.balancing.entropy import STEP_TOLERANCE, one_thread, solve_dual
from sam_builder.balancing.fit import Fit
from sam_builder.balancing.flows import fit_flows
from sam_builder.balancing.implied import accounts_without_total, mean_totals, uncertain_totals
from sam_builder.balancing.reconcile import ContradictionError, reconcile
from sam_builder.balancing.system import REACH, Flows, System
from sam_builder.balancing.targets import Target, as_targets, weighted_cells
from sam_builder.checks import Check
from sam_builder.errors import InputError, require_choice
from sam_builder.sam import BALANCE_TOLERANCE, Cell, Sam, as_sam

Method = Literal["flows", "coefficients", "gras"]


@dataclass(frozen=True, eq=False)
class Balanced:
    """A balanced SAM, `sam`, and how it was reached.

    `targets` are all that it meets, and `entropy` is the method's objective. `error_bound`
    estimates any cell's relative distance from the optimum after `newton_steps`. `conic_error` is
    that distance before them, or None where CVXPY was not used or found nothing.
    """

    sam: Sam
    targets: tuple[Target, ...]
    entropy: float
    newton_steps: int
    error_bound: float
    conic_error: float | None
    _system: System
    _fit: Fit

    def __repr__(self) -> str:
        return (
            f"<Balanced: {len(self.sam.accounts):,} accounts, {len(self.targets):,} targets, "
            f"cross-entropy {self.entropy:.6g}>"
        )

    def moves(self) -> pd.DataFrame:
        """`row`, `column`, `prior`, `balanced`, `change` and `change_pct`, the largest first."""
        flows, names = self._system.flows, pd.array(self.sam.accounts, dtype="str")
        change = self._fit.values - flows.values
        order = np.argsort(-np.abs(change), kind="stable")
        table = {
            "row": names.take(flows.places[0]),
            "column": names.take(flows.places[1]),
            "prior": flows.values,
            "balanced": self._fit.values,
            "change": change,
            "change_pct": 100 * change / np.abs(flows.values),
        }
        return pd.DataFrame({name: values[order] for name, values in table.items()})

    def costs(self) -> pd.DataFrame:
        """Each `constraint`, with its `shadow_price` and the `cost` in entropy of imposing it."""
        with one_thread():
            return constraint_costs(self._system, self._fit)

    def checks(self, subject: str = "the SAM") -> list[Check]:
        """Balance, optimality, and the target that uses most of its tolerance."""
        checks = [
            self.sam.check_balance(subject),
            Check("entropy_optimum", subject, self.error_bound, STEP_TOLERANCE),
        ]
        if self.targets:
            gross = Sam(self.sam.accounts, np.abs(self.sam.values))
            used, name = max((self._leeway_used(t, gross), t.name) for t in self.targets)
            checks.append(Check("targets_met", subject, used, 1.0, f"at {name}"))
        return checks

    def _leeway_used(self, target: Target, gross: Sam) -> float:
        gap = target.measure(self.sam) - target.value
        miss = {"=": abs(gap), ">=": max(-gap, 0.0), "<=": max(gap, 0.0)}[target.relation]
        noise = BALANCE_TOLERANCE * np.abs(weighted_cells(target.terms, gross)).sum()
        return float(miss / (target.tolerance + REACH * target.error + noise or 1.0))


def balance(
    prior: Sam | pd.DataFrame,
    targets: Target | Iterable[Target] = (),
    *,
    fixed: Iterable[Cell] = (),
    totals: Totals | None = None,
    constraints: TableSource | None = None,
    method: Method = "flows",
    reliability: Mapping[Cell, float] | None = None,
    error: float = 0.05,
    conic: bool = False,
) -> Balanced:
    """The SAM nearest to the prior in which every account closes and every target is met.

    Zeros stay zero and signs are kept. If no such SAM exists, a `DataError` names the conflict.

    `totals` is `{account: total}`, or a table of `account` and `total`. `constraints` is a table as
    in docs/balancing.md. Each table is a DataFrame or a file. The same can be said with `targets`,
    with the cells `(row, column)` that are `fixed`, and with `{cell: reliability}`. A cell with a
    reliability of 4 moves about a quarter as far as others. The `method` is one of:

    - `flows`: a cell `a` becomes `a z`, minimising `sum |a| (z ln z - z + 1)`.
    - `gras`: the same, where an account with no total gets the mean of its row and its column.
    - `coefficients`: Robinson, Cattaneo and El-Said's cross-entropy of column shares. An account
      with no total gets that mean, with the relative standard `error`.

    Newton's method on the dual solves the problem and certifies the answer. With `conic`, it starts
    from the answer of CVXPY, and the result says how far off that was.
    """
    prior = as_sam(prior)
    read = read_constraints(prior, constraints, totals)
    targets = [*as_targets(targets), *read.targets]
    _check_method(method, targets, error)
    if method == "gras":
        targets += mean_totals(prior, accounts_without_total(prior, targets))
    elif method == "coefficients":
        targets += uncertain_totals(prior, accounts_without_total(prior, targets), error)
    system = System.of(
        prior, targets, [*fixed, *read.fixed], {**read.reliability, **(reliability or {})}
    )
    conflicts.refuse_dead_ends(system.flows)
    with one_thread():
        fit = _solve(system, method, conic)
    solution = fit.solution
    return Balanced(
        system.flows.to_sam(fit.values),
        system.targets,
        fit.entropy,
        solution.steps,
        solution.last_step,
        fit.conic_error,
        system,
        fit,
    )


def balance_again(earlier: Balanced, prior: Sam) -> Sam | None:
    """What `flows` makes of another prior with the same signs, fixed cells and targets.

    None if the totals had to give way as errors, or if the optimum is not found.
    """
    system, problem = replace(earlier._system, flows=Flows(prior)), earlier._fit.problem
    if len(problem.prior) != system.free.sum():
        return None
    problem = replace(problem, prior=system.flows.values[system.free])
    with one_thread():
        solution = solve_dual(problem)
    values = system.filled(problem.prior * solution.ratios)
    return system.flows.to_sam(values) if solution.certified else None


def _check_method(method: str, targets: Sequence[Target], error: float) -> None:
    require_choice("method", method, get_args(Method))
    if method != "coefficients" and (uncertain := [t.name for t in targets if t.error]):
        raise InputError(
            f"{uncertain[0]} has an error, which only the method 'coefficients' can use. Choose "
            "that method, or give a minimum and a maximum instead."
        )
    if not 0 <= error <= 1:
        raise InputError(f"An error of {error:g} is not a share between 0 and 1. Give 0.05 for 5%.")


def _solve(system: System, method: Method, conic: bool) -> Fit:
    """Totals give way by least squares or, if it is proved that this is not enough, as errors."""
    fit_to = fit_coefficients if method == "coefficients" else fit_flows
    try:
        totals = reconcile(system)
    except ContradictionError as found:
        raise conflicts.conflict(system) or conflicts.explain(system, found.weights) from None
    fit = fit_to(system, totals, system.errors, conic)
    if fit.solution.certified:
        return fit
    if system.tolerances.any() and conflicts.is_proved(system, totals):
        fit = fit_to(system, system.problem.totals, system.leeway / REACH, conic)
        if fit.solution.certified:
            return fit
    raise conflicts.conflict(system) or conflicts.not_solved(system, fit)
