"""Events whose losses follow beta laws, and the annual rate R(x) at which they exceed a size x."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array

Places = NDArray[np.intp]

# A chance within exp(-12) of 1 is taken as 1. One near 0 stands beside rare rates, so it must be exp(-20).
_SURE = 12.0
_NEVER = 20.0
_EVALUATIONS_AT_ONCE = 100_000


class Betas:
    def __init__(self, rates: Array, means: Array, largest: Array, concentrations: Array) -> None:
        self.rates, self.means, self.largest = rates, means, largest
        self._heads = concentrations * means / largest
        self._tails = concentrations * (largest - means) / largest
        self.lows = self._end(_SURE, side=-1)
        self.highs = self._end(_NEVER, side=1)
        self._sorted_ends = np.sort(self.lows), np.sort(self.highs)

    def _end(self, exponent: float, side: int) -> Array:
        """A size beyond which, on that side of the mean, each loss falls with a chance under exp(-exponent).

        Chernoff's bound is exp(-n KL(m / M, x / M)). That exponent is convex in the log odds of x / M, so
        every step of Newton's method ends on the safe side.
        """
        check_deadline()
        heads, tails = self._heads, self._tails
        total, centre = heads + tails, np.log(heads / tails)
        least = tails * np.log1p(heads / tails) + heads * np.log1p(tails / heads)
        odds = centre + side * np.sqrt(2 * exponent * (1 / heads + 1 / tails))
        for _ in range(3):
            shared = np.log1p(np.exp(-np.abs(odds)))
            bound = tails * np.maximum(odds, 0.0) - heads * np.minimum(odds, 0.0) + total * shared - least
            odds -= (bound - exponent) / (tails * special.expit(odds) - heads * special.expit(-odds))
        return np.asarray(self.largest * np.nan_to_num(special.expit(odds), nan=side > 0))

    def cost(self, sizes: Array) -> Places:
        """How many beta laws have to be evaluated at each size."""
        lows, highs = self._sorted_ends
        return lows.searchsorted(sizes) - highs.searchsorted(sizes, side="right")

    def exceedance(self, sizes: Array) -> Array:
        """R at ascending `sizes`."""
        firsts = sizes.searchsorted(self.lows, side="right")
        counts = np.maximum(sizes.searchsorted(self.highs) - firsts, 0)
        rates = np.bincount(firsts, self.rates, sizes.size + 1)[:0:-1].cumsum()[::-1]
        passed = counts.cumsum()
        starts = passed.searchsorted(np.arange(0, passed[-1], _EVALUATIONS_AT_ONCE), side="right")
        for start, stop in pairwise([*starts, counts.size]):
            check_deadline()
            events = np.repeat(np.arange(start, stop), counts[start:stop])
            places = firsts[events] + np.arange(events.size) - events.searchsorted(events)
            rates += np.bincount(places, self.rates[events] * self._beyond(events, sizes[places]), sizes.size)
        return rates

    def _beyond(self, events: Places, sizes: Array) -> Array:
        # Not betaincc, which is ten times slower: an absolute error of 1e-16 does no harm here.
        below = special.betainc(self._heads[events], self._tails[events], sizes / self.largest[events])
        return np.asarray(1 - below)

    def loss_below(self, size: float) -> float:
        """The average annual loss from losses of at most `size`."""
        events = np.flatnonzero(self.lows < size)
        shares = np.minimum(size / self.largest[events], 1.0)
        parts = special.betainc(self._heads[events] + 1, self._tails[events], shares)
        return float((self.rates * self.means)[events] @ parts)
