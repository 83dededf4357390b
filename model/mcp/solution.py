"""What a solve ends in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from model.mcp.graph import Array
from model.mcp.problem import Key
from model.mcp.tangent import Tangent


@dataclass(frozen=True, eq=False)
class Solution:
    """A point with its measured residual.

    `levels` and `reported` are the variables and the outputs, in the order of their declaration.
    `starts` are the variables at the base, and `tangent` has the factors of this problem's
    Jacobian nearby, with the same variables on their bounds, if the search made them.
    """

    levels: Array
    reported: Array
    residual: float
    iterations: int
    variables: Sequence[Key] = field(repr=False)
    starts: Array = field(repr=False)
    tangent: Tangent | None = field(repr=False)

    @cached_property
    def values(self) -> dict[Key, float]:
        """The variables by key."""
        return dict(zip(self.variables, self.levels.tolist(), strict=True))


class NotSolvedError(Exception):
    """No solution was found.

    `worst` holds the conditions furthest from holding, by description. `reached` is the part of
    the way from the base parameters that was solved, if there was a base to start from.
    """

    def __init__(self, worst: list[tuple[str, float]], reached: float | None) -> None:
        self.worst, self.reached = worst, reached
        part = "" if reached is None else f" beyond {math.floor(100 * reached)}% of the change"
        lines = "".join(
            f"\n  - {name}: {'undefined' if np.isnan(gap) else f'off by {abs(gap):.3g}'}"
            for name, gap in worst
        )
        super().__init__(f"No solution was found{part}. Furthest from holding:{lines}")
