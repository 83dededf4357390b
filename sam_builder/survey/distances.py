"""The distances that calibration minimises, each as the ratio of new to design weight."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy.special import expit

from sam_builder.errors import SETTINGS, InputError, require_choice
from sam_builder.sam import Array

Method = Literal["linear", "raking", "logit"]


@dataclass(frozen=True)
class Distance:
    """A record with margin values `x` gets the ratio `F(u)`, where `u = x @ multipliers`.

    `F` is `1 + u` if linear and `exp(u)` if raking. The logit is the logistic curve between
    `bounds` that also has `F(0) = F'(0) = 1`.
    """

    method: Method
    bounds: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        require_choice("The method of calibration", self.method, get_args(Method))
        if (self.method == "logit") != (self.bounds is not None):
            message = (
                "The logit method needs bounds, and no other takes them. Give both or neither."
            )
            raise InputError(message, SETTINGS)
        if self.bounds is not None and not (
            np.shape(self.bounds) == (2,) and 0 <= self.bounds[0] < 1 < self.bounds[1] < np.inf
        ):
            raise InputError(
                "The bounds are on the ratio of new to design weight. Give a lower one from 0 to "
                "below 1 and an upper one above 1, such as 0.5 and 2.",
                SETTINGS,
            )

    def at(self, u: Array) -> tuple[Array, Array, Array]:
        """The integral of `F`, `F` itself, and its slope."""
        if self.method == "linear":
            return u + u**2 / 2, 1 + u, np.ones_like(u)
        if self.bounds is None:
            ratio = np.exp(np.minimum(u, 300))  # Large enough for a line search to turn back.
            return ratio, ratio, ratio
        low, high = self.bounds
        span = high - low
        rate = span / ((1 - low) * (high - 1))
        z = rate * u + np.log((1 - low) / (high - 1))
        share = expit(z)
        integral = low * u + span / rate * np.logaddexp(0, z)
        return integral, low + span * share, span * rate * share * expit(-z)

    def most(self, u: Array, weights: Array) -> float:
        """The most that `sum weight * ratio * u` can be with ratios that the method allows."""
        if self.bounds is not None:
            return float(weights @ np.maximum(self.bounds[0] * u, self.bounds[1] * u))
        return 0.0 if self.method == "raking" and (u[weights > 0] <= 0).all() else np.inf
