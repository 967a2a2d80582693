"""Gauss-Legendre rules on panels."""

import math
from functools import cache

import numpy as np

from solvers.numerics.arrays import Array


@cache
def gauss_rule(order: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def geometric_edges(start: float, stop: float, per_doubling: int = 1) -> Array:
    """Edges that grow by a constant ratio from `start` to below `stop`."""
    count = math.ceil(per_doubling * (math.log2(stop) - math.log2(start)))
    return np.exp2(math.log2(start) + np.arange(max(count, 0)) / per_doubling)


def panel_rule(edges: Array, order: int) -> tuple[Array, Array]:
    """Nodes and weights with a row for each panel between `edges`."""
    nodes, weights = gauss_rule(order)
    widths = np.diff(edges)[:, None]
    return edges[:-1, None] + widths * nodes, widths * weights
