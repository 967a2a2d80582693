"""The best position under a binding limit whose window spans a change of market.

In units of the risk tolerance, maximise g.u - u.S.u / 2 subject to z |u| - h.u = budget, |u|^2 = u.Q.u.
However many assets there are, the optimum has only two unknowns, the limit's `price` and a `size`:

    u = size * d,    (size * S + Q) d = g + price * h  (within the bounds on u),    |d| = price * z.

Newton's method finds both from those of a neighbouring time. Where it strays, they are bracketed in
turn: |d| falls as the size rises, and with the size so fixed the risk falls as the price rises.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine

Flags = NDArray[np.bool_]

_STEPS = 300
_BOLD_STEPS = 8
# The last Newton step is applied in linear form, which leaves an error of about its square.
_LAST_STEP = 1e-8
_ROUNDING = 1e-14
_WIDEN = 8.0
_HIGHEST_PRICE = 1e60


@subroutine
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for index in range(left.size):
        total += left[index] * right[index]
    return total


@subroutine
def _factorise(size: float, covariance: Array, spread: Array, held: Flags, factor: Array) -> None:
    """The upper Cholesky factor of size * S + Q among the assets held, packed into `factor`."""
    count = 0
    for row in range(held.size):
        if held[row]:
            place = count
            for column in range(row, held.size):
                if held[column]:
                    factor[count, place] = size * covariance[row, column] + spread[row, column]
                    place += 1
            count += 1
    for pivot in range(count):
        root = math.sqrt(factor[pivot, pivot])
        for column in range(pivot, count):
            factor[pivot, column] /= root
        for row in range(pivot + 1, count):
            source, target = factor[pivot, row:count], factor[row, row:count]
            weight = source[0]
            for column in range(target.size):
                target[column] -= weight * source[column]


@subroutine
def _substitute(factor: Array, held: Flags, vector: Array) -> None:
    """Replace `vector` by the solution of the factorised system, with 0 for assets not held."""
    count = 0
    for index in range(held.size):
        if held[index]:
            vector[count] = vector[index]
            count += 1
    for row in range(count):
        vector[row] /= factor[row, row]
        for column in range(row + 1, count):
            vector[column] -= factor[row, column] * vector[row]
    for row in range(count - 1, -1, -1):
        known = _dot(factor[row, row + 1 : count], vector[row + 1 : count])
        vector[row] = (vector[row] - known) / factor[row, row]
    for index in range(held.size - 1, -1, -1):
        count -= held[index]
        vector[index] = vector[count] if held[index] else 0.0


@subroutine
def _exchange(
    size: float, covariance: Array, spread: Array, reward: Array, direction: Array, held: Flags, most: int
) -> int:
    """Sell assets held short and buy those worth buying, up to `most`. Return how many were misplaced."""
    misplaced = 0
    for asset in range(1, held.size):
        if held[asset]:
            wrong = direction[asset] < 0
        else:
            cost = size * _dot(covariance[asset], direction) + _dot(spread[asset], direction)
            wrong = reward[asset] - cost > 1e-11 * (abs(reward[asset]) + abs(cost))
        misplaced += wrong
        if wrong and misplaced <= most:
            held[asset] = not held[asset]
    return misplaced


@subroutine
def _direction(
    size: float, covariance: Array, spread: Array, reward: Array, long_only: bool, held: Flags, factor: Array
) -> Array:
    """d without the cap on retention, by principal pivoting. `held` and `factor` are left to match."""
    direction = np.empty(held.size)
    for attempt in range(50 * held.size):
        _factorise(size, covariance, spread, held, factor)
        for index in range(held.size):
            direction[index] = reward[index]
        _substitute(factor, held, direction)
        # Exchanging many assets at once can cycle; one at a time cannot (Murty's rule).
        most = held.size if attempt < 10 else 1
        if not long_only or _exchange(size, covariance, spread, reward, direction, held, most) == 0:
            return direction
    direction[0] = math.nan
    return direction


@subroutine
def _linearise(
    price: float,
    size: float,
    returns: Array,
    covariance: Array,
    mean: Array,
    spread: Array,
    cap: float,
    long_only: bool,
    held: Flags,
    factor: Array,
) -> tuple[Array, Array, Array, Array]:
    """d, its derivatives by price and by size, and Q d."""
    count = held.size
    reward, by_price, by_size, pull = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for index in range(count):
        reward[index] = returns[index] + price * mean[index]
    direction = _direction(size, covariance, spread, reward, long_only, held, factor)
    for index in range(count):
        by_price[index] = mean[index]
        by_size[index] = -_dot(covariance[index], direction)
    _substitute(factor, held, by_price)
    _substitute(factor, held, by_size)
    if size * direction[0] > cap:  # claims are independent of the assets, so only this entry changes
        direction[0], by_price[0], by_size[0] = cap / size, 0.0, -cap / size / size
    for index in range(count):
        pull[index] = _dot(spread[index], direction)
    return direction, by_price, by_size, pull


@subroutine
def _within(proposal: float, low: float, high: float, current: float) -> float:
    """The proposal if it is inside the bracket, otherwise a point that narrows the bracket."""
    if low < proposal < high:
        return proposal
    if high == math.inf:
        return _WIDEN * current if current > 0 else 1.0
    return math.sqrt(low) * math.sqrt(high) if low > 0 else high / _WIDEN


@kernel("f8(f8[::1], f8[:, ::1], f8[::1], f8[:, ::1], f8, f8, f8, f8, b1, b1[::1], f8[::1], f8[::1])")
def meet_limit(
    returns: Array,
    covariance: Array,
    mean: Array,
    spread: Array,
    multiple: float,
    budget: float,
    slack: float,
    cap: float,
    long_only: bool,
    held: Flags,
    guess: Array,
    position: Array,
) -> float:
    """Fill `position` from g, S, h, Q and z, and return how far |d| is from price * z, relatively.

    `slack` is the rounding in `budget`. `held` and `guess` (price, size) carry over to the next call.
    """
    factor = np.empty((held.size, held.size))
    price, size = float(guess[0]), float(guess[1])
    low_price, high_price, low_size, high_size = 0.0, math.inf, -1.0, math.inf
    for step in range(_STEPS):
        direction, by_price, by_size, pull = _linearise(
            price, size, returns, covariance, mean, spread, cap, long_only, held, factor
        )
        norm = math.sqrt(_dot(pull, direction))
        norm_by_price, norm_by_size = _dot(pull, by_price) / norm, _dot(pull, by_size) / norm
        unit_risk = multiple * norm - _dot(mean, direction)
        risk_by_price = size * (multiple * norm_by_price - _dot(mean, by_price))
        risk_by_size = unit_risk + size * (multiple * norm_by_size - _dot(mean, by_size))

        # As in a trust region, 1 / |d| is nearly linear in the size, so that is the equation solved.
        gap, excess = norm / (price * multiple) - 1, size * unit_risk - budget
        gap_by_price = norm_by_price / norm - (1 + gap) / price
        gap_by_size = norm_by_size / norm
        determinant = gap_by_price * risk_by_size - gap_by_size * risk_by_price
        price_step = (gap_by_size * excess - risk_by_size * gap) / determinant
        size_step = (risk_by_price * gap - gap_by_price * excess) / determinant
        if abs(price_step) <= _LAST_STEP * price and abs(size_step) <= _LAST_STEP * size:
            for index in range(held.size):
                moved = price_step * by_price[index] + size_step * by_size[index]
                position[index] = (size + size_step) * (direction[index] + moved)
            guess[0], guess[1] = price, size if size > 0 else guess[1]
            return gap * gap

        for index in range(held.size):
            position[index] = size * direction[index]
        idle = norm == 0 or (size == 0 and gap <= 0)
        settling = 0.0 if idle else -gap / gap_by_size
        settled = idle or abs(gap) <= _ROUNDING or abs(settling) <= _LAST_STEP * size
        excess += risk_by_size * settling if settling else 0.0
        if settled and (abs(excess) <= slack or price > _HIGHEST_PRICE):
            return 0.0 if idle else abs(gap)

        modest = step < _BOLD_STEPS and abs(price_step) < price / 2 and abs(size_step) < size / 2
        if modest or (abs(price_step) <= 1e-11 * price and size + size_step > 0):
            price, size = price + price_step, size + size_step
        elif not settled:
            low_size, high_size = (size, high_size) if gap > 0 else (low_size, size)
            size = _within(max(size + settling, 0.0), low_size, high_size, size)
            continue
        else:
            low_price, high_price = (price, high_price) if excess > 0 else (low_price, price)
            proposal = price + price_step
            price = _within(proposal, low_price, min(high_price, 1e3 * price), price)
            size = max(size + size_step, 0.0) if price == proposal else size
        low_size, high_size = -1.0, math.inf
    return abs(gap)
