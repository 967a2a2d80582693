"""The surplus of an insurer that follows the portfolio strategy, and the losses that its limit is about.

The strategy does not depend on the surplus, so the gains of separate periods, carried to the horizon, are
independent, and E exp(-m X(T)) is the product of their means. Each is estimated by itself. The mean of the
product would be useless for a real book, where a few paths in a billion would decide it.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from schemas.diagnostics import Notice
from schemas.portfolio import PortfolioRequest, PortfolioResult
from schemas.simulation import PortfolioSimulationRequest, PortfolioSimulationResult
from solvers.deadline import check_deadline
from solvers.guard import solver
from solvers.numerics.arrays import Array, Points
from solvers.portfolio import solve_portfolio
from solvers.portfolio.model import portfolio_model
from solvers.severity import distribution
from solvers.simulation.budget import affordable_paths
from solvers.simulation.gains import Book, Gain, gain_over
from solvers.simulation.paths import PLOTS, RUIN, VALUE, batch_sizes, stream
from solvers.simulation.plots import TIMES, Plot, plotted_paths
from solvers.simulation.process import grid_at
from solvers.simulation.report import Average, Check, Measurement, diagnose_checks, frequency, within_problem

# The strategy is read at the middle of about this many spans of time.
_READINGS = 2000
# Of risk aversion times a period's gain. Above about 1, the utility's mean is hard to estimate.
_PERIOD_VARIANCE = 0.1
_FEWEST_PERIODS = 10
_MOST_WINDOWS = 40
_BATCH = 65_536
_ROUNDING = 1e-12

MINUS_INFINITY = Notice(
    code="utility_unbounded",
    message="Against real claims the certainty equivalent is minus infinity, and is given as null: the kept "
    "claims' tail is too heavy for exponential utility. Give the severity a policy `limit`.",
)
UNSEEN_CLAIMS = Notice(
    code="unseen_claims",
    message="Claims too rare to have been drawn weigh heavily in the expected utility, so the true "
    "`certainty_equivalent` may be far below its estimate. Do not rely on it.",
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
    periods, windows = _periods(plan, problem.risk_aversion), _windows(plan, problem, solved)
    length = sum(gain.events for gain in periods) + max((each.gain.events for each in windows), default=0.0)
    paths = affordable_paths(request.paths, lambda _: length)

    worth, notices = _certainty_equivalent(periods, problem.risk_aversion, paths, seed)
    cash = float(book.model.growth(0.0)) * problem.initial_surplus
    value = worth and Check("certainty_equivalent", worth.plus(cash), solved.certainty_equivalent)
    breaches = _breaches(windows, paths, seed) if windows else None
    checks = [check for check in (value, breaches) if check]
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
    """Periods of about equal risk, each small enough for its expected utility to be estimated well."""
    spans = plan.edges.size - 1
    whole = plan.gains(np.array([0, spans]))[0]
    risk = np.append(0.0, np.cumsum(whole.variances))
    count = int(np.clip(risk_aversion**2 * risk[-1] / _PERIOD_VARIANCE, _FEWEST_PERIODS, spans))
    cuts = risk.searchsorted(np.linspace(0.0, risk[-1], count, endpoint=False))
    return plan.gains(np.union1d(cuts, [0, spans]))


def _certainty_equivalent(
    periods: list[Gain], risk_aversion: float, paths: int, seed: int
) -> tuple[Measurement | None, list[Notice]]:
    """Of the gains alone, without the starting surplus."""
    if any(gain.utility_is_unbounded(risk_aversion) for gain in periods):
        return None, [MINUS_INFINITY]
    rng = stream(seed, VALUE)
    total, variance, seen = 0.0, 0.0, math.inf
    for gain in periods:
        # The mean is taken out and expm1 is used, so that neither a large nor a tiny exponent loses digits.
        excess = Average()
        for size in batch_sizes(paths, _BATCH):
            check_deadline()
            excess.add(np.expm1(-risk_aversion * gain.surprises(rng, size)) / risk_aversion)
        mean = 1 + risk_aversion * excess.mean
        error = excess.standard_error / mean
        # The logarithm of a mean is biased by half its squared relative error.
        total += (
            gain.mean - np.log1p(risk_aversion * excess.mean) / risk_aversion - risk_aversion * error**2 / 2
        )
        variance += error**2
        if risk_aversion**2 * gain.variances.sum() > 1:
            seen = min(seen, excess.deciding)
    events = round(paths * sum(gain.events for gain in periods))
    expected = sum(gain.claims_utility_variance(risk_aversion) for gain in periods) / paths
    unseen = not expected <= 4 * risk_aversion**2 * variance
    return Measurement(total, math.sqrt(variance), events, seen=seen), [UNSEEN_CLAIMS] if unseen else []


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
        for size in batch_sizes(share, _BATCH):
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
