"""The roots r of Lundberg's equation r (premium - T(r)) = d, for complex d.

T(r) is the Laplace transform of claims * P(Y > y). For Re d > 0 there is one root with Re r > 0. Its real
part is at least the root for Re d, and its size at most a few times the root for |d|. Those two real roots
size a lattice on which T is a polynomial in exp(-r step).
"""

import math

import numpy as np
from scipy import special

from solvers.deadline import check_deadline
from solvers.lattice.payment import Payment
from solvers.lattice.splines import REACH, ComplexArray, spline_transform
from solvers.lattice.window import spread_steps, spread_survival
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel

# Claims this many decay lengths out add nothing to a Laplace transform.
FORGOTTEN = 37.0

_MOST_STEPS = 200


def lundberg_roots(payment: Payment, claims: float, premium: float, discounts: ComplexArray) -> ComplexArray:
    """T at the root for each discount. They share a real part, and the first is real."""
    sizes = _real_roots(payment, claims, premium, np.abs(discounts))
    step, reach = 0.25 / sizes[-1], FORGOTTEN / sizes[0]
    continuous = spread_survival(payment, reach, step) if payment.continuous_mass else np.zeros(1)
    steps = spread_steps(payment, reach, step) if payment.atoms.mass else np.zeros(1)

    def transform(roots: ComplexArray) -> ComplexArray:
        scaled = roots * step
        powers = np.exp(-scaled)
        summed = _polynomial(continuous, powers) - special.expm1(-scaled) / scaled * _polynomial(
            steps, powers
        )
        return np.asarray(claims * step * summed * np.exp(REACH * scaled) / spline_transform(scaled))

    roots = np.maximum(
        sizes * discounts.real / np.abs(discounts), sizes[0]
    ) + 1j * sizes * discounts.imag / np.abs(discounts)
    for _ in range(_MOST_STEPS):
        check_deadline()
        at_roots, nudge = transform(roots), 1e-5 * roots.real
        slope = premium - at_roots - roots * (transform(roots + nudge) - at_roots) / nudge
        change = (discounts - roots * (premium - at_roots)) / slope
        # The last step is small enough to take along the tangent.
        if np.all(np.abs(change) <= 1e-9 * roots.real):
            return np.asarray(at_roots + change * (premium - at_roots - slope) / roots)
        roots = roots + change * np.minimum(1.0, 0.5 * np.abs(roots) / np.abs(change))
        roots = np.maximum(roots.real, 0.9 * sizes[0]) + 1j * roots.imag
    raise ArithmeticError("the roots of Lundberg's equation did not converge")


def _real_roots(payment: Payment, claims: float, premium: float, discounts: Array) -> Array:
    """Nearly, for ascending real discounts."""
    low, high = discounts[0] / premium, (discounts[-1] + claims) / premium
    roots = np.geomspace(low / 1.5, high * 1.5, 8 + 3 * math.ceil(math.log2(high / low)))
    reached = np.maximum.accumulate(premium * roots - claims * payment.shortfall(roots))
    return np.interp(discounts, reached, roots)


@kernel("c16[::1](f8[::1], c16[::1])")
def _polynomial(coefficients: Array, arguments: ComplexArray) -> ComplexArray:
    values = np.zeros(arguments.size, np.complex128)
    for power in range(coefficients.size - 1, -1, -1):
        for index in range(arguments.size):
            values[index] = values[index] * arguments[index] + coefficients[power]
    return values
