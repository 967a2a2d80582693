"""The generalised Pareto law of the excesses y over a join, of which K are uncensored.

With slope = shape / scale, A the sum of log(1 + slope y) over all y and B that over the uncensored,

    log-likelihood = -K log(scale) - (A / slope) / scale - B.

So under the prior 1 / scale the scale integrates out, and the slope can be drawn from a table.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from schemas.severity import Gpd
from solvers.claims.draws.record import Record
from solvers.claims.draws.runs import Runs
from solvers.numerics.arrays import Array

# A normal prior on the shape. It is weak, but keeps a few large claims from implying any tail at all.
_PRIOR_SHAPE, _PRIOR_SPREAD = 0.3, 0.5
# From 1 up the mean is infinite; from -1 down the likelihood has no maximum.
LIGHTEST_SHAPE, HEAVIEST_SHAPE = -0.9, 0.949
# log(1 + slope times the largest excess), which leaves out a slope of exactly 0.
_LOG_STRETCHES = np.arange(-7.99, 20, 0.02)
_POOL = 4000
_MOST_SIZES = 600


@dataclass(frozen=True)
class Tail:
    """The excesses over `join`, in units of the largest."""

    join: float
    unit: float
    exact: Runs
    censored: Runs

    @classmethod
    def above(cls, join: float, record: Record) -> "Tail":
        unit = float(record.losses.max()) - join
        exact, censored = (
            Runs.tally((sizes[sizes > join] - join) / unit).at_most(_MOST_SIZES)
            for sizes in (record.exact_sizes, record.censored_sizes)
        )
        return cls(join, unit, exact, censored)

    def likeliest(self) -> Gpd:
        """The maximum of the likelihood times the prior on shape."""
        best = _LOG_STRETCHES[np.argmax(self._profile(_LOG_STRETCHES)[0])]
        refined = optimize.minimize_scalar(
            lambda stretch: -self._profile(np.array([stretch]))[0][0],
            bounds=(best - 0.02, best + 0.02),
            options={"xatol": 1e-8},
        )
        shape = float(self._profile(np.array([refined.x]))[1][0])
        return self._law(shape, shape / math.expm1(refined.x))

    def draw(self, count: int, rng: np.random.Generator) -> list[Gpd]:
        """Laws from the posterior, spread evenly over its shapes."""
        slopes, freedom = np.expm1(_LOG_STRETCHES), self.exact.moment(0) - 1
        over_all, over_exact = self._log_sums(slopes)
        chances = _normalised(_LOG_STRETCHES - over_exact - freedom * np.log(over_all / slopes))
        chosen = rng.choice(slopes.size, _POOL, p=chances)
        scales = (over_all / slopes)[chosen] / rng.standard_gamma(freedom, _POOL)
        shapes = slopes[chosen] * scales

        weights = _normalised(_log_prior(shapes))
        if weights[shapes >= 1].sum() <= 0.5:  # an infinite mean is believed only if the claims insist
            weights[shapes >= 1] = 0.0
        order = np.argsort(shapes)
        cumulative = np.cumsum(weights[order])
        picks = order[cumulative.searchsorted((np.arange(count) + rng.random()) / count * cumulative[-1])]
        return [self._law(shapes[pick], scales[pick]) for pick in picks]

    def _law(self, shape: float, scale: float) -> Gpd:
        return Gpd(family="gpd", shape=float(shape), scale=float(scale * self.unit), min=self.join)

    def _log_sums(self, slopes: Array) -> tuple[Array, Array]:
        exact, censored = (
            np.log1p(np.outer(slopes, part.sizes)) @ part.weights for part in (self.exact, self.censored)
        )
        return exact + censored, exact

    def _profile(self, log_stretches: Array) -> tuple[Array, Array]:
        """For each slope, the greatest log posterior and the shape that gives it."""
        slopes, count = np.expm1(log_stretches), self.exact.moment(0)
        over_all, over_exact = self._log_sums(slopes)
        # The shape has the slope's sign. Bisect in its size, for the zero of the log posterior's derivative.
        low, high = np.zeros_like(slopes), np.where(slopes > 0, HEAVIEST_SHAPE, LIGHTEST_SHAPE)
        for _ in range(45):
            shapes = (low + high) / 2
            pull = shapes**2 * (shapes - _PRIOR_SHAPE) / _PRIOR_SPREAD**2
            is_short = slopes * (over_all - count * shapes - pull) > 0
            low, high = np.where(is_short, shapes, low), np.where(is_short, high, shapes)
        return _log_prior(shapes) - count * np.log(shapes / slopes) - over_all / shapes - over_exact, shapes


def _log_prior(shapes: Array) -> Array:
    return -0.5 * ((shapes - _PRIOR_SHAPE) / _PRIOR_SPREAD) ** 2


def _normalised(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())
