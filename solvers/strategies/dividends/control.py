"""The best retention at the last node.

With gains the objective is concave, so a search from the last retention finds it. With losses "cede enough
to survive this claim" competes with "ignore it", so the search scans, and refines every local optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine
from solvers.strategies.dividends.cells import CURVATURE, POSITION, RETENTION, SLOPE, VALUE, write_cell
from solvers.strategies.dividends.equation import FIELDS, Equation, Fields, residual, response
from solvers.strategies.dividends.tail import read_tail

# The relative precision of a retention. The value's error is of the order of its square.
_NUDGE = 2e-4
_GOLDEN = 0.381966
# A candidate's lag is its shortfall in R over the size of R's terms. Making it up takes at least about
# that relative growth in surplus, and the candidate rests until then.
_LONGEST_REST = 0.5
_SHARE, _COST, _RESPONSE, _LAG, _DUE = range(5)


class Search(NamedTuple):
    """While `stepping`, a retention costs the change it asks of the last slope; otherwise it costs -R."""

    stepping: bool
    # A row for keeping everything, a row for each survivable loss, and a last row for ceding most.
    candidates: Array
    work: Array


@subroutine
def new_search(equation: Equation, stepping: bool) -> Search:
    return Search(bool(stepping), np.zeros((len(equation.survivable) + 2, 5)), np.zeros(1))


@subroutine
def _cost(equation: Equation, cells: Array, last: int, search: Search, share: float) -> tuple[float, float]:
    """The cost of keeping `share`, and the change in R for each unit of cost."""
    weight = response(equation, cells, last, share) if search.stepping else 1.0
    if not weight > 0:
        return math.inf, 1.0
    imbalance, terms = residual(equation, cells, last, share)
    search.work[0] += terms + 5
    return (imbalance if equation.gains else -imbalance) / weight, weight


@subroutine
def _vertex(best: tuple[float, float], second: tuple[float, float], third: tuple[float, float]) -> float:
    """Where the parabola through three (cost, share) points is least; infinite if it has no minimum."""
    slope = (second[0] - best[0]) / (second[1] - best[1])
    bend = ((third[0] - best[0]) / (third[1] - best[1]) - slope) / (third[1] - second[1])
    return (best[1] + second[1] - slope / bend) / 2 if 0 < bend < math.inf else math.inf


@subroutine
def _refine(
    equation: Equation,
    cells: Array,
    last: int,
    search: Search,
    best: tuple[float, float],
    low: float,
    high: float,
) -> tuple[float, float]:
    """Brent's search from the (cost, share) `best`. Two nudges come first, as an optimum may be a corner."""
    second = third = (math.inf, best[1])
    share, stride = best[1] * (1 - _NUDGE), math.inf
    for attempt in range(40):
        tried = (_cost(equation, cells, last, search, share)[0], share)
        if tried[0] < best[0]:
            low, high = (low, best[1]) if share < best[1] else (best[1], high)
            best, second, third = tried, best, second
        else:
            low, high = (share, high) if share < best[1] else (low, share)
            second, third = (tried, second) if tried[0] < second[0] else (second, tried)
        if high - low < 2.5 * _NUDGE * best[1]:
            break
        wider = high - best[1] if high - best[1] > best[1] - low else low - best[1]
        move = _vertex(best, second, third) - best[1] if attempt else 0.0
        if not (low < best[1] + move < high and abs(move) < stride):
            move = _GOLDEN * wider
        elif abs(move) < _NUDGE * best[1]:
            if attempt > 1 and abs(second[1] - best[1]) < 0.02 * best[1]:
                break
            move = math.copysign(_NUDGE * best[1], wider)
        share, stride = best[1] + move, 0.7 * abs(wider)
    return best


@subroutine
def _least_useful(equation: Equation, cells: Array, last: int) -> float:
    """Half the share below which the premium kept cannot pay the shareholders' return."""
    # After a sharp fall the extrapolated slope may be far too low, which would rule out the best share.
    slope = max(cells[last, SLOPE], cells[last - 1, SLOPE])
    earnings = equation.drift * slope + equation.variance / 2 * max(cells[last, CURVATURE], 0.0)
    return float(min(cells[last, VALUE] / earnings, 1.0) / 2)


@subroutine
def _lag(equation: Equation, cells: Array, last: int, share: float, shortfall: float) -> float:
    tail = read_tail(equation.table, equation.buckets, cells[last, POSITION] / share)
    earnings = share * cells[last, SLOPE] * (equation.drift - equation.rate * tail[1])
    return float(shortfall / (abs(earnings) + cells[last, VALUE] * (1 + equation.rate * tail[0])))


