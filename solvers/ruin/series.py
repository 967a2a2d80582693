"""Laplace inversion in time, by a tapered alternating series. Time runs in horizons.

    f(1) = exp(DECAY) * sum over k of (-1)^k taper(k) Re F(DECAY + i pi k), with the first term halved

The series also picks up exp(-2 DECAY) f(3). A second taper of half the length measures its convergence.
"""

import math

import numpy as np
from scipy import special

from solvers.deadline import check_deadline
from solvers.lattice.payment import Payment
from solvers.lattice.splines import ComplexArray
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel
from solvers.ruin.lundberg import lundberg_roots

DECAY = 10.0

_MODES_A_CALL = 512


class TimeSeries:
    """For the double transform in `horizon`. Answers have a row for each taper, the longer first."""

    def __init__(self, payment: Payment, claims: float, premium: float, terms: int) -> None:
        index = np.arange(terms)
        self.terms, self._premium = terms, premium
        self._discounts: ComplexArray = DECAY + 1j * math.pi * index
        self._at_roots = lundberg_roots(payment, claims, premium, self._discounts)
        tapers = special.ndtr(18 * (0.62 - np.outer([1, 2], index) / terms))
        self._weights = math.exp(DECAY) * tapers * np.where(index, (-1.0) ** index, 0.5) / self._discounts

    def _weights_for(self, derivative: int) -> ComplexArray:
        return np.asarray(self._weights * self._discounts**derivative)

    def at_zero(self, derivative: int = 0) -> Array:
        """The ruin probability with no surplus, whose transform is T(r) / (premium d)."""
        return np.asarray((self._weights_for(derivative) @ self._at_roots).real / self._premium)

    def spectra(
        self, frequencies: ComplexArray, transform: ComplexArray, step: float, derivative: int = 0
    ) -> tuple[ComplexArray, Array]:
        """The transform in surplus, in cells of width `step`, and the size of the terms summed into it."""
        # A real function of surplus needs each discount and its conjugate.
        weights, discounts, at_roots = (
            np.concatenate([each, each.conj()], axis=-1)
            for each in (self._weights_for(derivative) / 2, self._discounts, self._at_roots / step)
        )
        exponent = frequencies * (self._premium / step - transform)
        sums = np.empty((3, frequencies.size), dtype=complex)
        for first in range(0, frequencies.size, _MODES_A_CALL):
            check_deadline()
            part = slice(first, first + _MODES_A_CALL)
            parts = np.stack(
                [exponent[part].real, exponent[part].imag, transform[part].real, transform[part].imag]
            )
            summed = _sum_terms(parts, discounts, at_roots, weights)
            sums[:, part] = summed[0::2] + 1j * summed[1::2]
        return sums[:2], sums[2].real + sums[2].imag * np.abs(transform)


@kernel("f8[:, ::1](f8[:, ::1], c16[::1], c16[::1], c16[:, ::1])")
def _sum_terms(parts: Array, discounts: ComplexArray, at_roots: ComplexArray, weights: ComplexArray) -> Array:
    """The sums of weight (T(r) - T(s)) / (exponent - discount), in real arithmetic for the vector units.

    Rows: both parts for each taper, then the sums of the sizes of the terms with T(r) and with 1 for T(s).
    """
    modes = parts.shape[1]
    sums, real, imaginary = np.zeros((6, modes)), np.empty(modes), np.empty(modes)
    for term in range(discounts.size):
        discount, at_root, size = discounts[term], at_roots[term], abs(weights[0, term])
        root_size = size * abs(at_root)
        for mode in range(modes):
            across, up = parts[0, mode] - discount.real, parts[1, mode] - discount.imag
            inverse = 1 / (across * across + up * up)
            left, right = at_root.real - parts[2, mode], at_root.imag - parts[3, mode]
            real[mode] = (left * across + right * up) * inverse
            imaginary[mode] = (right * across - left * up) * inverse
            nearness = (abs(across) + abs(up)) * inverse
            sums[4, mode] += root_size * nearness
            sums[5, mode] += size * nearness
        for taper in range(2):
            weight, real_sum, imaginary_sum = weights[taper, term], sums[2 * taper], sums[2 * taper + 1]
            for mode in range(modes):
                real_sum[mode] += weight.real * real[mode] - weight.imag * imaginary[mode]
                imaginary_sum[mode] += weight.real * imaginary[mode] + weight.imag * real[mode]
    return sums
