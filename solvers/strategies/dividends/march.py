"""The march along the equation, by backward differentiation of third order with adaptive steps.

Each step extrapolates the slope from the last nodes, and corrects it so that the equation holds at the new
node. R is linear in that correction, whose size also measures the step's error. Being implicit, the march
is not slowed by a small volatility. Where the slope jumps, as it does at an atom, the order drops to one.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.deadline import check_deadline
from solvers.errors import NumericalError
from solvers.numerics.arrays import Records
from solvers.numerics.borrowing import borrowing
from solvers.numerics.compiled import kernel
from solvers.strategies.dividends.cells import CELL, Cubic, area_behind, write_cell, write_shape
from solvers.strategies.dividends.control import best_retention
from solvers.strategies.dividends.costs import Search, new_search
from solvers.strategies.dividends.equation import FIELDS, RECORDS, Equation, Fields, worth_at
from solvers.strategies.dividends.history import MERGING_WORK, merge_all, merge_pairs
from solvers.strategies.dividends.tail import read_tail

MOST_NODES = 40_000
# Work is counted in terms of the convolution, of which a core sums some tens of millions a second.
MOST_WORK = 1e8
_WORK_A_CALL = 1e7
# Steps as fractions of the length over which the solution changes.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 1e-4, 0.25, 1e-14
_STEPS_A_MERGE = 6
_FINISHED, _PAUSED, _STUCK = range(3)


class OutOfWorkError(NumericalError):
    """A march used up its nodes or the request's work, or could not find a step that it trusts."""


class Budget:
    """The work left to one request. Counting it, and not the time, keeps answers repeatable."""

    def __init__(self) -> None:
        self.left = MOST_WORK

    def spend(self, work: float) -> None:
        check_deadline()
        self.left -= work
        if self.left < 0:
            raise OutOfWorkError


class Course(NamedTuple):
    """A march with losses looks for the least slope beyond `past`, but goes no further than `until`."""

    past: float = 0.0
    until: float = math.inf
    # Its steps' errors are this fraction of the equation's tolerance.
    care: float = 1.0


def march(equation: Equation, start: Records, budget: Budget, course: Course) -> Records:
    """The cells of `start`, continued to ruin (gains) or beyond the least slope (losses)."""
    cells = np.empty(MOST_NODES + 2, CELL)
    cells[: len(start)] = start
    first = last = len(start) - 1
    outcome = _PAUSED
    while outcome == _PAUSED:
        last, outcome, work = _advance(equation.fields(), cells, first, last, course[:])
        budget.spend(work)
    if outcome == _STUCK:
        raise OutOfWorkError
    return cells[: last + 1].copy()


@borrowing
def finest_length(equation: Equation) -> float:
    """The shortest distance over which the solution changes at the start of a march."""
    speed = abs(equation.drift)
    if equation.gains:
        noise = equation.variance / (speed + equation.rate)
        return min(equation.profit, noise + max(equation.drift, 0.0) / equation.rate)
    if equation.variance > 0:
        return min(speed / (1 + equation.rate), equation.variance / speed)
    # Ceding starts to pay at a surplus of about one claim over the number of claims.
    return min(speed / (1 + equation.rate), 1 / (1 + equation.rate) if equation.reinsured else 1.0)


@borrowing
def distance_to_ruin(equation: Equation, cells: Records, last: int) -> float:
    """With gains: the surplus x at node `last`. For a power of x, V / V' falls to 0 in a straight line."""
    before = max(last - 6, 0)
    ratio = worth_at(equation, cells, last) / (1 + cells[last].slope)
    fall = worth_at(equation, cells, before) / (1 + cells[before].slope) - ratio
    span = cells[last].position - cells[before].position
    return float(ratio * span / fall if fall > span else ratio)


@borrowing
def _length(equation: Equation, cells: Records, last: int) -> float:
    covered = float(cells[last].position + finest_length(equation))
    return min(covered, distance_to_ruin(equation, cells, last)) if equation.gains else covered


@borrowing
def _times_root(cubic: Cubic, gap: float, plus: float) -> Cubic:
    """cubic * (t - node) + plus, where the cubic's point is `gap` beyond the node."""
    level, first, second, third = cubic
    return level * gap + plus, first * gap + level, second * gap + 2 * first, third * gap + 3 * second


@borrowing
def _divided(cells: Records, last: int, differences: Cubic, level: int, back: int) -> float:
    """The divided difference of this level that ends `back` nodes before `last`, from those a level down."""
    if not level <= back <= last:
        return differences[back]
    span = cells[last - back].position - cells[last - back + level].position
    return float((differences[back] - differences[back - 1]) / span)


@borrowing
def _fit(cells: Records, last: int, values: Cubic, degree: int, position: float) -> Cubic:
    """The polynomial through `values` at node `last` and the `degree` nodes before it, by Newton's form."""
    cubic, differences = (0.0, 0.0, 0.0, 0.0), values
    for level in range(1, degree + 1):
        differences = (
            differences[0],
            _divided(cells, last, differences, level, 1),
            _divided(cells, last, differences, level, 2),
            _divided(cells, last, differences, level, 3),
        )
    for back in range(degree, -1, -1):
        cubic = _times_root(cubic, position - cells[last - back].position, differences[back])
    return cubic


@borrowing
def _plus(cubic: Cubic, times: float, other: Cubic) -> Cubic:
    return (
        cubic[0] + times * other[0],
        cubic[1] + times * other[1],
        cubic[2] + times * other[2],
        cubic[3] + times * other[3],
    )


