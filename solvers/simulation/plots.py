"""Quantile bands and sample paths. They come from paths of their own, which are not stopped when rich."""

import math
from dataclasses import dataclass

import numpy as np

from schemas.simulation import Bands
from schemas.strategies.market import MAX_YEARS
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.reporting import round_up
from solvers.simulation.paths import PLOTS, Walker, stream
from solvers.simulation.process import Process
from solvers.simulation.steps import prepare

TIMES = 101
_FEWEST_PATHS, _MOST_PATHS = 200, 1000
MOST_CLAIMS = 100_000
_MOST_INTEREST = 15
_USUAL_EVENTS = 3_000_000
# Over the whole plot. A path is read at its first tick after each time.
_FEWEST_TICKS = 1000


@dataclass(frozen=True)
class Plot:
    """`surplus` and `ruined` have a row for each time and a column for each path."""

    times: Array
    surplus: Array
    ruined: Array

    def bands(self) -> Bands:
        p05, p25, p50, p75, p95 = np.quantile(self.surplus, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1).tolist()
        ruined = self.ruined.mean(axis=1).tolist()
        return Bands(time=self.times.tolist(), p05=p05, p25=p25, p50=p50, p75=p75, p95=p95, ruined=ruined)

    def samples(self, count: int) -> list[list[float]]:
        return [path.tolist() for path in self.surplus.T[:count]]


def plotted_years(asked: float | None, process: Process, claim_rate: float, interest: float = 0.0) -> float:
    """Left to choose: ten years, or a span with claims enough to show the risk and few enough to be quick."""
    e_folding = 1 / interest if interest > 0 else math.inf
    if asked is None:
        return round_up(min(max(10.0, 100 / claim_rate), 10_000 / claim_rate, 2 * e_folding, MAX_YEARS))
    most = min(MOST_CLAIMS / process.claim_rate if process.shocks else math.inf, _MOST_INTEREST * e_folding)
    if asked > most:
        raise IllPosedError(
            "/years",
            f"A plotted path may have at most {MOST_CLAIMS:,} claims, and interest may multiply its surplus "
            f"by at most exp({_MOST_INTEREST}). Give at most {0.99 * most:.3g} years.",
        )
    return asked


def plotted_paths(events_per_path: float) -> int:
    return int(np.clip(_USUAL_EVENTS / max(events_per_path, 1.0), _FEWEST_PATHS, _MOST_PATHS))


def plot(process: Process, surplus: float, years: float, seed: int) -> Plot:
    clock = max(process.claim_rate, _FEWEST_TICKS / years)
    walker = Walker(prepare(process, clock, timed=True), stream(seed, PLOTS))
    state = walker.start(surplus, plotted_paths(clock * years))
    times = np.linspace(0.0, years, TIMES)
    record = np.empty((TIMES, state.size))
    for row, time in zip(record, times.tolist(), strict=True):
        walker.follow(state, until=time)
        row[:] = state["surplus"]
    # A gain that lands in a dividend region is paid out at once, but by the next step.
    cells = process.starts.searchsorted(record[1:], side="right") - 1
    unpaid = np.broadcast_to(process.pays, process.starts.shape)[cells] & (cells >= 0)
    record[1:][unpaid] = process.starts[cells[unpaid]]
    return Plot(times, np.maximum(record, 0.0), (record < 0).astype(float))
