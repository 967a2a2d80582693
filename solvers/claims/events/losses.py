"""The loss of an event with mean m, deviation s and largest loss M.

It is M Beta(n m / M, n (1 - m / M)), with the concentration n = m (M - m) / s^2 - 1. It is m if s = 0 or
m >= M. If n <= 0 no beta law has these moments, and it is M with chance m / M and otherwise 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.claims.events.betas import Betas
from solvers.numerics.arrays import Array

Mask = NDArray[np.bool_]

# A loss that varies by less than this share of its mean is one point, at the accuracy that is sought.
_LEAST_VARIATION = 1e-5
_SMOOTH_VARIATION = 0.2
_SMOOTH_TAIL_SHAPE = 2.0


@dataclass(frozen=True)
class WeightedPoints:
    """Sizes of loss, and the annual rate of each."""

    sizes: Array
    rates: Array

    @classmethod
    def of(cls, *parts: "WeightedPoints") -> "WeightedPoints":
        """All the parts' points that have a rate, ascending and distinct."""
        rates = np.concatenate([part.rates for part in parts])
        sizes = np.concatenate([part.sizes for part in parts])
        sizes, places = np.unique(sizes[rates > 0], return_inverse=True)
        return cls(sizes, np.bincount(places, rates[rates > 0]).astype(float))

    def __getitem__(self, chosen: Mask | slice) -> "WeightedPoints":
        return WeightedPoints(self.sizes[chosen], self.rates[chosen])


@dataclass(frozen=True)
class Events:
    rates: Array
    means: Array
    deviations: Array
    largest: Array

    def pooled(self) -> "Events":
        """Sorted, with like events as one, so that neither order nor a rate split in two changes a digit."""
        order = np.lexsort((self.rates, self.largest, self.deviations, self.means))
        figures = np.array([self.means[order], self.deviations[order], self.largest[order]])
        firsts = np.flatnonzero(np.append(True, np.diff(figures).any(axis=0)))
        return Events(np.add.reduceat(self.rates[order], firsts), *figures[:, firsts])

    @cached_property
    def _most_variance(self) -> Array:
        return self.means * np.maximum(self.largest - self.means, 0.0)

    @property
    def variances(self) -> Array:
        """As modelled."""
        return np.minimum(self.deviations**2, self._most_variance)

    @property
    def is_capped(self) -> Mask:
        return (self.deviations**2 >= self._most_variance) & (self._most_variance > 0)

    @cached_property
    def _is_beta(self) -> Mask:
        return (self.deviations > _LEAST_VARIATION * self.means) & (self.deviations**2 < self._most_variance)

    def fixed(self) -> WeightedPoints:
        """The losses of the events that follow no beta law."""
        capped = self.is_capped
        rates, largest = self.rates[capped], self.largest[capped]
        chances = self.means[capped] / largest
        return WeightedPoints.of(
            WeightedPoints(self.means, self.rates)[~capped & ~self._is_beta],
            WeightedPoints(largest, rates * chances),
            WeightedPoints(np.zeros(rates.size), rates * (1 - chances)),
        )

    def betas(self) -> list[Betas]:
        """Those with smooth laws, which need few nodes, apart from those that make steps and need many."""
        variances = self.deviations**2
        concentrations = (self._most_variance - variances) / variances
        crowds_largest = concentrations * (1 - self.means / self.largest) < _SMOOTH_TAIL_SHAPE
        is_sharp = crowds_largest | (self.deviations < _SMOOTH_VARIATION * self.means)
        return [
            Betas(self.rates[chosen], self.means[chosen], self.largest[chosen], concentrations[chosen])
            for chosen in (self._is_beta & ~is_sharp, self._is_beta & is_sharp)
            if chosen.any()
        ]
