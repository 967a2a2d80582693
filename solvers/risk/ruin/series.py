"""Laplace inversion in time, by a tapered alternating series. Time runs in horizons.

    f(1) = exp(DECAY) * sum over k of (-1)^k taper(k) Re F(DECAY + i pi k), with the first term halved

The series also picks up exp(-2 DECAY) f(3). A second taper of half the length measures its convergence.
"""

import math

import numpy as np
from scipy import special

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel
from solvers.numerics.lattice.payment import Payment
from solvers.numerics.lattice.splines import ComplexArray
from solvers.risk.ruin.lundberg import lundberg_roots

DECAY = 10.0

_TERMS_A_CALL = 2**15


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
        weights = self._weights_for(derivative) / 2
        rows = np.concatenate([weights * self._at_roots / step, weights])
        # A real function of surplus needs each discount and its conjugate.
        rows, heights = np.hstack([rows, rows.conj()]), np.append(self._discounts.imag, -self._discounts.imag)
        factors = np.concatenate([rows.real, rows.imag, np.abs(rows[::2])])

        exponent = frequencies * (self._premium / step - transform)
        across, up = exponent.real - DECAY, exponent.imag.copy()
        products = np.empty((3, len(factors), frequencies.size))
        modes = max(_TERMS_A_CALL // heights.size, 32)
        for first in range(0, frequencies.size, modes):
            check_deadline()
            part = slice(first, first + modes)
            products[:, :, part] = factors @ _reciprocals(across[part], up[part], heights)
        (real, imaginary), sizes = products[:2, :4] + 1j * products[:2, 4:8], products[2, 8:]
        sums = real + 1j * imaginary
        return sums[:2] - transform * sums[2:], sizes[0] + np.abs(transform) * sizes[1]


@kernel("f8[:, :, ::1](f8[::1], f8[::1], f8[::1])")
def _reciprocals(across: Array, up: Array, heights: Array) -> Array:
    """1 / (across + i (up - height)) with a row for each height: its real part, imaginary part and size."""
    parts = np.empty((3, heights.size, across.size))
    for term in range(heights.size):
        real, imaginary, size, height = parts[0, term], parts[1, term], parts[2, term], heights[term]
        for mode in range(across.size):
            real[mode] = 1 / (across[mode] ** 2 + (up[mode] - height) ** 2)
        for mode in range(across.size):
            imaginary[mode] = (height - up[mode]) * real[mode]
            real[mode] *= across[mode]
        for mode in range(across.size):
            size[mode] = abs(real[mode]) + abs(imaginary[mode])
    return parts
