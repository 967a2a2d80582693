"""The claims to be fitted, and two summaries of them: a few weighted points, and the survival curve."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array

# The bins behind the points on which likelihoods are maximised.
_SEARCH_BINS = 100
_PIECE = 2**16


def pieces(count: int) -> Iterator[slice]:
    """Work on millions of claims goes piece by piece, so that its temporary arrays stay small."""
    return (slice(start, start + _PIECE) for start in range(0, count, _PIECE))


@dataclass(frozen=True)
class Weighted:
    sizes: Array
    weights: Array

    @classmethod
    def tally(cls, sizes: Array) -> "Weighted":
        sizes = np.sort(sizes)
        edges = np.flatnonzero(np.concatenate([[True], sizes[1:] != sizes[:-1], [True]])[: sizes.size + 1])
        return cls(sizes[edges[:-1]], np.subtract(edges[1:], edges[:-1], dtype=float))

    @cached_property
    def count(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def logs(self) -> Array:
        return np.log(self.sizes)

    def total(self, each: Callable[["Weighted"], Array]) -> float:
        """The weighted sum of what `each` gives for the sizes."""
        if self.sizes.size <= _PIECE:
            return float(self.weights @ each(self))
        return sum(
            Weighted(self.sizes[part], self.weights[part]).total(each) for part in pieces(self.sizes.size)
        )

    def between(self, low: float, high: float) -> "Weighted":
        inside = slice(*self.sizes.searchsorted([low, high], side="right"))
        return Weighted(self.sizes[inside], self.weights[inside])

    def compressed(self, bins: int, kept: int) -> "Weighted":
        """At most 6 `bins` + 2 `kept` points, with the same count and first three moments in every bin.

        Bins are narrow in rank, in log size and in log distance from the top, and the `kept` sizes at each
        end stay as they are. Each bin becomes its two-point Gauss rule, which lies inside it.
        """
        count = self.sizes.size
        if count <= 6 * bins + 2 * kept:
            return self
        starts = np.concatenate(
            [
                np.arange(kept + 1),
                np.linspace(0, count, bins, endpoint=False),
                self.sizes.searchsorted(np.geomspace(self.sizes[0], self.sizes[-1], bins)[:-1]),
                count - np.geomspace(kept, count, bins)[1:-1],
                np.arange(count - kept, count),
            ]
        )
        return self._gauss_pairs(np.unique(starts.astype(int).clip(0, count - 1)))

    def _gauss_pairs(self, starts: NDArray[np.int64]) -> "Weighted":
        lengths = np.diff(starts, append=self.sizes.size)
        mass = np.add.reduceat(self.weights, starts)
        mean = np.add.reduceat(self.weights * self.sizes, starts) / mass
        offset = self.sizes / mean.repeat(lengths) - 1
        square = offset**2
        square *= self.weights
        variance = np.add.reduceat(square, starts) / mass
        wide = (lengths > 1) & (variance > 0)
        lean = (
            np.add.reduceat(np.multiply(square, offset, out=offset), starts)[wide]
            / (2 * mass * variance)[wide]
        )
        reach = np.sqrt(lean**2 + variance[wide])
        upper_share = (reach - lean) / (2 * reach)
        sizes = [self.sizes[starts[~wide]], mean[wide] * (1 + lean - reach), mean[wide] * (1 + lean + reach)]
        weights = [mass[~wide], mass[wide] * (1 - upper_share), mass[wide] * upper_share]
        order = np.argsort(np.concatenate(sizes))
        return Weighted(
            np.concatenate(sizes)[order].clip(*self.sizes[[0, -1]]), np.concatenate(weights)[order]
        )


@dataclass(frozen=True)
class Sample:
    """Claims recorded from `threshold` up. A censored claim is larger than its recorded size."""

    exact: Weighted
    censored: Weighted
    threshold: float

    @classmethod
    def of(cls, losses: Array, censored: NDArray[np.bool_], threshold: float) -> "Sample":
        return cls(
            Weighted.tally(losses[~censored] if censored.any() else losses),
            Weighted.tally(losses[censored]),
            threshold,
        )

    @property
    def count(self) -> float:
        return self.exact.count + self.censored.count

    @cached_property
    def largest(self) -> float:
        return float(max(self.exact.sizes.max(initial=0), self.censored.sizes.max(initial=0)))

    @cached_property
    def log_mean(self) -> float:
        return self.exact.total(lambda part: part.logs) / self.exact.count

    @cached_property
    def log_spread(self) -> float:
        return math.sqrt(self.exact.total(lambda part: (part.logs - self.log_mean) ** 2) / self.exact.count)

    @cached_property
    def typical(self) -> float:
        """The geometric mean: the unit in which scales are searched for."""
        return math.exp(self.log_mean)

    @cached_property
    def mean_excess(self) -> float:
        """The total excess over the threshold, for each claim known exactly."""
        excess = sum(part.weights @ (part.sizes - self.threshold) for part in (self.exact, self.censored))
        return float(excess) / self.exact.count

    @cached_property
    def compressed(self) -> "Sample":
        exact, censored = (part.compressed(_SEARCH_BINS, kept=20) for part in (self.exact, self.censored))
        return Sample(exact, censored, self.threshold)

    @cached_property
    def _survival_steps(self) -> Array:
        steps = np.ones(self.exact.sizes.size + 1)
        at_risk = steps[1:]
        np.cumsum(self.exact.weights[::-1], out=at_risk[::-1])
        if self.censored.count:
            censored_from = self.censored.count - np.concatenate([[0.0], np.cumsum(self.censored.weights)])
            at_risk += censored_from[self.censored.sizes.searchsorted(self.exact.sizes)]
        steps[1:] = 1 - self.exact.weights / at_risk
        return np.cumprod(steps, out=steps)

    @property
    def survival(self) -> Array:
        """Kaplan-Meier's P(X > size) at each exact size: without censoring, the share of larger claims."""
        return self._survival_steps[1:]

    @property
    def survival_before(self) -> Array:
        """P(X >= size) at each exact size."""
        return self._survival_steps[:-1]
