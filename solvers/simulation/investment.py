"""The surplus with an amount a of a fixed portfolio A in the risky asset:

dX = (L (1 + eta) E Z + rho A + (mu - rho) a) dt + v a dW - claims.
"""

import numpy as np

from schemas.simulation import InvestmentSimulationRequest, RuinSimulationResult
from schemas.strategies.investment import InvestmentRequest, InvestmentResult
from solvers.guard import solver
from solvers.numerics.arrays import Array, Points
from solvers.severity import distribution
from solvers.simulation.process import FAR, Process, Shocks, cell_starts, grid_at, insured
from solvers.simulation.reading import around_atoms, carried_on, read_far_enough
from solvers.simulation.report import within_problem
from solvers.simulation.ruin import simulate_ruin
from solvers.strategies.investment import solve_investment


@solver
def simulate_investment(request: InvestmentSimulationRequest) -> RuinSimulationResult:
    """The ruin probability of the optimal holding on simulated paths, beside the solver's."""
    with within_problem():
        solved = _solve(request.problem, request.surplus)
        process = investment_process(request, solved)
    return simulate_ruin(request, process, solved)


def investment_process(request: InvestmentSimulationRequest, solved: InvestmentResult) -> Process:
    """`solved` is the solver's answer at the starting surplus alone."""
    problem, surplus, rate = request.problem, request.surplus, request.problem.claims.rate
    claim = distribution(problem.claims.severity)
    starts = cell_starts(claim.mean, surplus, FAR * max(claim.mean, surplus), [around_atoms(claim)])
    whole = Shocks(rate, claim, np.ones_like(starts), proportional=True)
    riskless = rate * claim.mean * problem.premium_loading + problem.risk_free_rate * problem.invested_amount

    def build(known: Array) -> Process:
        amount = carried_on(known, starts)
        drift = riskless + (problem.asset_return - problem.risk_free_rate) * amount
        return insured(starts, drift, whole, True, (problem.asset_volatility * amount) ** 2)

    def read(points: Array) -> Array:
        return np.array(_solve(problem, points).grid.risky_amount)

    return read_far_enough(
        read, build, starts, solved.grid.risky_amount[0], claim.mean, surplus, request.paths
    )


def _solve(problem: InvestmentRequest, points: Points) -> InvestmentResult:
    return solve_investment(
        problem.model_copy(update={"grid": grid_at(points), "target_ruin_probability": None})
    )
