"""A function F, built from left to right, whose slope is a cubic on each cell.

Row i of an array describes node i and the cell that ends there. Below node 0, F is 0.
What a jump takes from F is an integral of its slope against the survival S of the jump:

    F(t) - E F(t - aY) = F(node 0) S((t - node 0) / a) + int F'(t - z) S(z / a) dz.

Integrating by parts makes this exact on each cell, however small the jumps are beside it.
"""

import numpy as np

from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.compiled import subroutine
from solvers.strategies.dividends.tail import Indices, Tail, read_tail

# A cubic's value and three derivatives at one point.
Cubic = tuple[float, float, float, float]

CELL = record_type(
    "position",
    "value",
    "area",  # the integral of F so far
    "retention",
    "rise",  # the integral of the slope over the cell
    "tilt",  # its first moment about the middle, over the width
    *("slope", "curvature", "third", "fourth"),  # the derivatives of F at the node
    *("opening_slope", "opening_curvature", "opening_third"),  # and at the cell's other end
)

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
def slope_at_node(cells: Records, row: int) -> Cubic:
    return cells[row].slope, cells[row].curvature, cells[row].third, cells[row].fourth


@subroutine
def write_shape(cells: Records, row: int, width: float, slope: Cubic) -> None:
    opening, middle = shifted(slope, -width), shifted(slope, -width / 2)
    cells[row].slope, cells[row].curvature, cells[row].third, cells[row].fourth = slope
    cells[row].opening_slope, cells[row].opening_curvature, cells[row].opening_third = opening[:3]
    cells[row].rise = area_behind(slope, width)
    cells[row].tilt = width * width / 12 * (middle[1] + width * width / 40 * middle[3])


@subroutine
def write_cell(cells: Records, row: int, position: float, slope: Cubic) -> None:
    """Continue F from the node before `row` to `position`, where its slope is `slope`."""
    width = position - cells[row - 1].position
    write_shape(cells, row, width, slope)
    cells[row].position = position
    cells[row].value = cells[row - 1].value + cells[row].rise
    average = cells[row - 1].value + cells[row].rise / 2 - cells[row].tilt
    cells[row].area = cells[row - 1].area + width * average


@subroutine
def by_parts(cells: Records, row: int, retention: float, near: Tail, far: Tail) -> float:
    """One cell's integral, from the tail at the distances of its two ends."""
    total = cells[row].fourth * (far[4] - near[4])
    total = total * retention + cells[row].opening_third * far[3] - cells[row].third * near[3]
    total = total * retention + cells[row].opening_curvature * far[2] - cells[row].curvature * near[2]
    total = total * retention + cells[row].opening_slope * far[1] - cells[row].slope * near[1]
    return float(total * retention)


@subroutine
def expected_drop(
    cells: Records, last: int, table: Records, buckets: Indices, retention: float, slack: float
) -> tuple[float, int]:
    """F(t) - E F(t - retention Y) at node `last`, and the number of terms summed.

    Distant cells are taken in runs, each with a straight slope, if its tilt changes the sum by under `slack`.
    """
    position, stretch, largest = cells[last].position, 1 / retention, table[-1].loss
    near, near_size = (table[0].survival, 0.0, 0.0, 0.0, 0.0), 0.0
    total, terms, row, run = 0.0, 0, last, 1
    while row > 0 and near_size < largest:
        terms += 1
        run = min(run, row)
        far_size = (position - cells[row - run].position) * stretch
        far = read_tail(table, buckets, far_size)
        width, rise, tilt = far_size - near_size, cells[row].rise, cells[row].tilt
        if run > 1:
            rise = cells[row].value - cells[row - run].value
            area = cells[row].area - cells[row - run].area
            tilt = cells[row].value - rise / 2 - area * stretch / width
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
    return float(total + cells[0].value * near[0]), terms


def interpolate(cells: Records, positions: Array) -> Array:
    """F at positions between the first node and the last."""
    rows = np.clip(cells["position"].searchsorted(positions), 1, len(cells) - 1)
    past = positions - cells["position"][rows - 1]
    level, first, second = (cells[f"opening_{name}"][rows] for name in ("slope", "curvature", "third"))
    rise = past * (level + past / 2 * (first + past / 3 * (second + past / 4 * cells["fourth"][rows])))
    return np.asarray(cells["value"][rows - 1] + rise)
