"""Optimal investment and exact retention against plain scipy. Run: python -m benchmarks.marching

The baseline marches the same equation on an even mesh with `quad` inside `minimize_scalar`, or, for
investment with exponential claims, solves the equivalent ODE with `solve_ivp`. It computes only the optimal
ruin probability; cedent's time also covers the passive column, the controls and the error estimate. The
marching baseline would need many minutes to match cedent's accuracy, so those ratios are lower bounds.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.integrate import IntegrationWarning, quad, solve_ivp
from scipy.optimize import minimize_scalar

from benchmarks.timing import Comparison, report, timed
from schemas.strategies.investment import InvestmentRequest
from schemas.strategies.retention import RetentionRequest
from solvers.guard import solver
from solvers.numerics.arrays import Array
from solvers.numerics.marching import EXCESS_OF_LOSS, INVESTMENT, QUOTA_SHARE, Model
from solvers.numerics.marching.march import Reach, march
from solvers.numerics.marching.survival import tabulate
from solvers.severity import distribution
from solvers.strategies.investment import solve_investment
from solvers.strategies.retention.exact import solve_exact_retention

POINTS = np.array([0.0, 1.0, 2.0, 4.0, 8.0])
Curve = Callable[[float], float]


@dataclass(frozen=True)
class Claim:
    """A claim of mean 1, as a request's severity and as plain functions."""

    severity: dict[str, object]
    survival: Curve
    stop_loss: Curve


EXPONENTIAL = Claim({"family": "exponential", "mean": 1.0}, lambda y: math.exp(-y), lambda y: math.exp(-y))
GAMMA = Claim(
    {"family": "gamma", "shape": 2.0, "scale": 0.5},
    lambda y: (1 + 2 * y) * math.exp(-2 * y),
    lambda y: (1 + y) * math.exp(-2 * y),
)
PARETO = Claim(
    {"family": "pareto", "shape": 2.0, "scale": 1.0}, lambda y: (1 + y) ** -2, lambda y: 1 / (1 + y)
)
PORTFOLIO = Model(INVESTMENT, 0.5, amount=5.0, excess_return=0.1, variance=0.09)
LAYER, SHARE = (Model(kind, 0.5, 0.0, 0.7) for kind in (EXCESS_OF_LOSS, QUOTA_SHARE))


def build_request(severity: dict[str, object], model: Model) -> InvestmentRequest | RetentionRequest:
    shared = {"claims": {"rate": 1.0, "severity": severity}, "premium_loading": model.margin}
    shared["grid"] = {"at": POINTS.tolist()}
    if model.kind == INVESTMENT:
        asset = {"asset_return": model.excess_return, "asset_volatility": math.sqrt(model.variance)}
        return InvestmentRequest.model_validate(shared | asset | {"invested_amount": model.amount})
    treaty = "quota_share" if model.kind == QUOTA_SHARE else "excess_of_loss"
    cover = {"treaty": treaty, "reinsurance_loading": model.reinsurance_loading, "model": "compound_poisson"}
    return RetentionRequest.model_validate(shared | cover | {"asset_return": model.interest})


def solve(request: InvestmentRequest | RetentionRequest) -> Array:
    result = (
        solve_investment(request)
        if isinstance(request, InvestmentRequest)
        else solve_exact_retention(request)
    )
    return np.array(result.grid.ruin_probability)


@solver
def reference(request: InvestmentRequest | RetentionRequest, model: Model) -> Array:
    """A march with steps several times shorter than the solver ever needs here."""
    table = tabulate(distribution(request.claims.severity), 0.0, np.empty(0))
    curve = march(table, model, Reach(POINTS[-1], 1e-3, search=False), 10.0, 20_000)
    assert curve is not None
    return curve.ruin_probability(POINTS)


def by_ode(model: Model) -> Array:
    income, excess = 1 + model.margin, model.excess_return

    def derivative(_: float, state: Array) -> list[float]:
        slope, load = state[:2]
        held = min(model.amount, 2 * (load - income * slope) / (excess * slope))
        return [
            2 * (load - (income + held * excess) * slope) / (model.variance * held**2),
            slope - load,
            slope,
        ]

    start = 1e-8
    first = [(1 - excess * math.sqrt(start / income / model.variance)) / income, 1.0, 0.0]
    mass = solve_ivp(
        derivative, (start, 45), first, "Radau", [start, *POINTS[1:], 45], rtol=1e-4, atol=1e-12
    ).y[2]
    return (mass[-1] - mass[:-1]) / (1 + mass[-1])


