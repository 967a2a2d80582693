"""The surplus with a share a of the book kept, and paid out whenever it is in a dividend region:

    dX = a (P dt + s dW + catastrophes) - dividends,

where P is the drift between catastrophes.
"""

import numpy as np

from schemas.diagnostics import Notice
from schemas.simulation import DividendsSimulationRequest, DividendsSimulationResult
from schemas.strategies.dividends import DividendsRequest, DividendsResult
from solvers.guard import solver
from solvers.numerics.arrays import Array, Points
from solvers.simulation.budget import affordable_paths
from solvers.simulation.discounted import DiscountedCheck
from solvers.simulation.plots import plot, plotted_years
from solvers.simulation.process import NEAREST, Process, Shocks, geometric, grid_at
from solvers.simulation.report import Check, diagnose_checks, within_problem
from solvers.strategies.dividends import solve_dividends
from solvers.strategies.dividends.company import Company

_EVEN_CELLS = 2000

WILD_GAINS = Notice(
    code="standard_error_unreliable",
    message="The gains have infinite variance, and so have the dividends. The estimate is usually too low, "
    "by more than its standard error suggests. Give the severity a `limit` to check the solver.",
)


@solver
def simulate_dividends(request: DividendsSimulationRequest) -> DividendsSimulationResult:
    """The discounted dividends of the optimal strategy on simulated paths, beside the solver's value."""
    problem, surplus = request.problem, request.surplus
    with within_problem():
        solved = _solve(problem, surplus)
        process = dividends_process(request, solved)
    years = plotted_years(request.years, process, max(process.claim_rate, 100 * problem.discount_rate))
    dividends = DiscountedCheck(process, surplus, problem.discount_rate)
    paths = affordable_paths(request.paths, lambda _: dividends.events_per_path)
    received = dividends.run(paths, request.seed)
    check = Check("value", received, solved.grid.value[0])
    shocks = process.shocks
    wild = shocks and shocks.size.tail_index <= 2 and shocks.retention.min() < 0
    plotted = plot(process, surplus, years, request.seed)
    return DividendsSimulationResult(
        value=check.estimate(),
        claim_size=solved.claim_size,
        paths=paths,
        events=received.events,
        bands=plotted.bands(),
        sample_paths=plotted.samples(request.sample_paths),
        diagnostics=diagnose_checks(
            process.method, [check], solved.diagnostics, notices=[WILD_GAINS] if wild else []
        ),
    )


def dividends_process(request: DividendsSimulationRequest, solved: DividendsResult) -> Process:
    """`solved` is any answer of the solver's. The retention is read at each cell's start, as it may sit on a
    cliff: just enough is ceded to survive the largest catastrophe."""
    company = Company.from_request(request.problem)
    starts = _cell_starts(solved, request.surplus)
    share = np.array(_solve(request.problem, starts).grid.retention)
    jumps = company.jumps
    shocks = Shocks(jumps.rate, jumps.size, -share if jumps.gains else share, True) if jumps else None
    pays = np.isin(starts, [region.start for region in solved.dividend_regions])
    # A strategy found for no noise may have its barrier at 0, where the faintest noise would be ruin.
    ignored = request.surplus > 0 and any(
        notice.code == "volatility_negligible" for notice in solved.diagnostics.warnings
    )
    variance = (share * (0.0 if ignored else company.volatility)) ** 2
    payout = request.problem.payout_efficiency
    return Process(starts, share * company.steady_drift, variance, shocks, pays=pays, payout=payout)


def _cell_starts(solved: DividendsResult, surplus: float) -> Array:
    """Cells that crowd towards the floor of each stretch without dividends, and one for each region."""
    floor, starts = 0.0, []
    for region in solved.dividend_regions:
        if span := region.start - floor:
            # Near 0 the value is a small power of the surplus, so even a tiny surplus is worth much.
            nearest = NEAREST * (floor or NEAREST * min(span, surplus or span))
            steps = [geometric(nearest, 1e-3 * span, 1.01), geometric(1e-3 * span, span / 4, 1.002)]
            starts += [floor + each for each in (*steps, np.linspace(0.0, span, _EVEN_CELLS, endpoint=False))]
        starts.append(np.array([region.start]))
        floor = region.stop or 0.0
    return np.unique(np.concatenate(starts))


def _solve(problem: DividendsRequest, points: Points) -> DividendsResult:
    return solve_dividends(problem.model_copy(update={"grid": grid_at(points)}))
