"""The compiled loop that moves paths, by the steps that `solvers.simulation.steps` tabulates.

A round takes every running path through one step, a stage at a time. Paths do not wait for each other's
table look-ups, and the branches nearly always go the same way; that is where the speed comes from.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine

Indices = NDArray[np.uint32]

# The rows of a step table, which has a column for each cell. The first three ascend, and can be searched.
START, RISE, FALL = range(3)
# Added to RISE or FALL: the hazard per unit of money within the cell, and its inverse.
RATE, MEAN = 2, 4
SHARE, CAP, PAYS, PAYOUT, PROFIT, DISCOUNT, RISE_TIME, FALL_TIME, ROWS = range(7, 16)
# The rows of a batch's state, which has a column for each path. A ruined path has a negative surplus.
SURPLUS, TIME, WEIGHT, LAST_WEIGHT, EARNED = range(5)
# The rows of the scratch space, which has a column for each running path.
_AT, _PAID, _TICKED = range(3)

# Below this discount factor paths are thinned at random in place of being discounted further.
LEAST_WEIGHT = 0.1
# No exponential draw exceeds this hazard, so a cell with more is a wall, and counts for no more.
WALL = 50.0
# A search starts from an entry chosen by a number's exponent and its first 11 bits.
SHIFT = 52 - 11
# Unsigned indices spare numba its test for negative ones.
_NEXT = np.uint64(1)


@subroutine
def _find(table: Array, guide: Indices, row: int, offset: int, value: float) -> Any:
    """The last cell whose entry in `row` is at most `value`."""
    entry = int(np.float64(value).view(np.int64) >> SHIFT) - offset
    cell = np.uint64(guide[row, np.uint64(min(max(entry, 0), guide.shape[1] - 1))])
    cell += np.uint64(table[row, cell + _NEXT] <= value)
    while table[row, cell + _NEXT] <= value:
        cell += _NEXT
    return cell


@subroutine
def _rise(table: Array, guide: Indices, offset: int, lanes: Array, cells: Indices, draws: Array) -> None:
    """Take each path to its peak, and pay out what lies in a dividend region."""
    for lane in range(draws.size):
        cell, surplus = np.uint64(cells[lane]), lanes[_AT, lane]
        stop, rate = table[START, cell + _NEXT], table[RISE + RATE, cell]
        beyond = draws[lane] - (stop - surplus) * rate
        if table[PAYS, cell] or ((stop - table[START, cell]) * rate > WALL and beyond < 0):
            surplus += draws[lane] * table[RISE + MEAN, cell]
        else:
            hazard = table[RISE, cell + _NEXT] + beyond
            cell = _find(table, guide, RISE, offset, hazard)
            surplus = table[START, cell] + max(hazard - table[RISE, cell], 0.0) * table[RISE + MEAN, cell]
        kept = table[START, cell] if table[PAYS, cell] else surplus
        cells[lane], lanes[_AT, lane], lanes[_PAID, lane], lanes[_TICKED, lane] = (
            cell,
            kept,
            surplus - kept,
            1.0,
        )


@subroutine
def _fall(
    table: Array, guide: Indices, offset: int, lanes: Array, cells: Indices, draws: Array, ruin_at_zero: bool
) -> None:
    """Take each path from its peak to the tick, unless it first touches 0 or a dividend region below."""
    for lane in range(draws.size):
        cell, surplus = np.uint64(cells[lane]), lanes[_AT, lane]
        start, rate = table[START, cell], table[FALL + RATE, cell]
        beyond = draws[lane] - (surplus - start) * rate
        hazard = table[FALL, cell] - beyond
        if (table[START, cell + _NEXT] - start) * rate > WALL and beyond < 0:
            surplus = max(surplus - draws[lane] * table[FALL + MEAN, cell], start)
        elif hazard < 0:
            cell, surplus, lanes[_TICKED, lane] = (
                np.uint64(0),
                -1.0 if ruin_at_zero else 0.0,
                not ruin_at_zero,
            )
        else:
            cell = _find(table, guide, FALL, offset, hazard)
            drop = (table[FALL, cell + _NEXT] - hazard) * table[FALL + MEAN, cell]
            surplus = max(table[START, cell + _NEXT] - drop, table[START, cell])
            if table[PAYS, cell]:  # the clock has no memory, so the next step may start it afresh
                lanes[_PAID, lane] += surplus - table[START, cell]
                surplus, lanes[_TICKED, lane] = table[START, cell], 0.0
        cells[lane], lanes[_AT, lane] = cell, surplus


@subroutine
def _account(table: Array, lanes: Array, cells: Indices, state: Array, active: Indices) -> None:
    """Credit each path with the step's income, and discount what follows."""
    for lane in range(active.size):
        cell, path, ticked = cells[lane], active[lane], lanes[_TICKED, lane]
        weight = state[WEIGHT, path]
        income = lanes[_PAID, lane] * table[PAYOUT, cell] + ticked * table[PROFIT, cell]
        state[EARNED, path] += income * max(weight, LEAST_WEIGHT)
        state[WEIGHT, path] = weight * table[DISCOUNT, cell] if ticked else weight