def by_quad(claim: Claim, model: Model, stop: float = 12.0, count: int = 360) -> Array:
    mesh, step = np.linspace(0, stop, count + 1, retstep=True)
    slopes = np.full(count + 1, 1 / (1 + model.margin))

    def load(surplus: float, share: float, limit: float) -> float:
        def integrand(size: float) -> float:
            return claim.survival(size / share) * np.interp(surplus - size, mesh, slopes)

        inside = quad(integrand, 0, min(surplus, limit), epsabs=0, epsrel=1e-4)[0]
        return inside + (claim.survival(surplus / share) if limit > surplus else 0.0)

    def least(objective: Curve, low: float, high: float) -> float:
        return (
            minimize_scalar(objective, bounds=(low, high), options={"xatol": 1e-2}).fun
            if low < high
            else math.inf
        )

    def best_slope(surplus: float, before: float) -> float:
        income, price = 1 + model.margin + model.interest * surplus, 1 + model.reinsurance_loading
        whole = load(surplus, 1.0, math.inf)
        if model.kind == INVESTMENT:
            spread, excess = model.variance / (2 * step), model.excess_return
            return least(
                lambda a: (whole + spread * a * a * before) / (income + a * (excess + spread * a)),
                0,
                model.amount,
            )
        low = (price - income) / model.reinsurance_loading
        if model.kind == QUOTA_SHARE:
            ceding = least(lambda a: load(surplus, a, math.inf) / (income - price * (1 - a)), low, 1.0)
        else:
            ceding = least(
                lambda a: load(surplus, 1.0, a) / (income - price * claim.stop_loss(a)), low, min(surplus, 3)
            )
        return min(whole / income, ceding)

    for node in range(1, count + 1):
        slopes[node] = slopes[node - 1] ** 2 / slopes[max(node - 2, 0)]
        for _ in range(2):
            slopes[node] = best_slope(mesh[node], slopes[node - 1])
    masses = step * (slopes[1:] + slopes[:-1]) / 2
    beyond = slopes[-1] * step / math.log(slopes[-2] / slopes[-1])
    tails = np.cumsum(np.append(masses, beyond)[::-1])[::-1]
    return np.interp(POINTS, mesh, tails) / (1 + tails[0])


def compare(task: str, claim: Claim, model: Model, baseline: Callable[[], Array] | None = None) -> Comparison:
    request = build_request(claim.severity, model)
    truth = reference(request, model)
    solve(request)
    seconds, ours = timed(partial(solve, request))
    baseline_seconds, theirs = timed(baseline or partial(by_quad, claim, model))
    error, baseline_error = (float(np.abs(answer / truth - 1).max()) for answer in (ours, theirs))
    return Comparison(task, seconds, error, baseline_seconds, baseline_error)


def main() -> None:
    warnings.simplefilter("ignore", IntegrationWarning)
    rows = [
        compare("investment, exponential (solve_ivp)", EXPONENTIAL, PORTFOLIO, partial(by_ode, PORTFOLIO)),
        compare("investment, gamma", GAMMA, PORTFOLIO),
        compare("excess of loss, exponential", EXPONENTIAL, LAYER),
        compare("excess of loss, Pareto", PARETO, LAYER),
        compare("excess of loss, gamma, interest", GAMMA, LAYER._replace(interest=0.002)),
        compare("quota share, exponential", EXPONENTIAL, SHARE),
        compare("quota share, gamma", GAMMA, SHARE),
    ]
    report("Optimal investment and exact retention", rows, target=50)
    losses = 1 + np.random.default_rng(0).pareto(1.4, 2000)
    print("\n| 2,000 synthetic Pareto losses | cedent ms |\n| --- | --- |")
    for task, model in (("investment", PORTFOLIO), ("excess of loss", LAYER), ("quota share", SHARE)):
        request = build_request({"family": "empirical", "losses": losses.tolist()}, model)
        print(f"| {task} | {1e3 * timed(partial(solve, request))[0]:.0f} |")


if __name__ == "__main__":
    main()
