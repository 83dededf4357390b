"""Replicates of a stratified sample, by the rescaled bootstrap of Rao and Wu (1988)."""

import numpy as np

from sam_builder.sam import Array
from sam_builder.survey.variance import Stages

LEAST_FRACTION = 0.002
"""The least share of a stratum that counts as sampled. So no record drops out of a replicate, and
no cell out of its SAM, at the price of a standard error that is at most 0.1% too low."""


def repeats(stages: Stages, random: np.random.Generator) -> Array:
    """How often each record counts in one replicate. Multiply its design weight by that.

    From a stratum of `n` first-stage units, `n - 1` are drawn with replacement. One that is drawn
    `k` times counts `1 + sqrt(1 - f) (k n / (n - 1) - 1)` times, where `f` is the sampling
    fraction. A total then varies among replicates as `Stages` says that it does among samples.
    """
    stages.require_several()
    counts, strata = stages.counts, stages.strata
    scale = np.sqrt(1 - np.maximum(stages.fractions, LEAST_FRACTION))[strata]
    draws = np.repeat(np.arange(len(counts)), counts - 1)
    places = (np.cumsum(counts) - counts)[draws] + random.integers(counts[draws])
    drawn = np.bincount(np.argsort(strata, kind="stable")[places], minlength=len(strata))
    several = counts[strata] > 1
    changes = scale * several * (drawn * (counts / np.maximum(counts - 1, 1))[strata] - 1)
    if stages.lone_units == "centre" and stages.lone.any():
        # A lone unit gains or loses at the cost of all units alike.
        swings = scale * stages.lone[strata] * random.choice([-1.0, 1.0], len(strata))
        changes = np.maximum(changes + swings - swings.mean(), LEAST_FRACTION / 2 - 1)
    times: Array = 1 + changes[stages.units]
    return times
