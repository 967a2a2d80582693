"""The compiled loop that moves paths, by the steps that `solvers.simulation.steps` tabulates.

A round takes every running path through one step, a stage at a time. Paths do not wait for each other's
table look-ups, and the branches nearly always go the same way; that is where the speed comes from.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.compiled import kernel, subroutine

Indices = NDArray[np.uint32]


class Scale(NamedTuple):
    """A quantity that ascends over the cells, such as a cumulative hazard, made ready for searching.

    `guide` maps a number's leading bits, less `offset`, to a cell at or just below it.
    """

    totals: Array
    guide: Indices
    offset: int


# A scale as the plain tuple that kernels take.
ScaleFields = tuple[Array, Indices, int]
_SCALE = "Tuple((f8[::1], u4[::1], i8))"

CELL = record_type(
    *("rise_rate", "fall_rate"),  # hazards per unit of money within the cell
    *("rise_mean", "fall_mean"),  # their inverses
    *("share", "cap"),  # of a claim, what is kept
    *("pays", "payout", "profit", "discount", "rise_time", "fall_time"),
)
# A ruined path has a negative surplus.
PATH = record_type("surplus", "time", "weight", "last_weight", "earned")
# A running path, part of the way through a step.
_LANE = record_type("at", "paid", "ticked")

# Below this discount factor paths are thinned at random in place of being discounted further.
LEAST_WEIGHT = 0.1
# No exponential draw exceeds this hazard, so a cell with more is a wall, and counts for no more.
WALL = 50.0
# A search starts from an entry chosen by a number's exponent and its first 11 bits.
SHIFT = 52 - 11
# Unsigned indices spare numba its test for negative ones.
_NEXT = np.uint64(1)


@subroutine
def _find(scale: Scale, value: float) -> Any:
    """The last cell whose total is at most `value`."""
    totals, guide, offset = scale
    entry = int(np.float64(value).view(np.int64) >> SHIFT) - offset
    cell = np.uint64(guide[np.uint64(min(max(entry, 0), guide.size - 1))])
    cell += np.uint64(totals[cell + _NEXT] <= value)
    while totals[cell + _NEXT] <= value:
        cell += _NEXT
    return cell


@subroutine
def _rise(table: Records, starts: Array, rise: Scale, lanes: Records, cells: Indices, draws: Array) -> None:
    """Take each path to its peak, and pay out what lies in a dividend region."""
    for lane in range(draws.size):
        cell, surplus = np.uint64(cells[lane]), lanes[lane].at
        stop, rate = starts[cell + _NEXT], table[cell].rise_rate
        beyond = draws[lane] - (stop - surplus) * rate
        if table[cell].pays or ((stop - starts[cell]) * rate > WALL and beyond < 0):
            surplus += draws[lane] * table[cell].rise_mean
        else:
            hazard = rise.totals[cell + _NEXT] + beyond
            cell = _find(rise, hazard)
            surplus = starts[cell] + max(hazard - rise.totals[cell], 0.0) * table[cell].rise_mean
        kept = starts[cell] if table[cell].pays else surplus
        cells[lane], lanes[lane].at, lanes[lane].paid, lanes[lane].ticked = (
            cell,
            kept,
            surplus - kept,
            1.0,
        )


@subroutine
def _fall(
    table: Records,
    starts: Array,
    fall: Scale,
    lanes: Records,
    cells: Indices,
    draws: Array,
    ruin_at_zero: bool,
) -> None:
    """Take each path from its peak to the tick, unless it first touches 0 or a dividend region below."""
    for lane in range(draws.size):
        cell, surplus = np.uint64(cells[lane]), lanes[lane].at
        start, rate = starts[cell], table[cell].fall_rate
        beyond = draws[lane] - (surplus - start) * rate
        hazard = fall.totals[cell] - beyond
        if (starts[cell + _NEXT] - start) * rate > WALL and beyond < 0:
            surplus = max(surplus - draws[lane] * table[cell].fall_mean, start)
        elif hazard < 0:
            cell, surplus, lanes[lane].ticked = (
                np.uint64(0),
                -1.0 if ruin_at_zero else 0.0,
                not ruin_at_zero,
            )
        else:
            cell = _find(fall, hazard)
            drop = (fall.totals[cell + _NEXT] - hazard) * table[cell].fall_mean
            surplus = max(starts[cell + _NEXT] - drop, starts[cell])
            if table[cell].pays:  # the clock has no memory, so the next step may start it afresh
                lanes[lane].paid += surplus - starts[cell]
                surplus, lanes[lane].ticked = starts[cell], 0.0
        cells[lane], lanes[lane].at = cell, surplus


@subroutine
def _account(table: Records, lanes: Records, cells: Indices, state: Records, active: Indices) -> None:
    """Credit each path with the step's income, and discount what follows."""
    for lane in range(active.size):
        cell, path, ticked = cells[lane], active[lane], lanes[lane].ticked
        weight = state[path].weight
        income = lanes[lane].paid * table[cell].payout + ticked * table[cell].profit
        state[path].earned += income * max(weight, LEAST_WEIGHT)
        state[path].weight = weight * table[cell].discount if ticked else weight


