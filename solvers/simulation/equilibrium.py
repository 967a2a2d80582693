"""The insurer's surplus while both sides follow the equilibrium. At loading t the reinsurer's profit is

    p = L t (size of a claim - size of what is kept),      and the surplus grows by L beta size - p + r X,

where a risk's size is its mean (`expected_value`) or its root mean square (`standard_deviation`).
"""

import math
from dataclasses import replace

import numpy as np

from schemas.base import LARGEST
from schemas.simulation import EquilibriumSimulationRequest, EquilibriumSimulationResult
from schemas.strategies.equilibrium import EquilibriumRequest, EquilibriumResult
from solvers.errors import NumericalError
from solvers.guard import solver
from solvers.numerics.arrays import Points
from solvers.severity import distribution
from solvers.simulation.budget import affordable_paths
from solvers.simulation.discounted import DiscountedCheck
from solvers.simulation.plots import plot, plotted_years
from solvers.simulation.process import FAR, Process, Shocks, cell_starts, centres, grid_at, insured, towards
from solvers.simulation.report import Check, diagnose_checks, within_problem
from solvers.simulation.ruin import RuinCheck
from solvers.strategies.equilibrium import solve_equilibrium


@solver
def simulate_equilibrium(request: EquilibriumSimulationRequest) -> EquilibriumSimulationResult:
    """The insurer's ruin probability and the reinsurer's value on simulated paths, beside the solver's."""
    problem, surplus, seed = request.problem, request.surplus, request.seed
    with within_problem():
        solved = _solve(problem, surplus)
        process = equilibrium_process(request, solved)
    years = plotted_years(request.years, process, problem.claims.rate, problem.risk_free_rate)
    ruin = RuinCheck(process, surplus, solved.claim_size.mean or 0.0)
    profit = DiscountedCheck(process, surplus, problem.discount_rate)
    paths = affordable_paths(
        request.paths, lambda count: ruin.events_per_path(count) + profit.events_per_path
    )
    ruined = Check("ruin_probability", ruin.run(paths, seed), solved.grid.ruin_probability[0])
    value = Check("reinsurer_value", profit.run(paths, seed), solved.grid.reinsurer_value[0])
    plotted = plot(process, surplus, years, seed)
    return EquilibriumSimulationResult(
        ruin_probability=ruined.estimate(),
        reinsurer_value=value.estimate(),
        claim_size=solved.claim_size,
        paths=paths,
        events=ruined.measured.events + value.measured.events,
        bands=plotted.bands(),
        sample_paths=plotted.samples(request.sample_paths),
        diagnostics=diagnose_checks(process.method, [ruined, value], solved.diagnostics, request.real_claims),
    )


def equilibrium_process(request: EquilibriumSimulationRequest, solved: EquilibriumResult) -> Process:
    """`solved` is the solver's answer at the starting surplus alone."""
    problem, rate, safe = request.problem, request.problem.claims.rate, solved.safe_surplus
    if safe > LARGEST:
        raise NumericalError("the strategies cannot be read as far as the safe surplus")
    claim = distribution(problem.claims.severity)
    far = FAR * max(claim.mean, request.surplus, safe)
    # Just below the switch the insurer may cede nearly all, and then its risk changes fast.
    extra = [towards(solved.switch_surplus), towards(safe)]
    starts = cell_starts(min(claim.mean, safe), request.surplus, far, extra)
    surplus = centres(starts)
    strategy = _solve(problem, surplus).grid
    proportional = problem.premium_principle == "standard_deviation"
    kept = Shocks(rate, claim, np.array(strategy.retention), proportional)
    size = math.sqrt(claim.second_moment) if proportional else claim.mean
    kept_size = kept.retention * size if proportional else kept.moments[0]
    profit = rate * np.array(strategy.reinsurance_loading) * np.maximum(size - kept_size, 0.0)
    drift = rate * problem.premium_loading * size - profit + problem.risk_free_rate * surplus
    return replace(insured(starts, drift, kept, request.real_claims), profit=profit)


def _solve(problem: EquilibriumRequest, points: Points) -> EquilibriumResult:
    return solve_equilibrium(problem.model_copy(update={"grid": grid_at(points)}))
