"""The best position under a binding limit whose window spans a change of market.

In units of the risk tolerance, maximise g.u - u.S.u / 2 subject to z |u| - h.u = budget, |u|^2 = u.Q.u.
However many assets there are, the optimum has only two unknowns, the limit's `price` and a `size`:

    u = size * d,    (size * S + Q) d = g + price * h  (within the bounds on u),    |d| = price * z.

Newton's method finds both from those of a neighbouring time. Where it strays, they are bracketed in
turn: |d| falls as the size rises, and with the size so fixed the risk falls as the price rises.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.errors import NumericalError
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine
from solvers.strategies.portfolio.cholesky import Flags, dot, factorise, substitute

_STEPS = 1500
_BOLD_STEPS = 8
# The last Newton step is applied in linear form, which leaves an error of about its square.
_LAST_STEP = 1e-8
_ROUNDING = 1e-14
_WIDEN = 8.0
_HIGHEST_PRICE = 1e60


class _Problem(NamedTuple):
    """g, S, h, Q and z; the bounds; and the assets held, with room for their Cholesky factor."""

    returns: Array
    covariance: Array
    mean: Array
    spread: Array
    multiple: float
    budget: float
    cap: float
    long_only: bool
    held: Flags
    factor: Array


class _Steps(NamedTuple):
    """How far each equation is from holding, and Newton's steps: for both, and for the size alone."""

    gap: float
    excess: float
    price: float
    size: float
    size_alone: float


@subroutine
def _exchange(problem: _Problem, size: float, reward: Array, direction: Array, most: int) -> int:
    """Sell assets held short and buy those worth buying, up to `most`. Return how many were misplaced."""
    held, misplaced = problem.held, 0
    for asset in range(1, held.size):
        if held[asset]:
            wrong = direction[asset] < 0
        else:
            cost = size * dot(problem.covariance[asset], direction) + dot(problem.spread[asset], direction)
            wrong = reward[asset] - cost > 1e-11 * (abs(reward[asset]) + abs(cost))
        misplaced += wrong
        if wrong and misplaced <= most:
            held[asset] = not held[asset]
    return misplaced


@subroutine
def _linearise(problem: _Problem, price: float, size: float, lines: Array) -> None:
    """Fill the rows of `lines` with d and its derivatives by price and by size."""
    direction, by_price, by_size, count = lines[0], lines[1], lines[2], problem.held.size
    reward = np.empty(count)
    for attempt in range(50 * count):
        for index in range(count):
            direction[index] = reward[index] = problem.returns[index] + price * problem.mean[index]
            for column in range(count):  # the factor is packed over this, each entry after it is read
                problem.factor[index, column] = (
                    size * problem.covariance[index, column] + problem.spread[index, column]
                )
        factorise(problem.factor, problem.held, problem.factor)
        substitute(problem.factor, problem.held, direction)
        # Exchanging many assets at once can cycle; one at a time cannot (Murty's rule).
        most = count if attempt < 10 else 1
        if not problem.long_only or _exchange(problem, size, reward, direction, most) == 0:
            break
    else:
        raise NumericalError("the choice of assets did not settle")
    for index in range(count):
        by_price[index], by_size[index] = problem.mean[index], -dot(problem.covariance[index], direction)
    substitute(problem.factor, problem.held, by_price)
    substitute(problem.factor, problem.held, by_size)
    if size * direction[0] > problem.cap:  # claims are independent of the assets, so only this entry changes
        direction[0], by_price[0], by_size[0] = problem.cap / size, 0.0, -problem.cap / size / size


