"""Losses look only downward, so a multiple F of the value can be marched up from zero surplus.

Dividends start where the slope of F is least, and that slope turns F into the value. If paying out
everything above is not optimal, R turns positive somewhere. The region then stops at the point from which a
fresh march comes back to exactly the same least slope, and the next region starts where it does.
"""

import functools
import math

import numpy as np

from solvers.numerics.arrays import Array, Records
from solvers.numerics.roots import find_root
from solvers.strategies.dividends.cells import CELL, interpolate, shifted, slope_at_node, write_cell
from solvers.strategies.dividends.control import best_at_endings
from solvers.strategies.dividends.equation import Equation
from solvers.strategies.dividends.march import Budget, finest_length, march
from solvers.strategies.dividends.power_law import PowerLaw
from solvers.strategies.dividends.strategy import Strategy, sharpen

# Surpluses above a region are tested this many at a time.
_BATCH = 100
# At a region narrower than this fraction of its start, paying and waiting are worth the same.
_NARROWEST = 1e-3


def strategy_with_losses(equation: Equation, law: PowerLaw | None, budget: Budget) -> Strategy:
    start = law.cells() if law else _origin(equation)
    marched = march(equation, start, budget)
    cells = _up_to_least_slope(marched, len(start) - 1)
    slope = float(cells[-1].slope)
    regions = []
    while band := _next_band(equation, cells, marched["position"], slope, budget):
        opened = float(cells[-1].position)
        stop, marched, cells = band
        if stop > opened * (1 + _NARROWEST):
            regions.append((opened, stop))
    regions.append((float(cells[-1].position), math.inf))

    def worth(surplus: Array) -> Array:
        if len(cells) == 1:
            return np.full_like(surplus, cells[0].value / slope)
        values = interpolate(cells, surplus)
        if law:
            values = np.where(surplus < law.stop, (surplus / law.stop) ** law.power, values)
        return values / slope

    nodes, shares = cells["position"].copy(), cells["retention"].copy()
    if law:
        nodes[0] = shares[0] = 0.0
    return Strategy(regions, worth, *sharpen(nodes, shares))


def _origin(equation: Equation) -> Records:
    """Noise ruins a company with no surplus at once. Without it, the company lasts until its first loss."""
    cells = np.zeros(1, CELL)
    cells[0].retention = 1.0
    if equation.variance > 0:
        cells[0].slope = 1 / finest_length(equation)
    else:
        cells[0].value, cells[0].slope = (
            1.0,
            (1 + equation.rate * equation.table[0].survival) / equation.drift,
        )
    return cells


def _up_to_least_slope(cells: Records, first: int) -> Records:
    """The cells, cut where the slope is least from node `first` on."""
    row = first + int(cells["slope"][first:].argmin())
    if not first + 2 <= row < len(cells) - 2:
        return cells[: row + 1]
    around = cells[row - 2 : row + 3]
    secants = np.diff(around["slope"]) / np.diff(around["position"])
    bends = np.diff(secants) / (around["position"][2:] - around["position"][:-2])
    # Next to a jump in the slope, a polynomial would invent a deeper minimum.
    if not bends.max() < 4 * bends.min():
        return cells[: row + 1]
    position = around[2].position
    cubic = slope_at_node(around, 3)
    for _ in range(4):
        local = shifted(cubic, position - around[3].position)
        position -= local[1] / local[2]
    if not around[1].position < position < around[3].position:
        return cells[: row + 1]
    row += int(position > around[2].position)
    cut = cells[: row + 1].copy()
    write_cell(cut, row, position, shifted(cubic, position - around[3].position))
    cut[row].retention = np.interp(position, around["position"], around["retention"])
    return cut


def _with_spare_cell(cells: Records) -> Records:
    return cells.take(np.arange(len(cells) + 1), mode="clip")


