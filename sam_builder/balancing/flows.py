"""Cross-entropy on flows."""

import numpy as np

from sam_builder.balancing.fit import Fit, divergence, optimum, stated
from sam_builder.balancing.system import System
from sam_builder.sam import Array


def fit_flows(system: System, totals: Array, errors: Array, conic: bool) -> Fit:
    """Minimise `sum r |a| (z ln z - z + 1)`. An error counts like a flow of its own size."""
    problem, rows = stated(system, totals, errors, trust=errors)
    solution, conic_error = optimum(problem, conic)
    prior, count = system.flows.values, system.free.sum()
    values = system.filled((problem.prior * solution.ratios)[:count])
    entropy = (system.reliability * np.abs(prior)) @ divergence(values / prior)
    entropy += (problem.reliability * problem.prior)[count:] @ divergence(solution.ratios[count:])
    return Fit(values, float(entropy), problem, solution, rows, system.reliability, conic_error)
