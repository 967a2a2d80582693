"""The reinsurer's value V at one loading, while the insurer answers that loading.

With the insurer's drift m and variance s2, the reinsurer's profit p and its discount rate z,

    s2 V'' / 2 + m V' - z V + p = 0.

Its solutions hold powers in the hundreds for a real book, and overflow. But all that meet the condition
at one end of the range satisfy V = length V' + level, where, with k = 2 m / s2,

    length' = 1 + k length - (2 z / s2) length^2,      level' = (2 / s2) length (p - z level).

Both stay moderate when swept away from that end. And length + level is the value at any surplus where
V' = 1, so one sweep from each end tries every switch of price at once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.errors import AccuracyError, NumericalError
from solvers.numerics.arrays import Array, Points
from solvers.numerics.riccati import Curve, refine, sweep
from solvers.strategies.retention.insurer import Insurer

# Values below this share of the largest possible one are kept accurate in absolute terms only.
_SMALL_VALUE = 1e-10
# Fractions of the safe surplus. The equation is singular there, so panels close in and stop short.
_APPROACH = np.concatenate([np.arange(7) / 8, 1 - 0.125 * 0.25 ** np.arange(15)])
# Edges, in widths of the layer: where the fast solution grows, and where it dies away.
_GROWTH = np.concatenate([[0.3, 0.7], np.arange(1.25, 16, 0.9), 16.5 * 1.3 ** np.arange(6)])
_LAYER = np.array([1.0, 2.5, 4.5, 7, 10, 14, 19, 26, 36])


@dataclass(frozen=True)
class Family:
    """The solutions that meet the condition at one end: V = length V' + level."""

    length: Curve
    level: Curve

    @cached_property
    def unit_slope_value(self) -> Curve:
        """V at each surplus, if V' is 1 there."""
        length, level = self.length, self.level
        return Curve(length.edges, length.values + level.values, length.jumps + level.jumps)


@dataclass(frozen=True)
class Reinsurer:
    """A reinsurer that charges the loading which `insurer` faces. Money is in that insurer's unit."""

    insurer: Insurer
    discount_rate: float
    tolerance: float  # for the relative error of each panel

    @cached_property
    def kinks(self) -> Array:
        return self.insurer.kinks()

    @property
    def perpetuity(self) -> float:
        """The value of taking every claim for ever."""
        return self.insurer.claim_rate * self.insurer.reinsurance_loading / self.discount_rate

    def value_near_safety(self, surplus: Points) -> Array:
        """The tangent of V at the safe surplus, and V itself from there on."""
        interest = self.insurer.asset_return
        distance = np.maximum(self.insurer.safe_surplus - surplus, 0.0)
        return np.asarray(self.perpetuity - 2 * interest / (interest + self.discount_rate) * distance)

    def from_safety(self) -> tuple[Family, float]:
        """The solutions that reach the perpetuity at the safe surplus, and their relative error."""
        edges = self._edges(np.empty(0))
        level = float(self.value_near_safety(edges[-1]))

        def solve(edges: Array, samples: Array) -> tuple[Family, Array]:
            length = -self._layer_width(*samples[:2, -1, -1])
            return self._sweep(edges, samples, length, level, forwards=False)

        return refine(self._sample, solve, edges, self.tolerance)

    def from_ruin(self, rival: Callable[[Array], Array]) -> tuple[Family, float]:
        """The solutions with V(0) = 0, accurate until their value at unit slope passes `rival`."""
        width = self._layer_width(*self._sample(np.zeros(1))[:2, 0])
        edges = self._edges(width * _GROWTH)

        def solve(edges: Array, samples: Array) -> tuple[Family, Array]:
            family, errors = self._sweep(edges, samples, 0.0, 0.0, forwards=True)
            passed = family.unit_slope_value(edges[1:-1]) >= rival(edges[1:-1])
            errors[2:][np.logical_or.accumulate(passed)[:-1]] = 0.0
            return family, errors

        return refine(self._sample, solve, edges, self.tolerance)

    def value(self, family: Family, switch: float, switch_value: float, above: bool) -> tuple[Curve, float]:
        """The member of `family` with that value at the switch, on one side of it, and its relative error."""
        edges = family.length.edges
        if above:
            layer = switch - family.length(switch) * _LAYER
            edges = np.union1d(edges[edges > switch], [switch, *layer[layer < edges[-1]]])
        else:
            edges = np.append(edges[edges < switch], switch)

        def sample(surplus: Array) -> Array:
            rate = 1 / family.length(surplus)
            return np.array([-rate * family.level(surplus), rate])

        def solve(edges: Array, samples: Array) -> tuple[Curve, Array]:
            value = sweep(edges, switch_value, above, samples[0], samples[1], 0.0)
            return value, value.jumps / (value.sizes + _SMALL_VALUE * self.perpetuity)

        # The family's own jumps show through, and no splitting removes them.
        return refine(sample, solve, edges, 10 * self.tolerance)

    def _edges(self, extra: Array) -> Array:
        edges = self.insurer.safe_surplus * _APPROACH
        extra = np.concatenate([extra, self.kinks])
        return np.union1d(edges, extra[extra < edges[-1]])

    def _sample(self, surplus: Array) -> Array:
        """k, 2 z / s2 and 2 p / s2."""
        insurer, claim = self.insurer, self.insurer.claim
        retention = insurer.root(surplus.ravel()).reshape(surplus.shape)
        if retention.max() == math.inf and claim.tail_index <= 2:
            raise AccuracyError(
                "/claims/severity",
                "With so heavy a tail the best retention at low surplus is too large to represent. "
                "Give the severity a policy `limit`.",
            )
        second_moment = claim.limited_moments(retention)[1]
        return np.array(
            [
                insurer.reinsurance_loading / retention,
                2 * self.discount_rate / (insurer.claim_rate * second_moment),
                2 * insurer.reinsurance_loading * claim.stop_loss(retention) / second_moment,
            ]
        )

    def _sweep(
        self, edges: Array, samples: Array, first_length: float, first_level: float, forwards: bool
    ) -> tuple[Family, Array]:
        if not np.isfinite(samples).all():
            raise NumericalError("the equation's coefficients overflow")
        exponent, discount, profit = samples
        length = sweep(edges, first_length, forwards, 1.0, exponent, -discount)
        level = sweep(edges, first_level, forwards, length.values * profit, -length.values * discount, 0.0)
        levels = level.sizes + _SMALL_VALUE * self.perpetuity
        return Family(length, level), length.jumps / (length.sizes + 1e-2 * levels) + level.jumps / levels

    @staticmethod
    def _layer_width(exponent: float, discount: float) -> float:
        """The distance over which the fast solution falls by a factor e."""
        return 2 / (exponent + math.hypot(exponent, 2 * math.sqrt(discount)))
