"""Which replicates to run: all sources together for the intervals, and each alone to rank them."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from assets.uncertainty.settings import SAMPLING, TOGETHER
from sam_builder.sam import Array

SAMS = "sams"
"""The part of a replicate that is its SAMs. Each scenario is a part too, as in `results/tariff`."""
BATCH = 10
"""The replicates in one task. It is fixed, so that a run can resume on other workers."""
MOST_ALONE = 100
"""The most replicates that measure one source of many draws."""
NODES = 5
"""The points of the Gauss-Legendre rule that measures a source of one draw."""


def results_part(scenario: str) -> str:
    """The part of a replicate that is a scenario's figures."""
    return f"results/{scenario}"


def couples_part(scenario: str) -> str:
    """The part that is its surveyed couples' figures."""
    return f"couples/{scenario}"


@dataclass(frozen=True, eq=False)
class Trials:
    """Replicates in which a `source` varies, with a row for each in `weights` and `shares`.

    `shares` has, for each range that varies, the draws as shares of their distribution. Only a rule
    of integration has unequal weights. A replicate's number and the seed give its sample.
    """

    source: str
    numbers: range
    resampled: bool
    shares: Mapping[str, Array]
    weights: Array

    def batches(self) -> Iterator["Trials"]:
        """The same in tasks."""
        for first in range(0, len(self.numbers), BATCH):
            part = slice(first, first + BATCH)
            shares = {name: values[part] for name, values in self.shares.items()}
            yield replace(
                self, numbers=self.numbers[part], shares=shares, weights=self.weights[part]
            )


def design(count: int, seed: int, resampled: bool, draws: Mapping[str, int]) -> list[Trials]:
    """`count` replicates of everything and then, if there are several sources, each one's own.

    `draws` is the number of independent draws of each range.
    """
    points = np.split(
        _sobol(count, sum(draws.values()), seed), np.cumsum([*draws.values()], dtype=int), axis=1
    )
    shares = dict(zip(draws, points, strict=False))

    def trials(source: str, size: int, resampled: bool, varied: Mapping[str, Array]) -> Trials:
        varied = {name: values[:size] for name, values in varied.items()}
        return Trials(source, range(1, size + 1), resampled, varied, np.full(size, 1 / size))

    found = [trials(TOGETHER, count, resampled, shares)]
    few = min(count, max(count // 2, 20), MOST_ALONE)
    if resampled + len(draws) > 1:
        found += [trials(SAMPLING, few, True, {})] * resampled
        nodes, weights = np.polynomial.legendre.leggauss(NODES)
        for name, number in draws.items():
            rule = replace(
                trials(name, NODES, False, {name: (1 + nodes[:, None]) / 2}), weights=weights / 2
            )
            found.append(rule if number == 1 else trials(name, few, False, {name: shares[name]}))
    return found


def _sobol(count: int, dimensions: int, seed: int) -> Array:
    """The first points of a scrambled Sobol' sequence. A power of two is the most even."""
    if not dimensions:
        return np.zeros((count, 0))
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        points: Array = qmc.Sobol(dimensions, rng=np.random.default_rng(seed)).random(count)
    return points
