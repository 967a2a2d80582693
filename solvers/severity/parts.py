"""The two kinds of part that any severity is a sum of: a stretch of a continuous law, and atoms.

Each is a measure, not a distribution: its mass is its share of all claims.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.quadrature import panel_rule
from solvers.severity.laws import Gamma, GeneralisedPareto, Law

# exp(-700) is about the least that floating point holds.
_LAST_HAZARD = 700.0
_LADDER = np.concatenate([4.0 ** np.arange(-20, 0), 1.5 ** np.arange(17)])


@dataclass(frozen=True)
class Stretch:
    """`weight` times a law, on low < X <= high."""

    law: Law
    low: float
    high: float
    weight: float = 1.0

    @cached_property
    def _hazards(self) -> tuple[float, float]:
        start, end = self.law.support
        if (self.low, self.high) == (start, end):
            return 0.0, math.inf
        low, high = self.law.hazard(np.array([self.low, self.high])).tolist()
        return low, math.inf if self.high == end else high

    @cached_property
    def mass(self) -> float:
        low, high = self._hazards
        return self.weight * math.exp(-low) * -math.expm1(low - high) if low < high else 0.0

    @cached_property
    def _known_ends(self) -> dict[int, tuple[Array, Array]]:
        return {}

    def _ends(self, order: int) -> tuple[Array, Array]:
        """The law's moments below and beyond (low, high)."""
        if order not in self._known_ends:
            law, ends = self.law, np.array([self.low, self.high if self.high < math.inf else self.low])
            beyond = law.moment_beyond(ends, order) if order < law.tail_index else np.full(2, math.inf)
            self._known_ends[order] = law.moment_below(ends, order), beyond
        return self._known_ends[order]

    def times(self, share: float) -> "Stretch":
        """With its weight multiplied. What is known of the law's two ends carries over."""
        part = Stretch(self.law, self.low, self.high, self.weight * share)
        vars(part).update(_hazards=self._hazards, _known_ends=self._known_ends)
        return part

    def _clip(self, size: Array) -> Array:
        return np.minimum(np.maximum(size, self.low), self.high)

    def survival(self, size: Array) -> Array:
        hazard = self.law.hazard(self._clip(size))
        last = self._hazards[1]
        survival = self.weight * np.exp(-hazard)
        if last < math.inf:
            survival *= -np.expm1(np.minimum(hazard - last, 0.0))
        return survival if self.high == math.inf else np.where(size < self.high, survival, 0.0)

    def cdf(self, size: Array) -> Array:
        first = self._hazards[0]
        return self.weight * math.exp(-first) * -np.expm1(first - self.law.hazard(self._clip(size)))

    def moment_below(self, size: Array, order: int) -> Array:
        size = self._clip(size)
        if self._hazards[0] == 0:
            return self.weight * self.law.moment_below(size, order)
        below, beyond = self._ends(order)
        if beyond[0] < below[0]:
            return np.asarray(self.weight * (beyond[0] - self.law.moment_beyond(size, order)))
        return np.asarray(self.weight * (self.law.moment_below(size, order) - below[0]))

    def moment_beyond(self, size: Array, order: int) -> Array:
        size = self._clip(size)
        if self.high == math.inf:
            if order >= self.law.tail_index:
                return np.full_like(size, math.inf)
            return self.weight * self.law.moment_beyond(size, order)
        below, beyond = self._ends(order)
        if beyond[1] < below[1]:
            return np.asarray(self.weight * (self.law.moment_beyond(size, order) - beyond[1]))
        return np.asarray(self.weight * (below[1] - self.law.moment_below(size, order)))

    def inverse_survival(self, survival: Array) -> Array:
        floor = math.exp(-self._hazards[1])
        hazard = np.maximum(-np.log(np.maximum(survival, 0.0) / self.weight + floor), 0.0)
        return self._clip(self.law.at_hazard(hazard))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        first, last = self._hazards
        if first == 0 and last == math.inf:
            return self.law.sample(rng, count)
        if math.exp(-first) - math.exp(-last) > 0.25:  # redrawing is cheaper than inverting
            sizes = self.law.sample(rng, count)
            outside = np.flatnonzero((sizes < self.low) | (sizes > self.high))
            if outside.size:
                sizes[outside] = self.sample(rng, outside.size)
            return sizes
        return self._clip(self.law.at_hazard(first - np.log1p(rng.random(count) * math.expm1(first - last))))

    @cached_property
    def quadrature(self) -> tuple[Array, Array]:
        """Gauss panels in the hazard, crowded towards both ends."""
        first, last = self._hazards
        span = min(last, _LAST_HAZARD) - first
        steps = _LADDER[span > _LADDER * min(span, 1.0)] * min(span, 1.0)
        crowd = span * (1 - 0.5 ** np.arange(1, 16)) if last < _LAST_HAZARD else np.empty(0)
        nodes, weights = panel_rule(np.unique(np.concatenate([[0.0, span], steps, crowd])), 10)
        hazards = first + nodes.ravel()
        sizes = self._clip(self.law.at_hazard(hazards))
        weights = self.weight * np.exp(-hazards) * weights.ravel()
        return sizes[sizes < math.inf], weights[sizes < math.inf]

    def excess_mgf(self, argument: float) -> float:
        law = self.law
        if self.high == math.inf and argument > 0:
            if argument >= law.mgf_pole:
                return math.inf
            # Near the pole the integrand outlasts any rule, but tilting keeps these two in their family.
            if isinstance(law, Gamma | GeneralisedPareto) and argument > 0.5 * law.mgf_pole:
                shrink = 1 - argument * law.scale
                power = law.shape if isinstance(law, Gamma) else 1.0
                low = np.array([self.low])
                tilted = replace(law, scale=law.scale / shrink).hazard(low)[0]
                mgf = self.weight * np.exp(argument * law.support[0] - power * math.log(shrink) - tilted)
                return float(mgf - self.mass - argument * self.moment_beyond(low, 1)[0])
        return _excess_mgf(argument, *self.quadrature)


