"""The best retention at the last node.

With gains the objective is concave, so a search from the last retention finds it. With losses "cede enough
to survive this claim" competes with "ignore it", so the search scans, and refines every local optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.compiled import kernel, subroutine
from solvers.strategies.dividends.cells import write_cell
from solvers.strategies.dividends.equation import FIELDS, RECORDS, Equation, Fields, residual, response
from solvers.strategies.dividends.tail import read_tail

# The relative precision of a retention. The value's error is of the order of its square.
_NUDGE = 2e-4
_GOLDEN = 0.381966
# A candidate's lag is its shortfall in R over the size of R's terms. Making it up takes at least about
# that relative growth in surplus, and the candidate rests until then.
_LONGEST_REST = 0.5
_CANDIDATE = record_type("share", "cost", "response", "lag", "due")


class Search(NamedTuple):
    """While `stepping`, a retention costs the change it asks of the last slope; otherwise it costs -R."""

    stepping: bool
    # A row for keeping everything, a row for each survivable loss, and a last row for ceding most.
    candidates: Records
    work: Array


@subroutine
def new_search(equation: Equation, stepping: bool) -> Search:
    return Search(bool(stepping), np.zeros(len(equation.survivable) + 2, _CANDIDATE), np.zeros(1))


@subroutine
def _cost(equation: Equation, cells: Records, last: int, search: Search, share: float) -> tuple[float, float]:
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
    cells: Records,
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
def _least_useful(equation: Equation, cells: Records, last: int) -> float:
    """Half the share below which the premium kept cannot pay the shareholders' return."""
    # After a sharp fall the extrapolated slope may be far too low, which would rule out the best share.
    slope = max(cells[last].slope, cells[last - 1].slope)
    earnings = equation.drift * slope + equation.variance / 2 * max(cells[last].curvature, 0.0)
    return float(min(cells[last].value / earnings, 1.0) / 2)


@subroutine
def _lag(equation: Equation, cells: Records, last: int, share: float, shortfall: float) -> float:
    tail = read_tail(equation.table, equation.buckets, cells[last].position / share)
    earnings = share * cells[last].slope * (equation.drift - equation.rate * tail[1])
    return float(shortfall / (abs(earnings) + cells[last].value * (1 + equation.rate * tail[0])))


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
def _scan(equation: Equation, cells: Records, last: int, search: Search) -> tuple[int, int, int]:
    """Cost the candidates that are due. Returns the first and last rows in play, and the cheapest."""
    position, candidates = cells[last].position, search.candidates
    least = _least_useful(equation, cells, last)
    first = _count_below(equation.survivable, position * (1 + 1e-14))
    final = _count_below(equation.survivable, position / least)
    cheapest = first
    for row in range(first, final + 1):
        share = 1.0 if row == first else position / equation.survivable[row - 1]
        cost, weight = math.inf, 1.0
        if row == first or candidates[row].due <= position:
            cost, weight = _cost(equation, cells, last, search, share)
        candidates[row].share, candidates[row].cost, candidates[row].response = share, cost, weight
        if cost < candidates[cheapest].cost:
            cheapest = row
    candidates[final + 1].share, candidates[final + 1].lag = least / 2, math.inf
    return first, final, cheapest


@subroutine
def _best_against_losses(
    equation: Equation, cells: Records, last: int, search: Search
) -> tuple[float, float]:
    first, final, cheapest = _scan(equation, cells, last, search)
    candidates = search.candidates
    scanned = best = (candidates[cheapest].cost, candidates[cheapest].share)
    for row in range(first, final + 1):
        if candidates[row].cost < math.inf:
            shortfall = (candidates[row].cost - scanned[0]) * candidates[row].response
            candidates[row].lag = _lag(equation, cells, last, candidates[row].share, shortfall)
    # Rests count from the node before, because this step may yet be rejected.
    since = cells[last - 1 if search.stepping else last].position
    for row in range(first, final + 1):
        share, cost, lag = candidates[row].share, candidates[row].cost, candidates[row].lag
        if cost == math.inf:
            continue
        above = max(row - 1, first)
        low, high = candidates[row + 1].share, candidates[above].share
        if lag <= min(candidates[above].lag, candidates[row + 1].lag):
            # Refining gains no more than about the relative change in share that it can make.
            lag -= (high - low) / (high + low)
            if lag < 0:
                refined = _refine(equation, cells, last, search, (cost, share), low, high)
                best = refined if refined[0] < best[0] else best
                shortfall = (refined[0] - best[0]) * candidates[row].response
                lag = _lag(equation, cells, last, share, shortfall)
        candidates[row].due = since * (1 + min(lag, _LONGEST_REST))
    return best


@subroutine
def best_retention(equation: Equation, cells: Records, last: int, search: Search) -> tuple[float, float]:
    """The least cost, and the share that has it."""
    if equation.reinsured and not equation.gains:
        return _best_against_losses(equation, cells, last, search)
    share = cells[last - 1].retention if equation.reinsured else 1.0
    start = (_cost(equation, cells, last, search, share)[0], share)
    if not equation.reinsured:
        return start
    return _refine(equation, cells, last, search, start, share / 2, min(2 * share, 1.0))


def best_at_endings(equation: Equation, cells: Records, endings: Array) -> tuple[Array, Array, float]:
    """max R(a) / F and its share, and the work, with each ending in turn as the last of the `cells`.

    An ending is a position, and the slope and its three derivatives there. Positions must not fall.
    """
    gains, shares = np.empty(len(endings)), np.empty(len(endings))
    return gains, shares, _try_endings(equation.fields(), cells.copy(), endings, gains, shares)


@kernel(f"f8({FIELDS}, Cell[::1], f8[:, ::1], f8[::1], f8[::1])", **RECORDS)
def _try_endings(fields: Fields, cells: Records, endings: Array, gains: Array, shares: Array) -> float:
    equation, last = Equation(*fields), len(cells) - 1
    search = new_search(equation, False)
    for row in range(len(endings)):
        slope = (endings[row, 1], endings[row, 2], endings[row, 3], endings[row, 4])
        write_cell(cells, last, endings[row, 0], slope)
        cost, shares[row] = best_retention(equation, cells, last, search)
        gains[row] = -cost / cells[last].value
    return float(search.work[0])
