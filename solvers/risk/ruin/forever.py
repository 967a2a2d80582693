"""Ruin at any time, by the Pollaczek-Khinchine formula.

The deepest that the surplus ever falls below its start is a sum of ladder heights. Each has the density
P(Y > y) / E Y. Their number is geometric with mean E Y / margin, where margin = net premium a claim - E Y.
So the ruin probability is the tail of a compound total like any other.
"""

import math

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.payment import NO_ATOMS, Payment
from solvers.numerics.lattice.total import Total
from solvers.numerics.roots import find_root
from solvers.severity.distribution import Distribution

_MOST_KINKS = 5000


class _LadderHeight(Payment):
    def __init__(self, kept: Distribution) -> None:
        sizes, masses = kept.atoms
        kinks = np.union1d(kept.kinks, sizes[np.argsort(-masses)[:_MOST_KINKS]])
        super().__init__(kept, NO_ATOMS, 1.0, kinks[kinks > 0], kept.largest)
        self.tail_index -= 1
        self._kept = kept

    def continuous_survival(self, size: Array) -> Array:
        return self._kept.stop_loss(np.maximum(size, 0.0)) / self._kept.mean


def deepest_fall(kept: Distribution, margin: float) -> Total:
    """For a positive margin."""
    ladders = kept.mean / margin
    return Total(Count(ladders, ladders), _LadderHeight(kept))


def adjustment_coefficient(kept: Distribution, margin: float) -> float | None:
    """The R > 0 with E[exp(R Y) - 1 - R Y] = margin R, where there is one."""
    if margin <= 0 or kept.mgf_pole == 0:
        return None

    def balance(coefficient: float) -> float:
        # Bounded, so that the root search can step where the generating function is infinite.
        return 1 - 2 / (1 + kept.excess_mgf(coefficient) / (margin * coefficient))

    high = min(2 * margin / kept.second_moment, math.nextafter(kept.mgf_pole, 0.0))
    if balance(high) <= 0:
        return high
    while balance(high / 4) > 0:
        high /= 4
    return find_root(balance, high / 4, high, rtol=1e-11)
