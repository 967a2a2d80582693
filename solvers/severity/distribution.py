"""One claim's size X, whatever its family.

Thresholds, limits, mixtures and splices all reduce to the same flat form: stretches of continuous
laws plus atoms. Methods take a number or an array of finite sizes and return an array of that shape.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.numerics.arrays import Array, Points
from solvers.severity.inverse import invert
from solvers.severity.parts import Atoms, Stretch

_NONE = np.empty(0)
_NO_ATOMS = Atoms(_NONE, _NONE)


class Distribution:
    def __init__(
        self, stretches: Sequence[Stretch] = (), sizes: Array = _NONE, masses: Array = _NONE
    ) -> None:
        with np.errstate(all="ignore"):
            self._stretches = [part for part in stretches if part.low < part.high and part.mass > 0]
            self._atoms = Atoms(sizes, masses) if sizes.size else _NO_ATOMS
        self._parts: list[Stretch | Atoms] = [*self._stretches]
        if self._atoms.mass > 0:
            self._parts.append(self._atoms)

    @classmethod
    def constant(cls, size: float) -> "Distribution":
        return cls((), np.array([size]), np.ones(1))

    @classmethod
    def mixture(cls, components: Sequence["Distribution"], weights: Sequence[float]) -> "Distribution":
        """The sum of the components times their weights, which are used as given."""
        pairs = list(zip(components, weights, strict=True))
        return cls(
            [part.times(share) for each, share in pairs for part in each._stretches],
            np.concatenate([each._atoms.sizes for each in components]),
            np.concatenate([each._atoms.masses * share for each, share in pairs]),
        )

    def _restricted(self, low: float, high: float) -> "Distribution":
        sizes, masses = self.atoms
        inside = (sizes > low) & (sizes <= high)
        stretches = [
            replace(part, low=max(part.low, low), high=min(part.high, high)) for part in self._stretches
        ]
        return Distribution(stretches, sizes[inside], masses[inside])

    def probability(self, low: float, high: float) -> float:
        """P(low < X <= high)."""
        return sum(part.mass for part in self._restricted(low, high)._parts)

    def given(self, low: float, high: float = math.inf) -> "Distribution":
        """X given low < X <= high, which must have a positive probability."""
        return Distribution.mixture([self._restricted(low, high)], [1 / self.probability(low, high)])

    def capped(self, limit: float) -> "Distribution":
        """min(X, limit)."""
        if limit >= self.largest:
            return self
        parts = [self._restricted(-math.inf, limit), Distribution.constant(limit)]
        return Distribution.mixture(parts, [1.0, float(self.survival(limit))])

    def scaled(self, factor: float) -> "Distribution":
        """factor * X, for a positive factor."""
        stretches = []
        for part in self._stretches:
            law = part.law.scaled(factor)
            high = law.support[1] if part.high == part.law.support[1] else part.high * factor
            stretches.append(Stretch(law, part.low * factor, high, part.weight))
        return Distribution(stretches, self._atoms.sizes * factor, self._atoms.masses)

    @property
    def atoms(self) -> tuple[Array, Array]:
        """The sizes that have a probability of their own, ascending, and those probabilities."""
        return self._atoms.sizes, self._atoms.masses

    @cached_property
    def continuous(self) -> "Distribution":
        """What is left without the atoms, if not `is_discrete`. Its mass is not scaled back to 1."""
        return Distribution(self._stretches)

    @property
    def is_discrete(self) -> bool:
        return not self._stretches

    @cached_property
    def kinks(self) -> Array:
        """The positive sizes at which the density starts or stops, ascending. Atoms are not listed."""
        ends = {end for part in self._stretches for end in (part.low, part.high) if 0 < end < math.inf}
        return np.array(sorted(ends), dtype=float)

    @cached_property
    def smallest(self) -> float:
        return min(part.low for part in self._parts)

    @cached_property
    def largest(self) -> float:
        """The largest possible claim; infinite if there is none."""
        return max(part.high for part in self._parts)

    @cached_property
    def tail_index(self) -> float:
        """E X^k is finite only for k below it. Decided by family, never by integrating."""
        return min(
            (part.law.tail_index for part in self._stretches if part.high == math.inf), default=math.inf
        )

    @cached_property
    def mgf_pole(self) -> float:
        """E exp(t X) is finite only for t below it: 0 for a heavy tail, infinite for a bounded claim."""
        return min((part.law.mgf_pole for part in self._stretches if part.high == math.inf), default=math.inf)

    @cached_property
    def mean(self) -> float:
        return float(self.moment_beyond(0.0, 1))

    @cached_property
    def second_moment(self) -> float:
        return float(self.moment_beyond(0.0, 2))

    @cached_property
    def variance(self) -> float:
        if self.tail_index <= 2:
            return math.inf
        variance = self.second_moment - self.mean**2
        if variance > 1e-6 * self.second_moment:
            return variance
        sizes, masses = self.quadrature
        return float(masses @ (sizes - self.mean) ** 2) if self.smallest < self.largest else 0.0

    def _sum(self, size: Points, term: Callable[[Stretch | Atoms, Array], Array]) -> Array:
        sizes = np.asarray(size, dtype=float)
        flat = sizes.ravel()
        with np.errstate(all="ignore"):
            total = term(self._parts[0], flat)
            for part in self._parts[1:]:
                total = total + term(part, flat)
        return total.reshape(sizes.shape)

    def survival(self, size: Points) -> Array:
        """P(X > size)."""
        return self._sum(size, lambda part, at: part.survival(at))

    def cdf(self, size: Points) -> Array:
        """P(X <= size)."""
        return self._sum(size, lambda part, at: part.cdf(at))

    def moment_below(self, size: Points, order: int) -> Array:
        """E[X^order; X <= size], for order 1 or 2."""
        return self._sum(size, lambda part, at: part.moment_below(at, order))

    def moment_beyond(self, size: Points, order: int) -> Array:
        """E[X^order; X > size], for order 1 or 2."""
        return self._sum(size, lambda part, at: part.moment_beyond(at, order))

    def limited_mean(self, limit: Points) -> Array:
        """E min(X, limit)."""
        return self._sum(limit, lambda part, at: part.moment_below(at, 1) + at * part.survival(at))

    def limited_moments(self, limit: Points) -> tuple[Array, Array]:
        """E min(X, limit) and E min(X, limit)^2."""
        capped = limit * self.survival(limit)
        return self.moment_below(limit, 1) + capped, self.moment_below(limit, 2) + limit * capped

    def stop_loss(self, retention: Points) -> Array:
        """E max(X - retention, 0), right in relative terms far into the tail."""
        return self._sum(
            retention, lambda part, at: np.maximum(part.moment_beyond(at, 1) - at * part.survival(at), 0.0)
        )

    def inverse_survival(self, probability: Points) -> Array:
        """The least size with P(X > size) <= probability."""
        # Summed masses carry rounding, which must not push a level past the atom that it sits on.
        wanted = np.asarray(probability, dtype=float).ravel() * (1 + 1e-12 * bool(self._atoms.mass))
        first, last = self._parts[0], self._parts[-1]
        with np.errstate(all="ignore"):
            if len(self._parts) == 1:
                sizes = first.inverse_survival(wanted)
            elif len(self._parts) == 2 and last.low >= first.high:
                upper = last.inverse_survival(np.minimum(wanted, last.mass))
                sizes = np.where(wanted < last.mass, upper, first.inverse_survival(wanted - last.mass))
            else:
                breaks = np.concatenate([self._atoms.sizes, self.kinks])
                sizes = invert(self.survival, wanted, (self.smallest, self.largest), breaks)
        return sizes.reshape(np.shape(probability))

    def quantile(self, level: Points) -> Array:
        """The least size with P(X <= size) >= level."""
        return self.inverse_survival(1 - level)

    @cached_property
    def quadrature(self) -> tuple[Array, Array]:
        """Sizes and masses whose sum of mass * f(size) is E f(X), for smooth f with E f(X) well finite."""
        with np.errstate(all="ignore"):
            sizes, masses = zip(*(part.quadrature for part in self._parts), strict=True)
        return np.concatenate(sizes), np.concatenate(masses)

    def excess_mgf(self, argument: float) -> float:
        """E[exp(t X) - 1 - t X] at t = argument; infinite from `mgf_pole` on."""
        with np.errstate(all="ignore"):
            return sum(part.excess_mgf(argument) for part in self._parts)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """`count` independent claims."""
        with np.errstate(all="ignore"):
            if len(self._parts) == 1:
                return self._parts[0].sample(rng, count)
            # Draw all from the likeliest part, then overwrite the few that belong to another.
            main, *others = sorted(self._parts, key=lambda part: -part.mass)
            sizes = main.sample(rng, count)
            counts = rng.multinomial(count, [min(part.mass, 1.0) for part in (*others, main)])[:-1]
            places = rng.choice(count, counts.sum(), replace=False)
            sizes[places] = np.concatenate(
                [part.sample(rng, int(number)) for part, number in zip(others, counts, strict=True)]
            )
            return sizes
