"""The dividend solver against solve_ivp's Runge-Kutta, with quad inside minimize_scalar at every stage.

The baseline gets the loosest tolerance that comes within twice our error, and only problems it can solve:
one barrier, a smooth density, enough noise not to be stiff, and a single best retention.
"""

import bisect
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import RK45, IntegrationWarning, quad
from scipy.optimize import brentq, minimize_scalar

from benchmarks.timing import Comparison, report, timed
from schemas.strategies.dividends import DividendsRequest
from solvers.numerics.arrays import Array
from solvers.strategies.dividends import solve_dividends

DRIFT, VARIANCE, DISCOUNT = 2.0, 5.0, 0.05
SURPLUS = [0.5, 1.0, 2.0, 4.0, 6.0, 30.0]


@dataclass(frozen=True)
class Book:
    severity: dict[str, Any]
    density: Callable[[float], float]
    mean: float
    rate: float
    reinsured: bool

    def request(self) -> DividendsRequest:
        return DividendsRequest.model_validate(
            {
                "drift": DRIFT,
                "volatility": math.sqrt(VARIANCE),
                "discount_rate": DISCOUNT,
                "reinsurance": self.reinsured,
                "catastrophes": {"rate": self.rate, "severity": self.severity},
                "grid": {"at": SURPLUS},
            }
        )

    @property
    def steady_drift(self) -> float:
        return DRIFT + self.rate * self.mean

    def after_loss(self, value: Callable[[float], float], surplus: float, share: float, rtol: float) -> float:
        def integrand(size: float) -> float:
            return value(max(surplus - share * size, 0.0)) * self.density(size)

        return float(quad(integrand, 0, surplus / share, epsabs=0, epsrel=rtol / 10)[0])


def least(cost: Callable[[float], float], high: float, rtol: float) -> tuple[float, float]:
    found = minimize_scalar(cost, bounds=(0.05 * high, high), options={"xatol": math.sqrt(rtol) * high})
    return min((found.fun, found.x), (cost(high), high))


def power_law(book: Book, rtol: float) -> tuple[float, float]:
    """The exponent near zero surplus, and the surplus at which the retention reaches 1."""

    def shortfall(power: float, share: float) -> float:
        local = share * power * (VARIANCE * share * (power - 1) / 2 + book.steady_drift)
        return DISCOUNT - local - book.rate * (book.after_loss(lambda x: x**power, 1.0, share, rtol) - 1)

    def best(power: float) -> tuple[float, float]:
        return least(partial(shortfall, power), book.steady_drift / (VARIANCE * (1 - power)), rtol)

    power = brentq(lambda power: best(power)[0], 0.01, 0.7, rtol=rtol / 10)
    return power, 1 / best(power)[1]


def by_scipy(book: Book, rtol: float) -> Array:
    power, start = power_law(book, rtol) if book.reinsured else (1.0, 1e-9)
    nodes, states = [start], [(start**power, power * start ** (power - 1))]

    def history(surplus: float) -> float:
        if surplus <= start:
            return float(surplus**power)
        right = min(bisect.bisect_left(nodes, surplus), len(nodes) - 1)
        width = nodes[right] - nodes[right - 1]
        place = (surplus - nodes[right - 1]) / width
        (first, first_slope), (last, last_slope) = states[right - 1], states[right]
        bend = (1 - place) * (width * first_slope - last + first) - place * (
            width * last_slope - last + first
        )
        return first + place * (last - first + (1 - place) * bend)

    def rates(surplus: float, state: Array) -> list[float]:
        value, slope = state.tolist()

        def curvature(share: float) -> float:
            wear = (DISCOUNT + book.rate) * value - book.rate * book.after_loss(history, surplus, share, rtol)
            return float(2 * (wear - share * book.steady_drift * slope) / (share**2 * VARIANCE))

        nodes.append(float(surplus))
        states.append((value, slope))
        best = least(curvature, 1.0, rtol)[0] if book.reinsured else curvature(1.0)
        del nodes[-1], states[-1]
        return [slope, best]

    stepper = RK45(rates, start, states[0], 1e3, rtol=rtol, atol=1e-12, max_step=8 * rtol**0.25)
    while stepper.f[1] < 0:
        stepper.step()
        nodes.append(float(stepper.t))
        states.append((float(stepper.y[0]), float(stepper.y[1])))
        if stepper.f[1] < 0:
            before = stepper.dense_output()
    pieces = ((piece, piece.t_min, piece.t_max) for piece in (before, stepper.dense_output()))
    minima = (minimize_scalar(lambda x, f=piece: f(x)[1], bounds=ends) for piece, *ends in pieces)
    slope, barrier = min((found.fun, found.x) for found in minima)
    return np.array([history(min(x, barrier)) / slope + max(x - barrier, 0) for x in SURPLUS])


