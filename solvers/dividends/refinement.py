"""Solve with catastrophes at ever tighter tolerances, until two answers agree."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.dividends.company import Company, Jumps
from solvers.dividends.equation import Equation
from solvers.dividends.gains import strategy_with_gains
from solvers.dividends.losses import strategy_with_losses
from solvers.dividends.march import Budget, OutOfWorkError, finest_length
from solvers.dividends.power_law import find_power_law
from solvers.dividends.strategy import Strategy
from solvers.dividends.tail import tabulate
from solvers.numerics.arrays import Array
from solvers.severity import Distribution

_STEP_TOLERANCES = (1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
_VALUE_GOAL, _BARRIER_GOAL = 5e-5, 2e-3
# What every tolerance shares, and so no comparison sees: the table of the tail, and the search's precision.
_SHARED_ERROR = 1e-6
# The first scan for a retention: its spacing in the log, and how many atoms it adds. Each is then refined.
_SCAN_SPACING, _SCAN_ATOMS = 0.12, 150


@dataclass(frozen=True)
class Refined:
    """The finest strategy reached, and how far its value and barrier are from the one before."""

    strategy: Strategy
    error: float
    barrier_error: float


def optimise(company: Company, jumps: Jumps) -> Refined:
    refined = None
    for coarse, fine in itertools.pairwise(_strategies(company, jumps)):
        span = max(fine.barrier, coarse.barrier)
        moved = abs(fine.barrier - coarse.barrier) / span if span else 0.0
        refined = Refined(fine, fine.distance(coarse) + _SHARED_ERROR, moved)
        if refined.error < _VALUE_GOAL and moved < _BARRIER_GOAL:
            break
    if refined is None:
        raise OutOfWorkError
    return refined


def _strategies(company: Company, jumps: Jumps) -> Iterator[Strategy]:
    """Ever finer strategies, for as long as the budget lasts."""
    unit, budget = jumps.size.mean, Budget()
    claim = jumps.size.scaled(1 / unit)
    equation = _equation(company, jumps, claim)
    law = None
    if not equation.gains and equation.reinsured and equation.variance > 0:
        law = find_power_law(equation._replace(survivable=_survivable(equation, claim, 2)), budget)
    for level, tolerance in enumerate(_STEP_TOLERANCES):
        try:
            if equation.gains:
                strategy = strategy_with_gains(equation, tolerance, budget)
            else:
                scanned = equation._replace(survivable=_survivable(equation, claim, level))
                strategy = strategy_with_losses(scanned, law, tolerance, budget)
        except OutOfWorkError:
            return
        yield strategy.in_money(unit)


def _equation(company: Company, jumps: Jumps, claim: Distribution) -> Equation:
    unit, discount = jumps.size.mean, company.discount_rate
    rate = jumps.rate / discount
    table, buckets = tabulate(claim, rate)
    return Equation(
        variance=(company.volatility / unit) ** 2 / discount,
        drift=(-1 if jumps.gains else 1) * company.steady_drift / unit / discount,
        rate=rate,
        profit=company.drift / unit / discount,
        gains=jumps.gains,
        reinsured=company.reinsured,
        table=table,
        buckets=buckets,
        survivable=np.empty(0),
    )


def _survivable(equation: Equation, claim: Distribution, level: int) -> Array:
    """A ladder of losses, and just above them the atoms that add most to the risk of ruin."""
    least, most = finest_length(equation) / 100, 4 * equation.drift
    ladder = np.exp(np.arange(math.log(least), math.log(most), _SCAN_SPACING / 1.3**level))
    sizes, masses = claim.atoms
    weights = masses / (claim.survival(sizes) + 1 / equation.rate)
    heaviest = sizes[np.argsort(-weights)[: _SCAN_ATOMS << level]]
    # With noise, a loss that leaves nothing is as good as fatal.
    margin = 1e-12 + min(1e-4, equation.variance / equation.drift)
    return np.unique(np.append(ladder, heaviest[heaviest > 0] * (1 + margin)))
