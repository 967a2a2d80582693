"""Ruin by a time when every claim kept has the same size. Time runs in horizons, and money in claims.

Ruin then comes in pulses that a series in time follows badly, but Seal's formula is a finite sum. Either the
surplus ends below 0, or it rises through 0 for the last time at some t, after n = u + premium t claims:

    ruin(u) = P(N(1) > u + premium) + sum over n of P(N(t) = n) * survival(1 - t)

With no surplus, survival(t) = E max(1 - N(t) / (premium t), 0), by the ballot theorem.
"""

import math

import numpy as np
from scipy import special

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.curve import Curve
from solvers.numerics.lattice.payment import Payment

# Past this many claims' worth of premium the sum is slow, and the pulses are faint.
_MOST_TERMS = 3000
_TERMS_A_PASS = 2**17


class OneSizeRuin(Curve):
    def __init__(self, size: float, claims: float, premium: float) -> None:
        self._size, self._claims, self._premium = size, claims, premium / size
        super().__init__(0.0, float(self._ruin(np.zeros(1))[0]))

    @staticmethod
    def applies(payment: Payment, premium: float) -> bool:
        one_size = not payment.continuous_mass and payment.atoms.sizes.size == 1
        return one_size and premium <= _MOST_TERMS * payment.largest

    def guess(self, probability: Array) -> Array:
        swing = np.sqrt(-2 * np.log(probability) * self._claims)
        return np.asarray(self._size * (max(self._claims - self._premium, 0.0) + swing + 1))

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        # The three searches of `inverse` ask for the same points.
        surplus, position = np.unique(points / self._size, return_inverse=True)
        passes = 1 + int(surplus.size * self._premium) // _TERMS_A_PASS
        ruin = np.concatenate([self._ruin(part) for part in np.array_split(surplus, passes)])[position]
        return ruin, 1e-10 * ruin

    def _ruin(self, surplus: Array) -> Array:
        check_deadline()
        whole = np.floor(surplus)[:, None]
        steps = np.arange(1, math.ceil(self._premium) + 1)
        counts, times = whole + steps, (whole - surplus[:, None] + steps) / self._premium
        means = self._claims * times
        crossings = np.exp(special.xlogy(counts, means) - means - special.gammaln(counts + 1))
        # Both terms count n by the same test, so that rounding cannot count one twice.
        in_time = times <= 1
        ends_below = special.pdtrc(whole[:, 0] + in_time.sum(axis=1), self._claims)
        returns = np.where(in_time, crossings * self._survival(np.maximum(1 - times, 0.0)), 0.0)
        return np.asarray(np.minimum(ends_below + returns.sum(axis=1), 1.0))

    def _survival(self, time: Array) -> Array:
        mean, most = self._claims * time, np.floor(self._premium * time)
        fewer = np.where(most > 0, special.pdtr(np.maximum(most - 1, 0), mean), 0.0)
        return np.asarray(np.maximum(special.pdtr(most, mean) - self._claims / self._premium * fewer, 0.0))
