"""The gross, ceded or net loss of the book, measured batch by batch."""

import math

import numpy as np

from schemas.risk.book import BookLoss
from solvers.numerics.arrays import Array
from solvers.numerics.years.batches import mean_of, quantile_of
from solvers.numerics.years.ranked import Ranked, variance
from solvers.reporting import finite_or_none


class Side:
    """Errors are relative to at least `floor`."""

    def __init__(self, levels: list[float], floor: float) -> None:
        self._beyond, self._floor = 1 - np.array(levels), floor
        self._var: list[Array] = []
        self._tvar: list[Array] = []
        self._variances: list[Array] = []

    def add(self, years: Ranked) -> None:
        self._var.append(years.var(self._beyond))
        self._tvar.append(years.tvar(self._beyond))
        self._variances.append(variance(years.losses, years.weights))

    def error(self) -> float:
        var, tvar = quantile_of(self._var), mean_of(self._tvar)
        # A VaR of 0 has no relative error, so it is measured against the TVaR.
        scale = np.where(np.abs(var.value) > self._floor, 0.0, np.maximum(np.abs(tvar.value), self._floor))
        return max(var.relative_error(scale), tvar.relative_error(self._floor))

    def report(self, mean: float, hidden_variance: float, other_error: float = 0.0) -> BookLoss:
        var, tvar = (
            np.where(np.abs(each.value) > 1e-4 * self._floor, each.value, 0.0)
            for each in (quantile_of(self._var), mean_of(self._tvar))
        )
        order = np.argsort(-self._beyond)
        var[order] = np.maximum.accumulate(var[order])
        tvar[order] = np.maximum.accumulate(np.maximum(tvar, var)[order])
        deviation = math.sqrt(float(np.mean(self._variances)) + hidden_variance)
        return BookLoss(
            mean=mean,
            standard_deviation=finite_or_none(deviation if deviation > 1e-4 * self._floor else 0.0),
            var=var.tolist(),
            tvar=tvar.tolist(),
            error_estimate=max(self.error(), other_error),
        )
