"""Neighbouring sizes pooled into runs. Each run sits at its mean, so the mean of all is kept."""

from dataclasses import dataclass

import numpy as np

from solvers.numerics.arrays import Array


@dataclass(frozen=True)
class Runs:
    """Ascending sizes, each with a count of claims or a probability."""

    sizes: Array
    weights: Array

    @classmethod
    def tally(cls, sizes: Array) -> "Runs":
        distinct, counts = np.unique(sizes, return_counts=True)
        return cls(distinct, counts.astype(float))

    def moment(self, order: int) -> float:
        return float(self.weights @ self.sizes**order)

    def pooled(self, starts: Array) -> "Runs":
        """New runs that begin at these positions, which are rounded down and may repeat."""
        first = np.unique(np.append(starts, 0).astype(int).clip(0, self.sizes.size - 1))
        weights = np.add.reduceat(self.weights, first)
        means = np.add.reduceat(self.weights * self.sizes, first) / weights
        last = np.append(first[1:], self.sizes.size) - 1
        return Runs(means.clip(self.sizes[first], self.sizes[last]), weights)

    def at_most(self, count: int) -> "Runs":
        """Runs that are narrow in rank, in size, and in the logarithm of rank from the top."""
        if self.sizes.size <= count:
            return self
        steps, total = np.arange(count // 3) / (count // 3), self.sizes.size
        by_size = self.sizes.searchsorted(self.sizes[0] + steps * np.ptp(self.sizes))
        return self.pooled(np.concatenate([steps * total, by_size, total - total**steps]))
