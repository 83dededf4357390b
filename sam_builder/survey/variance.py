"""The sampling variance of totals under a stratified design, for many domains at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from sam_builder.errors import InputError, bullets
from sam_builder.sam import Array, Indices, Mask
from sam_builder.survey.columns import SURVEY

LoneUnits = Literal["refuse", "centre", "ignore"]
_ROUNDING = 1e-13
_DOMAINS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Regressors:
    """The controls' terms times their factors, their covariance, and its terms' sizes."""

    scaled: sparse.csr_array
    covariance: Array
    gross: Array


@dataclass(frozen=True, eq=False)
class Stages:
    """Each record's first-stage unit, each unit's stratum, and each stratum's sampling fraction.

    With `t_hj` the weighted total of unit `j` in stratum `h`, a total has the variance
    `sum_h (1 - f_h) n_h / (n_h - 1) sum_j (t_hj - mean_h)^2`.
    """

    units: Indices
    strata: Indices
    fractions: Array
    names: list[str]
    lone_units: LoneUnits

    @cached_property
    def counts(self) -> Indices:
        """The units sampled in each stratum."""
        return np.bincount(self.strata)

    @property
    def freedom(self) -> int:
        """The degrees of freedom: sampled units less strata."""
        return len(self.strata) - len(self.counts)

    @cached_property
    def lone(self) -> Mask:
        """The strata that have one unit sampled out of several."""
        lone: Mask = (self.counts == 1) & (self.fractions < 1)
        return lone

    def unit_totals(self, values: Array, codes: Indices, width: int) -> sparse.csr_array:
        """Units by groups: the sum of the records' values. A code of -1 is in no group."""
        kept = codes >= 0
        places = (self.units[kept], codes[kept])
        return sparse.csr_array((values[kept], places), shape=(len(self.strata), width))

    def summed(self, rows: sparse.csr_array) -> sparse.csr_array:
        """A matrix with a row per record, summed to a row per unit."""
        return _indicator(self.units, len(self.strata)) @ rows

    def regressors(self, controls: sparse.csr_array) -> Regressors:
        """What all regressions on these columns of the units' totals have in common."""
        terms = self._terms(controls)
        scaled = (sparse.diags_array(self._factors) @ terms).T.tocsr()
        return Regressors(scaled, (scaled @ terms).toarray(), abs(self._factors) @ terms.power(2))

    def variances(
        self,
        totals: sparse.csr_array,
        less: tuple[Regressors, Callable[[slice], Array]] | None = None,
    ) -> Array:
        """The variance of each column's sum, `less` the regressors times each column's slopes.

        The residuals are dense, so their square is expanded and they are never formed. A variance
        that is only rounding error is zero.
        """
        terms = self._terms(totals)
        variances, gross = self._factors @ terms.power(2), abs(self._factors) @ terms.power(2)
        if less:
            regressors, slopes = less
            cross = (regressors.scaled @ terms).tocsc()
            for start in range(0, totals.shape[1], _DOMAINS_AT_ONCE):
                block = slice(start, start + _DOMAINS_AT_ONCE)
                slope = slopes(block)
                change = slope * (regressors.covariance @ slope - 2 * cross[:, block].toarray())
                variances[block] += change.sum(axis=0)
                gross[block] += regressors.gross @ slope**2
        return np.where(variances > _ROUNDING * gross, variances, 0.0)

    def require_several(self) -> None:
        """Refuse a stratum with a lone unit, unless a rule says how to treat it."""
        if self.lone.any() and (self.lone_units == "refuse" or len(self.strata) == 1):
            raise InputError(
                "These strata have only one sampled unit, which gives no standard error. Merge "
                "each with a similar stratum, or set lone_units (--lone-units) to centre, which "
                "errs on the high side, or to ignore, which errs on the low side:"
                + bullets([self.names[stratum] for stratum in np.flatnonzero(self.lone)]),
                SURVEY,
            )

    @cached_property
    def _corrections(self) -> Array:
        """Each stratum's `(1 - f) n / (n - 1)`, or `1 - f` for a lone unit that is centred."""
        self.require_several()
        several = self.counts / np.maximum(self.counts - 1, 1)
        alone = float(self.lone_units == "centre")
        return (1 - self.fractions) * np.where(self.counts > 1, several, alone)

    @cached_property
    def _factors(self) -> Array:
        """What each row of `_terms` is multiplied by once it is squared."""
        corrections, lone = self._corrections, self._corrections[self.lone].sum()
        of_means = -corrections * self.counts * (self.counts > 1)
        return np.concatenate([corrections[self.strata], of_means, [-lone, lone]])

    def _terms(self, totals: sparse.csr_array) -> sparse.csr_array:
        """The rows whose squares, times `_factors`, add up to the variance.

        They are the units and the strata's means, since `sum (t - m)^2 = sum t^2 - n m^2`. Two more
        move the lone units' centre from zero to the mean of all units. A column that fills a
        stratum has its mean taken out first, which keeps it sparse and avoids cancellation.
        """
        cells = totals.tocoo()
        stratum, width = self.strata[cells.row], totals.shape[1]
        pair = np.unique(stratum * width + cells.col, return_inverse=True)[1]
        filled, count = np.bincount(pair)[pair], self.counts[stratum]
        shift = np.bincount(pair, cells.data)[pair] / count * ((filled == count) & (count > 1))
        units = sparse.csr_array((cells.data - shift, (cells.row, cells.col)), shape=totals.shape)
        averaging = sparse.diags_array(1 / self.counts) @ _indicator(self.strata, len(self.counts))
        shares = (self._corrections * self.lone)[self.strata]
        lone_mean = shares @ totals / (shares.sum() or 1)
        centres = sparse.csr_array(np.array([lone_mean, lone_mean - totals.mean(axis=0)]))
        return sparse.vstack([units, averaging @ units, centres], format="csr")


def _indicator(codes: Indices, size: int) -> sparse.csr_array:
    places = (codes, np.arange(len(codes)))
    return sparse.csr_array((np.ones(len(codes)), places), shape=(size, len(codes)))
