"""Name a small set of constraints that no SAM with the prior's zeros and signs can meet.

By Motzkin's theorem there is no such SAM exactly when some weighted sum of the constraints asks
flows that can only lower it to come to zero or more. A linear programme finds the weights with the
least absolute sum, and constraints are then dropped one by one for as long as the conflict stays.
"""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sam_builder.balancing.fit import Fit
from sam_builder.balancing.system import REACH, Flows, System
from sam_builder.errors import DataError, bullets, listing
from sam_builder.sam import Array, Indices

_SECONDS, _MOST_PRUNED, _NOISE = 30, 40, 1e-9


def refuse_dead_ends(flows: Flows) -> None:
    """Money must be able to come back to where it was paid from, whatever the constraints."""
    names, (receivers, payers) = np.array(flows.sam.accounts), flows.ends
    graph = sparse.csr_array((np.ones(len(payers)), (payers, receivers)), shape=(len(names),) * 2)
    circuit = csgraph.connected_components(graph, connection="strong")[1]
    stuck = np.flatnonzero(circuit[payers] != circuit[receivers])
    if not len(stuck):
        return
    leaving, entering = set(circuit[payers[stuck]]), set(circuit[receivers[stuck]])
    ends = [(part, "money comes in but never goes out") for part in entering - leaving]
    ends += [(part, "money goes out but never comes in") for part in leaving - entering]
    sizes = np.bincount(circuit)
    ends = sorted(ends, key=lambda end: sizes[end[0]])
    ends = [end for end in ends if end is ends[0] or sizes[end[0]] < sizes.max()]
    raise DataError(
        "These accounts cannot balance while zeros stay zero and signs are kept:"
        + bullets([f"{listing(names[circuit == part])}: {fault}" for part, fault in ends])
        + f"\nAdd the missing flow, or remove or move the cells {listing(map(flows.name, stuck))}."
    )


def conflict(system: System) -> DataError | None:
    """The error that names the conflict, or None if none can be shown."""
    find = partial(_certificate, system, system.problem.totals, system.leeway)
    for strict in (True, False):
        if (weights := find(np.arange(len(system.names)), strict)) is None:
            continue
        members = np.flatnonzero(weights)
        for row in members if len(members) <= _MOST_PRUNED else ():
            others = np.setdiff1d(np.flatnonzero(weights), row)
            if weights[row] and (fewer := find(others, strict)) is not None:
                weights = fewer
        return explain(system, weights)
    return None


def is_proved(system: System, totals: Array) -> bool:
    """Whether these totals conflict, if their tolerances may not be used."""
    find = partial(_certificate, system, totals, REACH * system.errors, np.arange(len(totals)))
    return any(find(strict) is not None for strict in (True, False))


def _certificate(
    system: System, totals: Array, leeway: Array, rows: Indices, strict: bool
) -> Array | None:
    """Weights on these rows. Unless `strict`, the constraints could be met by a flow vanishing."""
    from scipy.optimize import linprog

    if not len(rows):
        return None
    totals, give = totals[rows], leeway[rows]
    pushes = system.problem.signed[rows].T.tocsr()
    pushes = pushes[np.diff(pushes.indptr) > 0]
    sizes = system.sizes[rows] + np.abs(totals)
    unit = np.exp(np.log(sizes[sizes > 0]).mean()) if sizes.any() else 1.0
    asked = np.append(totals - give, -totals - give) / unit
    both = sparse.hstack([pushes, -pushes], format="csr")
    limits = both if strict else sparse.vstack([both, -asked[None, :]])
    found = linprog(
        np.ones(len(asked)),
        limits,
        np.zeros(limits.shape[0]),
        [asked if strict else -both.sum(axis=0)],
        [1.0],
        [(0, None)] * len(rows) + [(0, 0 if bound else None) for bound in system.bounded[rows]],
        options={"time_limit": _SECONDS},
    )
    if found.status != 0:
        return None
    own = found.x[: len(rows)] - found.x[len(rows) :]
    own /= np.abs(own).max() or 1.0
    own[np.abs(own) < _NOISE] = 0.0
    excess = own @ totals - np.abs(own) @ give
    noise = 1e-13 * np.abs(own) @ sizes
    if (pushes @ own).max(initial=0.0) > _NOISE or excess <= (noise if strict else -noise - 1e-300):
        return None
    weights = np.zeros(len(system.names))
    weights[rows] = own
    return weights


def explain(system: System, weights: Array) -> DataError:
    """The error for a weighted sum of constraints that cannot hold."""
    flows, rows = system.flows, np.flatnonzero(weights)
    pushes = system.matrix.T @ weights
    involved = np.abs(pushes) > _NOISE
    ended = np.unique(system.ended_by[involved & (system.ended_by >= 0)])
    members = [system.names[row] for row in np.union1d(rows, ended)]
    members += [
        f"the cell {flows.name(flow)} is fixed at {flows.values[flow]:.10g}"
        for flow in np.flatnonzero(involved & (system.held != 0))[:1000].tolist()
    ]
    gap, allowed = weights @ system.problem.totals, np.abs(weights) @ system.leeway
    vanishing = np.flatnonzero(involved & system.free)
    if not system.sizes[rows].any():
        return DataError(
            f"{members[0]} covers only cells that are zero, and zeros stay zero. See that its row "
            "and column are not swapped, or put a first guess in the SAM."
        )
    message = "These constraints contradict each other"
    if gap > allowed and np.allclose(np.abs(weights[rows]), 1):
        message += f" by {gap:.6g}"
        message += f", where their tolerances and errors allow {allowed:.6g}" if allowed else ""
    message += f".{bullets(members, 25)}"
    if len(vanishing):
        cells = listing(map(flows.name, vanishing))
        message += f"\nOne of these cells would have to vanish or change sign: {cells}."
    return DataError(f"{message}\nCorrect or loosen one of them, or add a missing flow to the SAM.")


def not_solved(system: System, fit: Fit) -> DataError:
    """The error for a search that failed, though the constraints seem to allow a SAM."""
    names = [name for name, used in zip(system.names, fit.rows, strict=True) if used]
    hardest = np.argsort(-np.abs(fit.solution.residuals[: len(names)]))[:5]
    message = "No optimum could be certified, though no conflict was found. The hardest to meet:"
    message += bullets([names[i] for i in hardest])
    vanishing = np.flatnonzero(system.free & (fit.values / system.flows.values < _NOISE))
    if len(vanishing):
        message += f"\nThese cells all but vanish: {listing(map(system.flows.name, vanishing))}."
    return DataError(
        f"{message}\nMend any slip or wrong unit first. Otherwise loosen a constraint, or make the "
        "reliabilities more alike. Of the methods, 'flows' spares small cells most."
    )
