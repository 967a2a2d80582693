"""With losses, noise and reinsurance, F = x^power exactly, until the retention x / stop reaches 1.

The power is the one at which the best retention just balances the equation: max R(a) = 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.numerics.arrays import Records
from solvers.numerics.borrowing import borrowing
from solvers.numerics.compiled import kernel
from solvers.numerics.quadrature import gauss_rule, panel_rule
from solvers.numerics.roots import find_root
from solvers.severity import Distribution
from solvers.strategies.dividends.candidates import survivable_losses
from solvers.strategies.dividends.cells import CELL, write_cell, write_shape
from solvers.strategies.dividends.control import best_retention
from solvers.strategies.dividends.costs import new_search
from solvers.strategies.dividends.equation import FIELDS, RECORDS, Equation, Fields
from solvers.strategies.dividends.march import Budget

# Cells on (0, 1] crowd towards 0, where the slope is infinite, and towards 1, where small claims land.
_LOGITS = np.concatenate([np.arange(-22, -8, 1.0), np.arange(-8, 3, 0.4), np.arange(3.2, 8, 0.8)])
_EDGES = np.append(1 / (1 + np.exp(-_LOGITS)), 1.0)
_LOG_SAMPLES = np.log(panel_rule(_EDGES, 4)[0])
# From a cubic's values at the Gauss points of a cell of width 1 to its derivatives at the right end.
_FIT = np.linalg.inv(np.vander(gauss_rule(4)[0] - 1, increasing=True)).T * [1, 1, 2, 6]


@dataclass(frozen=True)
class PowerLaw:
    power: float
    stop: float

    def cells(self) -> Records:
        """(x / stop)^power up to `stop`."""
        cells = np.zeros(len(_EDGES), CELL)
        _write_cells(cells, self.power, self.stop)
        return cells


def find_power_law(equation: Equation, claim: Distribution, budget: Budget) -> PowerLaw:
    """Searches the log of the power's odds, between those with no losses and with every loss fatal."""

    least = math.log(2 * equation.variance / equation.drift**2)
    most = least + math.log1p(equation.rate)
    # Every refinement shares this power, so none would show a miss: the scan is finer than theirs.
    level = 6 if equation.atoms.size else 2
    scanned = equation._replace(survivable=survivable_losses(equation, claim, _logistic(least), level))

    def balance(log_odds: float) -> tuple[float, PowerLaw]:
        power, rest = _logistic(log_odds), _logistic(-log_odds)
        # Losses only lower the best retention, so at this surplus it is below 1.
        surplus = equation.variance * rest / equation.drift / 2
        gain, share, work = _best_at_end(scanned._replace(power=power).fields(), rest, surplus)
        budget.spend(work)
        return math.asinh(gain), PowerLaw(power, surplus / share)

    # The offset turns the root finder's relative tolerance into an absolute one.
    offset = 100 - least
    root = find_root(lambda at: balance(at - offset)[0], least + offset - 0.1, most + offset + 0.1, 1e-10)
    # With many claims R is so steep that just short of the root another retention would still look best.
    return balance(root - offset + 1e-7)[1]


def _logistic(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))


@borrowing
def _fill(cells: Records, power: float, stop: float) -> None:
    for row in range(len(_EDGES)):
        cells[row].position, cells[row].retention = stop * _EDGES[row], _EDGES[row]
        cells[row].value = _EDGES[row] ** power
    cells[0].slope = math.inf
    for row in range(1, len(_EDGES)):
        width = cells[row].position - cells[row - 1].position
        level = first = second = third = 0.0
        for node in range(4):
            slope = power / stop * math.exp((power - 1) * _LOG_SAMPLES[row - 1, node])
            level, first = level + slope * _FIT[node, 0], first + slope * _FIT[node, 1]
            second, third = second + slope * _FIT[node, 2], third + slope * _FIT[node, 3]
        write_shape(cells, row, width, (level, first / width, second / width**2, third / width**3))


@kernel("void(Cell[::1], f8, f8)", Cell=CELL)
def _write_cells(cells: Records, power: float, stop: float) -> None:
    _fill(cells, power, stop)


@kernel(f"UniTuple(f8, 3)({FIELDS}, f8, f8)", **RECORDS)
def _best_at_end(fields: Fields, rest: float, surplus: float) -> tuple[float, float, float]:
    """max R(a) / F at `surplus` if F is a power up to there, its share, and the work. `rest` is 1 - power."""
    equation, cells, last = Equation(*fields), np.zeros(len(_EDGES), CELL), len(_EDGES) - 1
    power = equation.power
    _fill(cells, power, surplus)
    slope = power / surplus
    curvature = -rest * slope / surplus
    third = (power - 2) * curvature / surplus
    write_cell(cells, last, surplus, (slope, curvature, third, (power - 3) * third / surplus))
    search = new_search(equation, False)
    cost, share = best_retention(equation, cells, last, search)
    return -cost / cells[last].value, share, search.work[0]