def compare(book: Book) -> Comparison:
    request = book.request()
    solve_dividends(request)
    seconds, result = timed(lambda: solve_dividends(request), 0.3)
    truth = by_scipy(book, 1e-7)
    error = float(np.abs(np.array(result.grid.value) / truth - 1).max())
    for rtol in (1e-4, 1e-5, 1e-6):
        baseline_seconds, values = timed(partial(by_scipy, book, rtol), 0.2)
        baseline_error = float(np.abs(values / truth - 1).max())
        if baseline_error <= 2 * error:
            break
    task = f"{book.severity['family']}, {'with' if book.reinsured else 'no'} reinsurance"
    return Comparison(task, seconds, error, baseline_seconds, baseline_error)


def books() -> list[Book]:
    def lognormal(size: float) -> float:
        return math.exp(-((math.log(size) + 1) ** 2) / 2) / (size * math.sqrt(2 * math.pi))

    laws = [
        ({"family": "exponential", "mean": 0.5}, lambda size: 2 * math.exp(-2 * size), 0.5, 1.0),
        (
            {"family": "gamma", "shape": 2, "scale": 0.5},
            lambda size: 4 * size * math.exp(-2 * size),
            1.0,
            3.0,
        ),
        ({"family": "lognormal", "meanlog": -1, "sdlog": 1}, lognormal, math.exp(-0.5), 2.0),
        (
            {"family": "pareto", "shape": 1.8, "scale": 4},
            lambda size: 0.45 * (1 + size / 4) ** -2.8,
            5.0,
            0.3,
        ),
    ]
    return [Book(*law, True) for law in laws] + [Book(*laws[0], False), Book(*laws[3], False)]


def time_the_rest() -> None:
    """Problems that the baseline cannot solve."""
    losses = {"family": "empirical", "losses": (1 + np.random.default_rng(1).pareto(1.4, 2000)).tolist()}
    fire = {"rate": 200, "severity": losses}
    erlang = {"rate": 10, "severity": {"family": "gamma", "shape": 2, "scale": 1}}
    gains = {"rate": 1, "severity": {"family": "exponential", "mean": 0.5}, "direction": "gain"}
    tasks = {
        "2,000 synthetic losses, with reinsurance": (100, 30, 0.08, True, fire),
        "2,000 synthetic losses, no noise or reinsurance": (70, 0, 0.05, False, fire),
        "2,000 synthetic losses, no noise, with reinsurance": (70, 0, 0.05, True, fire),
        "two dividend regions": (1.4, 0, 0.1, False, erlang),
        "the paper's gains": (DRIFT, math.sqrt(VARIANCE), DISCOUNT, True, gains),
    }
    names = ("drift", "volatility", "discount_rate", "reinsurance", "catastrophes")
    print("\n| task | cedent ms | error estimate |\n" + "| --- " * 3 + "|")
    for task, terms in tasks.items():
        request = DividendsRequest.model_validate(dict(zip(names, terms, strict=True)))
        seconds, result = timed(partial(solve_dividends, request))
        print(f"| {task} | {1e3 * seconds:.0f} | {result.diagnostics.error_estimate:.0e} |")


def main() -> None:
    warnings.simplefilter("ignore", IntegrationWarning)
    report("Dividends with losses, against plain scipy", [compare(book) for book in books()], target=50)
    time_the_rest()


if __name__ == "__main__":
    main()
