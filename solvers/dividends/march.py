"""The march along the equation, by backward differentiation of third order with adaptive steps.

Each step extrapolates the slope from the last nodes, and corrects it so that the equation holds at the new
node. R is linear in that correction, whose size also measures the step's error. Being implicit, the march
is not slowed by a small volatility. Where the slope jumps, as it does at an atom, the order drops to one.
"""

import math

import numpy as np

from solvers.deadline import check_deadline
from solvers.dividends.cells import (
    COLUMNS,
    CURVATURE,
    POSITION,
    RETENTION,
    SLOPE,
    VALUE,
    Cubic,
    write_cell,
    write_shape,
)
from solvers.dividends.control import Search, best_retention, new_search
from solvers.dividends.equation import FIELDS, Equation, Fields
from solvers.dividends.tail import read_tail
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine

MOST_NODES = 40_000
# Work is counted in cells read, of which a core does about 1e8 a second.
MOST_WORK = 1.5e9
_WORK_A_CALL = 3e7
# Steps as fractions of the length over which the solution changes.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 1e-4, 0.25, 1e-14
_FINISHED, _PAUSED, _STUCK = range(3)


class OutOfWorkError(ArithmeticError):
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


def march(equation: Equation, start: Array, tolerance: float, budget: Budget, past: float = 0.0) -> Array:
    """The cells of `start`, continued to ruin (gains) or beyond `past` and the least slope (losses)."""
    cells = np.empty((MOST_NODES + 2, COLUMNS))
    cells[: len(start)] = start
    first = last = len(start) - 1
    outcome = _PAUSED
    while outcome == _PAUSED:
        last, outcome, work = _advance(tuple(equation), cells, first, last, tolerance, past)
        budget.spend(work)
    if outcome == _STUCK:
        raise OutOfWorkError
    return cells[: last + 1].copy()


@subroutine
def finest_length(equation: Equation) -> float:
    """The shortest distance over which the solution changes at the start of a march."""
    speed = abs(equation.drift)
    if equation.gains:
        noise = equation.variance / (speed + equation.rate)
        return min(equation.profit, noise + max(equation.drift, 0.0) / equation.rate)
    return min(speed / (1 + equation.rate), equation.variance / speed if equation.variance > 0 else 1.0)


@subroutine
def distance_to_ruin(equation: Equation, cells: Array, last: int) -> float:
    """With gains: the surplus x at node `last`, were the value some multiple of a power of x."""
    value = equation.profit - cells[last, POSITION] - cells[last, VALUE]
    slope = 1 + cells[last, SLOPE]
    return float(1 / (slope / value + max(cells[last, CURVATURE], 0.0) / slope))


@subroutine
def _length(equation: Equation, cells: Array, last: int) -> float:
    covered = float(cells[last, POSITION] + finest_length(equation))
    return min(covered, distance_to_ruin(equation, cells, last)) if equation.gains else covered


@subroutine
def _times_root(cubic: Cubic, gap: float, plus: float) -> Cubic:
    """cubic * (t - node) + plus, where the cubic's point is `gap` beyond the node."""
    level, first, second, third = cubic
    return level * gap + plus, first * gap + level, second * gap + 2 * first, third * gap + 3 * second


@subroutine
def _extrapolate(cells: Array, last: int, degree: int, position: float) -> Cubic:
    """The polynomial through the slopes at the last `degree` + 1 nodes, in Newton's form."""
    differences = np.empty(4)
    for back in range(degree + 1):
        differences[back] = cells[last - back, SLOPE]
    for level in range(1, degree + 1):
        for back in range(degree, level - 1, -1):
            span = cells[last - back, POSITION] - cells[last - back + level, POSITION]
            differences[back] = (differences[back] - differences[back - 1]) / span
    cubic = (0.0, 0.0, 0.0, 0.0)
    for back in range(degree, -1, -1):
        cubic = _times_root(cubic, position - cells[last - back, POSITION], differences[back])
    return cubic


@subroutine
def _try_step(
    equation: Equation, cells: Array, first: int, last: int, search: Search, order: int, position: float
) -> float:
    """Write the cell from node `last` to `position`, and return the correction to its slope."""
    guess = _extrapolate(cells, last, min(order, last - first), position)
    shape, height = (1.0, 0.0, 0.0, 0.0), 1.0
    for back in range(order):
        gap = position - cells[last - back, POSITION]
        shape, height = _times_root(shape, gap, 0.0), height * gap
    shape = (1.0, shape[1] / height, shape[2] / height, shape[3] / height)
    write_cell(cells, last + 1, position, guess)
    write_shape(cells, last + 2, position - cells[last, POSITION], shape)
    cost, cells[last + 1, RETENTION] = best_retention(equation, cells, last + 1, search)
    change = -cost if equation.gains else cost
    slope = (
        guess[0] + change,
        guess[1] + change * shape[1],
        guess[2] + change * shape[2],
        guess[3] + change * shape[3],
    )
    write_cell(cells, last + 1, position, slope)
    return change


@subroutine
def _variation(equation: Equation, cells: Array, row: int, length: float) -> float:
    """What an error in the slope is judged against: near the barrier only its small variation matters."""
    slope = float(cells[row, SLOPE])
    if equation.gains:
        return abs(slope) + length / equation.profit
    change = length * (abs(cells[row, CURVATURE]) + slope * slope / cells[row, VALUE])
    return float(min(slope, change + 1e-7 * slope)) if slope > 0 else 0.0


@subroutine
def _finished(equation: Equation, cells: Array, last: int, least_slope: float, tolerance: float) -> bool:
    position = cells[last, POSITION]
    if equation.gains:
        return bool(distance_to_ruin(equation, cells, last) < 10 * tolerance * position)
    # Once the return due on F exceeds all that the book can earn, the slope never falls that low again.
    earnings = equation.drift - equation.rate * read_tail(equation.table, equation.buckets, position)[1]
    rising = cells[last, SLOPE] >= cells[last - 1, SLOPE] >= cells[last - 2, SLOPE] >= cells[last - 3, SLOPE]
    return bool(rising and cells[last, VALUE] >= least_slope * earnings)


@kernel(f"Tuple((i8, i8, f8))({FIELDS}, f8[:, ::1], i8, i8, f8, f8)")
def _advance(
    fields: Fields, cells: Array, first: int, last: int, tolerance: float, past: float
) -> tuple[int, int, float]:
    """Go on from node `last` of a march begun at `first`. Returns the new last node, why, and the work."""
    equation = Equation(*fields)
    search = new_search(equation, np.bool_(True))
    least_slope = math.inf
    for row in range(last + 1):
        least_slope = min(least_slope, cells[row, SLOPE])
    order, step = min(last - first + 1, 1), _FIRST_STEP * _length(equation, cells, last)
    while search.cells_read[0] < _WORK_A_CALL:
        length = _length(equation, cells, last)
        step = min(step, _LONGEST_STEP * length)
        if last == MOST_NODES or not step > _SHORTEST_STEP * (length + cells[last, POSITION]):
            return last, _STUCK, search.cells_read[0]
        change = _try_step(equation, cells, first, last, search, order, cells[last, POSITION] + step)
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
            last += 1
            least_slope = min(least_slope, cells[last, SLOPE])
            ready = last - first > 3 and cells[last - 3, POSITION] > past
            if ready and _finished(equation, cells, last, least_slope, tolerance):
                return last, _FINISHED, search.cells_read[0]
            step *= min(factor, 1.5 if order == 3 else 2.5)
            order = 1 if roughness**2 > tolerance else min(order + 1, 3, last - first)
    return last, _PAUSED, search.cells_read[0]
