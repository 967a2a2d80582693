"""The share of paths that are ever ruined."""

import math

import numpy as np

from schemas.simulation import InvestmentSimulationRequest, RetentionSimulationRequest, RuinSimulationResult
from schemas.strategies.investment import InvestmentResult
from schemas.strategies.retention import RetentionResult
from solvers.numerics.arrays import Array, Points
from solvers.simulation.budget import MAX_EVENTS, affordable_paths
from solvers.simulation.paths import PILOT, RUIN, Walker, batch_sizes, stream
from solvers.simulation.plots import plot, plotted_years
from solvers.simulation.process import Process
from solvers.simulation.report import UNDERFLOW, Check, Measurement, diagnose_checks, frequency
from solvers.simulation.steps import prepare
from solvers.simulation.stopping import ruin_bound, stopping_levels

# For one path. Where no surplus is safe enough to stop at, more steps would gain next to nothing.
_MOST_STEPS, _MOST_STEPS_WITHOUT_LEVEL = 200_000, 20_000
_PILOT_EVENTS = 1_000_000


class RuinCheck:
    """Follows each path until it is ruined, or so rich that ruin hardly counts, or out of steps."""

    def __init__(self, process: Process, surplus: float, unit: float) -> None:
        self._surplus = surplus
        self._steps = prepare(process, process.claim_rate or _natural_clock(process, surplus + unit))
        self._bound = ruin_bound(process)

    def events_per_path(self, paths: int) -> float:
        """The least that will do. `run` follows paths further if that leaves most of the limit unused."""
        return self._pilot(stopping_levels(self._bound, self._surplus, paths)[0], paths)

    def run(self, paths: int, seed: int) -> Measurement:
        near, far = stopping_levels(self._bound, self._surplus, paths)
        level = far if far < math.inf and paths * self._pilot(far, paths) <= MAX_EVENTS / 5 else near
        walker = Walker(self._steps, stream(seed, RUIN))
        ruins, missed = 0, 0.0
        for size in batch_sizes(paths):
            surplus = self._follow(walker, size, level)
            ruins += int(np.count_nonzero(surplus < 0))
            missed += float(self._bound.chance(surplus[surplus >= 0]).sum())
        chance = float(self._bound.chance(self._surplus))
        if (ruins == 0 and chance < UNDERFLOW) or (ruins == paths and chance == 1 and near == math.inf):
            return Measurement(ruins / paths, 0.0, walker.events)  # the dynamics allow nothing else
        return frequency(ruins, paths, walker.events, missed / paths)

    def _follow(self, walker: Walker, paths: int, level: float) -> Array:
        state = walker.start(self._surplus, paths)
        walker.follow(state, level, most_steps=_MOST_STEPS if level < math.inf else _MOST_STEPS_WITHOUT_LEVEL)
        return np.asarray(state["surplus"])

    def _pilot(self, level: float, paths: int) -> float:
        """Events a path in a small trial. Its seed is fixed, so that the limit is the same for every seed."""
        walker, tried, size = Walker(self._steps, stream(0, PILOT)), 0, 16
        while tried < min(max(paths / 50, 32), 4096) and walker.events < _PILOT_EVENTS:
            self._follow(walker, size, level)
            tried += size
            size = min(tried, 256)
        return walker.events / tried


def simulate_ruin(
    request: RetentionSimulationRequest | InvestmentSimulationRequest,
    process: Process,
    solved: RetentionResult | InvestmentResult,
    real_claims: bool = False,
    interest: float = 0.0,
) -> RuinSimulationResult:
    """`solved` is the solver's answer at the starting surplus alone."""
    years = plotted_years(request.years, process, request.problem.claims.rate, interest)
    ruin = RuinCheck(process, request.surplus, solved.claim_size.mean or 0.0)
    paths = affordable_paths(request.paths, ruin.events_per_path)
    check = Check("ruin_probability", ruin.run(paths, request.seed), solved.grid.ruin_probability[0])
    plotted = plot(process, request.surplus, years, request.seed)
    return RuinSimulationResult(
        ruin_probability=check.estimate(),
        claim_size=solved.claim_size,
        paths=paths,
        events=check.measured.events,
        bands=plotted.bands(),
        sample_paths=plotted.samples(request.sample_paths),
        diagnostics=diagnose_checks(process.method, [check], solved.diagnostics, real_claims),
    )


def _natural_clock(process: Process, scale: float) -> Points:
    """Ticks that give a diffusion tens of steps to be ruined or to get clear. Any rate would be exact."""
    variance = process.variance
    rate = 4 * (process.drift / variance * process.drift + variance / (process.starts + scale) ** 2)
    return np.where((variance > 0) & (rate > 0), rate, 1.0)
