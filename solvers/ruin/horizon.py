"""Ruin by a time, for a positive net premium, by inverting a transform in both surplus and time.

Let time run in horizons, so that `premium` and `claims` are the amounts of one. With T(s) the Laplace
transform of claims * P(Y > y), the ruin probability has the double transform (Gerber and Shiu)

    (T(r) - T(s)) / (d (s (premium - T(s)) - d)),   where r (premium - T(r)) = d and Re r > 0.

It is inverted in time by a tapered alternating series in d, and then in surplus on a lattice.
"""

import math

import numpy as np
from scipy import special

from solvers.deadline import check_deadline
from solvers.lattice.bounds import capped_total
from solvers.lattice.count import Count
from solvers.lattice.curve import Curve
from solvers.lattice.payment import Payment
from solvers.lattice.splines import ComplexArray
from solvers.lattice.window import BLOCK, MARGIN, Lattice, Window
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel
from solvers.ruin.lundberg import FORGOTTEN, lundberg_roots

# The series also picks up exp(-2 * _DECAY) of the ruin probability at three horizons.
_DECAY = 10.0
_FEWEST_TERMS, _MOST_TERMS = 80, 2560
_MOST_WORK = 2**31
_MODES_A_CALL = 2**14


class _Series:
    """The terms of the inversion in time. `weights` has a row for the whole series and one for half of it."""

    def __init__(self, payment: Payment, claims: float, premium: float, terms: int) -> None:
        index = np.arange(terms)
        self.discounts: ComplexArray = _DECAY + 1j * math.pi * index
        self.root_transforms = lundberg_roots(payment, claims, premium, self.discounts)
        tapers = special.ndtr(18 * (0.62 - np.outer([1, 2], index) / terms))
        self.weights = math.exp(_DECAY) * tapers * np.where(index, (-1.0) ** index, 0.5) / self.discounts
        # With no surplus, the transform in time is T(r) / (premium d).
        self.at_zero = (self.weights @ self.root_transforms).real / premium


class RuinByHorizon(Curve):
    # Rounding is magnified by both inversions, so less of it is allowed in this one.
    coverage = 0.22
    can_tilt = False

    def __init__(self, payment: Payment, claims: float, premium: float) -> None:
        self._payment, self._claims, self._premium = payment, claims, premium
        self._series = _Series(payment, claims, premium, _FEWEST_TERMS)
        self._work = 0
        super().__init__(0.0, 0.0)
        while abs(np.diff(self._series.at_zero)[0]) > 1e-5 * self._series.at_zero[0] and self._lessen_bias():
            pass
        whole, half = self._series.at_zero.tolist()
        self.at_start, self.error_at_start = min(whole, 1.0), abs(whole - half) + 1e-8 * whole

    def guess(self, probability: Array) -> Array:
        cap, mean, deviation = capped_total(Count(self._claims), self._payment, 0.8 * probability)
        rarity = np.maximum(-np.log(probability), 1.0)
        swing = np.sqrt(2 * rarity) * deviation
        # With a margin the worst time comes early, and Lundberg's exponent sets the scale.
        margin = np.maximum(self._premium - mean, 1e-300)
        swing = np.minimum(swing, rarity * deviation**2 / margin)
        return np.asarray(np.maximum(mean - self._premium, 0.0) + cap + swing)

    def _lessen_bias(self) -> bool:
        terms = 2 * self._series.discounts.size
        if terms > _MOST_TERMS or self._work > _MOST_WORK:
            return False
        self._series = _Series(self._payment, self._claims, self._premium, terms)
        return True

    def _window(self, lattice: Lattice, tilted: bool) -> Window:
        series, frequencies = self._series, lattice.frequencies
        reach = FORGOTTEN * lattice.step / lattice.damping
        shortfall = (
            lattice.continuous_shortfall(self._payment, reach)[0]
            + lattice.atom_shortfall(self._payment, reach)[0]
        )
        transform = self._claims * shortfall / frequencies
        exponent = frequencies * (self._premium / lattice.step - transform)
        at_roots = series.root_transforms / lattice.step
        sums = np.empty((3, frequencies.size), dtype=complex)
        for first in range(0, frequencies.size, _MODES_A_CALL):
            check_deadline()
            part = slice(first, first + _MODES_A_CALL)
            sums[:, part] = _sum_series(
                transform[part], exponent[part], series.discounts, at_roots, series.weights
            )
        self._work += frequencies.size * series.discounts.size

        # The function is continued as a constant over the margin, to keep its jump away from 0.
        delay = np.exp(-MARGIN * frequencies)
        whole, half = sums[:2] * delay + series.at_zero[:, None] * (1 - delay) / frequencies
        magnitude = sums[2].real * abs(delay[0]) + series.at_zero[0] / np.abs(frequencies)
        window = Window(lattice, whole, magnitude)
        window.bias += Window(lattice, whole - half, magnitude).heights
        # Ruin in three horizons needs a fall of a third in one of them.
        thirds = MARGIN // BLOCK + np.maximum(np.arange(window.blocks.size) - MARGIN // BLOCK, 0) // 3
        window.noise += math.exp(-2 * _DECAY) * np.minimum(3 * window.blocks[thirds], 1.0)
        return window


@kernel("c16[:, ::1](c16[::1], c16[::1], c16[::1], c16[::1], c16[:, ::1])")
def _sum_series(
    transform: ComplexArray,
    exponent: ComplexArray,
    discounts: ComplexArray,
    at_roots: ComplexArray,
    weights: ComplexArray,
) -> ComplexArray:
    """For each mode, the whole series, half of it, and the size of its terms."""
    sums = np.empty((3, transform.size), np.complex128)
    for mode in range(transform.size):
        whole, half, size = 0j, 0j, 0.0
        own_size = abs(transform[mode])
        for term in range(discounts.size):
            # A real function of surplus needs each discount and its conjugate.
            gap, mirror = exponent[mode] - discounts[term], exponent[mode] - discounts[term].conjugate()
            inverse = gap.conjugate() * (0.5 / (gap.real**2 + gap.imag**2))
            mirror = mirror.conjugate() * (0.5 / (mirror.real**2 + mirror.imag**2))
            upper = (at_roots[term] - transform[mode]) * inverse
            lower = (at_roots[term].conjugate() - transform[mode]) * mirror
            whole += weights[0, term] * upper + weights[0, term].conjugate() * lower
            half += weights[1, term] * upper + weights[1, term].conjugate() * lower
            factor = (abs(weights[0, term].real) + abs(weights[0, term].imag)) * (
                abs(inverse.real) + abs(inverse.imag)
            )
            size += factor * (own_size + abs(at_roots[term].real) + abs(at_roots[term].imag))
        sums[0, mode], sums[1, mode], sums[2, mode] = whole, half, size
    return sums