@kernel(
    f"UniTuple(i8, 3)(Cell[::1], UniTuple({_SCALE}, 3), UniTuple(b1, 3), Path[::1], u4[::1], f8, f8, i8,"
    " UniTuple(f8[::1], 3))",
    Cell=CELL,
    Path=PATH,
)
def advance(
    table: Records,
    scales: tuple[ScaleFields, ...],
    rules: tuple[bool, bool, bool],
    state: Records,
    active: Indices,
    level: float,
    until: float,
    most_rounds: int,
    draws: tuple[Array, Array, Array],
) -> tuple[int, int, int]:
    """Step the `active` paths, round after round, while the draws last.

    `scales` are the cells' starts, and the cumulative hazards of rising and of falling. `rules` say
    whether paths can fall between claims, whether touching 0 is ruin, and whether to count time and income.
    A path drops out when it is ruined, reaches `level` or `until`, or is thinned. Those still running are
    left at the front of `active`. Returns their number, the draws used and the rounds made.
    """
    start, rise, fall = Scale(*scales[0]), Scale(*scales[1]), Scale(*scales[2])
    diffuses, ruin_at_zero, accounts = rules
    rises, falls, claims = draws
    running, used, rounds = active.size, 0, 0
    lanes, cells = np.empty(running, _LANE), np.empty(running, np.uint32)
    while running and used + running <= rises.size and rounds < most_rounds:
        up, down, sizes = rises[used : used + running], falls[used : used + running], claims[used:]
        for lane in range(running):
            lanes[lane].at = state[active[lane]].surplus
            cells[lane] = _find(start, lanes[lane].at)
        if accounts:
            for lane in range(running):
                wait = up[lane] * table[cells[lane]].rise_time + down[lane] * table[cells[lane]].fall_time
                state[active[lane]].time += wait
        _rise(table, start.totals, rise, lanes, cells, up)
        if diffuses:
            _fall(table, start.totals, fall, lanes, cells, down, ruin_at_zero)
        if accounts:
            _account(table, lanes, cells, state, active[:running])
        kept = np.uint64(0)
        for lane in range(running):
            cell, path = cells[lane], active[lane]
            claim = min(lanes[lane].ticked * sizes[lane] * table[cell].share, table[cell].cap)
            surplus = state[path].surplus = lanes[lane].at - claim
            goes_on = (surplus >= 0) & (surplus < level)
            if accounts:
                goes_on &= (state[path].time < until) & (state[path].weight >= state[path].last_weight)
            active[kept] = path
            kept += np.uint64(goes_on)
        running, used, rounds = int(np.int64(kept)), used + running, rounds + 1
    return running, used, rounds
