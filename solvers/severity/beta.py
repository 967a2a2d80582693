"""The incomplete beta integral, also where the complete one diverges (Burr's infinite moments)."""

import math

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine


def incomplete_beta(head: float, tail: float, log_odds: Array) -> Array:
    """The integral of t^(head - 1) (1 - t)^(tail - 1) from 0 to u, where log_odds = log(u / (1 - u)).

    `head` is positive and `tail` is any number. Log odds keep both u and 1 - u exact.
    """
    return _integrals(head, tail, np.ascontiguousarray(log_odds).ravel()).reshape(log_odds.shape)


@subroutine
def _from_zero(head: float, tail: float, log_odds: float) -> float:
    """By the continued fraction (modified Lentz), which is quick left of the integrand's bulk."""
    shared = math.log1p(math.exp(-abs(log_odds)))
    log_point, log_rest = min(log_odds, 0.0) - shared, min(-log_odds, 0.0) - shared
    point = math.exp(log_point)
    upper, lower = 1.0, 1.0 / (1.0 - (head + tail) * point / (head + 1))
    fraction = lower
    for step in range(1, 5000):
        base = head + 2 * step
        even = step * (tail - step) * point / ((base - 1) * base)
        lower, upper = 1.0 / (1.0 + even * lower), 1.0 + even / upper
        fraction *= lower * upper
        odd = -(head + step) * (head + tail + step) * point / (base * (base + 1))
        lower, upper = 1.0 / (1.0 + odd * lower), 1.0 + odd / upper
        fraction *= lower * upper
        if abs(lower * upper - 1.0) < 1e-15:
            break
    return math.exp(head * log_point + tail * log_rest) * fraction / head


@subroutine
def _near_one(head: float, tail: float, log_rest: float, split: float) -> float:
    """The integral from 1 - split to 1 - exp(log_rest), term by term in powers of 1 - t."""
    span = math.log(split) - log_rest
    total, coefficient = 0.0, split**tail
    for term in range(2000):
        power = tail + term
        part = coefficient * (-math.expm1(-power * span) / power if power != 0 else span)
        total += part
        if term > 2 and not abs(part) > 1e-17 * abs(total):
            break
        coefficient *= (term + 1 - head) / (term + 1) * split
    return total


@kernel("f8[::1](f8, f8, f8[::1])")
def _integrals(head: float, tail: float, log_odds: Array) -> Array:
    values = np.empty(log_odds.size)
    diverges = tail < 0.5  # or so nearly that the complete integral would swamp the answer
    split = min(0.25, 1 / head) if diverges else (tail + 1) / (head + tail + 2)
    border = math.log((1 - split) / split) if diverges else math.log((head + 1) / (tail + 1))
    anchor = _from_zero(head, tail, border) + (0.0 if diverges else _from_zero(tail, head, -border))
    for index in range(log_odds.size):
        odds = log_odds[index]
        if odds <= border:
            values[index] = _from_zero(head, tail, odds)
        elif diverges:
            values[index] = anchor + _near_one(head, tail, -odds - math.log1p(math.exp(-odds)), split)
        else:
            values[index] = anchor - _from_zero(tail, head, -odds)
    return values
