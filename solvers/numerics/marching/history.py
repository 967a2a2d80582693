"""The cells that a march still looks back on, merged wherever one cubic serves for two.

Among atoms a march takes thousands of steps, and each sums over all the cells before it. A claim that lands
in a cell has crossed all the mass after it. So a merge that moves f by a fraction of that mass changes J by
less than that fraction, whatever the claims and the control.
"""

import numpy as np

from solvers.numerics.arrays import Records
from solvers.numerics.borrowing import borrowing
from solvers.numerics.marching.cells import measure
from solvers.numerics.marching.cubic import Cubic, read, value_at, write
from solvers.numerics.quadrature import gauss_rule

# The latest cells stay as they are, because a step extrapolates from their nodes.
_KEPT = 6
_NODES, _WEIGHTS = (np.array(column) for column in gauss_rule(4))


@borrowing
def _nearest_cubic(near: Cubic, far: Cubic, split: float) -> Cubic:
    """The least-squares cubic for `near` on [0, split] and `far` on [split, 1]."""
    mean = linear = quadratic = cubic = 0.0
    for part, start, span in ((near, 0.0, split), (far, split, 1 - split)):
        for node in range(4):
            term = _WEIGHTS[node] * span * value_at(part, _NODES[node])
            place = 2 * (start + span * _NODES[node]) - 1
            mean += term
            linear += 3 * term * place
            quadratic += 2.5 * term * (3 * place * place - 1)
            cubic += 3.5 * term * place * (5 * place * place - 3)
    # From Legendre's polynomials to powers.
    return (
        mean - linear + quadratic - cubic,
        2 * linear - 6 * quadratic + 12 * cubic,
        6 * quadratic - 30 * cubic,
        20 * cubic,
    )


@borrowing
def _area(cubic: Cubic, place: float) -> float:
    return place * (cubic[0] + place * (cubic[1] / 2 + place * (cubic[2] / 3 + place * cubic[3] / 4)))


@borrowing
def _merge(cells: Records, right: int, allowed: float) -> bool:
    """Put cell `right` and the one before in the latter's row, if that moves f by less than `allowed`."""
    left = right - 1
    misfit = max(cells[left].misfit, cells[right].misfit)
    if misfit > allowed:
        return False
    near, far, width = read(cells[right]), read(cells[left]), cells[left].width + cells[right].width
    split = cells[right].width / width
    merged = _nearest_cubic(near, far, split)
    misfit += max(
        abs(width * _area(merged, split / 2) - cells[right].width * _area(near, 0.5)),
        abs(width * _area(merged, split) - cells[right].mass),
        abs(width * _area(merged, (1 + split) / 2) - cells[right].mass - cells[left].width * _area(far, 0.5)),
    )
    if not misfit <= allowed:
        return False
    cells[left] = cells[right]
    write(cells[left], merged)
    measure(cells, left, cells[left].end, width)
    cells[left].misfit = misfit
    return True


@borrowing
def merge_pairs(cells: Records, last: int, slack: float) -> int:
    """One pass over the cells up to `last`, in place. Returns the row that the last one moves to."""
    if slack == 0:
        return last
    later = 0.0
    for row in range(last, 0, -1):
        cells[row].later_mass = later
        later += cells[row].mass
    top, fresh = 0, True
    for row in range(1, last + 1):
        cells[top + 1] = cells[row]
        fresh = not fresh and row <= last - _KEPT and _merge(cells, top + 1, slack * cells[row].later_mass)
        if not fresh:
            top += 1
    return top
