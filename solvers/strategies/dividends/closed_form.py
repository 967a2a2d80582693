"""Liang, He and Wu's Theorem 3.1, which without catastrophes is Hojgaard and Taksar's exact solution.

Below x0 the value is a multiple of x^gamma and the retention is x / x0. From there to the barrier b
everything is kept, and with the exponents -fall < 0 < rise,

    V'(x) = (rise exp(fall (b - x)) + fall exp(-rise (b - x))) / (rise + fall).
"""

import math

import numpy as np

from solvers.deadline import check_deadline
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.numerics.roots import find_root
from solvers.strategies.dividends.company import SEVERITY, Company, Jumps
from solvers.strategies.dividends.strategy import Strategy

_USE_HJB = "Use the method `hjb`."


def without_catastrophes(company: Company) -> Strategy:
    """The optimum, for a positive drift and volatility."""
    rise, fall = _plain_exponents(company)
    sharpe = company.drift / (company.volatility * math.sqrt(2 * company.discount_rate))
    width = 2 * math.asinh(sharpe) / (rise + fall)
    if not company.reinsured:
        return _assemble(1.0, 0.0, 2 * width, rise, fall)
    power = 1 / (1 + sharpe**2)
    return _assemble(power, company.drift * power / (2 * company.discount_rate), width, rise, fall)


def as_printed(company: Company, jumps: Jumps) -> Strategy:
    """The paper's formulas, which take each jump to land in the piece of the value that it left."""
    _require_assumptions(company, jumps)
    power, full_retention = _printed_power_law(company, jumps)
    rise, fall = _printed_exponents(company, jumps)
    ratio = (fall / rise) ** 2 * (power - rise * full_retention) / (power + fall * full_retention)
    if not ratio > 1:
        raise IllPosedError(
            "/method",
            "For these parameters the paper's formulas put the barrier below the surplus at which "
            f"reinsurance ends, so they describe no strategy. {_USE_HJB}",
        )
    return _assemble(power, full_retention, math.log(ratio) / (rise + fall), rise, fall)


def _plain_exponents(company: Company) -> tuple[float, float]:
    total = company.drift + math.hypot(
        company.drift, company.volatility * math.sqrt(2 * company.discount_rate)
    )
    return 2 * company.discount_rate / total, total / company.volatility**2


def _assemble(power: float, full_retention: float, width: float, rise: float, fall: float) -> Strategy:
    """The value is built up from x0, so that no difference of large terms spoils it near zero."""
    steep = math.exp(math.log(rise) - math.log(rise + fall) + fall * width)
    gentle = fall / (rise + fall) * math.exp(-rise * width)
    joint = full_retention * (steep + gentle) / power

    def worth(surplus: Array) -> Array:
        past = surplus - full_retention
        kept = joint - steep * np.expm1(-fall * past) / fall + gentle * np.expm1(rise * past) / rise
        return np.where(past < 0, joint * (surplus / full_retention) ** power, kept)

    nodes, shares = ([0.0, full_retention], [0.0, 1.0]) if full_retention else ([0.0], [1.0])
    return Strategy([(full_retention + width, math.inf)], worth, np.array(nodes), np.array(shares))


def _require_assumptions(company: Company, jumps: Jumps) -> None:
    assumptions = [
        (jumps.gains, "/catastrophes/direction", "catastrophes that are gains"),
        (company.reinsured, "/reinsurance", "reinsurance"),
        (company.volatility > 0, "/volatility", "a positive volatility"),
        (
            jumps.yearly_mean <= company.drift / 2 * (1 + 1e-12),
            "/catastrophes/scale",
            f"catastrophes that bring at most half the drift, and these bring {jumps.yearly_mean:g} a year",
        ),
        (
            jumps.size.mgf_pole > 0,
            SEVERITY,
            "a severity with a moment generating function, which a heavy tail has only with a `limit`",
        ),
    ]
    for holds, pointer, need in assumptions:
        if not holds:
            raise IllPosedError(pointer, f"The paper's closed form needs {need}. {_USE_HJB}")


def _printed_power_law(company: Company, jumps: Jumps) -> tuple[float, float]:
    """gamma and x0, found through the odds gamma / (1 - gamma), which keep their digits at both ends."""
    sizes, masses = jumps.size.quadrature
    merton = company.drift / company.volatility**2

    def balance(odds: float) -> float:
        power, kept = odds / (1 + odds), merton * (1 + odds) * sizes
        curvature = float(masses @ (np.expm1(power * np.log1p(kept)) - power * kept))
        return company.drift * merton * odds / 2 + jumps.rate * curvature - company.discount_rate

    low = high = company.discount_rate / (company.drift * merton)
    while balance(high) < 0:
        check_deadline()
        low, high = high, 4 * high
    odds = find_root(balance, low, high)
    return odds / (1 + odds), 1 / (merton * (1 + odds))


def _printed_exponents(company: Company, jumps: Jumps) -> tuple[float, float]:
    def balance(exponent: float) -> float:
        check_deadline()
        local = exponent * (company.volatility**2 * exponent / 2 + company.drift)
        # The arctangent keeps the sign, and is finite at the generating function's pole.
        return math.atan((local + jumps.rate * jumps.size.excess_mgf(exponent)) / company.discount_rate - 1)

    rise, fall = _plain_exponents(company)
    return find_root(balance, 0.0, min(2 * rise, jumps.size.mgf_pole)), -find_root(balance, -2 * fall, 0.0)
