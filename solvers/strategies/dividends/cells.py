"""A function F, built from left to right, whose slope is a cubic on each cell.

Row i of an array describes node i and the cell that ends there. Below node 0, F is 0.
What a jump takes from F is an integral of its slope against the survival S of the jump:

    F(t) - E F(t - aY) = F(node 0) S((t - node 0) / a) + int F'(t - z) S(z / a) dz.

Integrating by parts makes this exact on each cell, however small the jumps are beside it.
"""

import numpy as np

from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.borrowing import borrowing
from solvers.strategies.dividends.tail import Indices, Tail, read_tail

# A cubic's value and three derivatives at one point.
Cubic = tuple[float, float, float, float]

CELL = record_type(
    "position",
    "value",
    "retention",
    "rise",  # the integral of the slope over the cell
    "tilt",  # its first moment about the middle, over the width
    "misfit",  # about how far F has been moved by merging cells into this one
    *("slope", "curvature", "third", "fourth"),  # the derivatives of F at the node
    *("opening_slope", "opening_curvature", "opening_third"),  # and at the cell's other end
)

# Integrating by parts rounds off about this fraction of S's fourth integral, so it must gain more than that.
_ROUNDING = 1e-13
# Narrower than this fraction of their distance, cells lose digits even by averaging.
_POINT = 1e-6


@borrowing
def shifted(cubic: Cubic, by: float) -> Cubic:
    level, first, second, third = cubic
    return (
        level + by * (first + by / 2 * (second + by / 3 * third)),
        first + by * (second + by / 2 * third),
        second + by * third,
        third,
    )


@borrowing
def area_behind(cubic: Cubic, width: float) -> float:
    """The integral over the `width` to the left of the cubic's point."""
    level, first, second, third = cubic
    return width * (level - width / 2 * (first - width / 3 * (second - width / 4 * third)))


@borrowing
def slope_at_node(cells: Records, row: int) -> Cubic:
    return cells[row].slope, cells[row].curvature, cells[row].third, cells[row].fourth


@borrowing
def write_shape(cells: Records, row: int, width: float, slope: Cubic) -> None:
    opening, middle = shifted(slope, -width), shifted(slope, -width / 2)
    cells[row].slope, cells[row].curvature, cells[row].third, cells[row].fourth = slope
    cells[row].opening_slope, cells[row].opening_curvature, cells[row].opening_third = opening[:3]
    cells[row].rise, cells[row].misfit = area_behind(slope, width), 0.0
    cells[row].tilt = width * width / 12 * (middle[1] + width * width / 40 * middle[3])


@borrowing
def write_cell(cells: Records, row: int, position: float, slope: Cubic) -> None:
    """Continue F from the node before `row` to `position`, where its slope is `slope`."""
    width = position - cells[row - 1].position
    write_shape(cells, row, width, slope)
    cells[row].position = position
    cells[row].value = cells[row - 1].value + cells[row].rise


@borrowing
def by_parts(cells: Records, row: int, retention: float, near: Tail, far: Tail) -> float:
    """One cell's integral, from the tail at the distances of its two ends."""
    total = cells[row].fourth * (far[4] - near[4])
    total = total * retention + cells[row].opening_third * far[3] - cells[row].third * near[3]
    total = total * retention + cells[row].opening_curvature * far[2] - cells[row].curvature * near[2]
    total = total * retention + cells[row].opening_slope * far[1] - cells[row].slope * near[1]
    return float(total * retention)


@borrowing
def expected_drop(
    cells: Records, last: int, table: Records, buckets: Indices, retention: float
) -> tuple[float, int]:
    """F(t) - E F(t - retention Y) at node `last`, and the number of terms summed."""
    position, stretch, largest = cells[last].position, 1 / retention, table[-1].loss
    near, near_size = (table[0].survival, 0.0, 0.0, 0.0, 0.0), 0.0
    total, row = 0.0, last
    while row > 0 and near_size < largest:
        far_size = (position - cells[row - 1].position) * stretch
        far, width = read_tail(table, buckets, far_size), far_size - near_size
        chord = (near[0] + far[0]) / 2
        if abs(far[1] - near[1] - chord * width) * width**3 > _ROUNDING * far[4]:
            total += by_parts(cells, row, retention, near, far)
        else:
            average = (far[1] - near[1]) / width if width > _POINT * far_size else chord
            total += cells[row].rise * average + cells[row].tilt * (near[0] - far[0])
        near, near_size, row = far, far_size, row - 1
    return float(total + cells[0].value * near[0]), last - row


def interpolate(cells: Records, positions: Array) -> Array:
    """F at positions between the first node and the last."""
    rows = np.clip(cells["position"].searchsorted(positions), 1, len(cells) - 1)
    past = positions - cells["position"][rows - 1]
    level, first, second = (cells[f"opening_{name}"][rows] for name in ("slope", "curvature", "third"))
    rise = past * (level + past / 2 * (first + past / 3 * (second + past / 4 * cells["fourth"][rows])))
    return np.asarray(cells["value"][rows - 1] + rise)