@borrowing
def _missed_atoms(equation: Equation, cells: Records, row: int, order: int) -> Cubic:
    """A bump, 0 at both ends of the cell, that makes up what the nodes miss of a staircase's integral."""
    table, buckets, position = equation.table, equation.buckets, cells[row].position
    width = position - cells[row - 1].position
    here, before = read_tail(table, buckets, position), read_tail(table, buckets, cells[row - 1].position)
    survivals = (
        here[0],
        before[0],
        read_tail(table, buckets, cells[max(row - 2, 0)].position)[0],
        read_tail(table, buckets, cells[max(row - 3, 0)].position)[0],
    )
    missed = here[1] - before[1] - area_behind(_fit(cells, row, survivals, order, position), width)
    height = 6 * missed / width * equation.rate * cells[0].value / equation.drift
    return 0.0, -height / width, -2 * height / width**2, 0.0


@borrowing
def _try_step(
    equation: Equation, cells: Records, last: int, search: Search, orders: tuple[int, int], position: float
) -> float:
    """Write the cell from node `last` to `position`, and return the correction to its slope.

    `orders` are the degrees of the guess and of the correction.
    """
    degree, order = orders
    slopes = (
        cells[last].slope,
        cells[max(last - 1, 0)].slope,
        cells[max(last - 2, 0)].slope,
        cells[max(last - 3, 0)].slope,
    )
    guess = _fit(cells, last, slopes, degree, position)
    cells[last + 1].position = position
    if equation.staircase:
        guess = _plus(guess, 1.0, _missed_atoms(equation, cells, last + 1, order))
    # The correction is a multiple of this shape, which is 1 at the new node and 0 at the `order` before it.
    shape = (1.0, 0.0, 0.0, 0.0)
    for back in range(order):
        gap = position - cells[last - back].position
        shape = _plus((0.0, 0.0, 0.0, 0.0), 1 / gap, _times_root(shape, gap, 0.0))
    write_cell(cells, last + 1, position, guess)
    write_shape(cells, last + 2, position - cells[last].position, shape)
    cost, cells[last + 1].retention = best_retention(equation, cells, last + 1, search)
    change = -cost if equation.gains else cost
    write_cell(cells, last + 1, position, _plus(guess, change, shape))
    return change


@borrowing
def _variation(equation: Equation, cells: Records, row: int, length: float) -> float:
    """What an error in the slope is judged against: near the barrier only its small variation matters."""
    slope = float(cells[row].slope)
    if equation.gains:
        return abs(slope) + length / equation.profit
    change = length * (abs(cells[row].curvature) + slope * slope / cells[row].value)
    return float(min(slope, change + 1e-7 * slope)) if slope > 0 else 0.0


@borrowing
def _finished(equation: Equation, cells: Records, last: int, least_slope: float) -> bool:
    position = cells[last].position
    if equation.gains:
        return bool(distance_to_ruin(equation, cells, last) < 0.01 * math.sqrt(equation.tolerance) * position)
    # Once the return due on F exceeds all that the book can earn, the slope never falls that low again.
    earnings = equation.drift - equation.rate * read_tail(equation.table, equation.buckets, position)[1]
    rising = cells[last].slope >= cells[last - 1].slope >= cells[last - 2].slope >= cells[last - 3].slope
    return bool(rising and cells[last].value >= least_slope * earnings)


@kernel(f"Tuple((i8, i8, f8))({FIELDS}, Cell[::1], i8, i8, UniTuple(f8, 3))", **RECORDS)
def _advance(
    fields: Fields, marched: Records, first: int, end: int, plan: tuple[float, float, float]
) -> tuple[int, int, float]:
    """Go on from node `end` of a march begun at `first`. Returns the new last node, why, and the work."""
    equation, course = Equation(*fields), Course(*plan)
    search, tolerance = new_search(equation, True), equation.tolerance * course.care
    # Steps are taken on the merged history, and copied to `marched`.
    cells, least_slope = np.empty_like(marched), math.inf
    for row in range(end + 1):
        cells[row], least_slope = marched[row], min(least_slope, marched[row].slope)
    last = merge_all(equation, cells, end)
    search.work[0] += MERGING_WORK * end
    order, step = 1, _FIRST_STEP * _length(equation, cells, last)
    while search.work[0] < _WORK_A_CALL:
        length = _length(equation, cells, last)
        step = min(step, _LONGEST_STEP * length)
        if end + 2 >= len(marched) or not step > _SHORTEST_STEP * (length + cells[last].position):
            return end, _STUCK, search.work[0]
        orders = min(order, end - first), order
        change = _try_step(equation, cells, last, search, orders, cells[last].position + step)
        roughness = abs(change) / _variation(equation, cells, last + 1, length)
        # An error in the slope lasts for the step, and for as long as the noise remembers it.
        memory = min(0.05 * length, equation.variance / (abs(equation.drift) + 1e-300))
        error = roughness * (step + memory) / length / tolerance
        factor = 0.85 * error ** (-1 / (order + 1.5))
        if not error <= 1:
            step *= factor if factor > 0.25 else 0.25
        elif roughness**2 > tolerance and order > 1:
            order = 1
        else:
            last, end = last + 1, end + 1
            marched[end], least_slope = cells[last], min(least_slope, cells[last].slope)
            ready = end - first > 3 and cells[last - 3].position > course.past
            if cells[last].position > course.until or (
                ready and _finished(equation, cells, last, least_slope)
            ):
                return end, _FINISHED, search.work[0]
            step *= min(factor, 1.5 if order == 3 else 2.5)
            order = 1 if roughness**2 > tolerance else min(order + 1, 3, end - first)
            if end % _STEPS_A_MERGE == 0:
                last = merge_pairs(equation, cells, last)
    return end, _PAUSED, search.work[0]
