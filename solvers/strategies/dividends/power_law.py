"""With losses, noise and reinsurance, F = x^power exactly, until the retention x / stop reaches 1.

The power is the one at which the best retention just balances the equation: max R(a) = 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.numerics.arrays import Array, Records
from solvers.numerics.compiled import kernel
from solvers.numerics.quadrature import gauss_rule, panel_rule
from solvers.numerics.roots import find_root
from solvers.severity import Distribution
from solvers.strategies.dividends.candidates import survivable_losses
from solvers.strategies.dividends.cells import CELL, write_shape
from solvers.strategies.dividends.control import best_at_endings
from solvers.strategies.dividends.equation import Equation
from solvers.strategies.dividends.march import Budget

# Cells on (0, 1] crowd towards 0, where the slope is infinite, and towards 1, where small claims land.
_LOGITS = np.concatenate([np.arange(-22, -8, 1.0), np.arange(-8, 3, 0.4), np.arange(3.2, 8, 0.8)])
_EDGES = np.append(1 / (1 + np.exp(-_LOGITS)), 1.0)
_SAMPLES = panel_rule(_EDGES, 4)[0]
# From a cubic's values at the Gauss points of a cell of width 1 to its derivatives at the right end.
_FIT = np.linalg.inv(np.vander(gauss_rule(4)[0] - 1, increasing=True)).T * [1, 1, 2, 6]


@dataclass(frozen=True)
class PowerLaw:
    power: float
    stop: float

    def cells(self) -> Records:
        """(x / stop)^power up to `stop`."""
        widths = self.stop * np.diff(_EDGES)
        slopes = self.power / self.stop * _SAMPLES ** (self.power - 1)
        cells = np.zeros(len(_EDGES), CELL)
        cells["position"], cells["value"], cells["retention"] = (
            self.stop * _EDGES,
            _EDGES**self.power,
            _EDGES,
        )
        cells["area"] = self.stop * _EDGES ** (self.power + 1) / (self.power + 1)
        _write_shapes(cells, slopes @ _FIT / widths[:, None] ** np.arange(4))
        cells[0].slope = math.inf
        return cells


def find_power_law(equation: Equation, claim: Distribution, budget: Budget) -> PowerLaw:
    """Searches the log of the power's odds, between those with no losses and with every loss fatal."""

    least = math.log(2 * equation.variance / equation.drift**2)
    most = least + math.log1p(equation.rate)
    scanned = equation._replace(survivable=survivable_losses(equation, claim, _logistic(least), 2))

    def balance(log_odds: float) -> tuple[float, PowerLaw]:
        power, rest = _logistic(log_odds), _logistic(-log_odds)
        # Losses only lower the best retention, so at this surplus it is below 1.
        surplus = equation.variance * rest / equation.drift / 2
        derivatives = np.cumprod(np.array([power, -rest, power - 2, power - 3]) / surplus)
        cells, ending = PowerLaw(power, surplus).cells(), np.append(surplus, derivatives)
        gains, shares, work = best_at_endings(scanned, cells, ending[None])
        budget.spend(work)
        return math.asinh(gains[0]), PowerLaw(power, float(surplus / shares[0]))

    # The offset turns the root finder's relative tolerance into an absolute one.
    offset = 100 - least
    root = find_root(lambda at: balance(at - offset)[0], least + offset - 0.1, most + offset + 0.1, 1e-10)
    # With many claims R is so steep that just short of the root another retention would still look best.
    return balance(root - offset + 1e-7)[1]


def _logistic(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))


@kernel("void(Cell[::1], f8[:, ::1])", Cell=CELL)
def _write_shapes(cells: Records, slopes: Array) -> None:
    for row in range(len(slopes)):
        slope = (slopes[row, 0], slopes[row, 1], slopes[row, 2], slopes[row, 3])
        write_shape(cells, row + 1, cells[row + 1].position - cells[row].position, slope)
