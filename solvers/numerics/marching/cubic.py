"""Cubics on [0, 1], by rising power. A record that holds one has the fields `COEFFICIENTS`."""

import math

from solvers.numerics.arrays import Record
from solvers.numerics.borrowing import borrowing

Cubic = tuple[float, float, float, float]
COEFFICIENTS = ("constant", "linear", "quadratic", "cubic")
# Three-point Gauss on [0, 1]: the outer nodes' distance from the middle, their weight, and the middle's.
SPREAD, OUTER, INNER = math.sqrt(0.15), 5 / 18, 8 / 18


@borrowing
def read(row: Record) -> Cubic:
    return row.constant, row.linear, row.quadratic, row.cubic


@borrowing
def write(row: Record, cubic: Cubic) -> None:
    row.constant, row.linear, row.quadratic, row.cubic = cubic


@borrowing
def value_at(cubic: Cubic, place: float) -> float:
    return cubic[0] + place * cubic[1] + place * place * (cubic[2] + place * cubic[3])


@borrowing
def fit_ends(first: float, first_slope: float, last: float, last_slope: float) -> Cubic:
    """The cubic with these values and slopes at 0 and 1."""
    return (
        first,
        first_slope,
        3 * (last - first) - 2 * first_slope - last_slope,
        2 * (first - last) + first_slope + last_slope,
    )


@borrowing
def product_mean(first: Cubic, at: float, span: float, second: Cubic, there: float, width: float) -> float:
    """The mean product of two cubics, each over a range given by its middle and its length."""
    left = value_at(first, at - SPREAD * span) * value_at(second, there - SPREAD * width)
    right = value_at(first, at + SPREAD * span) * value_at(second, there + SPREAD * width)
    return OUTER * (left + right) + INNER * value_at(first, at) * value_at(second, there)
