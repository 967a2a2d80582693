"""The portfolio solver against cvxpy with Clarabel, on synthetic markets, at 201 times.

The baseline is compiled before it is timed, is posed in well-scaled units, and only finds the positions;
cedent also integrates the certainty equivalent and builds its whole response. The error is the largest
violation of the conditions for an optimum, which needs no reference answer.
"""

import math
from collections.abc import Callable

import cvxpy as cp
import numpy as np

from benchmarks.timing import Comparison, report, timed
from schemas.strategies.portfolio import PortfolioRequest
from solvers.numerics.arrays import Array
from solvers.strategies.portfolio import portfolio_model, solve_portfolio
from solvers.strategies.portfolio.window import Window

VOLATILITY, AVERSION = 3.0, 0.25


def synthetic_request(assets: int, changes: bool, long_only: bool) -> PortfolioRequest:
    """The limit binds throughout. With a change of market, every window spans it."""
    rng = np.random.default_rng(assets)
    markets = [
        {
            "start": start,
            "risk_free_rate": rate,
            "expected_returns": (rate + rng.normal(0.04, 0.02, assets)).tolist(),
            "volatility": np.column_stack(
                [rng.normal(0.08, 0.03, (assets, 3)), np.diag(rng.uniform(0.15, 0.3, assets))]
            ).tolist(),
        }
        for start, rate in [(0.0, 0.03), (1.001, 0.01)][: 1 + changes]
    ]
    return PortfolioRequest.model_validate(
        {
            "claims_drift": 10,
            "claims_volatility": VOLATILITY,
            "premium_loading": 0.15,
            "reinsurance_loading": 0.2,
            "risk_aversion": AVERSION,
            "horizon": 1,
            "long_only": long_only,
            "market": markets,
            "risk_limit": {"confidence": 0.995, "window": 1.01, "amount": 4},
        }
    )


def conic_solver(window: Window, times: Array, changes: bool) -> Callable[[], Array]:
    """One parametrised cone program, solved at each time."""
    model, size = window.model, window.model.returns.shape[1]
    position = cp.Variable(size)
    aversion, budget, mean = cp.Parameter(nonneg=True), cp.Parameter(), cp.Parameter(size)
    spreads = [each for _, batch in window.moments(times) for each in batch.covariance]
    means = np.concatenate([batch.mean for _, batch in window.moments(times)])
    budgets, aversions = window.amount + window.sure_gains(times), AVERSION * model.growth(times)
    upper = np.triu_indices(size)
    entries = cp.Parameter(upper[0].size)
    factor = cp.vec_to_upper_tri(entries) if changes else np.linalg.cholesky(spreads[0]).T
    problem = cp.Problem(
        cp.Maximize(
            window.model.returns[0] @ position
            - aversion * cp.quad_form(position, window.model.joint_covariances[0]) / 2
        ),
        [
            window.multiple * cp.norm(factor @ position) <= budget + mean @ position,
            position[0] <= VOLATILITY,
            (position if model.long_only else position[0]) >= 0,
        ],
    )

    def solve_at(index: int) -> Array:
        aversion.value, budget.value, mean.value = aversions[index], budgets[index], means[index]
        if changes:
            entries.value = np.linalg.cholesky(spreads[index]).T[upper]
        problem.solve(solver=cp.CLARABEL)
        return position.value

    solve_at(0)
    return lambda: np.array([solve_at(index) for index in range(times.size)])


def violation(window: Window, times: Array, positions: Array) -> float:
    """How far the risk is from the limit, and the objective's gradient from a multiple of the risk's."""
    worst, returns = 0.0, window.model.returns[0]
    for time, position in zip(times, positions, strict=True):
        moments = next(window.moments(np.array([time])))[1]
        pull = moments.covariance[0] @ position
        inside = np.abs(position) > 1e-3 * np.abs(position).max()
        gain = (
            returns - AVERSION * window.model.growth(time) * window.model.joint_covariances[0] @ position
        )[inside]
        risk = (window.multiple * pull / math.sqrt(pull @ position) - moments.mean[0])[inside]
        bent = np.linalg.norm(gain - risk * (gain @ risk) / (risk @ risk)) / np.linalg.norm(returns)
        worst = max(worst, bent, abs(window.risk(moments, position[None])[0][0] / window.amount - 1))
    return worst


def compare(assets: int, changes: bool, long_only: bool = False) -> Comparison:
    request = synthetic_request(assets, changes, long_only)
    solve_portfolio(request)
    seconds, result = timed(lambda: solve_portfolio(request), 0.3)
    times = np.array(result.grid.time)
    ours = np.column_stack([VOLATILITY * np.array(result.grid.retention), result.grid.risky_amounts])
    window = Window(portfolio_model(request), request.risk_limit)
    baseline_seconds, theirs = timed(conic_solver(window, times, changes))
    task = f"{assets} asset{'s' * (assets > 1)}{', long only' * long_only}"
    errors = [violation(window, times, positions) for positions in (ours, theirs)]
    return Comparison(task, seconds, errors[0], baseline_seconds, errors[1])


def main() -> None:
    for changes, title, target in [(False, "in one market", 100), (True, "across a change of market", 10)]:
        rows = [compare(1, changes), compare(50, changes), compare(50, changes, long_only=True)]
        report(f"Portfolio {title}, against cvxpy with Clarabel", rows, target)


if __name__ == "__main__":
    main()
