"""The cells that a march still looks back on, merged wherever one cubic serves for two.

A march through thousands of atoms takes thousands of steps, and each sums over all the cells before it.
Seen from a distance, and averaged over the size of a loss, a few dozen cells do as well.
"""

import math

import numpy as np

from solvers.numerics.arrays import Records
from solvers.numerics.borrowing import borrowing
from solvers.numerics.quadrature import gauss_rule
from solvers.strategies.dividends.cells import Cubic, area_behind, shifted, slope_at_node, write_shape
from solvers.strategies.dividends.equation import Equation, worth_at
from solvers.strategies.dividends.tail import read_tail

# The latest cells stay as they are, because a step extrapolates from their nodes.
_KEPT = 7
# What one merge may change R by, in step tolerances. The changes alternate in sign, and mostly cancel.
_SLACK, _UNCANCELLED = 1.0, 0.03
# For each cell, in terms of the convolution.
MERGING_WORK = 20
_NODES, _WEIGHTS = (np.array(column) for column in gauss_rule(4))


@borrowing
def _nearest_cubic(cells: Records, right: int, width: float) -> Cubic:
    """The least-squares slope over cell `right` and the one before, which are `width` wide together."""
    mean = linear = quadratic = cubic = 0.0
    for row in (right - 1, right):
        span, gap = cells[row].position - cells[row - 1].position, cells[right].position - cells[row].position
        for node in range(4):
            back = span * _NODES[node]
            term = shifted(slope_at_node(cells, row), -back)[0] - cells[right].slope
            term *= _WEIGHTS[node] * span / width
            place = 1 - 2 * (gap + back) / width
            mean += term
            linear += 3 * term * place
            quadratic += 2.5 * term * (3 * place * place - 1)
            cubic += 3.5 * term * place * (5 * place * place - 3)
    # The derivatives of Legendre's polynomials at the right end.
    scale = 2 / width
    return (
        cells[right].slope + mean + linear + quadratic + cubic,
        (linear + 3 * quadratic + 6 * cubic) * scale,
        (3 * quadratic + 15 * cubic) * scale * scale,
        15 * cubic * scale * scale * scale,
    )


@borrowing
def _misfit(cells: Records, right: int, merged: Cubic) -> float:
    """How far F would move where the two cells meet, or in the middle of either."""
    far = cells[right - 1].position - cells[right - 2].position
    near = cells[right].position - cells[right - 1].position
    near_half = area_behind(slope_at_node(cells, right), near / 2)
    far_half = area_behind(slope_at_node(cells, right - 1), far / 2)
    return max(
        abs(area_behind(merged, near / 2) - near_half),
        abs(area_behind(merged, near) - cells[right].rise),
        abs(area_behind(merged, near + far / 2) - cells[right].rise - far_half),
    )


@borrowing
def _merge(equation: Equation, cells: Records, right: int, position: float, slack: float) -> bool:
    """Make cell `right` span the one before too, if that changes E F(position - aY) by under `slack`."""
    distance = position - cells[right].position
    width = cells[right].position - cells[right - 2].position
    beyond = read_tail(equation.table, equation.buckets, distance)[0]
    chance = min(beyond, equation.heaviest_atom + equation.crowding * width / distance)
    # The misfit changes sign within the cell, so it mostly cancels if losses land there evenly.
    unevenness = _UNCANCELLED + 0.2 * (width / distance * max(equation.crowding, 1.0)) ** 2
    landing = min(chance, equation.heaviest_atom + unevenness * chance)
    misfit = max(cells[right - 1].misfit, cells[right].misfit)
    if misfit * landing > slack:
        return False
    merged = _nearest_cubic(cells, right, width)
    misfit += _misfit(cells, right, merged)
    if not (misfit * landing <= slack and math.isfinite(merged[3])):
        return False
    write_shape(cells, right, width, merged)
    cells[right].misfit = misfit
    return True


@borrowing
def merge_pairs(equation: Equation, cells: Records, last: int) -> int:
    """One pass over the cells up to node `last`, in place. Returns the row that this node moves to."""
    slack = _SLACK * equation.tolerance * min(cells[last].value, worth_at(equation, cells, last))
    position, top, fresh = cells[last].position, 0, False
    for row in range(1, last + 1):
        top += 1
        cells[top] = cells[row]
        if top > 1 and not fresh and row <= last - _KEPT:
            fresh = _merge(equation, cells, top, position, slack / equation.rate)
            if fresh:
                cells[top - 1] = cells[top]
                top -= 1
        else:
            fresh = False
    return top


@borrowing
def merge_all(equation: Equation, cells: Records, last: int) -> int:
    before = last + 1
    while last < before:
        before, last = last, merge_pairs(equation, cells, last)
    return last
