"""The best retention among crowded atoms, which are too many to try one by one.

With little noise, F leaps up from 0, so R(a) is a smooth function less that leap times lam S(x / a). Three
samples give the smooth part over a narrow range of losses, and then each atom costs only a parabola.
"""

import math

from solvers.numerics.arrays import Records
from solvers.numerics.borrowing import borrowing
from solvers.strategies.dividends.cells import area_behind, shifted, slope_at_node
from solvers.strategies.dividends.costs import Search, cost_of
from solvers.strategies.dividends.equation import Equation
from solvers.strategies.dividends.tail import read_tail

# The range searched on either side of a survivable loss, as a fraction of it.
WINDOW = 0.03
# F's leap is its rise over this fraction of the surplus, which is about the way from one atom to the next.
_LEAP = 2e-3
# Past this power of the surplus F does not leap, and past this margin an optimum is not beside its atom.
_SHARPEST_POWER, _WIDEST_MARGIN = 0.05, 1e-3


@borrowing
def _first_above(atoms: Records, size: float) -> int:
    low, high = 0, len(atoms)
    while low < high:
        middle = (low + high) // 2
        if atoms[middle].loss <= size:
            low = middle + 1
        else:
            high = middle
    return low


@borrowing
def _value_near_zero(cells: Records, surplus: float) -> tuple[float, float]:
    """F at a surplus below the last node, and the power of the surplus that it grows like there."""
    row = 1
    while cells[row].position < surplus:
        row += 1
    slope, back = slope_at_node(cells, row), cells[row].position - surplus
    value = cells[row].value - area_behind(slope, back)
    return value, surplus * shifted(slope, -back)[0] / value


@borrowing
def best_atom(
    equation: Equation, cells: Records, last: int, search: Search, start: tuple[float, float]
) -> tuple[tuple[float, float], bool]:
    """The least (cost, share) near `start`, and whether it sits on an atom and needs no more refining."""
    position, atoms = cells[last].position, equation.atoms
    centre = position / start[1]
    low, high = max(position, centre / (1 + WINDOW)), centre * (1 + WINDOW)
    first, stop = _first_above(atoms, low), _first_above(atoms, high)
    if stop == first:
        return start, False
    height, elasticity = _value_near_zero(cells, _LEAP * position)
    leap = equation.rate * height
    # The samples are `start`, the top of the range, and whichever of its bottom and middle is further off.
    other = low if low * (1 + WINDOW / 3) < centre else (centre + high) / 2
    level = -leap * read_tail(equation.table, equation.buckets, centre)[0]
    best, slope, bend = start, 0.0, 0.0
    for loss in (high, other):
        cost, weight = cost_of(equation, cells, last, search, position / loss)
        best = (cost, position / loss) if cost < best[0] else best
        smooth = (cost - start[0]) * weight - leap * read_tail(equation.table, equation.buckets, loss)[0]
        secant = (smooth - level) / (loss - centre)
        if loss == high:
            slope = secant
        else:
            bend = (secant - slope) / (other - high)
    least, chosen = math.inf, first
    for row in range(first, stop):
        loss = atoms[row].loss
        shortfall = level + (loss - centre) * (slope + (loss - high) * bend) + leap * atoms[row].survival
        if shortfall < least:
            least, chosen = shortfall, row
    loss = atoms[chosen].loss
    price = loss * (slope + (2 * loss - centre - high) * bend)
    # With noise it pays to have a little left after the loss, until the price of ceding more outweighs that.
    margin = equation.power * leap * atoms[chosen].mass / price if price > 0 else math.inf
    if least < equation.power * leap * atoms[chosen].mass:
        share = position / (loss * (1 + 1e-12 + min(margin, _WIDEST_MARGIN) * (equation.power > 0)))
        cost = cost_of(equation, cells, last, search, share)[0]
        best = (cost, share) if cost < best[0] else best
    return best, margin < _WIDEST_MARGIN and elasticity < _SHARPEST_POWER
