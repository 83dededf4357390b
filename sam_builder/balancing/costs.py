"""What each constraint costs: the entropy that would be saved without it.

Near the optimum the entropy is quadratic in the totals, with slope `y` and curvature the inverse of
the dual's Hessian `H`. Letting one total go free saves `y^2 / (2 H^-1)`. The pseudo-inverse stands
in where constraints repeat each other, so that each of them shows what they cost together.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.special import wrightomega

from sam_builder.balancing.entropy import RESIDUAL_TOLERANCE, scaled_columns
from sam_builder.balancing.fit import Fit, divergence
from sam_builder.balancing.reconcile import identities
from sam_builder.balancing.system import System
from sam_builder.sam import Array, Indices, Mask


def constraint_costs(system: System, fit: Fit) -> pd.DataFrame:
    """A row for each account's balance, each target and each fixed cell, the dearest first."""
    problem, multipliers = fit.problem, fit.solution.multipliers
    binding = np.flatnonzero(~problem.bounded | (multipliers > 0))
    inverse, prices = _pseudo_inverse(fit, binding)
    own = binding < fit.rows.sum()
    rows = np.flatnonzero(fit.rows)[binding[own]]
    inverse, prices = inverse[np.ix_(own, own)], prices[own]
    slopes, costs = np.zeros((2, len(system.names)))
    slopes[rows], costs[rows] = prices, prices**2 / (2 * inverse.diagonal())
    flows, senses = system.flows, system.senses
    reached = system.matrix @ fit.values
    met = np.abs(reached - system.totals) <= 10 * RESIDUAL_TOLERANCE * system.sizes
    constraints: dict[str, Any] = {
        "constraint": system.names,
        "prior": senses * (system.matrix @ flows.values),
        "goal": senses * system.totals,
        "balanced": senses * np.where(met, system.totals, reached),
        "shadow_price": senses * slopes,
        "cost": costs,
    }

    held = np.flatnonzero(~system.free)
    columns = system.matrix[rows].T.tocsr()[held]
    spread = np.array([c.data @ inverse[np.ix_(c.indices, c.indices)] @ c.data for c in columns])
    pull, fixed = columns @ prices, system.ended_by[held] < 0
    saved = _freed(
        np.abs(flows.values[held]),
        fixed,
        np.sign(flows.values[held]) * pull,
        spread,
        fit.stiffness[held],
    )
    np.add.at(costs, system.ended_by[held[~fixed]], saved[~fixed])
    constraints["shadow_price"][system.ended_by[held[~fixed]]] = np.nan  # It has no bound.
    cells = {
        "constraint": [f"the fixed cell {flows.name(flow)}" for flow in held[fixed]],
        **dict.fromkeys(("prior", "goal", "balanced"), flows.values[held[fixed]]),
        "shadow_price": -pull[fixed],
        "cost": saved[fixed],
    }
    table = pd.concat([pd.DataFrame(part) for part in (constraints, cells) if part["constraint"]])
    return table.sort_values("cost", ascending=False, kind="stable", ignore_index=True)


def _freed(prior: Array, fixed: Mask, pull: Array, spread: Array, stiffness: Array) -> Array:
    """What each held flow would save by moving from its prior, if it is fixed, or else from zero.

    The rest of the problem pays `pull` for each unit and resists with the curvature `spread`. The
    best size `x` solves `stiffness ln(x / prior) = pull - spread (x - start)`.
    """
    start, ease = prior * fixed, stiffness / np.maximum(spread, 1e-9 * stiffness / prior)
    best = ease * wrightomega(np.log(prior / ease) + pull / stiffness + start / ease)
    own = stiffness * prior * (divergence(best / prior) - ~fixed)
    saved: Array = np.maximum((best - start) * (pull - spread * (best - start) / 2) - own, 0.0)
    return saved


def _pseudo_inverse(fit: Fit, rows: Indices) -> tuple[Array, Array]:
    """Of the Hessian of some rows at a unit diagonal, and their multipliers of least norm."""
    problem = fit.problem
    if not len(rows):
        return np.zeros((0, 0)), np.zeros(0)
    matrix = problem.matrix[rows]
    give = np.abs(problem.prior) * fit.solution.ratios / problem.reliability
    hessian = (scaled_columns(matrix, give) @ matrix.T).toarray()
    scale = np.sqrt(hessian.diagonal())
    unit = scaled_columns(matrix, 1 / abs(matrix).max(axis=0).toarray().clip(min=1e-300))
    null = linalg.qr((identities(unit) * scale).T, mode="economic")[0]
    hessian /= np.outer(scale, scale)
    hessian += null @ null.T
    hessian[np.diag_indices_from(hessian)] += 1e-12
    upper = np.triu(linalg.lapack.dpotri(linalg.cholesky(hessian, overwrite_a=True))[0])
    inverse = upper + np.triu(upper, 1).T - null @ null.T
    prices = scale * fit.solution.multipliers[rows]
    return inverse / np.outer(scale, scale), (prices - null @ (null.T @ prices)) / scale
