"""The best retention at the last node.

With gains the objective is concave, so a search from the last retention finds it. With losses "cede enough
to survive this claim" competes with "ignore it", so the search scans, and refines every local optimum.
"""

import math

from solvers.numerics.arrays import Array, Records
from solvers.numerics.borrowing import borrowing
from solvers.strategies.dividends.atoms import WINDOW, best_atom
from solvers.strategies.dividends.costs import Search, cost_of
from solvers.strategies.dividends.equation import Equation
from solvers.strategies.dividends.tail import read_tail

# The relative precision of a retention. The value's error is of the order of its square.
_NUDGE = 2e-4
_GOLDEN = 0.381966
# A candidate's lag is its shortfall in R over the size of R's terms. Making it up takes at least about
# that fraction of the way over which the surplus or the slope doubles, and the candidate rests until then.
_LONGEST_REST = 0.5
# How much less lag than a candidate an unlisted atom near it may have.
_HIDDEN_LEAD = 0.01


@borrowing
def _vertex(best: tuple[float, float], second: tuple[float, float], third: tuple[float, float]) -> float:
    """Where the parabola through three (cost, share) points is least; infinite if it has no minimum."""
    slope = (second[0] - best[0]) / (second[1] - best[1])
    bend = ((third[0] - best[0]) / (third[1] - best[1]) - slope) / (third[1] - second[1])
    return (best[1] + second[1] - slope / bend) / 2 if 0 < bend < math.inf else math.inf


@borrowing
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
        tried = (cost_of(equation, cells, last, search, share)[0], share)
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


@borrowing
def _least_useful(equation: Equation, cells: Records, last: int) -> float:
    """Half the share below which the premium kept cannot pay the shareholders' return."""
    # After a sharp fall the extrapolated slope may be far too low, which would rule out the best share.
    slope = max(cells[last].slope, cells[last - 1].slope)
    earnings = equation.drift * slope + equation.variance / 2 * max(cells[last].curvature, 0.0)
    return float(min(cells[last].value / earnings, 1.0) / 2)


@borrowing
def _lag(equation: Equation, cells: Records, last: int, share: float, shortfall: float) -> float:
    tail = read_tail(equation.table, equation.buckets, cells[last].position / share)
    earnings = share * cells[last].slope * (equation.drift - equation.rate * tail[1])
    return float(shortfall / (abs(earnings) + cells[last].value * (1 + equation.rate * tail[0])))


@borrowing
def _slope_length(cells: Records, last: int, change: float) -> float:
    """F' / F'' once the slope is corrected by `change`. It is short just after a dividend region."""
    curvature = cells[last].curvature + (change * cells[last + 1].curvature if change else 0.0)
    return float(abs(cells[last].slope / curvature))


@borrowing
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


@borrowing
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
            cost, weight = cost_of(equation, cells, last, search, share)
        candidates[row].share, candidates[row].cost, candidates[row].response = share, cost, weight
        if cost < candidates[cheapest].cost:
            cheapest = row
    candidates[final + 1].share, candidates[final + 1].lag = least / 2, math.inf
    return first, final, cheapest


@borrowing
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
    way = min(since, _slope_length(cells, last, -scanned[0] if search.stepping else 0.0))
    searched = 0.0
    for row in range(first, final + 1):
        share, cost, lag = candidates[row].share, candidates[row].cost, candidates[row].lag
        if cost == math.inf:
            continue
        above = max(row - 1, first)
        low, high = candidates[row + 1].share, candidates[above].share
        # Refining gains no more than about the relative change in share that it can make.
        optimum = lag <= min(candidates[above].lag, candidates[row + 1].lag)
        reach = (high - low) / (high + low) if optimum else 0.0
        found, smooth, hiding = (cost, share), lag < reach, _HIDDEN_LEAD if len(equation.atoms) else 0.0
        loss = cells[last].position / share
        if lag < hiding and (optimum or loss > searched):
            found, settled = best_atom(equation, cells, last, search, found)
            searched, smooth = loss * (1 + WINDOW / 2), (smooth or found[0] < best[0]) and not settled
            if not low < found[1] <= high:
                low, high = found[1] / (1 + WINDOW / 2), min(found[1] * (1 + WINDOW / 2), 1.0)
        if smooth:
            found = _refine(equation, cells, last, search, found, low, high)
        best = found if found[0] < best[0] else best
        if lag < max(reach, hiding):
            lag = _lag(equation, cells, last, share, (found[0] - best[0]) * candidates[row].response)
        else:
            lag -= max(reach, hiding)
        candidates[row].due = since + way * min(lag, _LONGEST_REST)
    return best


@borrowing
def best_retention(equation: Equation, cells: Records, last: int, search: Search) -> tuple[float, float]:
    """The least cost, and the share that has it."""
    if equation.reinsured and not equation.gains:
        return _best_against_losses(equation, cells, last, search)
    share = cells[last - 1].retention if equation.reinsured else 1.0
    start = (cost_of(equation, cells, last, search, share)[0], share)
    if not equation.reinsured:
        return start
    return _refine(equation, cells, last, search, start, share / 2, min(2 * share, 1.0))