def _paying_until(cells: Records, stop: float, slope: float) -> Records:
    """The cells, continued in a straight line to `stop`."""
    if stop <= cells[-1].position:
        return cells
    longer = _with_spare_cell(cells)
    write_cell(longer, len(cells), stop, (slope, 0.0, 0.0, 0.0))
    return longer


def _next_band(
    equation: Equation, cells: Records, features: Array, slope: float, budget: Budget
) -> tuple[float, Records, Records] | None:
    """Where the region that `cells` end on stops, the march from there, and it cut at the next region."""
    surpluses = _test_points(equation, cells, features, slope)
    gains = _gains_from_waiting(equation, cells, surpluses, slope, budget)
    # Waiting can add at most this fraction to the value, so less than the march's own error is ignored.
    for index in np.flatnonzero(gains > 10 * equation.tolerance).tolist():
        content = np.flatnonzero(gains[:index] <= 0)
        past = float(surpluses[content[-1]] if content.size else cells[-1].position)
        if band := _fit_band(equation, cells, past, float(surpluses[index]), slope, budget):
            return band
    return None


def _test_points(equation: Equation, cells: Records, features: Array, slope: float) -> Array:
    """Surpluses above the region's start, as far as waiting could pay. `features` are an earlier mesh."""
    start, value = cells[-1].position, cells[-1].value / slope
    limited_mean = np.interp(start, equation.table["loss"], equation.table["once"])
    reach = equation.drift - equation.rate * limited_mean - value
    nearest = 1e-2 * (start + finest_length(equation))
    if not reach > 0:
        return np.empty(0)
    count = int(max(math.log(reach / nearest), 1.0) * equation.tolerance**-0.25)
    ladder = start + np.geomspace(min(nearest, reach / 2), reach, count)
    points = np.concatenate([ladder, features, equation.survivable])
    return np.unique(points[(points > start) & (points <= start + reach)])


def _gains_from_waiting(
    equation: Equation, cells: Records, surpluses: Array, slope: float, budget: Budget
) -> Array:
    """max R(a) / F at each surplus, if all above the last node is paid out."""
    longer = _with_spare_cell(cells)
    endings, gains = np.zeros((len(surpluses), 5)), np.empty_like(surpluses)
    endings[:, 0], endings[:, 1] = surpluses, slope
    for begin in range(0, len(surpluses), _BATCH):
        batch = slice(begin, begin + _BATCH)
        gains[batch], _, work = best_at_endings(equation, longer, endings[batch])
        budget.spend(work)
    return gains


def _fit_band(
    equation: Equation,
    cells: Records,
    past: float,
    too_late: float,
    slope: float,
    budget: Budget,
) -> tuple[float, Records, Records] | None:
    """The band whose slope returns to `slope` beyond `past`. Stopping at `too_late` should undershoot."""

    @functools.lru_cache(maxsize=4)
    def band(stop: float) -> tuple[float, Records, Records]:
        start = _paying_until(cells, stop, slope)
        marched = march(equation, start, budget, past)
        # The slope starts from `slope` and rises, so its minimum is sought only once it has begun to fall.
        falling = np.diff(marched["slope"][len(start) - 1 :]) < 0
        falling &= marched["position"][len(start) :] > past
        first = len(start) + max(int(falling.argmax()) - 2, 0) if falling.any() else len(marched) - 1
        return stop, marched, _up_to_least_slope(marched, first)

    def excess(stop: float) -> float:
        return float(band(stop)[2][-1].slope / slope - 1)

    undershoot = -excess(too_late)
    if undershoot <= 0:
        return None
    opened, close_enough = float(cells[-1].position), min(equation.tolerance, 1e-3 * undershoot)
    if excess(opened) <= 0:
        return band(opened)

    def miss(stop: float) -> float:
        """Zero within the march's own error, so that the search does not chase that."""
        return excess(stop) if abs(excess(stop)) > close_enough else 0.0

    return band(find_root(miss, opened, too_late, equation.tolerance))
