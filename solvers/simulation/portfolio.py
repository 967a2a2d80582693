"""The surplus of an insurer that follows the portfolio strategy, and the losses that its limit is about.

The strategy does not depend on the surplus, so the gains of separate periods, carried to the horizon, are
independent, and each is drawn whole: normal, less any real claims.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from schemas.diagnostics import Notice
from schemas.simulation import PortfolioSimulationRequest, PortfolioSimulationResult
from schemas.strategies.portfolio import PortfolioRequest, PortfolioResult
from solvers.deadline import check_deadline
from solvers.guard import solver
from solvers.numerics.arrays import Array, Points
from solvers.severity import distribution
from solvers.simulation.budget import affordable_paths
from solvers.simulation.gains import BATCH, Book, Gain, gain_over
from solvers.simulation.paths import PLOTS, RUIN, batch_sizes, stream
from solvers.simulation.plots import MOST_CLAIMS, TIMES, Plot, plotted_paths
from solvers.simulation.process import grid_at
from solvers.simulation.report import Check, diagnose_checks, frequency, within_problem
from solvers.simulation.utility import MOST_VARIANCE, UtilityCheck
from solvers.strategies.portfolio import solve_portfolio
from solvers.strategies.portfolio.model import portfolio_model

# The strategy is read at the middle of about this many spans of time.
_READINGS = 2000
_FEWEST_PERIODS, _MOST_PERIODS = 10, 100
_MOST_WINDOWS = 40
_ROUNDING = 1e-12

PLOTS_SMOOTHED = Notice(
    code="plots_smoothed",
    message="There are too many claims to plot one by one, so `bands` and `sample_paths` come from the "
    "diffusion model. The estimates do use real claims.",
)


@dataclass(frozen=True)
class _Plan:
    """The positions held between `edges`, which include the plotted times."""

    book: Book
    edges: Array
    retention: Array
    amounts: Array

    def gains(self, cuts: NDArray[np.intp]) -> list[Gain]:
        """The gain at the horizon from each period between these ascending indices of `edges`."""
        return [
            gain_over(
                self.book, self.edges[first : last + 1], self.retention[first:last], self.amounts[first:last]
            ).carried(float(self.book.model.growth(self.edges[last])))
            for first, last in pairwise(cuts)
        ]


@dataclass(frozen=True)
class _Window:
    """The gain with positions frozen, and the solver's chance that the loss exceeds `amount`."""

    gain: Gain
    amount: float
    chance: float


@solver
def simulate_portfolio(request: PortfolioSimulationRequest) -> PortfolioSimulationResult:
    """The certainty equivalent and the breaches of the limit on simulated paths, beside the solver's."""
    problem, seed = request.problem, request.seed
    if request.surplus is not None:
        problem = problem.model_copy(update={"initial_surplus": request.surplus})
    with within_problem():
        claims = problem.claims if request.real_claims else None
        book = Book(portfolio_model(problem), distribution(claims.severity) if claims else None)
        edges = _edges(problem)
        solved = _solve(problem, (edges[:-1] + edges[1:]) / 2)
    plan = _Plan(book, edges, np.array(solved.grid.retention), np.array(solved.grid.risky_amounts))
    utility = UtilityCheck(_periods(plan, problem.risk_aversion), problem.risk_aversion)
    windows = _windows(plan, problem, solved)
    length = utility.events_per_path + max((each.gain.events for each in windows), default=0.0)
    paths = affordable_paths(request.paths, lambda _: length)

    worth, notices = utility.run(paths, seed)
    cash = float(book.model.growth(0.0)) * problem.initial_surplus
    value = worth and Check("certainty_equivalent", worth.plus(cash), solved.certainty_equivalent)
    breaches = _breaches(windows, paths, seed) if windows else None
    checks = [check for check in (value, breaches) if check]
    if claims and claims.rate * problem.horizon > MOST_CLAIMS:
        plan, notices = replace(plan, book=Book(book.model, None)), [*notices, PLOTS_SMOOTHED]
    plotted = _plot(plan, problem.initial_surplus, seed)
    method = ("claim by claim, and " if claims else "") + "exact normal gains, period by period"
    return PortfolioSimulationResult(
        certainty_equivalent=value.estimate() if value else None,
        breach_frequency=breaches.estimate() if breaches else None,
        claim_size=solved.claim_size,
        paths=paths,
        events=sum(check.measured.events for check in checks),
        bands=plotted.bands(),
        sample_paths=plotted.samples(request.sample_paths),
        diagnostics=diagnose_checks(method, checks, solved.diagnostics, request.real_claims, notices),
    )