@subroutine
def _newton(problem: _Problem, price: float, size: float, lines: Array) -> _Steps:
    direction, by_price, by_size = lines[0], lines[1], lines[2]
    pull = np.empty(direction.size)
    for index in range(pull.size):
        pull[index] = dot(problem.spread[index], direction)
    norm, multiple = math.sqrt(dot(pull, direction)), problem.multiple
    norm_by_price, norm_by_size = dot(pull, by_price) / norm, dot(pull, by_size) / norm
    unit_risk = multiple * norm - dot(problem.mean, direction)
    risk_by_price = size * (multiple * norm_by_price - dot(problem.mean, by_price))
    risk_by_size = unit_risk + size * (multiple * norm_by_size - dot(problem.mean, by_size))

    # As in a trust region, 1 / |d| is nearly linear in the size, so that is the equation solved.
    gap, excess = norm / (price * multiple) - 1, size * unit_risk - problem.budget
    gap_by_price, gap_by_size = norm_by_price / norm - (1 + gap) / price, norm_by_size / norm
    determinant = gap_by_price * risk_by_size - gap_by_size * risk_by_price
    price_step = (gap_by_size * excess - risk_by_size * gap) / determinant
    size_step = (risk_by_price * gap - gap_by_price * excess) / determinant
    if norm == 0 or (size == 0 and gap <= 0):  # at this price nothing is worth holding
        return _Steps(0.0, excess, price_step, size_step, 0.0)
    size_alone = -gap / gap_by_size
    return _Steps(gap, excess + risk_by_size * size_alone, price_step, size_step, size_alone)


@subroutine
def _within(proposal: float, low: float, high: float, current: float) -> float:
    """The proposal if it is inside the bracket, otherwise a point that narrows the bracket."""
    if low < proposal < high:
        return proposal
    if high == math.inf:
        return _WIDEN * current if current > 0 else 1.0
    return math.sqrt(low) * math.sqrt(high) if low > 0 else high / _WIDEN


@subroutine
def _search(problem: _Problem, slack: float, guess: Array, lines: Array) -> tuple[float, float]:
    """Leave d in `lines[0]`. Return the size, and how far |d| is from price * z, relatively."""
    price, size = float(guess[0]), float(guess[1])
    low_price, high_price, low_size, high_size = 0.0, math.inf, -1.0, math.inf
    for count in range(_STEPS):
        _linearise(problem, price, size, lines)
        step = _newton(problem, price, size, lines)
        if abs(step.price) <= _LAST_STEP * price and abs(step.size) <= _LAST_STEP * size:
            for index in range(problem.held.size):
                lines[0, index] += step.price * lines[1, index] + step.size * lines[2, index]
            guess[0], guess[1] = price, size
            return size + step.size, step.gap**2
        uncertainty = min(abs(step.size_alone), high_size - low_size)
        settled = abs(step.gap) <= _ROUNDING or uncertainty <= _LAST_STEP * size
        if (settled and (abs(step.excess) <= slack or price > _HIGHEST_PRICE)) or count == _STEPS - 1:
            break

        modest = count < _BOLD_STEPS and abs(step.price) < price / 2 and abs(step.size) < size / 2
        # A price this close is past what a bracket can tell from rounding.
        if modest or (settled and abs(step.price) <= 1e-11 * price and size + step.size > 0):
            price, size = price + step.price, size + step.size
        elif not settled:
            low_size, high_size = (size, high_size) if step.gap > 0 else (low_size, size)
            proposal = max(size + step.size_alone, 0.0)
            corner = problem.cap / lines[0, 0]  # |d| bends where every claim comes to be kept
            proposal = 1.01 * corner if 1.001 * size < corner < proposal / 2 else proposal
            size = _within(proposal, low_size, high_size, size)
            continue
        else:
            low_price, high_price = (price, high_price) if step.excess > 0 else (low_price, price)
            proposal = price + step.price
            price = _within(proposal, low_price, min(high_price, 1e3 * price), price)
            size = max(size + step.size, 0.0) if price == proposal else size
        low_size, high_size = -1.0, math.inf
    return size, abs(step.gap)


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
    factor, lines = np.empty((held.size, held.size)), np.empty((3, held.size))
    problem = _Problem(returns, covariance, mean, spread, multiple, budget, cap, long_only, held, factor)
    size, error = _search(problem, slack, guess, lines)
    for index in range(held.size):
        position[index] = size * lines[0, index]
    return error
