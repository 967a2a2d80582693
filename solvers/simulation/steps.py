"""Steps of a diffusion to the next tick of a Poisson clock, with no error from the length of the step.

Let the clock tick at rate q, and let f be the rising solution of variance f'' / 2 + drift f' = q f that
meets the condition at the floor. From x, the highest surplus before the tick exceeds z with probability
f(x) / f(z). From that peak, whatever x was, the surplus at the tick is below y with probability
g(y) / g(peak), where g is f' over the scale density; what is left at the floor is the chance that the path
crossed it on the way. So a step is a rise and a fall, each of which uses up one exponential draw of a
cumulative hazard (log f, log g). With constant coefficients this is the Wiener-Hopf factorisation.

The peak gives the dividends paid at a barrier, and the fall gives ruin between ticks. Claims arrive on ticks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array, Points
from solvers.numerics.compiled import kernel, subroutine
from solvers.simulation.process import Process

Indices = NDArray[np.int32]

# The columns of a step table. The first three ascend, and can be searched.
START, RISE, FALL, STOP, RISE_RATE, RISE_MEAN, FALL_RATE, FALL_MEAN = range(8)
SHARE, CAP, PAYS, PROFIT, DISCOUNT, RISE_TIME, FALL_TIME = range(8, 15)
# The columns of the paths' state. A ruined path has a negative surplus.
SURPLUS, TIME, WEIGHT, LAST_WEIGHT, EARNED = range(5)
# Below this discount factor paths are thinned at random in place of being discounted further.
LEAST_WEIGHT = 0.1

# No exponential draw exceeds this hazard, so a cell with more is a wall and needs no more.
_WALL = 50.0
_HUGE = 1e300
# A search starts from an entry chosen by a number's exponent and its first 9 bits.
_SHIFT = 52 - 9


@dataclass(frozen=True)
class Steps:
    """A process made ready for `advance`. `guide[column]` maps a number's leading bits to a cell."""

    process: Process
    table: Array
    guide: Indices
    offsets: NDArray[np.int64]
    falls: bool
    ruin_at_zero: bool
    claim_chance: float


def prepare(process: Process, clock: Points, discount_rate: float = 0.0) -> Steps:
    """`clock` is the rate of ticks: with claims, one number of at least their rate plus `discount_rate`."""
    starts, shocks = process.starts, process.shocks
    table = np.zeros((starts.size + 1, 16))
    cells = table[:-1]
    cells[:, PAYS] = process.pays
    cells[-1, PAYS] = 1.0
    pays = cells[:, PAYS] > 0
    widths = np.append(np.diff(starts), 1.0)
    sinks = (process.variance > 0) | (process.drift < 0)
    rise, fall = _hazards(process, np.broadcast_to(clock, starts.shape), widths, pays, bool(sinks[0]))

    table[:, START] = np.append(starts, np.inf)
    cells[:, STOP] = np.where(pays, np.inf, table[1:, START])
    for total, rate, mean, hazard in ((RISE, RISE_RATE, RISE_MEAN, rise), (FALL, FALL_RATE, FALL_MEAN, fall)):
        cells[:, rate] = np.clip(hazard / widths, 1 / _HUGE, _HUGE)
        cells[:, mean] = 1 / cells[:, rate]
        table[1:, total] = np.cumsum(np.where(pays, _WALL, np.minimum(hazard, _WALL)))
        table[-1, total] = np.inf
    cells[:, PROFIT] = process.profit / clock
    cells[:, DISCOUNT] = 1 - discount_rate / clock
    # Only plots need the time. This split has a step's mean length, and is exact where nothing diffuses.
    rising = 1 / (1 + cells[:, RISE_RATE] * cells[:, FALL_MEAN]) if sinks.any() else 1.0
    cells[:, RISE_TIME], cells[:, FALL_TIME] = rising / clock, (1 - rising) / clock
    if shocks:
        cells[:, SHARE] = shocks.retention if shocks.proportional else 1.0
        cells[:, CAP] = np.inf if shocks.proportional else shocks.retention
    if np.isnan(table).any():
        raise ArithmeticError("the steps are out of range")
    chance = shocks.rate / (float(np.max(clock)) - discount_rate) if shocks else 0.0
    return Steps(process, table, *_guide(cells), bool(sinks.any()), bool(sinks[0]), chance)


def _hazards(
    process: Process, clock: Array, widths: Array, pays: NDArray[np.bool_], ruin_at_zero: bool
) -> tuple[Array, Array]:
    """The growth of log f and log g across each cell, where f is a sum of exp(up x) and exp(-down x)."""
    # In units of a cell's width and a tick, with a trace of noise that keeps both exponents finite.
    drift = process.drift / clock / widths
    variance = np.maximum(process.variance / clock / widths / widths, 1e-16 * drift**2 + 1e-200)
    speed = np.abs(drift) + np.sqrt(drift**2 + 2 * variance)
    up = np.where(drift >= 0, 2 / speed, speed / variance)
    down = np.where(drift >= 0, speed / variance, 2 / speed)
    both = up + down
    decay, spread = np.exp(-both), -np.expm1(-both) / both
    terms = np.column_stack(
        [(down + up * decay) / both, spread, up * spread * down, (up + down * decay) / both]
    )
    ratios = _value_over_slope(terms, widths, pays, 0.0 if ruin_at_zero else widths[0] / up[0])
    rise = up + np.log(terms[:, 0] + spread / ratios)
    fall = down + np.log(terms[:, 2] * ratios + terms[:, 3])
    # Past a barrier the peak goes on at the hazard that it had there, and the excess is the dividend.
    return np.where(pays, 1 / ratios, np.maximum(rise, 0.0)), np.where(pays, np.inf, np.maximum(fall, 0.0))


