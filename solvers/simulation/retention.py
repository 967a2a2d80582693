"""The surplus under the optimal retention a, with interest r and asset volatility v:

    dX = (L (1 + eta) E Z - L (1 + theta) E ceded + r X) dt + v X dW - kept claims.

The diffusion model replaces the kept claims by their mean and a noise of variance L E kept^2.
"""

import math

import numpy as np

from schemas.simulation import RetentionSimulationRequest, RuinSimulationResult
from schemas.strategies.retention import RetentionRequest, RetentionResult
from solvers.guard import solver
from solvers.numerics.arrays import Array, Points
from solvers.severity import Distribution, distribution
from solvers.simulation.process import FAR, Process, Shocks, cell_starts, centres, grid_at, insured, towards
from solvers.simulation.reading import around_atoms, carried_on, read_far_enough
from solvers.simulation.report import within_problem
from solvers.simulation.ruin import simulate_ruin
from solvers.strategies.retention import solve_retention

# With a risky asset the ruin probability can fall like a very small power of the surplus.
_FAR_WITH_RISKY_ASSET = 1e50


@solver
def simulate_retention(request: RetentionSimulationRequest) -> RuinSimulationResult:
    """The ruin probability of the optimal retention on simulated paths, beside the solver's."""
    with within_problem():
        solved = _solve(request.problem, request.surplus)
        process = retention_process(request, solved)
    approximate = request.real_claims and request.problem.model == "diffusion"
    return simulate_ruin(request, process, solved, approximate, request.problem.asset_return)


def retention_process(request: RetentionSimulationRequest, solved: RetentionResult) -> Process:
    """`solved` is the solver's answer at the starting surplus alone."""
    problem, surplus, safe = request.problem, request.surplus, solved.safe_surplus
    claim = distribution(problem.claims.severity)
    far = max(claim.mean, surplus, safe or 0.0) * (_FAR_WITH_RISKY_ASSET if problem.asset_volatility else FAR)
    borders = np.array([region.start for region in solved.regions])
    if problem.model == "diffusion":
        starts = cell_starts(claim.mean, surplus, far, [borders, towards(safe)])
        retention = _retentions(_solve(problem, centres(starts)))
        return _process(problem, claim, starts, retention, request.real_claims)

    starts = cell_starts(claim.mean, surplus, far, [borders, towards(safe), around_atoms(claim)])

    def build(known: Array) -> Process:
        retention = carried_on(known, starts)
        if safe:  # past the last reading, it falls in a straight line to 0 at the safe surplus
            taper = (safe - starts) / (safe - starts[known.size - 1])
            retention[known.size :] *= taper[known.size :]
            retention[starts >= safe] = 0.0
        return _process(problem, claim, starts, retention, real_claims=True)

    def read(points: Array) -> Array:
        return _retentions(_solve(problem, points))

    return read_far_enough(read, build, starts, _retentions(solved)[0], claim.mean, surplus, request.paths)


def _solve(problem: RetentionRequest, points: Points) -> RetentionResult:
    return solve_retention(
        problem.model_copy(update={"grid": grid_at(points), "target_ruin_probability": None})
    )


def _retentions(solved: RetentionResult) -> Array:
    return np.array([math.inf if retention is None else retention for retention in solved.grid.retention])


def _process(
    problem: RetentionRequest, claim: Distribution, starts: Array, retention: Array, real_claims: bool
) -> Process:
    rate, surplus = problem.claims.rate, centres(starts)
    kept = Shocks(rate, claim, retention, proportional=problem.treaty == "quota_share")
    all_ceded = rate * claim.mean * (problem.premium_loading - problem.reinsurance_loading)
    drift = all_ceded + rate * problem.reinsurance_loading * kept.moments[0] + problem.asset_return * surplus
    return insured(starts, drift, kept, real_claims, (problem.asset_volatility * surplus) ** 2)
