"""Gauss panels that can tell when they do not resolve a function."""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from solvers.numerics.arrays import Array
from solvers.numerics.quadrature import gauss_rule

GAUSS_ORDER = 8
# This many panels to a doubling resolve any power law to rounding.
PER_DOUBLING = 2

_NODES, _WEIGHTS = gauss_rule(GAUSS_ORDER)
# Two probes of no weight sit just inside the ends, where a jump at the edge itself does not reach them.
_PROBES = np.array([1e-6, 1 - 1e-6])
_FRACTIONS = np.concatenate([_PROBES, _NODES])
_SHARES = np.concatenate([[0.0, 0.0], _WEIGHTS])
_PREDICT = np.linalg.solve(
    legendre.legvander(2 * _NODES - 1, GAUSS_ORDER - 1).T,
    legendre.legvander(2 * _PROBES - 1, GAUSS_ORDER - 1).T,
)
_MISS = np.vstack([-np.eye(2), _PREDICT])


def probed_rule(low: Array, high: Array) -> tuple[Array, Array]:
    """Nodes and weights with a row for each panel: the two probes, then the Gauss nodes."""
    widths = (high - low)[:, None]
    return low[:, None] + widths * _FRACTIONS, widths * _SHARES


def misfit(values: Array) -> Array:
    """For values at `probed_rule`'s nodes, how far each panel's polynomial misses its probes."""
    misses = np.abs(values @ _MISS)
    return np.maximum(misses[..., 0], misses[..., 1])


def split(edges: Array, chosen: NDArray[np.bool_]) -> Array:
    """The edges with each chosen panel cut in four."""
    low, high = edges[:-1][chosen, None], edges[1:][chosen, None]
    return np.union1d(edges, low + (high - low) * np.array([0.25, 0.5, 0.75]))
