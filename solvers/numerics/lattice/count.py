"""The number of claims N: Poisson, or negative binomial with variance (1 + excess) times its mean.

Its generating function is written in the shortfall d = 1 - t, which keeps its digits at high rates:

    log P(1 - d) = -rate d   or   -(rate / excess) log(1 + excess d)
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import special

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.splines import ComplexArray

Shortfall = TypeVar("Shortfall", Array, ComplexArray)


@dataclass(frozen=True)
class Count:
    rate: float
    excess: float = 0.0

    def thinned(self, probability: float) -> "Count":
        """The count of the claims that are each kept with this probability."""
        return Count(self.rate * probability, self.excess * probability)

    def log_pgf(self, shortfall: Shortfall) -> Shortfall:
        if self.excess < 1e-100:
            return -self.rate * shortfall
        logs: Shortfall = -self.rate / self.excess * special.log1p(self.excess * shortfall)
        return logs

    def log_gain(self, argument: Shortfall) -> Shortfall:
        """log(P(argument) / P(0))."""
        return self.log_pgf(-argument / (1 + self.excess))

    @cached_property
    def log_none(self) -> float:
        """log P(N = 0)."""
        return -self.rate * (math.log1p(self.excess) / self.excess if self.excess else 1.0)

    @cached_property
    def some(self) -> float:
        """P(N > 0)."""
        return -math.expm1(self.log_none)

    def pgf_of_some(self, shortfall: ComplexArray, log_factor: ComplexArray | float = 0.0) -> ComplexArray:
        """(P(1 - shortfall) - P(0)) exp(log_factor), without cancellation or overflow."""
        if self.some < 0.5:
            return np.asarray(
                np.exp(self.log_none + log_factor) * special.expm1(self.log_gain(1 - shortfall))
            )
        return np.exp(self.log_pgf(shortfall) + log_factor) - np.exp(self.log_none + log_factor)

    def log_probabilities(self, size: int) -> Array:
        """log P(N = n) for n below `size`."""
        counts = np.arange(size - 1)
        ratios = (self.rate + self.excess * counts) / ((1 + self.excess) * (counts + 1))
        return np.append(self.log_none, np.log(ratios)).cumsum()

    def variance_of_sum(self, mean: Array | float, second_moment: Array | float) -> Array | float:
        """The variance of the sum of N claims with these moments."""
        return self.rate * (second_moment + self.excess * mean * mean)
