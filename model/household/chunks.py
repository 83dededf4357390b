"""Households as tasks for workers. Each is solved on its own, whichever others share its chunk."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from model.household.search import search
from model.mcp.compiled import CompiledProblem
from model.mcp.many import Solutions
from model.mcp.problem import Key
from model.workers import Compute
from sam_builder.sam import Array, Mask

CHUNK = 1024
_SECONDS = 1e-5
"""What one search for one household takes."""
_IRREGULAR_SEARCHES = 15

Chunk = tuple[Mapping[Key, Array], Solutions, Mask]
"""Some households' parameters, their base, and which of them are irregular."""


@dataclass(frozen=True, eq=False)
class Searcher:
    """The workers' job. It holds the compiled model and no household."""

    problem: CompiledProblem
    makes_sense: Callable[[Solutions], Mask]

    def __call__(self, chunk: Chunk) -> tuple[Solutions, Array]:
        """Each household's solution, and how many were found."""
        parameters, base, irregular = chunk
        with np.errstate(all="ignore"):
            return search(self.problem, parameters, base, self.makes_sense, irregular)


def search_all(
    searcher: Searcher,
    parameters: Mapping[Key, Array],
    base: Solutions,
    irregular: Mask,
    compute: Compute,
) -> tuple[Solutions, Array]:
    """What the searcher gives for all households together."""
    size = len(irregular)
    chunks = (
        ({key: each[rows] for key, each in parameters.items()}, base.at(rows), irregular[rows])
        for rows in np.split(np.arange(size), range(CHUNK, size, CHUNK))
    )
    seconds = _SECONDS * (size + _IRREGULAR_SEARCHES * int(irregular.sum()))
    found, counts = zip(*compute.map(searcher, chunks, seconds), strict=True)
    return Solutions.joined(found), np.concatenate(counts)
