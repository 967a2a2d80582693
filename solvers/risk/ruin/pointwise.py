"""Ruin at any time at a few surpluses, each by its own Euler sum (Abate and Whitt), for smooth claims.

With P(s) the Laplace transform of the stop-loss premium, the ruin probability's is P / (margin + s P).
The sum at surplus u needs it at s = (damping + i pi k) / u. In the variable y / u that is one fixed
quadrature for every u, so there is no lattice to size.
"""

import math

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.quadrature import panel_rule
from solvers.severity import Distribution

METHOD = "Euler inversion of the Laplace transform at each surplus"

# Beyond this many points one lattice for all is cheaper.
_MOST_POINTS = 32
# Far tighter than the promise, since a sharp feature of the claims can fool both sums by a few times this.
_AGREEMENT = 1e-6
_AVERAGED = 15


class _EulerSum:
    def __init__(self, damping: float, terms: int, order: int) -> None:
        edges = np.concatenate([[0.0], 0.1 * 3.0 ** np.arange(-16, 0), np.arange(0.1, 33 / damping, 0.1)])
        self.nodes, weights = (each.ravel() for each in panel_rule(edges, order))
        self._arguments = damping + 1j * np.pi * np.arange(terms + _AVERAGED + 1)
        self._transform = (weights[:, None] * np.exp(-np.outer(self.nodes, self._arguments))).view(float)
        taper = np.cumsum([math.comb(_AVERAGED, k) for k in range(_AVERAGED)])[::-1] / 2**_AVERAGED
        shares = np.concatenate([[0.5], np.ones(terms), taper])
        self._shares = math.exp(damping) * shares * (-1.0) ** np.arange(shares.size)

    def __call__(self, stop_loss: Array, margin: float) -> Array:
        """`stop_loss` has a row for each surplus, at that surplus times `nodes`."""
        transform = (stop_loss @ self._transform).view(complex)
        return np.asarray((transform / (margin + self._arguments * transform)).real @ self._shares)


# They share no node, damping or length, so their difference shows every kind of error.
_FINE, _COARSE = _EulerSum(10.0, 20, 14), _EulerSum(8.5, 12, 11)
_NODES = np.concatenate([_FINE.nodes, _COARSE.nodes])


def ruin_at_points(kept: Distribution, margin: float, surplus: Array) -> tuple[Array, float] | None:
    """The probabilities and their relative error, or None where this method cannot vouch for them."""
    if surplus.size > _MOST_POINTS or margin <= 0 or kept.atoms[0].size or kept.kinks.size:
        return None
    stop_loss, split = kept.stop_loss(surplus[:, None] * _NODES), _FINE.nodes.size
    fine, coarse = _FINE(stop_loss[:, :split], margin), _COARSE(stop_loss[:, split:], margin)
    gap = 2 * float(np.abs(coarse / fine - 1).max())
    at_zero = kept.mean / (kept.mean + margin)
    if not (gap < _AGREEMENT and fine.min() > 0):
        return None
    order = np.argsort(surplus)
    fine[order] = np.minimum.accumulate(np.minimum(fine, at_zero)[order])  # rounding must not make it rise
    return np.where(surplus > 0, fine, at_zero), gap + 5 * _AGREEMENT
