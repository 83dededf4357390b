"""The search for each household's solution, which need not be the only one."""

from collections.abc import Callable, Mapping

import numpy as np

from model.household.equations import PREMIUM
from model.mcp.compiled import TOLERANCE, CompiledProblem
from model.mcp.many import Solutions
from model.mcp.problem import Key
from sam_builder.sam import Array, Mask

_OTHER_STARTS = (
    (0.0, 0.0),
    (0.05, 0.05),
    (0.2, 0.0),
    (0.0, 0.2),
    (0.7, 0.0),
    (0.0, 0.7),
    (0.5, 0.5),
)
"""The husband's and the wife's premiums from which a search starts, besides those of the base."""
_APART = 1e-4


def premiums(problem: CompiledProblem, levels: Array) -> Array:
    """The last axis of the variables, cut down to the husband's and the wife's premium."""
    return levels[..., _is_premium(problem)]


def search(
    problem: CompiledProblem,
    parameters: Mapping[Key, Array],
    base: Solutions,
    makes_sense: Callable[[Solutions], Mask],
    irregular: Mask,
) -> tuple[Solutions, Array]:
    """Each household's solution, and how many were found.

    One search from the `base` is enough for a regular household whose solution is stable.
    """
    found = problem.solve_each(parameters, base.levels)
    count = np.ones(len(irregular))
    if (doubtful := irregular | ~found.stable | ~makes_sense(found)).any():
        theirs = {key: each[doubtful] for key, each in parameters.items()}
        again, count[doubtful] = _nearest(problem, theirs, base.at(doubtful), makes_sense)
        for name, values in vars(again).items():
            getattr(found, name)[doubtful] = values
    return found, count


def _nearest(
    problem: CompiledProblem,
    parameters: Mapping[Key, Array],
    base: Solutions,
    makes_sense: Callable[[Solutions], Mask],
) -> tuple[Solutions, Array]:
    """Each household's stable solution nearest to its `base`, and how many solutions were found.

    A spouse's demand for time may rise with its price, and then several shadow wages can clear it.
    An unstable one is taken only if there is no other, or if the base is one too: no shock must
    mean no change. A household with no solution that makes sense keeps one of its last points.
    """
    starts = np.repeat(base.levels[None], 1 + len(_OTHER_STARTS), axis=0)
    starts[1:, :, _is_premium(problem)] = np.array(_OTHER_STARTS)[:, None, :]
    tries, count, size = starts.shape
    repeated = {key: np.tile(each, tries) for key, each in parameters.items()}
    found = problem.solve_each(repeated, starts.reshape(-1, size))
    solved = (found.residual <= TOLERANCE).reshape(tries, count)
    good = solved & makes_sense(found).reshape(tries, count)

    points = premiums(problem, found.levels.reshape(starts.shape))
    same = np.abs(points[:, None] - points[None]).max(axis=-1) < _APART
    repeats = (same & good[None] & np.tri(tries, k=-1, dtype=bool)[:, :, None]).any(axis=1)
    distance = np.abs(points - premiums(problem, base.levels)).sum(axis=-1)
    order = np.lexsort(
        (distance, repeats, found.stable.reshape(tries, count) != base.stable, ~solved, ~good),
        axis=0,
    )
    best = order[0] * count + np.arange(count)
    return found.at(best), (good & ~repeats).sum(axis=0, dtype=float)


def _is_premium(problem: CompiledProblem) -> Mask:
    return np.array([key[0] == PREMIUM for key in problem.variables])
