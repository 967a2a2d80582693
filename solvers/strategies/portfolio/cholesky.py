"""Linear systems among the assets held, for compiled code. Too small for LAPACK to pay."""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import subroutine

Flags = NDArray[np.bool_]


@subroutine
def dot(left: Array, right: Array) -> float:
    total = 0.0
    for index in range(left.size):
        total += left[index] * right[index]
    return total


@subroutine
def factorise(matrix: Array, held: Flags, factor: Array) -> None:
    """The upper Cholesky factor of `matrix` among the assets held, packed into `factor`."""
    count = 0
    for row in range(held.size):
        if held[row]:
            place = count
            for column in range(row, held.size):
                if held[column]:
                    factor[count, place] = matrix[row, column]
                    place += 1
            count += 1
    for pivot in range(count):
        root = math.sqrt(factor[pivot, pivot])
        for column in range(pivot, count):
            factor[pivot, column] /= root
        for row in range(pivot + 1, count):
            source, target = factor[pivot, row:count], factor[row, row:count]
            weight = source[0]
            for column in range(target.size):
                target[column] -= weight * source[column]


@subroutine
def substitute(factor: Array, held: Flags, vector: Array) -> None:
    """Replace `vector` by the solution of the factorised system, with 0 for assets not held."""
    count = 0
    for index in range(held.size):
        if held[index]:
            vector[count] = vector[index]
            count += 1
    for row in range(count):
        vector[row] /= factor[row, row]
        for column in range(row + 1, count):
            vector[column] -= factor[row, column] * vector[row]
    for row in range(count - 1, -1, -1):
        known = dot(factor[row, row + 1 : count], vector[row + 1 : count])
        vector[row] = (vector[row] - known) / factor[row, row]
    for index in range(held.size - 1, -1, -1):
        count -= held[index]
        vector[index] = vector[count] if held[index] else 0.0
