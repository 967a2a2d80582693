"""The equilibrium solver against solve_ivp, on synthetic books.

The baseline integrates the same Riccati equations in the surplus with LSODA, which suits their stiffness.
It has scalar closed-form moments, and finds the retention by brentq unless that is explicit. It gets the
loosest tolerance that brings it within `ACCURACY`. Errors are against itself at a much tighter one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from benchmarks.timing import Comparison, report, timed
from schemas.strategies.equilibrium import EquilibriumRequest
from solvers.numerics.arrays import Array
from solvers.strategies.equilibrium import solve_equilibrium

ACCURACY = 1e-7
Moments = Callable[[float], tuple[float, float]]


def constant(limit: float) -> tuple[float, float]:
    return min(limit, 1.0), min(limit, 1.0) ** 2


def exponential(limit: float) -> tuple[float, float]:
    first = -math.expm1(-limit)
    series = limit**2 * (1 - 2 * limit / 3 + limit**2 / 4)
    return first, series if limit < 1e-4 else 2 * (first - limit * math.exp(-limit))


def pareto(limit: float) -> tuple[float, float]:
    return limit * (4 + limit) / (2 + limit) ** 2, (2 * limit / (2 + limit)) ** 2


def uniform(limit: float) -> tuple[float, float]:
    limit = min(limit, 2.0)
    return limit - limit**2 / 4, limit**2 - limit**3 / 3


def lognormal(limit: float) -> tuple[float, float]:
    score = math.log(limit) + 0.5
    beyond, first, second = (math.erfc(x / math.sqrt(2)) / 2 for x in (score, 1 - score, 2 - score))
    return first + limit * beyond, math.e * second + limit**2 * beyond


# Each has mean 1.
SEVERITIES = {
    constant: {"family": "constant", "value": 1},
    exponential: {"family": "exponential", "mean": 1},
    pareto: {"family": "pareto", "shape": 3, "scale": 2},
    uniform: {"family": "uniform", "min": 0, "max": 2},
    lognormal: {"family": "lognormal", "meanlog": -0.5, "sdlog": 1},
}


def book(moments: Moments, rate: float, premium_loading: float = 0.15) -> EquilibriumRequest:
    return EquilibriumRequest.model_validate(
        {
            "claims": {"rate": rate, "severity": SEVERITIES[moments]},
            "premium_principle": "standard_deviation" if moments is constant else "expected_value",
            "premium_loading": premium_loading,
            "reinsurance_loading_min": 0.2,
            "reinsurance_loading_max": 0.35,
            "risk_free_rate": 0.04,
            "discount_rate": 0.09,
        }
    )


@dataclass(frozen=True)
class Price:
    """The equations at one loading."""

    request: EquilibriumRequest
    moments: Moments
    loading: float

    @property
    def safe(self) -> float:
        request = self.request
        return request.claims.rate * (self.loading - request.premium_loading) / request.risk_free_rate

    def retention(self, surplus: float) -> float:
        gap = (self.safe - surplus) * self.request.risk_free_rate / (self.request.claims.rate * self.loading)
        if self.moments is constant:
            return 2 * gap if gap < 0.5 else 0.5 / (1 - gap)

        def excess(retention: float) -> float:
            first, second = self.moments(retention)
            return first - second / (2 * retention) - gap

        return brentq(excess, gap, 4 * gap / (1 - gap) ** 2, xtol=1e-300, rtol=1e-13)

    def riccati(self, surplus: float, state: Array) -> tuple[float, float]:
        retention, (length, level) = self.retention(surplus), state
        first, second = self.moments(retention)
        discount = 2 * self.request.discount_rate / (self.request.claims.rate * second)
        profit = 2 * self.loading * (1 - first) / second
        return 1 + length * (self.loading / retention - discount * length), length * (
            profit - discount * level
        )


def by_solve_ivp(request: EquilibriumRequest, moments: Moments, points: Array, rtol: float) -> Array:
    """The switch, then the reinsurer's values and the ruin probabilities at `points`."""
    integrate = partial(solve_ivp, method="LSODA", rtol=rtol, atol=1e-3 * rtol, dense_output=True)
    cheap = Price(request, moments, request.reinsurance_loading_min)
    dear = Price(request, moments, request.reinsurance_loading_max)
    interest, discount, gap = request.risk_free_rate, request.discount_rate, 1e-6 * dear.safe
    end, perpetuity = dear.safe - gap, request.claims.rate * dear.loading / discount
    level = perpetuity - 2 * interest * gap / (interest + discount)
    upper = integrate(dear.riccati, (end, 0), [0.0, level]).sol

    def crossing(surplus: float, state: Array) -> float:
        return sum(state) - upper(surplus).sum()

    def slope(family: Callable[[float], Array], surplus: float, value: Array) -> Array:
        length, level = family(surplus)
        return (value - level) / length

    values, switch, start = np.full_like(points, perpetuity), 0.0, max(upper(0.0).sum(), 0.0)
    if start > 0:
        crossing.terminal = True
        lower = integrate(cheap.riccati, (0, cheap.safe * (1 - 1e-6)), [0.0, 0.0], events=crossing)
        switch, start = lower.t[-1], lower.y[:, -1].sum()
        below = points < switch
        values[below] = integrate(partial(slope, lower.sol), (switch, 1e-4 * switch), [start]).sol(
            points[below]
        )[0]
    above, unsafe = (points >= switch) & (points < end), points < end
    values[above] = integrate(partial(slope, upper), (switch, end), [start]).sol(points[above])[0]

    def exponent(surplus: float) -> float:
        price = cheap if surplus < switch else dear
        return price.loading / price.retention(surplus)

    # ruin' / ruin = -1 / reach, where reach' = exponent reach - 1 is stable from the safe surplus down.
    def ruin_slopes(surplus: float, state: Array) -> tuple[float, float]:
        return exponent(surplus) * state[0] - 1, -1 / state[0]

    far = min(end, points.max() + 40 / exponent(min(points.max(), end)))
    first = [1 / (exponent(far) + 1 / (dear.safe - far)), 0.0]
    logs = integrate(ruin_slopes, (far, 0), first).sol(np.append(0.0, points[unsafe]))[1]
    ruin = np.zeros_like(points)
    ruin[unsafe] = np.exp(logs[1:] - logs[0])
    return np.concatenate([[switch], values, ruin])


