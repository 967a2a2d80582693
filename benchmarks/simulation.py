"""Events a second against a vectorised NumPy simulation, and memory against the number of paths.

The baseline moves all running paths at once and interpolates the strategy on 201 points. It draws claims
event by event, and takes Euler steps with a Brownian-bridge test for crossings. Both sides are timed on
following the paths alone, to the same stopping level, with the same generator and sampler of claims. Errors
are differences from the solver's ruin probability, and include sampling noise.
"""

import tracemalloc

import numpy as np

from benchmarks.timing import Comparison, report, timed
from schemas.grid import Grid
from schemas.simulation import InvestmentSimulationRequest, RetentionSimulationRequest
from solvers.numerics.arrays import Array
from solvers.simulation import simulate_retention
from solvers.simulation.investment import investment_process
from solvers.simulation.paths import RUIN, stream
from solvers.simulation.process import Process
from solvers.simulation.retention import retention_process
from solvers.simulation.ruin import RuinCheck
from solvers.simulation.stopping import ruin_bound, stopping_levels
from solvers.strategies.investment import solve_investment
from solvers.strategies.retention import solve_retention

MEAN_CLAIM = 160_000
SURPLUS = 2_000_000
LOGNORMAL = {"rate": 250, "severity": {"family": "lognormal", "mean": MEAN_CLAIM, "cv": 2.5}}
EXPONENTIAL = {"rate": 250, "severity": {"family": "exponential", "mean": MEAN_CLAIM}}
TREATY = {"premium_loading": 0.15, "reinsurance_loading": 0.25, "asset_return": 0.03}
ASSETS = {"premium_loading": 0.15, "invested_amount": 1e7, "asset_return": 0.06, "asset_volatility": 0.18}
EXACT = {**TREATY, "model": "compound_poisson"}
TASKS = [
    ("diffusion, excess of loss", {"claims": LOGNORMAL, **TREATY}, 100_000),
    ("lognormal claims, excess of loss", {"claims": LOGNORMAL, **EXACT}, 10_000),
    ("exponential claims, quota share", {"claims": EXPONENTIAL, **EXACT, "treaty": "quota_share"}, 10_000),
    ("exponential claims, investment", {"claims": EXPONENTIAL, **ASSETS}, 10_000),
]
EULER_STEP = 0.02


def baseline(process: Process, level: float, paths: int) -> tuple[float, int]:
    """The ruin probability, and the claims and steps that it took."""
    rng, shocks, grid = stream(0, RUIN), process.shocks, np.linspace(0, level, 201)
    cells = process.starts.searchsorted(grid, side="right") - 1
    drifts, variances = process.drift[cells], process.variance[cells]
    retentions = np.minimum(shocks.retention[cells], level) if shocks else grid
    diffuses = bool(variances.any())
    surplus, ruins, events = np.full(paths, float(SURPLUS)), 0, 0
    while count := surplus.size:
        wait: Array | float = rng.standard_exponential(count) / shocks.rate if shocks else EULER_STEP
        moved = surplus + np.interp(surplus, grid, drifts) * wait
        if diffuses:
            variance = np.interp(surplus, grid, variances) * wait
            moved += np.sqrt(variance) * rng.standard_normal(count)
            moved[rng.random(count) < np.exp(-2 * surplus * moved / variance)] = -1.0
        if shocks:
            claims, retention = shocks.size.sample(rng, count), np.interp(moved, grid, retentions)
            moved -= claims * retention if shocks.proportional else np.minimum(claims, retention)
        events += count * (diffuses + bool(shocks))
        ruins += np.count_nonzero(moved < 0)
        surplus = moved[(moved >= 0) & (moved < level)]
    return ruins / paths, events


def prepared(problem: dict[str, object], paths: int) -> tuple[Process, float]:
    """The surplus under the optimal strategy, and the solver's ruin probability."""
    fields = {"problem": {**problem, "grid": Grid(at=[SURPLUS])}, "surplus": SURPLUS, "paths": paths}
    if "invested_amount" in problem:
        investment = InvestmentSimulationRequest.model_validate(fields)
        invested = solve_investment(investment.problem)
        return investment_process(investment, invested), invested.grid.ruin_probability[0]
    retention = RetentionSimulationRequest.model_validate(fields)
    retained = solve_retention(retention.problem)
    return retention_process(retention, retained), retained.grid.ruin_probability[0]


def compare(task: str, problem: dict[str, object], paths: int) -> Comparison:
    """Times are for a million events."""
    process, truth = prepared(problem, paths)
    check, level = (
        RuinCheck(process, SURPLUS, MEAN_CLAIM),
        stopping_levels(ruin_bound(process), SURPLUS, paths)[1],
    )
    check.run(100, 0)
    seconds, ours = timed(lambda: check.run(paths, 0), 2.0)
    baseline_seconds, (estimate, events) = timed(lambda: baseline(process, level, paths), 2.0)
    print(f"{task}: {ours.events / paths:.0f} events a path, the baseline {events / paths:.0f}")
    return Comparison(
        task,
        1e6 * seconds / ours.events,
        abs(ours.estimate - truth),
        1e6 * baseline_seconds / events,
        abs(estimate - truth),
    )


def peak_megabytes(paths: int) -> float:
    request = RetentionSimulationRequest.model_validate(
        {"problem": TASKS[0][1], "surplus": SURPLUS, "paths": paths}
    )
    tracemalloc.start()
    simulate_retention(request)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> None:
    with np.errstate(all="ignore"):
        report("A million simulated events", [compare(*task) for task in TASKS], target=3)
    for paths in (10_000, 1_000_000):
        print(f"Peak memory with {paths:,} paths: {peak_megabytes(paths):.1f} MB")


if __name__ == "__main__":
    main()
