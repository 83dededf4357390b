"""Cross-entropy on flows."""

import numpy as np

from sam_builder.balancing.fit import Fit, divergence, optimum, stated
from sam_builder.balancing.system import System
from sam_builder.sam import Array


def fit_flows(system: System, totals: Array, errors: Array, conic: bool) -> Fit:
    """Minimise `sum r |a| (z ln z - z + 1)`. An error counts like a flow of its own size."""
    problem, rows = stated(system, totals, errors, trust=errors)
    solution, conic_error = optimum(problem, conic)
    prior = system.flows.values
    values = system.filled((problem.prior * solution.ratios)[: system.free.sum()])
    entropy = float((system.reliability * np.abs(prior)) @ divergence(values / prior))
    return Fit(values, entropy, problem, solution, rows, system.reliability, conic_error)