@subroutine
def _count_below(sizes: Array, size: float) -> int:
    """np.searchsorted, which takes numba a second to compile."""
    low, high = 0, len(sizes)
    while low < high:
        middle = (low + high) // 2
        if sizes[middle] < size:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def _scan(equation: Equation, cells: Array, last: int, search: Search) -> tuple[int, int, int]:
    """Cost the candidates that are due. Returns the first and last rows in play, and the cheapest."""
    position, candidates = cells[last, POSITION], search.candidates
    least = _least_useful(equation, cells, last)
    first = _count_below(equation.survivable, position * (1 + 1e-14))
    final = _count_below(equation.survivable, position / least)
    cheapest = first
    for row in range(first, final + 1):
        share = 1.0 if row == first else position / equation.survivable[row - 1]
        cost, weight = math.inf, 1.0
        if row == first or candidates[row, _DUE] <= position:
            cost, weight = _cost(equation, cells, last, search, share)
        candidates[row, _SHARE], candidates[row, _COST], candidates[row, _RESPONSE] = share, cost, weight
        if cost < candidates[cheapest, _COST]:
            cheapest = row
    candidates[final + 1, _SHARE], candidates[final + 1, _LAG] = least / 2, math.inf
    return first, final, cheapest


@subroutine
def _best_against_losses(equation: Equation, cells: Array, last: int, search: Search) -> tuple[float, float]:
    first, final, cheapest = _scan(equation, cells, last, search)
    candidates = search.candidates
    scanned = best = (candidates[cheapest, _COST], candidates[cheapest, _SHARE])
    for row in range(first, final + 1):
        if candidates[row, _COST] < math.inf:
            shortfall = (candidates[row, _COST] - scanned[0]) * candidates[row, _RESPONSE]
            candidates[row, _LAG] = _lag(equation, cells, last, candidates[row, _SHARE], shortfall)
    # Rests count from the node before, because this step may yet be rejected.
    since = cells[last - 1 if search.stepping else last, POSITION]
    for row in range(first, final + 1):
        share, cost, lag = candidates[row, _SHARE], candidates[row, _COST], candidates[row, _LAG]
        if cost == math.inf:
            continue
        above = max(row - 1, first)
        low, high = candidates[row + 1, _SHARE], candidates[above, _SHARE]
        if lag <= min(candidates[above, _LAG], candidates[row + 1, _LAG]):
            # Refining gains no more than about the relative change in share that it can make.
            lag -= (high - low) / (high + low)
            if lag < 0:
                refined = _refine(equation, cells, last, search, (cost, share), low, high)
                best = refined if refined[0] < best[0] else best
                shortfall = (refined[0] - best[0]) * candidates[row, _RESPONSE]
                lag = _lag(equation, cells, last, share, shortfall)
        candidates[row, _DUE] = since * (1 + min(lag, _LONGEST_REST))
    return best


@subroutine
def best_retention(equation: Equation, cells: Array, last: int, search: Search) -> tuple[float, float]:
    """The least cost, and the share that has it."""
    if equation.reinsured and not equation.gains:
        return _best_against_losses(equation, cells, last, search)
    share = cells[last - 1, RETENTION] if equation.reinsured else 1.0
    start = (_cost(equation, cells, last, search, share)[0], share)
    if not equation.reinsured:
        return start
    return _refine(equation, cells, last, search, start, share / 2, min(2 * share, 1.0))


def best_at_endings(equation: Equation, cells: Array, endings: Array) -> tuple[Array, Array, float]:
    """max R(a) / F and its share, and the work, with each ending in turn as the last of the `cells`.

    An ending is a position, and the slope and its three derivatives there. Positions must not fall.
    """
    gains, shares = np.empty(len(endings)), np.empty(len(endings))
    return gains, shares, _try_endings(equation.fields(), cells.copy(), endings, gains, shares)


@kernel(f"f8({FIELDS}, f8[:, ::1], f8[:, ::1], f8[::1], f8[::1])")
def _try_endings(fields: Fields, cells: Array, endings: Array, gains: Array, shares: Array) -> float:
    equation, last = Equation(*fields), len(cells) - 1
    search = new_search(equation, False)
    for row in range(len(endings)):
        slope = (endings[row, 1], endings[row, 2], endings[row, 3], endings[row, 4])
        write_cell(cells, last, endings[row, 0], slope)
        cost, shares[row] = best_retention(equation, cells, last, search)
        gains[row] = -cost / cells[last, VALUE]
    return float(search.work[0])
