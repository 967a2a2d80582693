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

_BATCH = 64


def _piece(node: int, power: int) -> float:
    """The coefficient of fraction^power in the weight of `node`, from truncated powers in integers."""
    knots = range(ORDER - node)
    terms = ((-1) ** k * math.comb(ORDER, k) * (ORDER - 1 - node - k) ** (ORDER - 1 - power) for k in knots)
    return float(sum(terms) * math.comb(ORDER - 1, power) / math.factorial(ORDER - 1))


_PIECES = np.array([[_piece(node, power) for node in range(ORDER)] for power in reversed(range(ORDER))])


def spline_transform(frequencies: ComplexArray) -> ComplexArray:
    return np.asarray((np.sinh(frequencies / 2) / (frequencies / 2)) ** ORDER)


@subroutine
def _weigh(fractions: Array, weights: Array) -> None:
    """Fill in each node's weight for each fraction of a cell, in loops that suit the vector units."""
    for node in range(ORDER):
        row = weights[node]
        for index in range(fractions.size):
            weight = 0.0
            for power in range(ORDER):
                weight = weight * fractions[index] + _PIECES[power, node]
            row[index] = weight


@kernel("f8[::1](f8[::1], f8[::1], i8)")
def spread(positions: Array, masses: Array, cells: int) -> Array:
    """The spline coefficients of masses at positions from 0 to `cells`."""
    coefficients = np.zeros(cells + ORDER)
    fractions, weights = np.zeros(_BATCH), np.empty((ORDER, _BATCH))
    for first in range(0, positions.size, _BATCH):
        count = min(_BATCH, positions.size - first)
        for index in range(count):
            fractions[index] = positions[first + index] - int(positions[first + index])
        _weigh(fractions, weights)
        for index in range(count):
            cell, mass = min(max(int(positions[first + index]), 0), cells), masses[first + index]
            for node in range(ORDER):
                coefficients[np.uint64(cell + node)] += mass * weights[node, index]
    return coefficients


@kernel("f8[::1](f8[::1], f8[::1], f8, f8)")
def gather(coefficients: Array, points: Array, origin: float, step: float) -> Array:
    """The spline with a coefficient at each node from `origin`, at points well inside."""
    values, cells = np.zeros(points.size), np.empty(_BATCH, np.int64)
    fractions, weights = np.zeros(_BATCH), np.empty((ORDER, _BATCH))
    for first in range(0, points.size, _BATCH):
        count = min(_BATCH, points.size - first)
        for index in range(count):
            position = (points[first + index] - origin) / step
            position = min(position, coefficients.size - ORDER) if position > REACH else REACH
            cells[index], fractions[index] = int(position) - REACH, position - int(position)
        _weigh(fractions, weights)
        for index in range(count):
            value = 0.0
            for node in range(ORDER):
                value += coefficients[np.uint64(cells[index] + node)] * weights[node, index]
            values[first + index] = value
    return values
