"""Cubics on [0, 1], stored by rising power in the first four columns of a row."""

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import subroutine


@subroutine
def value_at(rows: Array, row: int, place: float) -> float:
    value: float = rows[row, 0] + place * (rows[row, 1] + place * (rows[row, 2] + place * rows[row, 3]))
    return value


@subroutine
def fit_ends(rows: Array, row: int, first: float, first_slope: float, last: float, last_slope: float) -> None:
    """Store the cubic with these values and slopes at 0 and 1."""
    rows[row, 0] = first
    rows[row, 1] = first_slope
    rows[row, 2] = 3 * (last - first) - 2 * first_slope - last_slope
    rows[row, 3] = 2 * (first - last) + first_slope + last_slope


@subroutine
def moment(rows: Array, row: int, order: int) -> float:
    """The integral over [0, 1] of the cubic times place^order."""
    total = 0.0
    for power in range(4):
        total += rows[row, power] / (power + order + 1)
    return total
