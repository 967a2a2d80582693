"""The solution g so far, a row for each cell of the mesh, and its convolution with S.

A cell's cubic runs backwards, from its end (0) to its start (1), as the size of a claim does. It takes
its values and slopes from a cubic in log g through the latest nodes. So g stays positive, an exponential
is followed exactly, and a step may span thousands of claims. Row 0 is the origin, a cell of no width.

A trial cell is linear in the unknown g at its end: it is KNOWN + g * UNIT, and so J = known + g * weight.
"""

import math

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import subroutine
from solvers.numerics.marching.cubic import fit_ends, product_mean, read, value_at
from solvers.numerics.marching.survival import START, STOP, limited_moments, locate

# Columns after the cubic's four. MASS is the integral of g over the cell and CENTRE the distance of its
# centre back from END; PAST_MASS and PAST_CENTRE are the same for all cells up to this one. The rest hold
# at END: LEVEL is log g without its jumps, SLOPE is g' / g, and LEAST is the least g so far.
END, WIDTH, MASS, CENTRE, PAST_MASS, PAST_CENTRE, LEVEL, SLOPE, LEAST, CONTROL = range(4, 14)
COLUMNS = 14
# The rows of a trial.
KNOWN, UNIT, GUESS = range(3)

_NEGLIGIBLE = 1e-12
# A range this much narrower than a piece of S sees it as a straight line.
_NARROW = 0.03


@subroutine
def convolve(pieces: Array, cells: Array, last: int, surplus: float, share: float, limit: float) -> float:
    """The integral of S(y / share) g(surplus - y) for y up to `limit`, over the cells up to `last`."""
    total, piece = 0.0, -1
    survival, start, stop, density = (1.0, 0.0, 0.0, 0.0), 0.0, 0.0, 0.0
    for cell in range(last, 0, -1):
        # Measuring from the cell's end keeps a narrow cell's digits when the surplus is huge.
        near, width = surplus - cells[cell, END], cells[cell, WIDTH]
        if cells[cell, END] * density < _NARROW and surplus < min(stop, limit):
            place = (near - start + cells[cell, PAST_CENTRE]) * density
            return float(total + cells[cell, PAST_MASS] * value_at(survival, place))
        if width * density < _NARROW and near + width < min(stop, limit):
            total += cells[cell, MASS] * value_at(survival, (near - start + cells[cell, CENTRE]) * density)
            continue
        if near >= limit or abs(survival[0]) * cells[cell, PAST_MASS] < _NEGLIGIBLE * total:
            break
        solution, low, per_width = read(cells, cell), 0.0, 1 / width
        reach = min(width, limit - near)
        while low < reach and abs(survival[0]) * cells[cell, MASS] >= _NEGLIGIBLE * total:
            if stop - near <= low:
                piece = piece + 1 if low > 0 else max(piece + 1, locate(pieces, near / share))
                if piece == len(pieces):
                    return total
                start, stop = share * pieces[piece, START], share * pieces[piece, STOP]
                survival, density = read(pieces, piece), 1 / (stop - start)
                continue
            span = min(reach, stop - near) - low
            middle = low + span / 2
            place = (near - start + middle) * density
            total += span * product_mean(
                survival, place, span * density, solution, middle * per_width, span * per_width
            )
            low = min(reach, stop - near)
    return total


@subroutine
def measure(cells: Array, cell: int, end: float, width: float) -> None:
    """Fill in what `convolve` needs besides the cubic."""
    first, second, third, fourth = read(cells, cell)
    mass = width * (first + second / 2 + third / 3 + fourth / 4)
    moment = width * (first / 2 + second / 3 + third / 4 + fourth / 5)
    centre = width * moment / mass if mass > 0 else 0.0
    cells[cell, END], cells[cell, WIDTH], cells[cell, MASS], cells[cell, CENTRE] = end, width, mass, centre
    before = cells[cell - 1, PAST_MASS]
    cells[cell, PAST_MASS] = before + mass
    cells[cell, PAST_CENTRE] = (before * (cells[cell - 1, PAST_CENTRE] + width) + mass * centre) / (
        before + mass
    )


