"""Totals and means by domain, with linearised standard errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from sam_builder.sam import Array, Indices
from sam_builder.survey.calibration import Controls
from sam_builder.survey.variance import Regressors, Stages

Statistic = Literal["total", "mean"]


@dataclass(frozen=True, eq=False)
class Estimator:
    """A design with its final weights and, if they were calibrated, what to."""

    stages: Stages
    weights: Array
    controls: Controls | None = None

    def table(
        self, statistic: Statistic, values: Array, domains: Indices, size: int
    ) -> pd.DataFrame:
        """A row per domain: the statistic, `se` and `records`.

        A record outside a domain, or without a value, stays in the design and counts as zero. A
        mean is a ratio of totals, and has the error of the total of `(y - mean) / population`.
        """
        domains = np.where(np.isnan(values), -1, domains)
        values = np.where(domains < 0, 0.0, values)

        def sums(terms: Array | None) -> Array:
            return np.bincount(domains + 1, terms, size + 1)[1:].astype(float)

        estimates, records = sums(self.weights * values), sums(None).astype(int)
        if statistic == "total":
            estimates[records == 0] = np.nan
            errors = self._errors(values, domains, size)
            if self.controls is not None:
                # A margin on the domain fits its one unit exactly, whatever the unit's value is.
                lone = self._rest_on_one_unit(domains, size)
                errors[lone[errors[lone] == 0]] = np.nan
        else:
            populations = sums(self.weights)
            populations[populations <= 0] = np.nan
            estimates /= populations
            scores = np.nan_to_num((values - estimates[domains]) / populations[domains])
            errors = self._errors(scores, domains, size)
            errors[self._rest_on_one_unit(domains, size)] = np.nan
        errors[np.isnan(estimates)] = np.nan
        return pd.DataFrame({statistic: estimates, "se": errors, "records": records})

    def _errors(self, scores: Array, domains: Indices, size: int) -> Array:
        """Calibration leaves the error of the residuals from a regression on the margins."""
        stages, controls = self.stages, self.controls
        totals = stages.unit_totals(self.weights * scores, domains, size)
        if controls is None:
            return np.sqrt(stages.variances(totals))
        if 0 < stages.freedom < len(controls.totals):
            return np.full(size, np.nan)
        rows = np.flatnonzero(domains >= 0)
        cells = ((controls.weights * scores)[rows], (rows, domains[rows]))
        products = (controls.matrix.T @ sparse.csr_array(cells, shape=(len(scores), size))).tocsc()
        less = (self._regressors, lambda block: controls.slopes(products[:, block].toarray()))
        return np.sqrt(stages.variances(totals, less))

    @cached_property
    def _regressors(self) -> Regressors:
        assert self.controls is not None
        weighted = sparse.diags_array(self.weights) @ self.controls.matrix
        return self.stages.regressors(self.stages.summed(weighted))

    def _rest_on_one_unit(self, domains: Indices, size: int) -> Indices:
        """The domains whose mean would seem exact only because one sampled unit holds them."""
        present = self.stages.unit_totals(abs(self.weights), domains, size) > 0
        sampled = self.stages.fractions[self.stages.strata] < 1
        return np.flatnonzero((present.sum(axis=0) == 1) & (sampled @ present))
