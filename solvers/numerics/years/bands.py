"""A loss cut into bands by its chance of being exceeded, from the smallest losses to the largest.

Bands break where layers do, so within one every layer is linear in the loss. The last band stands for
everything rarer: it has one size, and pays each layer its exact mean, so that no tail is cut off.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel
from solvers.severity.distribution import Distribution

BAND_RATIO = 4.0
# About the relative error of reading sizes from a table of quantiles.
TABLE_ERROR = 1e-4

_STEPS = 256
_MOST_JUMPS = 48
_NEAR_CERTAIN = 1 - BAND_RATIO ** -np.arange(1, 6)


@dataclass(frozen=True)
class Slices:
    """Parts of a loss: each runs from its attachment for its limit, which may be infinite."""

    attachments: Array
    limits: Array

    @property
    def tops(self) -> Array:
        return self.attachments + self.limits

    def of(self, sizes: Array) -> Array:
        """A row for each size, and a column for each slice."""
        return np.clip(sizes[:, None] - self.attachments, 0.0, self.limits)


class Bands:
    """The last band has the chance `rarest`, and a band ends at the chance `split`."""

    def __init__(self, loss: Distribution, slices: Slices, rarest: float, split: float = 1.0) -> None:
        self.loss, self.slices = loss, slices
        ladder = BAND_RATIO ** -np.arange(math.ceil(-math.log(rarest, BAND_RATIO)) + 1)
        ends = np.concatenate([slices.attachments, slices.tops[slices.tops < math.inf]])
        edges = np.concatenate([ladder, _NEAR_CERTAIN, [split], loss.survival(ends), _jumps(loss)])
        # Band k holds the losses that are exceeded with a chance between edges k and k + 1.
        self.edges = np.append(np.unique(np.clip(edges, ladder[-1], 1.0))[::-1], 0.0)
        self.chances = -np.diff(self.edges)
        self._last_start = float(loss.inverse_survival(self.edges[-2]))
        self.sizes = np.stack([*map(self._quantiles, self.edges[:-2], self.edges[1:-1]), self._last_sizes()])
        self.means = np.trapezoid(self.sizes, axis=1) / _STEPS

    def _quantiles(self, likeliest: float, rarest: float) -> Array:
        check_deadline()
        # At its very edge a band could take its neighbour's size, across a jump.
        inset = min(max(1e-9 * (likeliest - rarest), 1e-11 * likeliest), (likeliest - rarest) / 2)
        return self.loss.inverse_survival(np.linspace(likeliest - inset, rarest + inset, _STEPS + 1))

    def _last_sizes(self) -> Array:
        if self.loss.tail_index <= 1:
            return np.full(_STEPS + 1, self.loss.inverse_survival(self.chances[-1] / 2))
        return np.full(_STEPS + 1, self._last_start + self._last_excess(np.zeros(1))[0])

    def _last_excess(self, amounts: Array) -> Array:
        """By how much the last band's mean loss exceeds each amount, beyond the band's start."""
        excess = np.zeros(amounts.size)
        inside = np.maximum(amounts, self._last_start) < self.loss.largest
        if inside.any():
            excess[inside] = self.loss.stop_loss(np.maximum(amounts[inside], self._last_start))
        return excess / float(self.edges[-2])

    @cached_property
    def hidden_variance(self) -> float:
        """The part of the loss's variance that is lost by giving the last band one size."""
        if self.loss.tail_index <= 2:
            return math.inf
        start, chance = self._last_start, float(self.chances[-1])
        square = self.loss.moment_beyond(start, 2) + start**2 * (chance - self.loss.survival(start))
        return max(float(square - chance * self.means[-1] ** 2), 0.0)

    def linear_parts(self) -> tuple[Array, Array]:
        """A slice takes constant + slope * loss. Each has a row for a band and a column for a slice."""
        slices, middles = self.slices, self.sizes[:, _STEPS // 2]
        slopes = ((middles[:, None] > slices.attachments) & (middles[:, None] < slices.tops)).astype(float)
        slopes[-1] = 0.0
        constants = np.where(slopes, -slices.attachments, slices.of(middles))
        if self.loss.tail_index > 1:
            excess = self._last_excess(slices.attachments) - self._last_excess(slices.tops)
            constants[-1] = slices.of(np.array([self._last_start]))[0] + excess
        return constants, slopes

    def two_sizes(self, first: int, stop: int) -> tuple[Array, Array]:
        """Two sizes, and their chances, with the first three moments of the bands in this range."""
        sizes = (self.sizes[first:stop, 1:] + self.sizes[first:stop, :-1]).ravel() / 2
        chance = self.edges[first] - self.edges[stop]
        shares = np.repeat(self.chances[first:stop] / (chance * _STEPS), _STEPS)
        centre = shares @ sizes
        deviation = math.sqrt(shares @ (sizes - centre) ** 2)
        if deviation <= 1e-12 * centre:
            return sizes[:1], np.array([chance])
        skewness = shares @ ((sizes - centre) / deviation) ** 3
        above = skewness / 2 + math.hypot(skewness / 2, 1.0)
        # At a high rate the least error in the mean would be many standard deviations of the total.
        edges = self.edges[[first, stop]]
        ends = self.loss.inverse_survival(edges)
        mean = np.clip(np.diff(self.loss.limited_mean(ends) - ends * edges)[0] / chance, sizes[0], sizes[-1])
        return mean + deviation * np.array([-1 / above, above]), chance * np.array([above**2, 1.0]) / (
            1 + above**2
        )


def _jumps(loss: Distribution) -> Array:
    """The chances at which the quantile jumps, or might: either side of the main atoms, and at kinks."""
    sizes, masses = loss.atoms
    beyond = loss.survival(sizes)
    main = np.argsort(-masses / (masses + beyond))[:_MOST_JUMPS]
    return np.concatenate([beyond[main], (beyond + masses)[main], loss.survival(loss.kinks[-_MOST_JUMPS:])])


@dataclass(frozen=True)
class Tally:
    """What a loss of each band adds to each of a year's totals: constant + slope * loss."""

    sizes: Array
    constants: Array
    slopes: Array

    def add(self, totals: Array, counts: NDArray[np.int64], chances: Array, draws: Array) -> None:
        """Give each row of `totals` its count of losses. Uniform `draws` pick bands by relative `chances`."""
        ends = np.append(0.0, chances.cumsum())
        _add_losses(totals, counts, draws * ends[-1], ends, self.sizes, self.constants, self.slopes)


@kernel("void(f8[:, ::1], i8[::1], f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _add_losses(
    totals: Array,
    counts: NDArray[np.int64],
    draws: Array,
    ends: Array,
    sizes: Array,
    constants: Array,
    slopes: Array,
) -> None:
    drawn = 0
    for year in range(counts.size):
        for _ in range(counts[year]):
            draw, band = draws[drawn], 0
            drawn += 1
            while band < ends.size - 2 and draw >= ends[band + 1]:
                band += 1
            place = _STEPS * (draw - ends[band]) / (ends[band + 1] - ends[band])
            step = int(place) if 0 <= place < _STEPS else _STEPS - 1
            size = sizes[band, step] + min(1.0, place - step) * (sizes[band, step + 1] - sizes[band, step])
            for column in range(totals.shape[1]):
                totals[year, column] += constants[band, column] + slopes[band, column] * size
