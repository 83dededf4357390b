"""Cross-entropy on column coefficients, with errors in totals and aggregates.

The method is that of Robinson, Cattaneo and El-Said (TMD Discussion Paper 33, IFPRI, 1998), with
the five-point errors of their program `cesam`. It minimises

    sum A ln(A / A0) + sum w ln(w / w0)

where `A` is a flow's share of its payer's payments, and a target with a standard error `s` is off
by `s` times the mean of five points under the weights `w`. A negative cell counts as a positive
flow the other way, and stays in place.

Shares make the problem non-convex. With each payer's total held at its last value, and the
objective's slope in that total folded into the prior, what is left is cross-entropy on flows. Its
fixed point meets the first-order conditions of the whole problem.
"""

from dataclasses import replace

import numpy as np

from sam_builder.balancing.entropy import STEP_TOLERANCE, EntropyProblem, solve_dual
from sam_builder.balancing.fit import Fit, divergence, optimum, stated
from sam_builder.balancing.system import System
from sam_builder.sam import Array

_MOST_ROUNDS = 1000


def fit_coefficients(system: System, totals: Array, errors: Array, conic: bool) -> Fit:
    """Solve the problem with these totals, and errors in them, for the free flows."""
    whole, rows = stated(system, totals, errors, trust=np.ones(len(errors)))
    count = int(system.free.sum())
    prior, trust, payers = system.flows.values, system.reliability, system.flows.ends[1]

    def payers_total(values: Array) -> Array:
        return np.bincount(payers, values).astype(float)[payers]

    shares = np.abs(prior) / payers_total(np.abs(prior))

    def around(values: Array) -> tuple[EntropyProblem, Array]:
        """The convex problem that touches the true one here, and the shares' ratios."""
        paid = np.maximum(payers_total(np.abs(values)), np.finfo(float).tiny)
        ratios = np.abs(values) / paid / shares
        slope = payers_total(trust * shares * (divergence(ratios) + ratios - 1))
        centre = np.sign(prior) * shares * paid * np.exp(np.clip(slope / trust, -30, 30))
        return replace(
            whole,
            prior=np.append(centre[system.free], whole.prior[count:]),
            reliability=np.append((trust / paid)[system.free], whole.reliability[count:]),
        ), ratios

    values, problem = prior, around(prior)[0]
    solution, conic_error = optimum(problem, conic)
    steps, change, distance = 0, np.inf, np.inf
    for _ in range(_MOST_ROUNDS):
        earlier, values = values, system.filled((problem.prior * solution.ratios)[:count])
        moved = np.abs(values[system.free] / earlier[system.free] - 1).max(initial=0.0)
        distance = moved / max(1 - moved / change, 1e-3) if moved else 0.0
        steps, change = steps + solution.steps, moved
        if not solution.certified or (distance <= STEP_TOLERANCE / 10 and earlier is not prior):
            break
        problem = around(values)[0]
        solution = solve_dual(problem, start=solution.multipliers)
    entropy = (trust * shares) @ divergence(around(values)[1])
    entropy += whole.prior[count:] @ divergence(solution.ratios[count:])
    solution = replace(solution, steps=steps, last_step=float(max(solution.last_step, distance)))
    stiffness = trust / payers_total(np.abs(prior))
    return Fit(values, float(entropy), problem, solution, rows, stiffness, conic_error)
