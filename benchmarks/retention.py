"""Diffusion retention against solve_ivp with brentq inside, on 201 points.

The baseline has hand-written scalar moments and returns the same columns. It gets the loosest
tolerance that matches cedent's measured error, or 1e-9 if cedent's is smaller than that.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, optimize, special

from benchmarks.timing import Comparison, report, timed
from schemas.strategies.retention import RetentionRequest
from solvers.numerics.arrays import Array
from solvers.strategies.retention import solve_retention

Moments = Callable[[float], tuple[float, float]]
LOSSES = np.random.default_rng(1).lognormal(0, 1.2, 2000)


def lognormal(limit: float) -> tuple[float, float]:
    score = math.log(limit) / 1.4
    capped = limit * special.ndtr(-score)
    first = math.exp(0.98) * special.ndtr(score - 1.4) + capped
    return first, math.exp(3.92) * special.ndtr(score - 2.8) + limit * capped


def gamma(limit: float) -> tuple[float, float]:
    capped = limit * special.gammaincc(2, limit)
    return 2 * special.gammainc(3, limit) + capped, 6 * special.gammainc(4, limit) + limit * capped


def pareto(limit: float) -> tuple[float, float]:
    kept = limit / (2 + limit)
    return kept * (2 - kept), 4 * kept**2


def uniform(limit: float) -> tuple[float, float]:
    limit = min(limit, 2)
    return limit - limit**2 / 4, limit**2 - limit**3 / 3


def empirical(limit: float) -> tuple[float, float]:
    kept = np.minimum(LOSSES, limit)
    return float(kept.mean()), float(kept @ kept) / kept.size


SEVERITIES: dict[Moments, dict[str, Any]] = {
    lognormal: {"family": "lognormal", "meanlog": 0, "sdlog": 1.4},
    gamma: {"family": "gamma", "shape": 2, "scale": 1},
    pareto: {"family": "pareto", "shape": 3, "scale": 2},
    uniform: {"family": "uniform", "min": 0, "max": 2},
    empirical: {"family": "empirical", "losses": LOSSES},
}


def task(moments: Moments, rate: float, growth: float, volatility: float) -> RetentionRequest:
    return RetentionRequest.model_validate(
        {
            "claims": {"rate": rate, "severity": SEVERITIES[moments]},
            "premium_loading": 0.15,
            "reinsurance_loading": 0.3,
            "asset_return": growth,
            "asset_volatility": volatility,
            "target_ruin_probability": 0.005,
        }
    )


TASKS = {
    "lognormal, riskless asset": (lognormal, task(lognormal, 250, 0.03, 0)),
    "gamma, riskless asset": (gamma, task(gamma, 20, 0.04, 0)),
    "uniform, riskless asset": (uniform, task(uniform, 4, 0.05, 0)),
    "2,000 losses, riskless asset": (empirical, task(empirical, 200, 0.03, 0)),
    "lognormal, risky asset": (lognormal, task(lognormal, 250, 0.06, 0.15)),
    "Pareto, risky asset": (pareto, task(pareto, 50, 0.06, 0.2)),
    "uniform, risky asset": (uniform, task(uniform, 4, 0.08, 0.15)),
}


def plain_scipy(moments: Moments, request: RetentionRequest, surplus: Array, rtol: float) -> Array:
    """Rows of retention, ruin probability and unreinsured ruin probability, on an ascending grid from 0."""
    rate, growth, volatility = request.claims.rate, request.asset_return, request.asset_volatility
    loading, price = request.premium_loading, request.reinsurance_loading
    mean, square = moments(1e100)
    cost = rate * (price - loading) * mean
    safe = math.inf if volatility else cost / growth

    def retention(x: float) -> float:
        def excess(limit: float) -> float:
            first, second = moments(limit)
            variance = rate * second + (volatility * x) ** 2
            return rate * price * first - cost + growth * x - price * variance / (2 * limit)

        high = mean
        while excess(high) < 0:
            high *= 4
        return float(optimize.brentq(excess, 1e-14, high, xtol=1e-300, rtol=max(rtol / 100, 1e-15)))

    def ruin(exponent: Callable[[float], float], far: float, closure: float) -> Array:
        """Backwards in log(1 + x), for K and for J = I exp(K), which solves J' = k J - 1."""

        def slopes(time: float, state: Array) -> list[float]:
            rise, stretch = exponent(math.expm1(time)), math.exp(time)
            return [stretch * rise, stretch * (rise * state[1] - 1)]

        times = np.log1p(surplus[surplus < far])[::-1]
        level, scale = integrate.solve_ivp(
            slopes, (math.log1p(far), 0), [0, closure], "LSODA", times, rtol=rtol, atol=rtol * 1e-3
        ).y[:, ::-1]
        return np.pad(scale / scale[0] * np.exp(level[0] - level), (0, surplus.size - times.size))

    def gross(x: float) -> float:
        return 2 * (rate * loading * mean + growth * x) / (rate * square + (volatility * x) ** 2)

    far = 1e4 * max(surplus.max(), cost / growth) if volatility else surplus.max() + 30 / gross(surplus.max())
    closure = far / (2 * growth / volatility**2 - 1) if volatility else 0.0
    kept = [retention(x) if x < safe else 0.0 for x in surplus]
    best = ruin(lambda x: price / retention(x), min(far, safe * (1 - 1e-4)), closure)
    return np.array([kept, best, ruin(gross, far, closure)])


def compare(name: str, moments: Moments, request: RetentionRequest) -> Comparison:
    solve_retention(request)
    seconds, result = timed(partial(solve_retention, request))
    surplus = np.array(result.grid.surplus)
    truth = plain_scipy(moments, request, surplus, 1e-12)[1:]

    def error(columns: Any) -> float:
        return float(np.abs(np.array(columns)[truth > 1e-12] / truth[truth > 1e-12] - 1).max())

    ours = error([result.grid.ruin_probability, result.grid.ruin_probability_unreinsured])
    for rtol in 10.0 ** -np.arange(6, 12):
        if (theirs := error(plain_scipy(moments, request, surplus, rtol)[1:])) <= max(ours, 1e-9):
            break
    return Comparison(
        name, seconds, ours, timed(partial(plain_scipy, moments, request, surplus, rtol))[0], theirs
    )


if __name__ == "__main__":
    report("Diffusion retention", [compare(name, *each) for name, each in TASKS.items()], target=20)
