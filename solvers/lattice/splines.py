"""B-splines of order 12 carry masses onto a lattice and values off it.

Their transform is (sinh(z / 2) / (z / 2))^12, which is divided out. What is left is aliasing, below 1e-10
at the frequencies that a window keeps, so a claim far smaller than a cell still has the right moments.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine

ComplexArray = NDArray[np.complex128]

ORDER = 12
# Element i of a spread array is node i - REACH.
REACH = ORDER // 2 - 1


def _piece(node: int, power: int) -> float:
    """The coefficient of fraction^power in the weight of `node`, from truncated powers in integers."""
    knots = range(ORDER - node)
    terms = ((-1) ** k * math.comb(ORDER, k) * (ORDER - 1 - node - k) ** (ORDER - 1 - power) for k in knots)
    return float(sum(terms) * math.comb(ORDER - 1, power) / math.factorial(ORDER - 1))


_PIECES = np.array([[_piece(node, power) for node in range(ORDER)] for power in reversed(range(ORDER))])


def spline_transform(frequencies: ComplexArray) -> ComplexArray:
    return np.asarray((np.sinh(frequencies / 2) / (frequencies / 2)) ** ORDER)


@subroutine
def _weight(fraction: float, node: int) -> float:
    weight = 0.0
    for power in range(ORDER):
        weight = weight * fraction + _PIECES[power, node]
    return weight


@kernel("f8[::1](f8[::1], f8[::1], i8)")
def spread(positions: Array, masses: Array, cells: int) -> Array:
    """The spline coefficients of masses at positions from 0 to `cells`."""
    coefficients = np.zeros(cells + ORDER)
    for index in range(positions.size):
        cell = min(max(int(positions[index]), 0), cells)
        fraction = positions[index] - cell
        near = coefficients[cell : cell + ORDER]
        for node in range(ORDER):
            near[node] += masses[index] * _weight(fraction, node)
    return coefficients


@kernel("f8[::1](f8[::1], f8[::1], f8, f8)")
def gather(coefficients: Array, points: Array, origin: float, step: float) -> Array:
    """The spline with a coefficient at each node from `origin`, at points well inside."""
    values = np.empty(points.size)
    weights = np.empty(ORDER)
    for index in range(points.size):
        position = min(max((points[index] - origin) / step, REACH), coefficients.size - ORDER)
        cell = int(position)
        fraction = position - cell
        for node in range(ORDER):
            weights[node] = _weight(fraction, node)
        near = coefficients[cell - REACH :]
        value = 0.0
        for node in range(ORDER):
            value += near[node] * weights[node]
        values[index] = value
    return values
