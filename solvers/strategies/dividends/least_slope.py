"""Where the slope of a march is least. Dividends start there, and that slope scales the whole value."""

import numpy as np

from solvers.numerics.arrays import Records
from solvers.numerics.borrowing import borrowing
from solvers.numerics.compiled import kernel
from solvers.strategies.dividends.cells import CELL, shifted, slope_at_node, write_cell
from solvers.strategies.dividends.equation import Equation
from solvers.strategies.dividends.march import Budget, Course, march

# The slope's dips are judged from this many nodes on each side, and retraced with this fraction of the error.
_NEARBY, _CARE = 6, 0.005


def up_to_least_slope(equation: Equation, cells: Records, first: int, budget: Budget) -> Records:
    """The cells, cut where the slope is least from node `first` on."""
    cut = _retraced(equation, cells, first, budget) if equation.atoms.size else cells.copy()
    return cut[: _cut_at_minimum(cut, first + int(cut["slope"][first:].argmin()), first) + 1]


def _retraced(equation: Equation, cells: Records, first: int, budget: Budget) -> Records:
    """The slope dips at every atom. Steps that span several follow F well, but miss the deepest dip."""
    slopes = cells["slope"][first:]
    least = int(slopes.argmin())
    dip = -np.diff(slopes[max(least - _NEARBY, 0) : least + _NEARBY]).min(initial=0.0)
    if dip <= 0:
        return cells.copy()
    near = first + np.flatnonzero(slopes <= slopes[least] + dip)
    until = float(cells[min(near[-1] + 1, len(cells) - 1)].position)
    return march(equation, cells[: max(near[0] - 1, first) + 1], budget, Course(until, until, _CARE))


@kernel("i8(Cell[::1], i8, i8)", Cell=CELL)
def _cut_at_minimum(cells: Records, row: int, first: int) -> int:
    """End a cell on the minimum of the slope, which is next to node `row`. Returns that cell's row."""
    if not first + 2 <= row < len(cells) - 2:
        return row
    bends = _bend(cells, row - 1), _bend(cells, row), _bend(cells, row + 1)
    # Next to a jump in the slope, a polynomial would invent a deeper minimum.
    if not max(bends) < 4 * min(bends):
        return row
    position, after, cubic = cells[row].position, cells[row + 1].position, slope_at_node(cells, row + 1)
    for _ in range(4):
        local = shifted(cubic, position - after)
        position -= local[1] / local[2]
    if not cells[row - 1].position < position < after:
        return row
    row += int(position > cells[row].position)
    place = (cells[row].position - position) / (cells[row].position - cells[row - 1].position)
    cells[row].retention += place * (cells[row - 1].retention - cells[row].retention)
    write_cell(cells, row, position, shifted(cubic, position - after))
    return row


@borrowing
def _bend(cells: Records, row: int) -> float:
    """The slope's second divided difference about a node."""
    before, here, after = cells[row - 1], cells[row], cells[row + 1]
    rising = (after.slope - here.slope) / (after.position - here.position)
    falling = (here.slope - before.slope) / (here.position - before.position)
    return float((rising - falling) / (after.position - before.position))
