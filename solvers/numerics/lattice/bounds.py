"""Where a total S lies, found before any inversion, so that lattices can be placed."""

import math

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.payment import Payment

# The total is below its start with a chance of at most exp(-60).
_LOG_NEVER = 60.0
_SCORES = np.array([4.0, 8.0, 12.0, 18.0, 30.0, 60.0])
_SEARCH = np.linspace(0.0, 1.0, 17)


def capped_total(count: Count, payment: Payment, exceeding: Array) -> tuple[Array, Array, Array]:
    """A size that at most `exceeding` claims pass a year, and the mean and deviation when capped there."""
    survival, first, second = payment.capped_moments
    edge = np.minimum((-count.rate * survival).searchsorted(-exceeding), survival.size - 1)
    deviation = np.sqrt(count.variance_of_sum(first[edge], second[edge]))
    return payment.edges[edge + 1], count.rate * first[edge], deviation


def guess_quantile(count: Count, payment: Payment, probability: Array) -> Array:
    """An amount that S exceeds with rather less than each probability, as a rule."""
    cap, mean, deviation = capped_total(count, payment, 0.8 * probability)
    rarity = np.maximum(-np.log(probability), 1.0)
    skew = count.excess * mean / count.rate * np.log(np.maximum(count.some / probability, 1.0))
    return np.asarray(mean + np.hypot(cap, np.sqrt(2 * rarity) * deviation) + skew)


def tail_tilt(count: Count, payment: Payment) -> float:
    """A tilt that moves the total's law part of the way to the levels that are usually asked for."""
    return 4 / float(guess_quantile(count, payment, np.array([1e-3 * count.some]))[0])


def guess_fall(count: Count, payment: Payment, premium: float, probability: Array) -> Array:
    """The same for the most by which the claims so far exceed the premium so far."""
    cap, mean, deviation = capped_total(count, payment, 0.8 * probability)
    rarity = np.maximum(-np.log(probability), 1.0)
    # With a margin the worst time comes early, and Lundberg's exponent sets the scale.
    margin = np.maximum(premium - mean, 1e-300)
    swing = np.minimum(np.sqrt(2 * rarity) * deviation, rarity * deviation**2 / margin)
    return np.asarray(np.maximum(mean - premium, 0.0) + cap + swing)


def lower_end(count: Count, payment: Payment) -> tuple[float, float]:
    """Chernoff's bound: an amount that S is practically never below, and the bound's rate of decay there."""
    if count.log_none > -_LOG_NEVER:
        return 0.0, math.inf
    rates = _SCORES / capped_total(count, payment, np.ones(1))[2]
    starts = -(_LOG_NEVER + count.log_pgf(payment.shortfall(rates))) / rates
    best = int(np.nanargmax(starts))
    return (float(starts[best]), float(rates[best])) if starts[best] > 0 else (0.0, math.inf)


def saddle_point(count: Count, payment: Payment, point: float, cap: float) -> tuple[float, float]:
    """The t >= 0 that makes E[exp(t (S - point)); S > 0] least for capped claims, and its log there."""
    rule = payment.rule(cap, cap / 64)
    low, high = 0.0, 500 / cap
    for _ in range(3):
        tilts = low + (high - low) * _SEARCH
        shortfall = payment.shortfall(-tilts, rule, cap)
        logs = count.log_pgf(shortfall) + np.log(-np.expm1(-count.log_gain(1 - shortfall))) - tilts * point
        best = int(np.argmin(np.where(np.isfinite(logs), logs, np.inf)))
        low, high = tilts[max(best - 1, 0)], tilts[min(best + 1, tilts.size - 1)]
    return float(tilts[best]), float(logs[best])


def single_big_claim(count: Count, payment: Payment, points: Array) -> tuple[Array, Array]:
    """P(S > x) ~ rate P(Y > x - the mean of the other claims) for a heavy tail, and the next order's size."""
    _, first, second = payment.capped_moments
    edge = np.clip(payment.edges.searchsorted(points) - 1, 0, first.size - 1)
    others = Count(count.rate + count.excess, count.excess)
    mean, deviation = others.rate * first[edge], np.sqrt(others.variance_of_sum(first[edge], second[edge]))
    rest = points - mean
    tail, left, right, half = payment.survival(np.stack([rest, rest - deviation, rest + deviation, rest / 2]))
    curvature = np.abs(left + right - 2 * tail) + 1e-12 * tail
    return count.rate * tail, count.rate * (2 * curvature + 4 * others.rate * half**2)
