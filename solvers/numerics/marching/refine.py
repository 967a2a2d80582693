"""Finer and finer marches until two agree, for a strategy and for doing nothing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from schemas.base import LARGEST, SMALLEST
from schemas.diagnostics import Notice
from schemas.grid import Grid
from solvers.errors import AccuracyError
from solvers.numerics.arrays import Array
from solvers.numerics.marching.controls import INVESTMENT, QUOTA_SHARE, Model, passive, safe_surplus
from solvers.numerics.marching.curve import Curve
from solvers.numerics.marching.march import NEARLY_SAFE, TINY, Reach, march
from solvers.numerics.marching.survival import Table, tabulate
from solvers.reporting import (
    CAPITAL_OUT_OF_RANGE,
    report_points,
    requested_stop,
    round_up,
    snapped,
    up_to_safety,
)
from solvers.severity import Distribution

METHOD = "adaptive product integration of the Hamilton-Jacobi-Bellman equation"
TOLERANCE = 1e-3
# Refining stops once two marches agree this well. The finer one is several times better still.
_AGREEMENT = 1e-4
_FINENESS = (1.0, 1.6, 2.5, 4.0, 6.4, 10.0)
# With many atoms, at fineness 1: those where S falls by less are smoothed, and merging cells may change J so.
_LEAST_JUMP, _MERGING = 0.03, 2e-4
# Past this many nodes, less agreement will do, down to `TOLERANCE`.
_FEW_NODES = 400
# For one march; a quota share, whose steps cost most, gets half.
MAX_NODES = 20_000
# A default grid runs until ruin is this many times as likely as at 0.
_REMOTE = 1e-3
# Unless that is beyond this many mean claims.
_FURTHEST = 1e15
# What two marches share, and so cannot measure: the table's own error and the search for the control.
_SHARED_ERROR = 5e-6
_SMOOTHING_ERROR = 7e-4
_NO_POINTS = np.empty(0)

_TOO_MANY_STEPS = (
    "The solver could not follow the ruin probability within its limit on steps. A shorter grid, a policy "
    "limit on the claims, or loadings further from 0 and from each other may help."
)


@dataclass(frozen=True)
class Answer:
    """`surplus` and `capital` are in money; `points` and `curve` in mean claims. Sure ruin has no curve."""

    surplus: Array
    points: Array
    ruin_probability: Array
    passive_ruin_probability: Array
    capital: float | None
    error: float
    warnings: list[Notice]
    curve: Curve | None


def solve_strategy(claim: Distribution, model: Model, grid: Grid | None, target: float | None) -> Answer:
    """The best strategy, which must have a chance of survival, beside that of doing nothing."""
    unit = claim.mean
    levels = _Levels(claim.scaled(1 / unit))
    stop, scout = requested_stop(grid), None
    if stop is None:
        depth = min(max(target or 1.0, 1e-12), _REMOTE / 4)
        scout = next(levels.marches(model, Reach(0.0, depth, search=False), levels.first(model), _NO_POINTS))
        stop = round_up(unit * _default_stop(scout.curve, model, target))
        # Its steps lengthen past that depth, so it is no check on a grid that runs much deeper.
        if not scout.curve.ruin_probability(np.array([stop / unit]))[0] > depth / 10:
            scout = None
    surplus = report_points(grid, stop)
    points = snapped(surplus * (1 / unit), surplus, unit, safe_surplus(model))  # scaled as the atoms are
    curve, error = _refine(levels, model, points, target, scout)
    best = np.where(points < safe_surplus(model), curve.ruin_probability(points), 0.0)
    if model.interest == 0 and model.margin <= 0:
        idle = np.ones_like(best)
    elif model.kind == INVESTMENT and not curve.controls.any():
        idle = best
    else:
        baseline, baseline_error = _refine(levels, passive(model), points, None, None)
        idle, error = baseline.ruin_probability(points), max(error, baseline_error)
    capital = None if target is None else unit * curve.capital(target)
    warnings = []
    if capital is not None and capital > LARGEST:
        capital, warnings = None, [CAPITAL_OUT_OF_RANGE]
    # Where the strategy gains less than the error, the two marches can come out in the wrong order.
    error = max(error, float(np.max(best / idle - 1, where=idle > TINY, initial=0.0)))
    return Answer(surplus, points, np.minimum(best, idle), idle, capital, error, warnings, curve)


def certain_ruin_answer(claim: Distribution, grid: Grid | None, reason: Notice) -> Answer:
    """Ruin is certain whatever is done."""
    surplus = report_points(grid, round_up(100 * claim.mean))
    certain = np.ones_like(surplus)
    return Answer(surplus, surplus / claim.mean, certain, certain, None, 0.0, [reason], None)


def is_rough(claim: Distribution) -> bool:
    """Whether there are so many atoms that a march smooths the small ones."""
    return claim.atoms[0].size > 10


class _Marched(NamedTuple):
    level: int
    curve: Curve


class _Levels:
    """Marches of rising fineness over one claim of mean 1."""

    def __init__(self, claim: Distribution) -> None:
        self._claim = claim
        self.rough = is_rough(claim)
        self._tables: dict[tuple[float, bytes], Table] = {}

    def first(self, model: Model) -> int:
        """Atoms crowd the mesh as it is. But a quota share gains from each, and level 0 hides too many."""
        return 0 if self.rough and model.kind != QUOTA_SHARE else 1

    def smoothing_error(self, level: int) -> float:
        """An allowance for the atoms that a level and the one before both smooth."""
        return _SMOOTHING_ERROR / _FINENESS[level] ** 2 if self.rough else 0.0

    def _table(self, least_jump: float, points: Array = _NO_POINTS) -> Table:
        key = least_jump, points.tobytes()
        if key not in self._tables:
            self._tables[key] = tabulate(self._claim, least_jump, points)
        return self._tables[key]

    def _march(self, model: Model, reach: Reach, fineness: float, points: Array, nodes: int) -> Curve | None:
        if not self.rough:
            return march(self._table(0.0), model, reach, fineness, nodes)
        # Finer marches resolve more atoms, so that smoothing the rest counts in the measured error.
        table = self._table(_LEAST_JUMP / fineness**2, points)._replace(slack=_MERGING / fineness**2)
        if model.kind == QUOTA_SHARE:
            table = table._replace(blurred=self._table(_LEAST_JUMP).pieces)
        # That error falls more slowly than the steps' own, which need not shrink as fast.
        return march(table, model, reach, fineness**0.6, nodes)

    def marches(self, model: Model, reach: Reach, first: int, points: Array) -> Iterator[_Marched]:
        """From level `first` on."""
        allowed = most = MAX_NODES // 2 if model.kind == QUOTA_SHARE else MAX_NODES
        found = False
        for level, fineness in enumerate(_FINENESS[first:], first):
            curve = self._march(model, reach, fineness, points, allowed)
            if curve is not None:
                found = True
                yield _Marched(level, curve)
                # Growing faster than this is chasing rounding error.
                allowed = min(most, 5 * len(curve.cells) + 500)
            elif found:
                return
        if not found:
            raise AccuracyError("", _TOO_MANY_STEPS)


def _default_stop(curve: Curve, model: Model, target: float | None) -> float:
    """Show the fall of the ruin probability, but not the decades that a heavy tail takes to finish it."""
    start = float(curve.ruin_probability(np.zeros(1))[0])
    stop = min(curve.capital(_REMOTE * start), 100 * curve.capital(start / 2), _FURTHEST)
    if target is not None and (capital := curve.capital(target)) < 1e6 * stop:
        stop = max(stop, 1.1 * capital)
    return up_to_safety(stop, safe_surplus(model), stretch=1.5)


def _refine(
    levels: _Levels, model: Model, points: Array, target: float | None, scout: _Marched | None
) -> tuple[Curve, float]:
    """The finest march, and its difference from the one before. A `scout` serves as the first."""
    points = points[points < safe_surplus(model) * NEARLY_SAFE]
    reach = Reach(points.max(initial=0.0), min(target or 1.0, 0.3), search=model.kind != INVESTMENT)
    first = scout.level + 1 if scout else levels.first(model)
    marches = levels.marches(model, reach, first, points if model.amount else _NO_POINTS)
    curve, error = (scout or next(marches)).curve, math.inf
    # Smoothing atoms leaves an error that falls slowly and erratically from one level to the next.
    caution = 2.0 if levels.rough else 1.0
    for level, finer in marches:
        gap = _difference(curve, finer, points, target)
        curve, error, nodes = finer, caution * gap + levels.smoothing_error(level), len(finer.cells)
        if gap < _AGREEMENT * max(1.0, nodes / _FEW_NODES) ** 2 and error < 0.99 * TOLERANCE:
            break
    drift = abs(model.margin) + math.sqrt(model.interest) + model.amount * max(model.excess_return, 0.0)
    return curve, error + _SHARED_ERROR + 1e-14 / drift


def _difference(coarse: Curve, fine: Curve, points: Array, target: float | None) -> float:
    """The largest relative difference in the ruin probabilities and in the capital."""
    # The nodes in between guard against two errors that happen to agree at the few points asked for.
    points = np.concatenate([points, fine.nodes[fine.nodes <= points.max(initial=0.0)], [0.0]])
    logs = [np.log(np.maximum(curve.ruin_probability(points), 1e-250)) for curve in (coarse, fine)]
    gap = float(np.max(np.abs(logs[0] - logs[1]) / np.where(logs[1] < math.log(TINY), -logs[1], 1.0)))
    if target is not None and 0 < (capital := fine.capital(target)) < LARGEST / SMALLEST:
        # A capital next to 0 has no relative accuracy to speak of.
        scale = max(capital, min(1.0, fine.capital(target / 2)))
        gap = max(gap, abs(coarse.capital(target) - capital) / scale)
    return gap
