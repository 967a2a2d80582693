"""Bernegger's MBBEFD claim, a share x of the largest possible loss: P(X > x) = 1 / (1 + (g - 1) r(x)).

Here r(x) = (1 - b^-x) / (1 - 1 / b) rises from 0 to 1. Written with exprel it has no special case at b = 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from schemas.severity import ExposureCurve
from solvers.numerics.arrays import Array
from solvers.numerics.quadrature import gauss_rule, geometric_edges
from solvers.severity.distribution import Distribution
from solvers.severity.laws import Law
from solvers.severity.parts import Stretch

_GAUSS_ORDER = 8


def mbbefd(curve: ExposureCurve, largest: float) -> Distribution:
    """Partial losses below `largest`, and a total loss with chance 1 / g."""
    if curve.c is not None:
        log_b, odds = 3.1 - 0.15 * curve.c * (1 + curve.c), math.expm1(curve.c * (0.78 + 0.12 * curve.c))
    else:
        assert curve.b is not None and curve.g is not None
        log_b, odds = math.log(curve.b), curve.g - 1
    if 1 + odds == 1:
        return Distribution.constant(largest)
    partial = Stretch(PartialLoss(largest, _shape(log_b, odds)), 0.0, largest)
    return Distribution([partial], np.array([largest]), np.array([1 / (1 + odds)]))


@dataclass(frozen=True)
class _Shape:
    """The law of x. `odds` is g - 1, the odds against a total loss."""

    log_b: float
    odds: float

    @cached_property
    def _first_density(self) -> float:
        return self.odds / float(special.exprel(-self.log_b))

    def odds_below(self, share: Array) -> Array:
        """P(X <= x) / P(X > x)."""
        if self.log_b == 0:
            return self.odds * share
        return self.odds / math.expm1(-self.log_b) * np.expm1(-self.log_b * share)

    def integral(self, low: Array, high: Array, order: int) -> Array:
        """E[X^order; low < X < high], where both ends are in one panel of `edges`."""
        nodes, weights = gauss_rule(_GAUSS_ORDER)
        shares = low[..., None] + (high - low)[..., None] * nodes
        density = np.exp(-self.log_b * shares) / (1 + self.odds_below(shares)) ** 2
        # A matrix product rounds by the array's shape, and a stretch needs equal ends to cancel exactly.
        return np.asarray(self._first_density * (high - low) * (shares**order * density * weights).sum(-1))

    @cached_property
    def edges(self) -> Array:
        """No panel is wider than its distance from the density's poles, so Gauss is right to about 1e-12."""
        count = max(4, math.ceil(abs(self.log_b)))
        growing = geometric_edges(min(0.5 / self._first_density, 1 / count), 1 / count)
        return np.unique(np.concatenate([growing, np.linspace(0.0, 1.0, count + 1)]))

    @cached_property
    def moments(self) -> dict[int, tuple[Array, Array]]:
        """For each order, the moments below and beyond each edge."""
        panels = {order: self.integral(self.edges[:-1], self.edges[1:], order) for order in (1, 2)}
        return {
            order: (np.append(0.0, each.cumsum()), np.append(each[::-1].cumsum()[::-1], 0.0))
            for order, each in panels.items()
        }


# The bands of a risk profile share a few curves, and with them their tables of moments.
_shape = lru_cache(maxsize=256)(_Shape)


@dataclass(frozen=True)
class PartialLoss(Law):
    """Holds up to `scale` only, where its stretch ends: the moments leave out the total loss."""

    shape: _Shape

    def hazard(self, size: Array) -> Array:
        return np.log1p(self.shape.odds_below(size / self.scale))

    def at_hazard(self, hazard: Array) -> Array:
        log_b, rise = self.shape.log_b, np.expm1(hazard) / self.shape.odds
        share = -np.log1p(np.minimum(rise, 1.0) * math.expm1(-log_b)) / log_b if log_b else rise
        return np.where(rise > 1, math.inf, self.scale * share)

    def moment_below(self, size: Array, order: int) -> Array:
        shape = self.shape
        share = size / self.scale
        panel = shape.edges[1:-1].searchsorted(share)
        moment = shape.moments[order][0][panel] + shape.integral(shape.edges[panel], share, order)
        return np.asarray(self.scale**order * moment)

    def moment_beyond(self, size: Array, order: int) -> Array:
        shape = self.shape
        share = size / self.scale
        following = shape.edges[1:-1].searchsorted(share) + 1
        moment = shape.moments[order][1][following] + shape.integral(share, shape.edges[following], order)
        return np.asarray(self.scale**order * moment)