@subroutine
def _extrapolate(cells: Array, last: int, width: float) -> tuple[float, float, float, float, float]:
    """Continue log g over a step, in units of the step.

    Returns its rise, its slopes at the step's start and end, and what a unit more at the end adds to each.
    """
    places, differences = np.zeros(4), np.zeros(4)
    count = 1
    for cell in range(last - 1, -1, -1):
        place = (cells[cell, END] - cells[last, END]) / width
        if place < places[count - 1] - 0.4:  # closer nodes would amplify noise
            places[count], differences[count] = place, cells[cell, LEVEL] - cells[last, LEVEL]
            count += 1
            if count == 4:
                break
    for order in range(1, count):
        for node in range(count - 1, order - 1, -1):
            differences[node] = (differences[node] - differences[node - 1]) / (
                places[node] - places[node - order]
            )
    rise = start_slope = end_slope = 0.0
    for node in range(count - 1, 0, -1):
        start_slope = differences[node] - places[node] * start_slope
        end_slope = rise + (1 - places[node]) * end_slope
        rise = differences[node] + (1 - places[node]) * rise
    start_gain = end_gain = 1.0
    for node in range(1, min(count, 3)):
        start_gain *= -places[node] / (1 - places[node])
        end_gain += 1 / (1 - places[node])
    return rise, start_slope, end_slope + rise, start_gain, end_gain


@subroutine
def propose(cells: Array, last: int, end: float, trial: Array) -> None:
    """Fill `trial` for a cell from node `last` to `end`. The SLOPE of KNOWN and UNIT is their g' at `end`."""
    width, previous = end - cells[last, END], cells[last, 0]
    rise, start_slope, end_slope, start_gain, end_gain = _extrapolate(cells, last, width)
    guess = previous * math.exp(rise)
    fit_ends(trial, KNOWN, 0.0, guess * end_gain, previous, previous * (start_gain - start_slope))
    fit_ends(trial, UNIT, 1.0, -(end_slope + end_gain), 0.0, -start_gain * previous / guess)
    for row in range(2):
        trial[row, END], trial[row, WIDTH] = end, width
        trial[row, SLOPE] = -trial[row, 1] / width
    complete(trial, guess)


@subroutine
def complete(trial: Array, value: float) -> None:
    """Make GUESS the trial cell that ends on `value`."""
    for power in range(4):
        trial[GUESS, power] = trial[KNOWN, power] + value * trial[UNIT, power]


@subroutine
def load(
    pieces: Array, cells: Array, last: int, trial: Array, share: float, limit: float
) -> tuple[float, float]:
    """The integral in J as known + g * weight, for a kept claim of min(share * X, limit)."""
    width = trial[KNOWN, WIDTH]
    moments = limited_moments(pieces, min(width, limit) / share)
    known = convolve(pieces, cells, last, trial[KNOWN, END], share, limit)
    weight, scale = 0.0, share
    for power in range(4):
        known += scale * moments[power] * trial[KNOWN, power]
        weight += scale * moments[power] * trial[UNIT, power]
        scale *= share / width
    return known, weight


@subroutine
def commit(cells: Array, last: int, trial: Array, value: float, control: float, jump: bool) -> None:
    """Append the trial cell. A `jump` is a sliver across a break, which later cells must not extrapolate."""
    cell, width, previous = last + 1, trial[KNOWN, WIDTH], cells[last, 0]
    if jump:
        fit_ends(cells, cell, value, previous - value, previous, previous - value)
        cells[cell, LEVEL], cells[cell, SLOPE] = cells[last, LEVEL], cells[last, SLOPE]
    else:
        for power in range(4):
            cells[cell, power] = trial[KNOWN, power] + value * trial[UNIT, power]
        cells[cell, LEVEL] = cells[last, LEVEL] + math.log(value / previous)
        cells[cell, SLOPE] = -cells[cell, 1] / (value * width)
    measure(cells, cell, trial[KNOWN, END], width)
    cells[cell, LEAST], cells[cell, CONTROL] = min(cells[last, LEAST], value), control
