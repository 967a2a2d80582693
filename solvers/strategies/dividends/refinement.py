"""Solve with catastrophes at ever tighter tolerances, until two answers agree."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.errors import AccuracyError
from solvers.numerics.arrays import Records
from solvers.severity import Distribution
from solvers.strategies.dividends.candidates import survivable_losses
from solvers.strategies.dividends.company import Company, Jumps
from solvers.strategies.dividends.equation import ATOM, Equation
from solvers.strategies.dividends.gains import strategy_with_gains
from solvers.strategies.dividends.losses import strategy_with_losses
from solvers.strategies.dividends.march import Budget, OutOfWorkError
from solvers.strategies.dividends.power_law import find_power_law
from solvers.strategies.dividends.strategy import Strategy
from solvers.strategies.dividends.tail import crowding, tabulate

_STEP_TOLERANCES = (1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
# Crowded atoms shorten the steps, and the errors that they cause in one step and the next mostly cancel.
_CROWDED_TOLERANCES = (3e-5, 4e-6, 5e-7, 6e-8, 8e-9)
_VALUE_GOAL, _BARRIER_GOAL, _TIED_BARRIERS = 1e-4, 2e-3, 5e-3
# Two answers can agree by chance, so this many of the finer one's step tolerances are added to their gap.
_ALLOWANCE = 10
# What every tolerance shares, and so no comparison sees: the table of the tail, and the search's precision.
_SHARED_ERROR = 1e-6
_FEW_ATOMS = 20


@dataclass(frozen=True)
class Refined:
    """The finest strategy reached, and how far its value and barrier are from the one before."""

    strategy: Strategy
    error: float
    barrier_error: float


def optimise(company: Company, jumps: Jumps) -> Refined:
    refined, crowded = None, jumps.size.atoms[0].size > _FEW_ATOMS
    tolerances = _CROWDED_TOLERANCES if crowded else _STEP_TOLERANCES
    pairs = itertools.pairwise(_strategies(company, jumps, tolerances))
    for tolerance, (coarse, fine) in zip(tolerances[1:], pairs, strict=False):
        span = max(fine.barrier, coarse.barrier)
        moved = abs(fine.barrier - coarse.barrier) / span if span else 0.0
        refined = Refined(fine, fine.distance(coarse) + _ALLOWANCE * tolerance + _SHARED_ERROR, moved)
        # Among crowded atoms, barriers on neighbouring ones can tie, and no refinement tells them apart.
        tied = crowded and (moved < _TIED_BARRIERS or tolerance < tolerances[1])
        if refined.error < _VALUE_GOAL and (moved < _BARRIER_GOAL or tied):
            break
    if refined is None:
        raise AccuracyError(
            "",
            "The solver could not settle this problem within its limits on time and memory. Check that "
            "amounts share one money unit and that rates are per year.",
        )
    return refined


def _strategies(company: Company, jumps: Jumps, tolerances: Sequence[float]) -> Iterator[Strategy]:
    """Ever finer strategies, for as long as the budget lasts."""
    unit, budget = jumps.size.mean, Budget()
    claim = jumps.size.scaled(1 / unit)
    equation = _equation(company, jumps, claim)
    scans = equation.reinsured and not equation.gains
    law = find_power_law(equation, claim, budget) if scans and equation.variance > 0 else None
    if law:
        equation = equation._replace(power=law.power)
    for level, tolerance in enumerate(tolerances):
        equation = equation._replace(tolerance=tolerance)
        try:
            if equation.gains:
                strategy = strategy_with_gains(equation, budget)
            else:
                survivable = survivable_losses(equation, claim, law.power if law else 0.0, level)
                strategy = strategy_with_losses(equation._replace(survivable=survivable), law, budget)
        except OutOfWorkError:
            return
        yield strategy.in_money(unit)


def _crowded_atoms(claim: Distribution) -> Records:
    sizes, masses = claim.atoms
    if sizes.size <= _FEW_ATOMS:
        return np.empty(0, ATOM)
    return np.column_stack([sizes, masses, claim.survival(sizes)]).view(ATOM).ravel()


def _equation(company: Company, jumps: Jumps, claim: Distribution) -> Equation:
    unit, discount = jumps.size.mean, company.discount_rate
    rate = jumps.rate / discount
    table, buckets = tabulate(claim, rate)
    plain_losses = not (jumps.gains or company.reinsured or company.volatility > 0)
    return Equation(
        variance=(company.volatility / unit) ** 2 / discount,
        drift=(-1 if jumps.gains else 1) * company.steady_drift / unit / discount,
        rate=rate,
        profit=company.drift / unit / discount,
        gains=jumps.gains,
        reinsured=company.reinsured,
        staircase=plain_losses and claim.atoms[0].size > _FEW_ATOMS,
        tolerance=_STEP_TOLERANCES[-1],
        table=table,
        buckets=buckets,
        survivable=np.empty(0),
        heaviest_atom=float(claim.atoms[1].max(initial=0.0)),
        crowding=crowding(table),
        atoms=_crowded_atoms(claim),
    )
