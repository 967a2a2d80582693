"""The solution g so far, a row for each cell of the mesh, and its convolution with S.

A cell's cubic runs backwards, from its end (0) to its start (1), as the size of a claim does. It takes
its values and slopes from a cubic in log g through the latest nodes. So g stays positive, an exponential
is followed exactly, and a step may span thousands of claims. Row 0 is the origin, a cell of no width.

A trial cell is linear in the unknown g at its end: it is known + g * unit, and so J = known + g * weight.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.numerics.arrays import Records, record_type
from solvers.numerics.borrowing import borrowing
from solvers.numerics.compiled import subroutine
from solvers.numerics.marching.cubic import COEFFICIENTS, Cubic, fit_ends, product_mean, read, value_at, write
from solvers.numerics.marching.survival import limited_moments, locate

CELL = record_type(
    *COEFFICIENTS,  # so `constant` is g at the end
    "end",
    "width",
    "mass",  # the integral of g over the cell
    "centre",  # of that mass, measured back from the end
    "past_mass",  # the same two, for all cells up to this one
    "past_centre",
    "level",  # log g at the end, without its jumps
    "slope",  # g' / g at the end
    "least",  # the least g so far
    "control",
    "misfit",  # about how far f has been moved by merging cells into this one
    "later_mass",  # of the cells after this one, when they were last merged
)

_NEGLIGIBLE = 1e-12
# A range this much narrower than a piece of S sees it as a straight line.
_NARROW = 0.03


class Trial(NamedTuple):
    """A cell not yet taken. `guess` is its cubic for the g that is expected at its end."""

    end: float
    width: float
    known: Cubic
    unit: Cubic
    guess: Cubic


@borrowing
def convolve(pieces: Records, cells: Records, last: int, surplus: float, share: float, limit: float) -> float:
    """The integral of S(y / share) g(surplus - y) for y up to `limit`, over the cells up to `last`."""
    total, piece = 0.0, -1
    survival, start, stop, density = (1.0, 0.0, 0.0, 0.0), 0.0, 0.0, 0.0
    for cell in range(last, 0, -1):
        # Measuring from the cell's end keeps a narrow cell's digits when the surplus is huge.
        near, width = surplus - cells[cell].end, cells[cell].width
        if cells[cell].end * density < _NARROW and surplus < min(stop, limit):
            place = (near - start + cells[cell].past_centre) * density
            return float(total + cells[cell].past_mass * value_at(survival, place))
        if width * density < _NARROW and near + width < min(stop, limit):
            total += cells[cell].mass * value_at(survival, (near - start + cells[cell].centre) * density)
            continue
        if near >= limit or abs(survival[0]) * cells[cell].past_mass < _NEGLIGIBLE * total:
            break
        solution, low, per_width = read(cells[cell]), 0.0, 1 / width
        reach = min(width, limit - near)
        while low < reach and abs(survival[0]) * cells[cell].mass >= _NEGLIGIBLE * total:
            if stop - near <= low:
                piece = piece + 1 if low > 0 else max(piece + 1, locate(pieces, near / share))
                if piece == len(pieces):
                    return total
                start, stop = share * pieces[piece].start, share * pieces[piece].stop
                survival, density = read(pieces[piece]), 1 / (stop - start)
                continue
            span = min(reach, stop - near) - low
            middle = low + span / 2
            place = (near - start + middle) * density
            total += span * product_mean(
                survival, place, span * density, solution, middle * per_width, span * per_width
            )
            low = min(reach, stop - near)
    return total


@borrowing
def measure(cells: Records, cell: int, end: float, width: float) -> None:
    """Fill in what `convolve` needs besides the cubic."""
    first, second, third, fourth = read(cells[cell])
    mass = width * (first + second / 2 + third / 3 + fourth / 4)
    moment = width * (first / 2 + second / 3 + third / 4 + fourth / 5)
    centre = width * moment / mass if mass > 0 else 0.0
    cells[cell].end, cells[cell].width, cells[cell].mass, cells[cell].centre = end, width, mass, centre
    before = cells[cell - 1].past_mass
    cells[cell].past_mass = before + mass
    cells[cell].past_centre = (before * (cells[cell - 1].past_centre + width) + mass * centre) / (
        before + mass
    )


@subroutine
def _extrapolate(cells: Records, last: int, width: float) -> tuple[float, float, float, float, float]:
    """Continue log g over a step, in units of the step.

    Returns its rise, its slopes at the step's start and end, and what a unit more at the end adds to each.
    """
    places, differences = np.zeros(4), np.zeros(4)
    count = 1
    for cell in range(last - 1, -1, -1):
        place = (cells[cell].end - cells[last].end) / width
        if place < places[count - 1] - 0.4:  # closer nodes would amplify noise
            places[count], differences[count] = place, cells[cell].level - cells[last].level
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


@borrowing
def _ending_on(known: Cubic, unit: Cubic, value: float) -> Cubic:
    return (
        known[0] + value * unit[0],
        known[1] + value * unit[1],
        known[2] + value * unit[2],
        known[3] + value * unit[3],
    )


@subroutine
def propose(cells: Records, last: int, end: float) -> Trial:
    """The trial cell from node `last` to `end`."""
    width, previous = end - cells[last].end, cells[last].constant
    rise, start_slope, end_slope, start_gain, end_gain = _extrapolate(cells, last, width)
    guess = previous * math.exp(rise)
    known = fit_ends(0.0, guess * end_gain, previous, previous * (start_gain - start_slope))
    unit = fit_ends(1.0, -(end_slope + end_gain), 0.0, -start_gain * previous / guess)
    return Trial(end, width, known, unit, _ending_on(known, unit, guess))


@borrowing
def guessing(trial: Trial, value: float) -> Trial:
    """The same trial, expected to end on `value`."""
    return Trial(trial.end, trial.width, trial.known, trial.unit, _ending_on(trial.known, trial.unit, value))


@borrowing
def load(
    pieces: Records, cells: Records, last: int, trial: Trial, share: float, limit: float
) -> tuple[float, float]:
    """The integral in J as known + g * weight, for a kept claim of min(share * X, limit)."""
    width = trial.width
    moments = limited_moments(pieces, min(width, limit) / share)
    known = convolve(pieces, cells, last, trial.end, share, limit)
    weight, scale = 0.0, share
    for power in range(4):
        known += scale * moments[power] * trial.known[power]
        weight += scale * moments[power] * trial.unit[power]
        scale *= share / width
    return known, weight


@borrowing
def commit(cells: Records, last: int, trial: Trial, value: float, control: float, jump: bool) -> None:
    """Append the trial cell. A `jump` is a sliver across a break, which later cells must not extrapolate."""
    cell, width, previous = last + 1, trial.width, cells[last].constant
    if jump:
        write(cells[cell], fit_ends(value, previous - value, previous, previous - value))
        cells[cell].level, cells[cell].slope = cells[last].level, cells[last].slope
    else:
        write(cells[cell], _ending_on(trial.known, trial.unit, value))
        cells[cell].level = cells[last].level + math.log(value / previous)
        cells[cell].slope = -cells[cell].linear / (value * width)
    measure(cells, cell, trial.end, width)
    cells[cell].misfit = 0.0
    cells[cell].least, cells[cell].control = min(cells[last].least, value), control
