"""One equation for both kinds of jump, in units of the mean catastrophe and of 1 / discount rate.

    R(a) = a^2 s^2 F''/2 + a drift F' - lam (F(t) - E F(t - aY)) - F + forcing

Losses: t is the surplus, F a multiple of the value, drift is P, there is no forcing, and max R(a) = 0.
Gains: t is the distance below the barrier, the value is mu - t - F, drift is -P, the forcing is
(1 - a) mu - t, and min R(a) = 0. Leaving the straight part out of F keeps the digits that place the barrier.
"""

from typing import NamedTuple

from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.borrowing import borrowing
from solvers.strategies.dividends.cells import CELL, by_parts, expected_drop
from solvers.strategies.dividends.tail import KNOT, Indices, read_tail

# A loss that has a probability of its own, and S from there on.
ATOM = record_type("loss", "mass", "survival")


class Equation(NamedTuple):
    variance: float
    drift: float
    rate: float
    profit: float
    gains: bool
    reinsured: bool
    # Without noise or reinsurance F' holds a multiple of S. This says that S has too many steps to follow.
    staircase: bool
    # The error allowed in one step of a march.
    tolerance: float
    table: Records
    buckets: Indices
    # Losses that a retention may be chosen just to survive, ascending: the scan for the best tries these.
    survivable: Array
    # The chance of a loss between y and (1 + r) y is at most about heaviest_atom + crowding * r.
    heaviest_atom: float
    crowding: float
    # Empty unless there are too many to be among the `survivable`.
    atoms: Records
    # With noise and reinsurance, F starts like this power of the surplus.
    power: float = 0.0

    def fields(self) -> "Fields":
        """The plain tuple that kernels take."""
        return self[:]


Fields = tuple[
    float, float, float, float, bool, bool, bool, float, Records, Indices, Array, float, float, Records, float
]
FIELDS = "Tuple((f8, f8, f8, f8, b1, b1, b1, f8, Knot[::1], i4[::1], f8[::1], f8, f8, Atom[::1], f8))"
RECORDS = {"Knot": KNOT, "Cell": CELL, "Atom": ATOM}


@borrowing
def worth_at(equation: Equation, cells: Records, row: int) -> float:
    """The value at a node; with losses, a multiple of it."""
    marched = float(cells[row].value)
    return float(equation.profit - cells[row].position - marched) if equation.gains else marched


@borrowing
def residual(equation: Equation, cells: Records, last: int, retention: float) -> tuple[float, int]:
    """R(retention) at node `last`, and the number of terms summed."""
    local = retention * equation.variance / 2 * cells[last].curvature + equation.drift * cells[last].slope
    drop, terms = expected_drop(cells, last, equation.table, equation.buckets, retention)
    forcing = (1 - retention) * equation.profit - cells[last].position if equation.gains else 0.0
    return float(retention * local - equation.rate * drop - cells[last].value + forcing), terms


@borrowing
def response(equation: Equation, cells: Records, last: int, retention: float) -> float:
    """What R gains when the shape in the row after `last` is added to the last cell's slope."""
    shape = last + 1
    local = retention * equation.variance / 2 * cells[shape].curvature + equation.drift * cells[shape].slope
    width = cells[last].position - cells[last - 1].position
    far = read_tail(equation.table, equation.buckets, width / retention)
    drop = by_parts(cells, shape, retention, (0.0, 0.0, 0.0, 0.0, 0.0), far)
    return float(retention * local - equation.rate * drop - cells[shape].rise)
