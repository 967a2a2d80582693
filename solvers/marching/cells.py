"""The solution g so far, a row for each cell of the mesh, and its convolution with S.

A cell's cubic runs backwards, from its end (0) to its start (1), as the size of a claim does. It takes
its values and slopes from a cubic in log g through the latest nodes. So g stays positive, an exponential
is followed exactly, and a step may span thousands of claims. Row 0 is the origin, a cell of no width.

A trial cell is linear in the unknown g at its end: it is KNOWN + g * UNIT, and so J = known + g * weight.
"""

import math

import numpy as np

from solvers.marching.cubic import fit_ends, moment, value_at
from solvers.marching.survival import START, STOP, locate
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import subroutine

# Columns after the cubic's four. MASS is the integral of g over the cell, and CENTRE the distance of its
# centre from END. The rest hold at END: TOTAL is f, LEVEL is log g without its jumps, SLOPE is g' / g,
# and LEAST is the least g so far.
END, WIDTH, MASS, CENTRE, TOTAL, LEVEL, SLOPE, LEAST, CONTROL = range(4, 13)
COLUMNS = 13
# The rows of a trial.
KNOWN, UNIT, GUESS = range(3)

_GAUSS = math.sqrt(0.15)
_NEGLIGIBLE = 1e-13
# A cell this much narrower than a piece of S sees it as a straight line.
_NARROW = 0.03


@subroutine
def convolve(pieces: Array, cells: Array, last: int, surplus: float, share: float, limit: float) -> float:
    """The integral of S(y / share) g(surplus - y) for y up to `limit`, over the cells up to `last`."""
    total = 0.0
    piece = locate(pieces, (surplus - cells[last, END]) / share)
    if piece == len(pieces):
        return total
    start, stop = share * pieces[piece, START], share * pieces[piece, STOP]
    density = 1 / (stop - start)
    for cell in range(last, -1, -1):
        # Measuring from the cell's end keeps a narrow cell's digits when the surplus is huge.
        near, width = surplus - cells[cell, END], cells[cell, WIDTH]
        if width * density < _NARROW and width <= min(stop, limit) - near:
            total += cells[cell, MASS] * value_at(
                pieces, piece, (near - start + cells[cell, CENTRE]) * density
            )
            continue
        low, per_width = 0.0, 1 / width
        while True:
            high = min(width, min(stop, limit) - near)
            if high > low:
                middle, spread = (low + high) / 2, (high - low) * _GAUSS
                area = 0.0
                for lag, weight in ((middle - spread, 5 / 18), (middle, 8 / 18), (middle + spread, 5 / 18)):
                    survival = value_at(pieces, piece, (near - start + lag) * density)
                    area += weight * survival * value_at(cells, cell, lag * per_width)
                total += area * (high - low)
                low = high
            if high == width:
                break
            piece += 1
            if stop >= limit or piece == len(pieces):
                return total
            if abs(pieces[piece, 0]) * cells[cell, TOTAL] < _NEGLIGIBLE * total:
                return total
            start, stop = stop, share * pieces[piece, STOP]
            density = 1 / (stop - start)
    return total


@subroutine
def measure(cells: Array, cell: int, end: float, width: float, before: float) -> None:
    """Fill in what `convolve` needs besides the cubic. `before` is f at the cell's start."""
    mean = moment(cells, cell, 0)
    cells[cell, END], cells[cell, WIDTH], cells[cell, MASS] = end, width, width * mean
    cells[cell, CENTRE] = width * moment(cells, cell, 1) / mean if mean != 0 else 0.0
    cells[cell, TOTAL] = before + width * mean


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
        measure(trial, row, end, width, math.inf)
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
    surplus = trial[KNOWN, END]
    known = convolve(pieces, trial[KNOWN:], 0, surplus, share, limit)
    weight = convolve(pieces, trial[UNIT:], 0, surplus, share, limit)
    return known + convolve(pieces, cells, last, surplus, share, limit), weight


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
    measure(cells, cell, trial[KNOWN, END], width, cells[last, TOTAL])
    cells[cell, LEAST], cells[cell, CONTROL] = min(cells[last, LEAST], value), control