@kernel("f8[::1](f8[:, ::1], f8[::1], b1[::1], f8)")
def _value_over_slope(terms: Array, widths: Array, pays: NDArray[np.bool_], first: float) -> Array:
    """f / f' at each cell's start, in its widths. The top of a dividend region is a floor, where f is 0."""
    ratios = np.empty(widths.size)
    length = first
    for cell in range(widths.size):
        ratio = ratios[cell] = length / widths[cell]
        value, slope = terms[cell, 0] * ratio + terms[cell, 1], terms[cell, 2] * ratio + terms[cell, 3]
        length = 0.0 if pays[cell] else widths[cell] * value / slope
    return ratios


def _guide(cells: Array) -> tuple[Indices, NDArray[np.int64]]:
    """For each searchable column, the last cell that begins at or below each pattern of leading bits."""
    columns = [np.ascontiguousarray(cells[:, column]) for column in (START, RISE, FALL)]
    leading = [column.view(np.int64) >> _SHIFT for column in columns]
    offsets = np.array([bits[np.argmax(bits > 0)] - 1 for bits in leading]).clip(0)
    size = max(bits[-1] - offset for bits, offset in zip(leading, offsets, strict=True)) + 2
    guide = np.empty((3, size), np.int32)
    for row, bits, offset in zip(guide, leading, offsets, strict=True):
        # A cell that begins inside one pattern's range is the guide from the next pattern on.
        row[:] = np.cumsum(np.bincount((bits + 1 - offset).clip(0), minlength=size)) - 1
    return guide.clip(0), offsets


@subroutine
def _find(table: Array, guide: Indices, column: int, offset: int, value: float) -> int:
    entry = (np.float64(value).view(np.int64) >> _SHIFT) - offset
    cell = np.uint64(guide[column, np.uint64(min(max(entry, 0), guide.shape[1] - 1))])
    one = np.uint64(1)
    cell += np.uint64(table[cell + one, column] <= value)
    while table[cell + one, column] <= value:
        cell += one
    return cell  # type: ignore[return-value]


@kernel(
    "UniTuple(i8, 3)(f8[:, ::1], i4[:, ::1], i8[::1], b1, b1, f8[:, ::1], i4[::1], f8, f8,"
    " f8[::1], f8[::1], f8[::1], i8)"
)
def advance(
    table: Array,
    guide: Indices,
    offsets: NDArray[np.int64],
    falls: bool,
    ruin_at_zero: bool,
    state: Array,
    active: Indices,
    level: float,
    until: float,
    rise_draws: Array,
    fall_draws: Array,
    claims: Array,
    most_rounds: int,
) -> tuple[int, int, int]:
    """Step every active path in turn, round after round, while the draws last.

    A path drops out when it is ruined, reaches `level` or `until`, or is thinned. Those still running are
    left at the front of `active`. Returns their number, the draws used and the rounds made.
    """
    running, used, rounds = active.size, 0, 0
    one = np.uint64(1)
    while running and used + running <= rise_draws.size and rounds < most_rounds:
        kept = 0
        for lane in range(running):
            path, draw = np.uint64(active[lane]), np.uint64(used + lane)
            surplus, income = state[path, SURPLUS], 0.0
            cell = _find(table, guide, START, offsets[START], surplus)
            time = state[path, TIME] + rise_draws[draw] * table[cell, RISE_TIME]
            if falls:
                time += fall_draws[draw] * table[cell, FALL_TIME]

            left = rise_draws[draw] - (table[cell, STOP] - surplus) * table[cell, RISE_RATE]
            if left < 0:
                surplus += rise_draws[draw] * table[cell, RISE_MEAN]
            else:
                hazard = table[cell + one, RISE] + left
                cell = _find(table, guide, RISE, offsets[RISE], hazard)
                surplus = table[cell, START] + (hazard - table[cell, RISE]) * table[cell, RISE_MEAN]
            if table[cell, PAYS]:
                income, surplus = surplus - table[cell, START], table[cell, START]

            ticks = True
            if falls:
                left = fall_draws[draw] - (surplus - table[cell, START]) * table[cell, FALL_RATE]
                hazard = table[cell, FALL] - left
                if left < 0:
                    surplus = max(surplus - fall_draws[draw] * table[cell, FALL_MEAN], 0.0)
                elif hazard < 0:
                    cell, ticks, surplus = np.uint64(0), not ruin_at_zero, -1.0 if ruin_at_zero else 0.0
                else:
                    cell = _find(table, guide, FALL, offsets[FALL], hazard)
                    drop = (table[cell + one, FALL] - hazard) * table[cell, FALL_MEAN]
                    surplus = max(table[cell + one, START] - drop, 0.0)
                    if table[cell, PAYS]:  # touched before the tick, so the clock starts afresh
                        income += surplus - table[cell, START]
                        surplus, ticks = table[cell, START], False

            weight = state[path, WEIGHT]
            if ticks:
                income += table[cell, PROFIT]
                surplus -= min(claims[draw] * table[cell, SHARE], table[cell, CAP])
                state[path, WEIGHT] = weight * table[cell, DISCOUNT]
            state[path, EARNED] += income * max(weight, LEAST_WEIGHT)
            state[path, SURPLUS], state[path, TIME] = surplus, time
            active[kept] = path
            thinned = state[path, WEIGHT] < state[path, LAST_WEIGHT]
            kept += (surplus >= 0) & (surplus < level) & (time < until) & (not thinned)
        running, used, rounds = kept, used + running, rounds + 1
    return running, used, rounds