@kernel(
    "UniTuple(i8, 3)(f8[:, ::1], u4[:, ::1], i8[::1], UniTuple(b1, 3), f8[:, ::1], u4[::1], f8, f8, i8,"
    " f8[::1], f8[::1], f8[::1])"
)
def advance(
    table: Array,
    guide: Indices,
    offsets: NDArray[np.int64],
    rules: tuple[bool, bool, bool],
    state: Array,
    active: Indices,
    level: float,
    until: float,
    most_rounds: int,
    rises: Array,
    falls: Array,
    claims: Array,
) -> tuple[int, int, int]:
    """Step the `active` paths, round after round, while the draws last.

    `guide[row]` maps a number's leading bits, less `offsets[row]`, to a cell at or just below it. `rules` say
    whether paths can fall between claims, whether touching 0 is ruin, and whether to count time and income.
    A path drops out when it is ruined, reaches `level` or `until`, or is thinned. Those still running are
    left at the front of `active`. Returns their number, the draws used and the rounds made.
    """
    diffuses, ruin_at_zero, accounts = rules
    running, used, rounds = active.size, 0, 0
    lanes, cells = np.empty((3, running)), np.empty(running, np.uint32)
    while running and used + running <= rises.size and rounds < most_rounds:
        up, down, sizes = rises[used : used + running], falls[used : used + running], claims[used:]
        for lane in range(running):
            lanes[_AT, lane] = state[SURPLUS, active[lane]]
            cells[lane] = _find(table, guide, START, offsets[START], lanes[_AT, lane])
        if accounts:
            for lane in range(running):
                wait = up[lane] * table[RISE_TIME, cells[lane]] + down[lane] * table[FALL_TIME, cells[lane]]
                state[TIME, active[lane]] += wait
        _rise(table, guide, offsets[RISE], lanes, cells, up)
        if diffuses:
            _fall(table, guide, offsets[FALL], lanes, cells, down, ruin_at_zero)
        if accounts:
            _account(table, lanes, cells, state, active[:running])
        kept = np.uint64(0)
        for lane in range(running):
            cell, path = cells[lane], active[lane]
            claim = min(lanes[_TICKED, lane] * sizes[lane] * table[SHARE, cell], table[CAP, cell])
            surplus = state[SURPLUS, path] = lanes[_AT, lane] - claim
            goes_on = (surplus >= 0) & (surplus < level)
            if accounts:
                goes_on &= (state[TIME, path] < until) & (state[WEIGHT, path] >= state[LAST_WEIGHT, path])
            active[kept] = path
            kept += np.uint64(goes_on)
        running, used, rounds = int(np.int64(kept)), used + running, rounds + 1
    return running, used, rounds
