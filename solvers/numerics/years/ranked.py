"""The tail of a weighted sample of years. `beyond` is always 1 - level."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array, Points

# Losses this close, in relative terms, are one loss but for rounding.
_TIED = 1e-9


def worst_first(losses: Array) -> NDArray[np.int64]:
    """The order of falling loss, to about ten digits; closer losses are ordered by their place.

    Each place is written into its loss's last bits, since NumPy's sort is much faster than its argsort.
    """
    mask = (1 << (losses.size - 1).bit_length()) - 1
    keys = np.negative(losses, dtype=np.float64).view(np.int64)
    keys &= ~mask
    keys |= np.arange(losses.size)
    keys.view(np.float64).sort()
    keys &= mask
    return keys


class Ranked:
    """Years from the worst to the best. The weights sum to 1."""

    def __init__(self, losses: Array, weights: Array) -> None:
        self.order = worst_first(losses)
        self.losses, self.weights = losses.take(self.order), weights.take(self.order)
        self._passed = self.weights.cumsum()

    def year_at(self, beyond: Points) -> NDArray[np.intp]:
        """The rank of the year that is exceeded with this chance."""
        # Rounding must not lift a level that falls exactly between two years to the worse of them.
        return np.minimum(self._passed.searchsorted(beyond * (1 + 1e-11), side="right"), self.losses.size - 1)

    def var(self, beyond: Points) -> Array:
        return np.asarray(self.losses[self.year_at(beyond)])

    def tvar(self, beyond: Points) -> Array:
        year = self.year_at(beyond)
        if np.ndim(year):
            return np.asarray(self.losses[year] + self._excesses[year] / beyond)
        return np.asarray(
            self.losses[year] + self.weights[:year] @ (self.losses[:year] - self.losses[year]) / beyond
        )

    def tail_weights(self, beyond: float) -> Array:
        """The worst years' weights over `beyond`, in the years' own order. Those tied at the edge share."""
        edge = float(self.var(beyond))
        first, stop = (
            self._count_from(edge + _TIED * abs(edge), "left"),
            self._count_from(edge - _TIED * abs(edge)),
        )
        tail = self.weights[:stop].copy()
        tail[first:] *= (beyond - tail[:first].sum()) / tail[first:].sum()
        weights = np.zeros(self.losses.size)
        weights[self.order[:stop]] = tail / beyond
        return weights

    def chance_from(self, amounts: Array) -> Array:
        """P(loss >= amount)."""
        years = self._count_from(amounts)
        return np.where(years < self.losses.size, np.minimum(self._passed[years - 1], 1.0), 1.0) * (years > 0)

    def excess(self, amounts: Array) -> Array:
        """E max(loss - amount, 0)."""
        year, gap = self._just_above(amounts)
        return np.asarray(self._excesses[year] + self._passed[year] * gap)

    def excess_square(self, amounts: Array) -> Array:
        """E max(loss - amount, 0)^2."""
        year, gap = self._just_above(amounts)
        return np.asarray(
            self._excess_squares[year] + gap * (2 * self._excesses[year] + self._passed[year] * gap)
        )

    def _count_from(self, amounts: Points, side: Literal["left", "right"] = "right") -> NDArray[np.intp]:
        return np.asarray(self._rising.searchsorted(np.negative(amounts), side=side))

    def _just_above(self, amounts: Array) -> tuple[NDArray[np.intp], Array]:
        year = np.maximum(self._count_from(amounts) - 1, 0)
        return year, np.maximum(self.losses[year] - amounts, 0.0)

    @cached_property
    def _rising(self) -> Array:
        return -self.losses

    @cached_property
    def _excesses(self) -> Array:
        """Over each year's loss. Summed by gaps, it is not a difference of large amounts."""
        return np.append(0.0, np.cumsum(self._passed[:-1] * np.diff(self._rising)))

    @cached_property
    def _excess_squares(self) -> Array:
        return np.append(0.0, np.cumsum((self._excesses[:-1] + self._excesses[1:]) * np.diff(self._rising)))


def variance(losses: Array, weights: Array) -> Array:
    """Of each row."""
    return np.asarray((losses - np.expand_dims(losses @ weights, -1)) ** 2 @ weights)
