"""The best position within a mandate, with and without a limit on z |u| - h.u, where |u|^2 = u.Q.u.

|u| is the least of (|u|^2 / s + s) / 2 over s > 0. So at a `price` for the limit and a given s, the problem

    max (g + price h).u - u.(S / tolerance + price z Q / s).u / 2

is a quadratic programme. |u| / s falls as s rises, and is 1 at the right s. With s so fixed, the risk falls
as the price rises. Both roots are bracketed, in logarithms, from those of a neighbouring time.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine
from solvers.strategies.portfolio.active_set import MANDATE, Mandate, MandateFields, maximise
from solvers.strategies.portfolio.cholesky import dot

_STEPS = 200
_PRECISION = 1e-13
# A search looks this far, in the logarithm, on either side of its natural scale.
_RANGE = 70.0


class Exposure(NamedTuple):
    """h, Q and z, and an amount of money of the size of a position."""

    mean: Array
    covariance: Array
    multiple: float
    scale: float


ExposureFields = tuple[Array, Array, float, float]
_EXPOSURE = "Tuple((f8[::1], f8[:, ::1], f8, f8))"


class _Bracket(NamedTuple):
    """A search for the root of a falling function. `at` is to be tried next; unknown ends are infinite."""

    at: float
    stride: float
    low: float
    high: float
    low_value: float
    high_value: float
    last_value: float


@subroutine
def _start(at: float) -> _Bracket:
    return _Bracket(at, 1e-3, -math.inf, math.inf, 0.0, 0.0, 0.0)


@subroutine
def _narrowed(search: _Bracket, value: float, step: int) -> _Bracket:
    """Take in the value at `search.at`: stride outwards, then the Anderson-Bjorck rule, then halving."""
    at, stride, low, high, low_value, high_value, last_value = search
    damping = 1.0
    if value * last_value > 0:  # the same end moves again, so the other's value is made to count for less
        damping = 1 - value / last_value if abs(value) < abs(last_value) else 0.5
    if value > 0:
        low, low_value, high_value = at, value, high_value * damping
    else:
        high, high_value, low_value = at, value, low_value * damping
    if high - low == math.inf:
        at = min(max(at + math.copysign(stride, value), -_RANGE), _RANGE)
    else:
        at = low + (high - low) * low_value / (low_value - high_value)
        if not low < at < high or (step > 12 and step % 2 == 0):
            at = (low + high) / 2
    return _Bracket(at, 16 * stride, low, high, low_value, high_value, value)


@subroutine
def _is_over(search: _Bracket) -> bool:
    return search.high - search.low < _PRECISION or search.low >= _RANGE or search.high <= -_RANGE


@subroutine
def _norm(covariance: Array, position: Array) -> float:
    total = 0.0
    for row in range(position.size):
        total += position[row] * dot(covariance[row], position)
    return math.sqrt(max(total, 0.0))


@subroutine
def _at_price(
    mandate: Mandate, reward: Array, curvature: Array, exposure: Exposure, price: float, log_size: float
) -> tuple[float, float]:
    """Maximise reward.u - u.curvature.u / 2 - price * risk. Return log(s / scale), and log(|u| / s) there."""
    count, search, gap = reward.size, _start(log_size), 0.0
    priced, bent = np.empty(count), np.empty((count, count))
    for step in range(_STEPS):
        log_size = search.at
        size = exposure.scale * math.exp(log_size)
        weight = price * exposure.multiple / size
        for row in range(count):
            priced[row] = reward[row] + price * exposure.mean[row]
            for column in range(count):
                bent[row, column] = curvature[row, column] + weight * exposure.covariance[row, column]
        maximise(mandate, priced, bent)
        gap = math.log(max(_norm(exposure.covariance, mandate.position) / size, 1e-300))
        search = _narrowed(search, gap, step)
        if abs(gap) < _PRECISION / 10 or _is_over(search):
            break
    return log_size, gap


@subroutine
def _risk(mandate: Mandate, exposure: Exposure) -> tuple[float, float]:
    """z |u| - h.u, and the size of its terms."""
    spread = exposure.multiple * _norm(exposure.covariance, mandate.position)
    gain = dot(exposure.mean, mandate.position)
    return spread - gain, spread + abs(gain)


@kernel(f"f8[:, ::1]({MANDATE}, f8[::1], f8[:, ::1], f8[::1])")
def best_positions(fields: MandateFields, returns: Array, covariance: Array, tolerances: Array) -> Array:
    """Without a limit, a row for each tolerance."""
    mandate, positions = Mandate(*fields), np.empty((tolerances.size, returns.size))
    for row in range(tolerances.size):
        maximise(mandate, tolerances[row] * returns, covariance)
        for column in range(returns.size):
            positions[row, column] = mandate.position[column]
    return positions


@kernel(f"void({MANDATE}, f8[::1], f8[:, ::1], {_EXPOSURE}, f8, f8[::1])")
def meet_limit_within(
    fields: MandateFields,
    returns: Array,
    curvature: Array,
    terms: ExposureFields,
    budget: float,
    guess: Array,
) -> None:
    """Leave the optimum under a binding limit in the mandate. `guess` carries both roots onwards."""
    mandate, exposure, search = Mandate(*fields), Exposure(*terms), _start(guess[0])
    for step in range(_STEPS):
        guess[0] = search.at
        guess[1] = _at_price(mandate, returns, curvature, exposure, math.exp(search.at), guess[1])[0]
        risk, size = _risk(mandate, exposure)
        search = _narrowed(search, risk - budget, step)
        if abs(risk - budget) <= _PRECISION * size or _is_over(search):
            break


@kernel(f"UniTuple(f8, 2)({MANDATE}, {_EXPOSURE})")
def least_risk_within(fields: MandateFields, terms: ExposureFields) -> tuple[float, float]:
    """The least z |u| - h.u, and 0; or if there is none, any figure and the log of Sharpe's ratio over z."""
    mandate, exposure = Mandate(*fields), Exposure(*terms)
    count = mandate.position.size
    log_size, gap = _at_price(mandate, np.zeros(count), np.zeros((count, count)), exposure, 1.0, 0.0)
    risk = 0.0 if log_size <= -_RANGE else _risk(mandate, exposure)[0]
    return risk, gap if log_size >= _RANGE else 0.0