def _solve(problem: PortfolioRequest, times: Points) -> PortfolioResult:
    return solve_portfolio(problem.model_copy(update={"grid": grid_at(times), "surplus_grid": grid_at(0.0)}))


def _edges(problem: PortfolioRequest) -> Array:
    """Even spans, also cut where a market begins and where the limit's window first meets it."""
    starts = np.array([market.start for market in problem.markets])
    cuts = np.append(starts, starts - (problem.risk_limit.window if problem.risk_limit else 0.0))
    return np.union1d(np.linspace(0.0, problem.horizon, _READINGS + 1), cuts.clip(0.0, problem.horizon))


def _periods(plan: _Plan, risk_aversion: float) -> list[Gain]:
    """Periods of about equal risk, small enough for each to be simulated whole unless that takes too many."""
    spans = plan.edges.size - 1
    whole = plan.gains(np.array([0, spans]))[0]
    risk = np.append(0.0, np.cumsum(whole.variances))
    count = int(np.clip(2 * risk_aversion**2 * risk[-1] / MOST_VARIANCE, _FEWEST_PERIODS, _MOST_PERIODS))
    cuts = risk.searchsorted(np.linspace(0.0, risk[-1], count, endpoint=False))
    return plan.gains(np.union1d(cuts, [0, spans]))


def _windows(plan: _Plan, problem: PortfolioRequest, solved: PortfolioResult) -> list[_Window]:
    """Windows that start at times when the limit binds, or at the time when it comes closest to it."""
    limit = problem.risk_limit
    if limit is None:
        return []
    risk, spans = np.array(solved.grid.risk), np.flatnonzero(solved.grid.limit_binds)
    spans = spans if spans.size else np.array([risk.argmax()])
    quantile = float(ndtri(limit.confidence))
    if limit.measure == "cvar":
        quantile = math.exp(-(quantile**2) / 2) / math.sqrt(2 * math.pi) / (1 - limit.confidence)
    starts, windows = plan.book.model.starts, []
    for span in spans[np.linspace(0, spans.size - 1, min(spans.size, _MOST_WINDOWS)).astype(int)]:
        time = solved.grid.time[span]
        edges = np.linspace(time, time + limit.window, 51)
        edges = np.union1d(edges, starts[(starts > time) & (starts < edges[-1])])
        frozen = np.full(edges.size - 1, span)
        gain = gain_over(plan.book, edges, plan.retention[frozen], plan.amounts[frozen])
        # The solver's risk is the mean loss plus `quantile` deviations. Rounding must not make a breach.
        amount = limit.amount + _ROUNDING * abs(limit.amount)
        deviations = quantile + (amount - risk[span]) / np.sqrt(gain.variances.sum())
        windows.append(_Window(gain, amount, float(ndtr(-deviations)) if gain.variances.any() else 0.0))
    return windows


def _breaches(windows: list[_Window], paths: int, seed: int) -> Check:
    """The paths are shared out among the windows."""
    rng, shares = stream(seed, RUIN), np.diff(np.linspace(0, paths, len(windows) + 1).astype(int))
    count = 0
    for window, share in zip(windows, shares.tolist(), strict=True):
        for size in batch_sizes(share, BATCH):
            check_deadline()
            losses = -window.gain.mean - window.gain.surprises(rng, size)
            count += int(np.count_nonzero(losses > window.amount))
    events = round(float(shares @ [window.gain.events for window in windows]))
    expected = float(shares @ [window.chance for window in windows]) / paths
    return Check("breach_frequency", frequency(count, paths, events), min(expected, 1.0))


def _plot(plan: _Plan, surplus: float, seed: int) -> Plot:
    model, rng = plan.book.model, stream(seed, PLOTS)
    times = np.linspace(0.0, model.horizon, _READINGS + 1)[:: _READINGS // (TIMES - 1)]
    gains = plan.gains(plan.edges.searchsorted(times))
    paths = plotted_paths(sum(gain.events for gain in gains))
    at_horizon = np.cumsum(
        [np.zeros(paths), *(gain.mean + gain.surprises(rng, paths) for gain in gains)], axis=0
    )
    growth = model.growth(times)[:, None]
    return Plot(times, surplus * (growth[0] / growth) + at_horizon / growth, np.zeros_like(at_horizon))
