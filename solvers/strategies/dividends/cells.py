"""A function F, built from left to right, whose slope is a cubic on each cell.

Row i of an array describes node i and the cell that ends there. Below node 0, F is 0.
What a jump takes from F is an integral of its slope against the survival S of the jump:

    F(t) - E F(t - aY) = F(node 0) S((t - node 0) / a) + int F'(t - z) S(z / a) dz.

Integrating by parts makes this exact on each cell, however small the jumps are beside it.
"""

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import subroutine
from solvers.strategies.dividends.tail import Indices, Tail, read_tail

# A cubic's value and three derivatives at one point.
Cubic = tuple[float, float, float, float]

# AREA is the integral of F so far.
POSITION, VALUE, AREA, RETENTION = 0, 1, 2, 3
# Over the cell: the integral of the slope, and its first moment about the middle over the width.
RISE, TILT = 4, 5
# The slope and its derivatives at the node, and then at the cell's other end.
SLOPE, CURVATURE = 6, 7
_OPENING = 10
COLUMNS = 13

# Narrower than these fractions of their distance, cells lose digits by parts, and then by averaging.
_NARROW, _POINT = 2e-3, 1e-6
# Runs of cells up to this fraction of their distance may be taken as one.
_WIDEST_RUN = 0.05


@subroutine
def shifted(cubic: Cubic, by: float) -> Cubic:
    level, first, second, third = cubic
    return (
        level + by * (first + by / 2 * (second + by / 3 * third)),
        first + by * (second + by / 2 * third),
        second + by * third,
        third,
    )


@subroutine
def area_behind(cubic: Cubic, width: float) -> float:
    """The integral over the `width` to the left of the cubic's point."""
    level, first, second, third = cubic
    return width * (level - width / 2 * (first - width / 3 * (second - width / 4 * third)))


@subroutine
def slope_at_node(cells: Array, row: int) -> Cubic:
    return cells[row, SLOPE], cells[row, SLOPE + 1], cells[row, SLOPE + 2], cells[row, SLOPE + 3]


@subroutine
def write_shape(cells: Array, row: int, width: float, slope: Cubic) -> None:
    opening, middle = shifted(slope, -width), shifted(slope, -width / 2)
    cells[row, SLOPE], cells[row, SLOPE + 1], cells[row, SLOPE + 2], cells[row, SLOPE + 3] = slope
    cells[row, _OPENING], cells[row, _OPENING + 1], cells[row, _OPENING + 2] = opening[:3]
    cells[row, RISE] = area_behind(slope, width)
    cells[row, TILT] = width * width / 12 * (middle[1] + width * width / 40 * middle[3])


@subroutine
def write_cell(cells: Array, row: int, position: float, slope: Cubic) -> None:
    """Continue F from the node before `row` to `position`, where its slope is `slope`."""
    width = position - cells[row - 1, POSITION]
    write_shape(cells, row, width, slope)
    cells[row, POSITION] = position
    cells[row, VALUE] = cells[row - 1, VALUE] + cells[row, RISE]
    average = cells[row - 1, VALUE] + cells[row, RISE] / 2 - cells[row, TILT]
    cells[row, AREA] = cells[row - 1, AREA] + width * average


@subroutine
def by_parts(cells: Array, row: int, retention: float, near: Tail, far: Tail) -> float:
    """One cell's integral, from the tail at the distances of its two ends."""
    total = cells[row, SLOPE + 3] * (far[4] - near[4])
    total = total * retention + cells[row, _OPENING + 2] * far[3] - cells[row, SLOPE + 2] * near[3]
    total = total * retention + cells[row, _OPENING + 1] * far[2] - cells[row, SLOPE + 1] * near[2]
    total = total * retention + cells[row, _OPENING] * far[1] - cells[row, SLOPE] * near[1]
    return float(total * retention)


@subroutine
def expected_drop(
    cells: Array, last: int, table: Array, buckets: Indices, retention: float, slack: float
) -> tuple[float, int]:
    """F(t) - E F(t - retention Y) at node `last`, and the number of terms summed.

    Distant cells are taken in runs, each with a straight slope, if its tilt changes the sum by under `slack`.
    """
    position, stretch, largest = cells[last, POSITION], 1 / retention, table[-1, 0]
    near, near_size = (table[0, 1], 0.0, 0.0, 0.0, 0.0), 0.0
    total, terms, row, run = 0.0, 0, last, 1
    while row > 0 and near_size < largest:
        terms += 1
        run = min(run, row)
        far_size = (position - cells[row - run, POSITION]) * stretch
        far = read_tail(table, buckets, far_size)
        width, rise, tilt = far_size - near_size, cells[row, RISE], cells[row, TILT]
        if run > 1:
            rise = cells[row, VALUE] - cells[row - run, VALUE]
            area = cells[row, AREA] - cells[row - run, AREA]
            tilt = cells[row, VALUE] - rise / 2 - area * stretch / width
        tilted = tilt * (near[0] - far[0])
        if run > 1 and not (width < _WIDEST_RUN * far_size and abs(tilted) < slack):
            run //= 2
            continue
        if run == 1 and width > _NARROW * far_size:
            total += by_parts(cells, row, retention, near, far)
        else:
            average = (far[1] - near[1]) / width if width > _POINT * far_size else (near[0] + far[0]) / 2
            total += rise * average + tilted
        near, near_size, row = far, far_size, row - run
        if width < 0.4 * _WIDEST_RUN * far_size and abs(tilted) < slack / 10:
            run *= 2
    return float(total + cells[0, VALUE] * near[0]), terms


def interpolate(cells: Array, positions: Array) -> Array:
    """F at positions between the first node and the last."""
    rows = np.clip(cells[:, POSITION].searchsorted(positions), 1, len(cells) - 1)
    past = positions - cells[rows - 1, POSITION]
    level, first, second = cells[rows, _OPENING:].T
    rise = past * (level + past / 2 * (first + past / 3 * (second + past / 4 * cells[rows, SLOPE + 3])))
    return np.asarray(cells[rows - 1, VALUE] + rise)
