"""Losses look only downward, so a multiple F of the value can be marched up from zero surplus.

Dividends start where the slope of F is least, and that slope turns F into the value. If paying out
everything above is not optimal, R turns positive somewhere. The region then stops at the point from which a
fresh march comes back to exactly the same least slope, and the next region starts where it does.
"""

import functools
import math

import numpy as np

from solvers.numerics.arrays import Array, Records
from solvers.numerics.compiled import kernel
from solvers.numerics.roots import find_root
from solvers.strategies.dividends.cells import CELL, interpolate, write_cell
from solvers.strategies.dividends.control import best_retention
from solvers.strategies.dividends.costs import new_search
from solvers.strategies.dividends.equation import FIELDS, RECORDS, Equation, Fields
from solvers.strategies.dividends.history import MERGING_WORK, merge_all
from solvers.strategies.dividends.least_slope import up_to_least_slope
from solvers.strategies.dividends.march import Budget, Course, finest_length, march
from solvers.strategies.dividends.power_law import PowerLaw
from solvers.strategies.dividends.strategy import Strategy

# Surpluses above a region are tested this many at a time.
_BATCH = 2000
# At a region narrower than this fraction of its start, paying and waiting are worth the same.
_NARROWEST = 1e-3
# Among crowded atoms, marches from almost the same stop differ by about this many step tolerances.
_ROUGH_FIT = 5


def strategy_with_losses(equation: Equation, law: PowerLaw | None, budget: Budget) -> Strategy:
    start = law.cells() if law else _origin(equation)
    marched = march(equation, start, budget, Course())
    cells = up_to_least_slope(equation, marched, len(start) - 1, budget)
    slope = float(cells[-1].slope)
    regions = []
    while band := _next_band(equation, cells, marched["position"], slope, budget):
        opened = float(cells[-1].position)
        stop, marched, cells = band
        # Any miss of the fit belongs in the error. Left as a kink, it would pass for one more band.
        slope = float(cells[-1].slope)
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
    return Strategy(regions, worth, nodes, shares)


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
    ladder = start + reach * min(nearest / reach, 0.5) ** (np.arange(count) / (count - 1))
    points = np.concatenate([ladder, features, equation.survivable])
    return np.unique(points[(points > start) & (points <= start + reach)])


def _gains_from_waiting(
    equation: Equation, cells: Records, surpluses: Array, slope: float, budget: Budget
) -> Array:
    """max R(a) / F at each surplus, if all above the last node is paid out."""
    longer = _with_spare_cell(cells)
    gains = np.empty_like(surpluses)
    for begin in range(0, len(surpluses), _BATCH):
        batch = slice(begin, begin + _BATCH)
        budget.spend(_try_paying(equation.fields(), longer.copy(), surpluses[batch], slope, gains[batch]))
    return gains


@kernel(f"f8({FIELDS}, Cell[::1], f8[::1], f8, f8[::1])", **RECORDS)
def _try_paying(fields: Fields, cells: Records, surpluses: Array, slope: float, gains: Array) -> float:
    """Fill in `gains` at ascending `surpluses`, using the spare last cell. Returns the work."""
    equation = Equation(*fields)
    last, search = merge_all(equation, cells, len(cells) - 2) + 1, new_search(equation, False)
    for row in range(len(surpluses)):
        write_cell(cells, last, surpluses[row], (slope, 0.0, 0.0, 0.0))
        gains[row] = -best_retention(equation, cells, last, search)[0] / cells[last].value
    return float(search.work[0] + MERGING_WORK * len(cells))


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
        marched = march(equation, start, budget, Course(past))
        # The slope starts from `slope` and rises, so its minimum is sought only once it has begun to fall.
        falling = np.diff(marched["slope"][len(start) - 1 :]) < 0
        falling &= marched["position"][len(start) :] > past
        first = len(start) + max(int(falling.argmax()) - 2, 0) if falling.any() else len(marched) - 1
        return stop, marched, up_to_least_slope(equation, marched, first, budget)

    def excess(stop: float) -> float:
        return float(band(stop)[2][-1].slope / slope - 1)

    undershoot = -excess(too_late)
    if undershoot <= 0:
        return None
    opened, close_enough = float(cells[-1].position), min(equation.tolerance, 1e-3 * undershoot)
    if equation.atoms.size:
        close_enough = _ROUGH_FIT * equation.tolerance
    if excess(opened) <= 0:
        return band(opened)

    def miss(stop: float) -> float:
        """Zero within the march's own error, so that the search does not chase that."""
        return excess(stop) if abs(excess(stop)) > close_enough else 0.0

    return band(find_root(miss, opened, too_late, max(equation.tolerance, close_enough)))
