"""The recorded claims, and where a tail may be joined to them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array

# Uncensored claims in all, and different sizes of them above a join.
FEWEST_CLAIMS = 20
FEWEST_TAIL_SIZES = 5


@dataclass(frozen=True)
class Record:
    """The claims from any reporting threshold up. A censored claim is at least as large as its loss."""

    losses: Array
    censored: NDArray[np.bool_]
    years: float | None
    variance_to_mean: float | None = None

    @cached_property
    def exact_sizes(self) -> Array:
        return np.sort(self.losses[~self.censored])

    @cached_property
    def censored_sizes(self) -> Array:
        return np.sort(self.losses[self.censored])

    def join(self, depth: float) -> float | None:
        """The size below the `depth` times root m largest of m uncensored claims, if a tail fits above it."""
        sizes = self.exact_sizes
        if sizes.size < FEWEST_CLAIMS:
            return None
        above = min(round(depth * math.sqrt(sizes.size)), sizes.size - 1)
        top = sizes[-above - 1 :]
        return float(top[0]) if np.count_nonzero(np.diff(top)) >= FEWEST_TAIL_SIZES else None
