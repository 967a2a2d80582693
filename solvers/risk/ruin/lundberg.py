"""The roots r of Lundberg's equation r (premium - T(r)) = d, for complex d.

T(r) is the Laplace transform of claims * P(Y > y). For Re d > 0 there is one root with Re r > 0. Its real
part is at least the root for Re d, and its size at most a few times the root for |d|. Those two real roots
size a lattice on which T is a polynomial in exp(-r step).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from solvers.deadline import check_deadline
from solvers.errors import NumericalError
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel
from solvers.numerics.lattice.payment import Payment
from solvers.numerics.lattice.splines import REACH, ComplexArray, spline_transform
from solvers.numerics.lattice.window import spread_steps, spread_survival

# Claims this many decay lengths out add nothing to a Laplace transform.
FORGOTTEN = 37.0

_MOST_STEPS = 200


def lundberg_roots(payment: Payment, claims: float, premium: float, discounts: ComplexArray) -> ComplexArray:
    """T at the root for each discount. They share a real part, and the first is real."""
    sizes = _real_roots(payment, claims, premium, np.abs(discounts))
    transform = _transform(payment, claims, 0.7 / sizes[-1], FORGOTTEN / sizes[0])
    roots = _rightwards(sizes * discounts / np.abs(discounts), sizes[0])
    values, moves = transform(roots), 1e-3 * roots.real + 0j
    pending = np.arange(roots.size)
    for _ in range(_MOST_STEPS):
        check_deadline()
        root = _rightwards(roots[pending] + moves, 0.9 * sizes[0])
        value = transform(root)
        secant = (value - values[pending]) / (root - roots[pending])
        moves = (discounts[pending] - root * (premium - value)) / (premium - value - root * secant)
        # The last step is small enough to take along the secant.
        done = np.abs(moves) <= 1e-9 * root.real
        roots[pending], values[pending] = root, value + done * moves * secant
        moves *= np.minimum(1.0, 0.5 * np.abs(root) / np.abs(moves))
        pending, moves = pending[~done], moves[~done]
        if not pending.size:
            return values
    raise NumericalError("the roots of Lundberg's equation did not converge")


def _rightwards(roots: ComplexArray, least: float) -> ComplexArray:
    return np.asarray(np.maximum(roots.real, least) + 1j * roots.imag)


def _transform(
    payment: Payment, claims: float, step: float, reach: float
) -> Callable[[ComplexArray], ComplexArray]:
    continuous = spread_survival(payment, reach, step) if payment.continuous_mass else np.zeros(1)
    steps = spread_steps(payment, reach, step) if payment.atoms.mass else np.zeros(1)

    def transform(roots: ComplexArray) -> ComplexArray:
        scaled = roots * step
        powers = np.exp(-scaled)
        summed = _polynomial(continuous, powers) - special.expm1(-scaled) / scaled * _polynomial(
            steps, powers
        )
        return np.asarray(claims * step * summed * np.exp(REACH * scaled) / spline_transform(scaled))

    return transform


def _real_roots(payment: Payment, claims: float, premium: float, discounts: Array) -> Array:
    """Nearly, for ascending real discounts."""
    low, high = discounts[0] / premium, (discounts[-1] + claims) / premium
    roots = np.geomspace(low / 1.5, high * 1.5, 8 + 3 * math.ceil(math.log2(high / low)))
    reached = np.maximum.accumulate(premium * roots - claims * payment.shortfall(roots))
    return np.interp(discounts, reached, roots)


@kernel("c16[::1](f8[::1], c16[::1])")
def _polynomial(coefficients: Array, arguments: ComplexArray) -> ComplexArray:
    # Real and imaginary parts are kept apart, so that the inner loop runs on vector units.
    across, up = arguments.real.copy(), arguments.imag.copy()
    real, imaginary = np.zeros(arguments.size), np.zeros(arguments.size)
    for power in range(coefficients.size - 1, -1, -1):
        coefficient = coefficients[power]
        for index in range(arguments.size):
            turned = real[index] * up[index] + imaginary[index] * across[index]
            real[index] = real[index] * across[index] - imaginary[index] * up[index] + coefficient
            imaginary[index] = turned
    values = np.empty(arguments.size, np.complex128)
    for index in range(arguments.size):
        values[index] = complex(real[index], imaginary[index])
    return values