class Atoms:
    """Point masses, sorted and distinct."""

    def __init__(self, sizes: Array, masses: Array) -> None:
        sizes, masses = sizes[masses > 0], masses[masses > 0].astype(float)
        if not (sizes[1:] > sizes[:-1]).all():
            sizes, position = np.unique(sizes, return_inverse=True)
            masses = np.bincount(position, masses).astype(float)
        self.sizes: Array = sizes
        self.masses: Array = masses
        self._sums: dict[tuple[int, bool], Array] = {}
        self.mass = float(self._running(0, beyond=True)[0])

    def _running(self, order: int, beyond: bool) -> Array:
        """The sums of mass * size^order before each atom, or from it on, and one entry for the end."""
        if (order, beyond) not in self._sums:
            terms, sums = self.masses * self.sizes**order, np.zeros(self.sizes.size + 1)
            if beyond:
                terms[::-1].cumsum(out=sums[:-1][::-1])
            else:
                terms.cumsum(out=sums[1:])
            self._sums[order, beyond] = sums
        return self._sums[order, beyond]

    @property
    def low(self) -> float:
        return float(self.sizes[0])

    @property
    def high(self) -> float:
        return float(self.sizes[-1])

    @property
    def quadrature(self) -> tuple[Array, Array]:
        return self.sizes, self.masses

    def survival(self, size: Array) -> Array:
        return self.moment_beyond(size, 0)

    def cdf(self, size: Array) -> Array:
        return self.moment_below(size, 0)

    def moment_below(self, size: Array, order: int) -> Array:
        return self._running(order, beyond=False).take(self.sizes.searchsorted(size, side="right"))

    def moment_beyond(self, size: Array, order: int) -> Array:
        return self._running(order, beyond=True).take(self.sizes.searchsorted(size, side="right"))

    def inverse_survival(self, survival: Array) -> Array:
        return self.sizes.take(np.searchsorted(-self._running(0, beyond=True)[1:], -survival), mode="clip")

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        if self.masses.min() == self.masses.max():
            return self.sizes[rng.integers(self.sizes.size, size=count)]
        return self.inverse_survival(self.mass * rng.random(count))

    def excess_mgf(self, argument: float) -> float:
        return _excess_mgf(argument, self.sizes, self.masses)


def _excess_mgf(argument: float, sizes: Array, masses: Array) -> float:
    power = argument * sizes
    series = power**2 / 2 * (1 + power / 3 * (1 + power / 4 * (1 + power / 5)))
    moderate = masses * np.where(np.abs(power) < 1e-3, series, np.expm1(power) - power)
    return float(np.where(power < 500, moderate, np.exp(power + np.log(masses))).sum())
