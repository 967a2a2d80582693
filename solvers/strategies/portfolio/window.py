"""The loss over the coming window, with positions frozen.

A position is u = (b q, p), so that the claims are one more asset, of unit variance and held up to b.
With g its excess returns, S its covariance and F(s) the growth of cash from s to the window's end,

    risk(u) = -A - h.u + z sqrt(u.Q.u),    A = (theta - eta) a int F,    h = int F g,    Q = int F^2 S.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, ndtri

from schemas.strategies.portfolio import RiskLimit
from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Points
from solvers.strategies.portfolio.model import PortfolioModel

# The most numbers in one batch of matrices.
_BATCH = 250_000
# The equations of a binding limit divide by z, which is 0 for a VaR at 50%.
LEAST_MULTIPLE = 1e-15


@dataclass(frozen=True)
class WindowMoments:
    """A, h and Q, with a row for each time."""

    sure_gain: Array
    mean: Array
    covariance: Array


class Window:
    """A risk limit, and the windows over which it is measured."""

    def __init__(self, model: PortfolioModel, limit: RiskLimit) -> None:
        self.model = model
        self.length = limit.window
        self.amount = limit.amount
        self.multiple = _deviations(limit)

    def edges(self) -> Array:
        """0, the horizon, and the times between at which either end of the window meets a new period."""
        starts, horizon = self.model.starts, self.model.horizon
        return np.unique(np.clip(np.concatenate([starts, starts - self.length, [horizon]]), 0.0, horizon))

    def sure_gains(self, times: Array) -> Array:
        """A at each of these ascending times."""
        return np.concatenate(
            [
                self.model.ceded_margin * self._weights(times[rows])[1].sum(axis=1)
                for rows in self._batches(times, 1)
            ]
        )

    def moments(self, times: Array) -> Iterator[tuple[slice, WindowMoments]]:
        """The moments at these ascending times, in batches."""
        for rows in self._batches(times, self.model.joint_covariances[0].size):
            periods, linear, squared = self._weights(times[rows])
            yield (
                rows,
                WindowMoments(
                    sure_gain=self.model.ceded_margin * linear.sum(axis=1),
                    mean=linear @ self.model.returns[periods],
                    covariance=np.tensordot(squared, self.model.joint_covariances[periods], axes=1),
                ),
            )

    def risk(self, moments: WindowMoments, positions: Array) -> tuple[Array, Array]:
        """The risk of a position at each time, and the size of the terms that make it up."""
        variance = np.vecdot(positions, np.matvec(moments.covariance, positions))
        return net_risk(
            moments.sure_gain, np.vecdot(moments.mean, positions), self.multiple * np.sqrt(variance)
        )

    def _batches(self, times: Array, numbers_each: int) -> Iterator[slice]:
        size = _BATCH // max(numbers_each, self.model.starts.size)
        for first in range(0, times.size, size):
            check_deadline()
            yield slice(first, first + size)

    def _weights(self, times: Array) -> tuple[slice, Array, Array]:
        """The periods that these windows touch, and the integrals of F and F^2 over each."""
        model = self.model
        periods = slice(int(model.period(times[0])), int(model.period(times[-1] + self.length)) + 1)
        # Measuring from the window's start keeps short windows exact.
        begin, end = (
            np.clip(edge[periods] - times[:, None], 0.0, self.length) for edge in (model.starts, model.stops)
        )
        spans, rates = end - begin, model.rates[periods]
        interest = rates * spans
        later = np.exp(interest.sum(axis=1, keepdims=True) - interest.cumsum(axis=1))
        return periods, later * annuity(rates, spans), later**2 * annuity(2 * rates, spans)


def annuity(rates: Array, years: Points) -> Array:
    """What one unit a year, paid continuously, has grown to after `years`."""
    return np.asarray(years * exprel(rates * years))


def net_risk(sure_gain: Array, expected_gain: Array, spread: Array) -> tuple[Array, Array]:
    """The risk, and the size of its terms, against which rounding is judged."""
    return spread - expected_gain - sure_gain, spread + np.abs(expected_gain) + np.abs(sure_gain)


def _deviations(limit: RiskLimit) -> float:
    """How many standard deviations above its mean the measure of a normal loss lies."""
    quantile = float(ndtri(limit.confidence))
    if limit.measure == "var":
        return quantile
    return math.exp(-(quantile**2) / 2) / math.sqrt(2 * math.pi) / (1 - limit.confidence)
