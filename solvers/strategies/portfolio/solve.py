"""The strategy, and its certainty equivalent over time and surplus:

CE(t, x) = D(t) x + the integral from t to the horizon of what the position adds each year.
"""

import math

import numpy as np

from schemas.diagnostics import Notice
from schemas.grid import DEFAULT_POINTS, Grid
from schemas.strategies.portfolio import (
    Bounds,
    PortfolioGrid,
    PortfolioRequest,
    PortfolioResult,
    ValueFunction,
)
from solvers.errors import IllPosedError
from solvers.guard import solver
from solvers.numerics.arrays import Array
from solvers.numerics.remaining_integral import RemainingIntegrals, integrate_remaining
from solvers.reporting import diagnose, report_points, round_up
from solvers.strategies.portfolio.bounded import BoundedStrategy
from solvers.strategies.portfolio.model import PortfolioModel, portfolio_model
from solvers.strategies.portfolio.plan import Plan
from solvers.strategies.portfolio.strategy import FrontierStrategy, Strategy

METHOD = "pointwise optimum on the mean-variance frontier or by two multipliers, adaptive Chebyshev integral"
BOUNDED_METHOD = "pointwise optimum by active sets and two multipliers, adaptive Chebyshev integral"
TOLERANCE = 1e-6
# The most numbers in `risky_amounts`, and in `value_function`.
MAX_CELLS = 2_500_000
_QUADRATURE_TOLERANCE = 1e-9
_NEARLY_SINGULAR = 1e6


@solver
def solve_portfolio(request: PortfolioRequest) -> PortfolioResult:
    """The quota share and investments that maximise expected exponential utility at the horizon."""
    model = portfolio_model(request)
    times, surpluses = _axes(request, model)
    terms = model, request.risk_aversion, request.risk_limit
    strategy = BoundedStrategy(*terms, request.bounds) if request.bounds else FrontierStrategy(*terms)
    plan, free_plan = strategy.plans(times, model.period(times))
    gains, gains_error = _gains(strategy)

    remaining = gains.beyond(np.append(0.0, times))
    limited, free = (model.growth(0.0) * request.initial_surplus + remaining[:, 0]).tolist()
    table = np.outer(model.growth(times), surpluses) + remaining[0, 1:, None]
    # A certainty equivalent near 0 is a difference of large terms, and is judged against those.
    scale = max(abs(limited), 1e-3 * gains.magnitudes[0], math.ulp(0.0))
    rounding = math.ulp(1.0) * (100 + model.condition)
    error = (gains.errors[0] + (gains_error + rounding) * gains.magnitudes[0]) / scale + plan.error
    return PortfolioResult(
        claim_size=model.claim_size,
        certainty_equivalent=min(limited, free),
        certainty_equivalent_unconstrained=free,
        limit_cost=max(remaining[1, 0] - remaining[0, 0], 0.0),
        grid=PortfolioGrid(
            time=times.tolist(),
            retention=_retention(plan, request),
            risky_amounts=plan.risky_amounts.tolist(),
            risk=plan.risk.tolist() if request.risk_limit else [None] * times.size,
            limit_binds=plan.binds.tolist(),
            retention_unconstrained=_retention(free_plan, request),
            risky_amounts_unconstrained=free_plan.risky_amounts.tolist(),
        ),
        value_function=ValueFunction(
            time=times.tolist(), surplus=surpluses.tolist(), certainty_equivalent=table.tolist()
        ),
        diagnostics=diagnose(
            BOUNDED_METHOD if request.bounds else METHOD,
            error,
            TOLERANCE,
            _warnings(request, strategy, surpluses),
        ),
    )


def _retention(plan: Plan, request: PortfolioRequest) -> list[float]:
    """Scaling back must not round a retention past its bounds."""
    bounds = request.bounds or Bounds()
    return [
        float(share) for share in plan.retention.clip(bounds.retention_min, bounds.retention_max).tolist()
    ]


def _axes(request: PortfolioRequest, model: PortfolioModel) -> tuple[Array, Array]:
    times = report_points(request.grid, request.horizon)
    most = MAX_CELLS // times.size
    if (assets := model.excess_returns.shape[1]) > most:
        raise IllPosedError("/grid", f"With {assets} assets, ask for at most {MAX_CELLS // assets} times.")
    stop = round_up(max(2 * abs(request.initial_surplus), model.claims_drift, 4 * model.claims_volatility))
    surpluses = report_points(request.surplus_grid or Grid(size=min(DEFAULT_POINTS, most)), stop)
    if surpluses.size > most:
        raise IllPosedError(
            "/surplus_grid",
            f"The value function holds at most {MAX_CELLS} numbers: with {times.size} times, "
            f"ask for at most {most} surpluses.",
        )
    return times, surpluses


def _gains(strategy: Strategy) -> tuple[RemainingIntegrals, float]:
    """What the strategy adds with and without the limit, and the worst error of the positions used."""
    model = strategy.model
    errors = []

    def integrands(nodes: Array) -> Array:
        worth, error = strategy.worth(nodes.ravel(), model.period(nodes[:, 0]).repeat(nodes.shape[1]))
        errors.append(error)
        return worth.reshape(2, *nodes.shape)

    # Short panels keep late times, when cash has little left to grow, accurate in their own terms.
    pieces = math.ceil(min(2 * np.abs(model.rates).max() * model.horizon, 400))
    edges = np.union1d(strategy.edges(), np.linspace(0.0, model.horizon, pieces + 1))
    return integrate_remaining(integrands, edges, _QUADRATURE_TOLERANCE), float(np.max(errors))


def _warnings(request: PortfolioRequest, strategy: Strategy, surpluses: Array) -> list[Notice]:
    possible = [
        (
            strategy.model.ceded_margin > 0,
            "cheap_reinsurance",
            "Reinsurance costs less than the premium brings in, so ceding everything is a sure profit. "
            "Check both loadings.",
        ),
        (
            strategy.forces_risk,
            "limit_forces_risk",
            "At some times ceding everything and holding cash would break the limit, so it can force the "
            "insurer to take more risk than it wants. Check the limit's amount.",
        ),
        (
            strategy.model.condition > _NEARLY_SINGULAR,
            "nearly_singular_covariance",
            "Some mix of the assets is almost riskless, so small changes in the expected returns move the "
            "amounts greatly. Drop any asset that the others nearly replicate.",
        ),
        (
            request.surplus_grid is None and surpluses.size < DEFAULT_POINTS,
            "surplus_grid_reduced",
            f"With so many times, the value function has {surpluses.size} surpluses. It is linear in the "
            "surplus, so nothing is lost.",
        ),
    ]
    return [Notice(code=code, message=message) for applies, code, message in possible if applies]