def with_retentions(request: EquilibriumRequest, moments: Moments, points: Array, rtol: float) -> Array:
    """The baseline's whole job, which includes the retention at every point."""
    answer = by_solve_ivp(request, moments, points, rtol)
    for surplus in points:
        low = surplus < answer[0]
        price = Price(
            request, moments, request.reinsurance_loading_min if low else request.reinsurance_loading_max
        )
        if surplus < price.safe:
            price.retention(surplus)
    return answer


def compare(moments: Moments, rate: float, premium_loading: float) -> Comparison:
    request = book(moments, rate, premium_loading)
    solve_equilibrium(request)
    seconds, result = timed(lambda: solve_equilibrium(request), 0.2)
    points = np.array(result.grid.surplus[1:])
    truth = by_solve_ivp(request, moments, points, 1e-12)
    ours = [result.switch_surplus, *result.grid.reinsurer_value[1:], *result.grid.ruin_probability[1:]]

    def error(answer: Array) -> float:
        return float(np.max(np.abs(answer - truth) / np.maximum(truth, 1e-6)))

    for rtol in (1e-7, 1e-8, 1e-9, 1e-10, 1e-11):
        baseline_seconds, answer = timed(partial(with_retentions, request, moments, points, rtol), 0.1)
        if error(answer) <= ACCURACY:
            break
    task = f"{moments.__name__}, {rate:g} claims a year, premium loading {premium_loading:g}"
    return Comparison(task, seconds, error(np.array(ours)), baseline_seconds, error(answer))


def main() -> None:
    rows = [compare(moments, rate, 0.15) for moments in SEVERITIES for rate in (5, 300)]
    rows += [compare(constant, 1, 0.05), compare(pareto, 1, 0.05)]
    report("Equilibrium on the default grid, against solve_ivp", rows, target=10)


if __name__ == "__main__":
    main()
