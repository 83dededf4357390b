"""Calibration: the weights nearest to the design weights that meet the margins."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy import linalg, sparse

from sam_builder.errors import DataError, listing
from sam_builder.sam import Array
from sam_builder.survey.distances import Distance
from sam_builder.survey.margins import MARGINS, Margins

TOLERANCE = 1e-10
"""The most that a margin may miss its total by, over its size."""
_DEPENDENT = 1e-11
_MOST_STEPS, _MOST_HALVINGS = 100, 50
_WIDENINGS = (1.1, 1.25, 1.5, 2, 3, 5, 10)


@dataclass(frozen=True, eq=False)
class Controls:
    """The margins that others do not imply, scaled to be free of units, and the design weights."""

    matrix: sparse.csr_array
    totals: Array
    weights: Array
    factor: Array

    @classmethod
    def of(cls, margins: Margins, weights: Array) -> Self:
        """A margin that the others imply must agree with them."""
        sizes = np.sqrt(weights @ margins.matrix.power(2))
        scale = 1 / np.where(sizes > 0, sizes, 1)
        matrix, totals = margins.matrix @ sparse.diags_array(scale), margins.totals * scale
        moments = _moments(matrix, weights)
        factor, pivots, rank, _ = linalg.lapack.dpstrf(moments, tol=_DEPENDENT)
        kept, factor = pivots[:rank] - 1, np.triu(factor[:rank, :rank])
        for implied in pivots[rank:] - 1:
            mix = linalg.cho_solve((factor, False), moments[kept, implied])
            gross = abs(mix) @ abs(totals[kept]) + abs(totals[implied])
            if abs(mix @ totals[kept] - totals[implied]) > 1e-7 * gross:
                others = [margins.names[other] for other in np.sort(kept[abs(mix) > 1e-6])]
                raise _contradiction(margins.names[implied], others)
        return cls(matrix[:, kept], totals[kept], weights, factor)

    def slopes(self, products: Array) -> Array:
        """The coefficients of a regression on the margins, given `X' D y`."""
        slopes: Array = linalg.cho_solve((self.factor, False), products)
        return slopes


def fit_weights(margins: Margins, controls: Controls, distance: Distance) -> Array:
    """The new weights. They are returned only if every margin, implied ones too, is met."""
    weights, outcome = _newton(controls, distance)
    gaps = margins.gaps(weights)
    if outcome != "infeasible" and gaps.max() <= TOLERANCE:
        return weights
    if outcome == "solved":
        raise _contradiction(margins.names[gaps.argmax()], ["the others"])
    allowed = "positive weights"
    remedy = "Check the margins and their units, merge small categories, or use the linear method."
    if distance.method == "linear":
        allowed, remedy = "weights", "Leave out a margin that the others nearly imply."
    elif distance.bounds is not None:
        allowed = "weights from {:g} to {:g} times the design weights".format(*distance.bounds)
        remedy = _wider_bounds(controls, distance.bounds) or remedy
    verdict = f"it is infeasible, since no {allowed} meet the margins"
    if outcome == "stalled":
        verdict = f"it found no {allowed} that meet the margins"
    start = margins.gaps(controls.weights).argmax()
    raise DataError(
        f"Calibration did not converge: {verdict}. The design weights are furthest from "
        f"{margins.names[start]}, with {(controls.weights @ margins.matrix)[start]:,.10g} against "
        f"{margins.totals[start]:,.10g}. {remedy}",
        MARGINS,
    )


def _newton(
    controls: Controls, distance: Distance
) -> tuple[Array, Literal["solved", "infeasible", "stalled"]]:
    """Minimise the convex dual `sum d G(x m) - totals m`, whose gradient is the margins' gaps.

    Multipliers `m` for which no allowed weights reach `totals m` prove that there is no solution.
    """
    matrix, totals, design = controls.matrix, controls.totals, controls.weights
    absolute, multipliers = abs(matrix), np.zeros(len(totals))
    integral, ratios, slopes = distance.at(matrix @ multipliers)
    for _ in range(_MOST_STEPS):
        weights = design * ratios
        gaps = weights @ matrix - totals
        if (abs(gaps) <= TOLERANCE / 100 * (abs(weights) @ absolute)).all():
            return weights, "solved"
        rounding = 1e-13 * (design @ abs(integral) + abs(totals) @ abs(multipliers))
        if totals @ multipliers > distance.most(matrix @ multipliers, design) + 1e3 * rounding:
            return weights, "infeasible"
        curvature = _moments(matrix, design * slopes)
        curvature[np.diag_indices_from(curvature)] += 1e-12 * curvature.diagonal() + 1e-14
        step = -linalg.cho_solve(linalg.cho_factor(curvature), gaps)
        level = design @ integral
        for _ in range(_MOST_HALVINGS):
            integral, ratios, slopes = distance.at(matrix @ (multipliers + step))
            if design @ integral - level - totals @ step <= 1e-4 * gaps @ step + rounding:
                break
            step /= 2
        else:
            break
        multipliers += step
    return weights, "stalled"


def _moments(matrix: sparse.csr_array, weights: Array) -> Array:
    moments: Array = (matrix.T @ (sparse.diags_array(weights) @ matrix)).toarray()
    return moments


def _wider_bounds(controls: Controls, bounds: tuple[float, float]) -> str | None:
    """The first of some wider bounds with which calibration is seen to succeed."""
    for power in _WIDENINGS:
        low, high = np.floor(100 * bounds[0] ** power), np.ceil(100 * bounds[1] ** power)
        if _newton(controls, Distance("logit", (low / 100, high / 100)))[1] == "solved":
            return f"Bounds of {low / 100:g} and {high / 100:g} would do."
    return None


def _contradiction(name: str, others: list[str]) -> DataError:
    cause = (
        f"follows, or all but follows, from {listing(others)}"
        if others
        else "is zero for every record"
    )
    return DataError(
        f"The margins are inconsistent: in this sample {name} {cause}, and its total does not "
        "agree. Correct the totals, or leave one out.",
        MARGINS,
    )
