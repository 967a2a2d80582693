"""Ruin at any time at a few surpluses, each by its own Euler sum (Abate and Whitt), for smooth claims.

With P(s) the Laplace transform of the stop-loss premium, the ruin probability's is P / (margin + s P).
The sum at surplus u needs it at s = (damping + i pi k) / u. In the variable y / u that is one fixed
quadrature for every u, so there is no lattice to size.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.splines import ComplexArray
from solvers.numerics.quadrature import gauss_rule, panel_rule
from solvers.severity import Distribution

METHOD = "Euler inversion of the Laplace transform at each surplus"

# Beyond this many points one lattice for all is cheaper.
_MOST_POINTS = 32
# Far tighter than the promise, since a sharp feature of the claims can fool both sums by a few times this.
_AGREEMENT = 1e-6
_AVERAGED = 15
# Enough nodes for the fastest wave across the widest panel.
_DENSE_ORDER = 80


def _weights(edges: Array, order: int, arguments: ComplexArray) -> tuple[Array, ComplexArray]:
    """Gauss nodes, and the Laplace transform of each one's interpolating polynomial on its panel."""
    nodes, dense = gauss_rule(order)[0], gauss_rule(_DENSE_ORDER)[0]
    basis = legendre.legvander(2 * dense - 1, order - 1) @ np.linalg.inv(
        legendre.legvander(2 * nodes - 1, order - 1)
    )
    points, weights = panel_rule(edges, _DENSE_ORDER)
    transforms = basis.T @ (weights[..., None] * np.exp(-points[..., None] * arguments))
    return panel_rule(edges, order)[0].ravel(), np.asarray(transforms, complex).reshape(-1, arguments.size)


class _EulerSum:
    """Panels shrink towards 0 from `joint`, where they start to double instead."""

    def __init__(self, damping: float, terms: int, joint: float) -> None:
        self.arguments: ComplexArray = damping + 1j * np.pi * np.arange(terms + _AVERAGED + 1)
        near = _weights(np.append(0.0, joint * 4.0 ** np.arange(-12, 1)), 9, self.arguments)
        far = _weights(joint * 2.0 ** np.arange(8), 13, self.arguments)
        self.nodes, self.transform = (np.concatenate(parts) for parts in zip(near, far, strict=True))
        taper = np.cumsum([math.comb(_AVERAGED, k) for k in range(_AVERAGED)])[::-1] / 2**_AVERAGED
        shares = np.concatenate([[0.5], np.ones(terms), taper])
        self.shares = math.exp(damping) * shares * (-1.0) ** np.arange(shares.size)


# They share no node, damping or length, so their difference shows every kind of error.
_SUMS = _EulerSum(10.0, 20, 0.023), _EulerSum(8.5, 12, 0.026)
_NODES = np.concatenate([each.nodes for each in _SUMS])
_ARGUMENTS = np.concatenate([each.arguments for each in _SUMS])
_TRANSFORM = linalg.block_diag(*(each.transform for each in _SUMS)).view(float)
_SHARES = linalg.block_diag(*(each.shares for each in _SUMS))


def ruin_at_points(kept: Distribution, margin: float, surplus: Array) -> tuple[Array, float] | None:
    """The probabilities and their relative error, or None where this method cannot vouch for them."""
    if surplus.size > _MOST_POINTS or margin <= 0 or kept.atoms[0].size or kept.kinks.size:
        return None
    transform = (kept.stop_loss(surplus[:, None] * _NODES) @ _TRANSFORM).view(complex)
    fine, coarse = _SHARES @ (transform / (margin + _ARGUMENTS * transform)).real.T
    gap = 2 * float(np.abs(coarse / fine - 1).max())
    at_zero = kept.mean / (kept.mean + margin)
    if not (gap < _AGREEMENT and fine.min() > 0):
        return None
    order = np.argsort(surplus)
    fine[order] = np.minimum.accumulate(np.minimum(fine, at_zero)[order])  # rounding must not make it rise
    return np.where(surplus > 0, fine, at_zero), gap + 5 * _AGREEMENT
