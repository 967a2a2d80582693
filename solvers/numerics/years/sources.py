"""The two sources of a line's loss, as kinds of loss with a rate or a chance each.

The largest claims are drawn one by one from their bands. Between any two ends of layers, all the smaller
ones are replaced by two sizes with the same first three moments, so the cost does not grow with the rate.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.years.bands import Bands, Slices, Tally
from solvers.severity.distribution import Distribution

Payoff = Callable[[Array], Array]

# Claims a year that are drawn one by one.
_SINGLE_CLAIMS = 8.0
# An extra claim is one of those that come no more often than this a year.
_EXTRA_CLAIMS = 4.0
# The last band is this much rarer than the rarest year that matters.
_LAST_BAND = 1e-3

WHOLE_LOSS = Slices(np.zeros(1), np.full(1, math.inf))


def is_heavy(loss: Distribution) -> bool:
    return loss.largest == math.inf and loss.mgf_pole == 0


def favoured_down_to(rarest: float, heavy: bool) -> float:
    """Rare losses are favoured evenly in the log of their chance, down to this. A heavy tail goes further."""
    return rarest * (_LAST_BAND / 4 if heavy else 0.05)


def _even_in_log(edges: Array, floor: float) -> Array:
    shares = np.log1p(-np.diff(edges) / (edges[1:] + floor))
    return np.asarray(shares / shares.sum())


def stratified(rng: np.random.Generator, size: int) -> Array:
    """One uniform draw from each of `size` equal parts of [0, 1), in random order."""
    return (rng.permutation(size) + rng.random(size)) / size


class ClaimSource:
    """Kinds of claim: first the sizes that stand for the small ones, then the bands of the single ones."""

    def __init__(self, count: Count, claim: Distribution, slices: Slices, rarest: float) -> None:
        self.count = count
        # Where the rate varies, a bad year has about `excess` more claims.
        split = min(_SINGLE_CLAIMS / (count.rate + count.excess / 4), 1.0)
        bands = Bands(claim, slices, _LAST_BAND * min(rarest / count.rate, split), split)
        self.hidden_variance = count.rate * bands.hidden_variance
        first = int(np.sum(bands.edges > split))
        constants, slopes = bands.linear_parts()
        parts = np.hstack([constants, slopes])[:first]
        breaks = [0, *(1 + np.flatnonzero((parts[1:] != parts[:-1]).any(axis=1))), first] if first else []
        sizes, chances = np.hstack([np.empty((2, 0)), *(bands.two_sizes(*ends) for ends in pairwise(breaks))])
        self._small = sizes.size
        self._band_sizes = bands.sizes[first:]
        self._constants = np.vstack([slices.of(sizes), constants[first:]])
        self._slopes = slopes[first:]

        self.rates = count.rate * np.append(chances, bands.chances[first:])
        self._typical = np.append(sizes, bands.means[first:])
        self._reaching = count.rate * np.append(np.ones(sizes.size), bands.edges[first:-1])
        self._rarest = rarest
        reaching = np.minimum(count.rate * bands.edges[first:], _EXTRA_CLAIMS)
        extra = _even_in_log(reaching, favoured_down_to(rarest, is_heavy(claim)))
        self.extra_chances = np.append(np.zeros(sizes.size), extra)

    def capped(self, payoff: Payoff) -> Array:
        """What each kind pays, capped at what the rarest claim that matters does."""
        values = payoff(self._typical)
        matters = self._reaching >= min(self._rarest, self.count.rate / 2)
        cap = values[matters].max()
        return np.asarray(np.minimum(values, cap or values[values > 0].min(initial=math.inf)))

    def tallied(self, scores: Array) -> "ClaimTally":
        """A year's totals are the slices, and then these scores, which have a row for each kind."""
        constants = np.hstack([self._constants, scores])
        slopes = np.pad(self._slopes, ((0, 0), (0, scores.shape[1])))
        return ClaimTally(constants[: self._small], Tally(self._band_sizes, constants[self._small :], slopes))


class ClaimTally:
    def __init__(self, small: Array, single: Tally) -> None:
        self._small, self._single = small, single

    def add(self, totals: Array, rng: np.random.Generator, rates: Array, factors: Array | float) -> None:
        """Add claims of each kind at its rate, times each year's factor."""
        small, single = rates[: len(self._small)], rates[len(self._small) :]
        if small.size:
            totals += (
                rng.poisson(np.outer(factors, small), (len(totals), small.size)).astype(float) @ self._small
            )
        counts = rng.poisson(factors * single.sum(), len(totals))
        self._single.add(totals, counts, single, rng.random(counts.sum()))

    def add_one(self, totals: Array, rng: np.random.Generator, chances: Array) -> None:
        years = len(totals)
        self._single.add(
            totals, np.ones(years, np.int64), chances[len(self._small) :], stratified(rng, years)
        )


class AttritionalSource:
    """One loss a year, which no layer sees. Its kinds are its bands."""

    def __init__(self, total: Distribution, rarest: float) -> None:
        self._bands = bands = Bands(total, WHOLE_LOSS, _LAST_BAND * rarest)
        self.hidden_variance = bands.hidden_variance
        self.chances = bands.chances
        self.rare_chances = _even_in_log(bands.edges, favoured_down_to(rarest, is_heavy(total)))
        capped = np.minimum(bands.means, bands.means[bands.edges[:-1] >= rarest].max())
        self.deviations = capped - self.chances @ capped

    def tallied(self, slice_count: int, scores: Array) -> Tally:
        """As for claims. The first slice is the whole loss."""
        constants, slopes = self._bands.linear_parts()
        return Tally(
            self._bands.sizes,
            np.hstack([np.pad(constants, ((0, 0), (0, slice_count - 1))), scores]),
            np.pad(slopes, ((0, 0), (0, slice_count - 1 + scores.shape[1]))),
        )
