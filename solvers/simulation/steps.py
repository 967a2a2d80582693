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
from solvers.numerics.compiled import kernel
from solvers.simulation import walk
from solvers.simulation.process import Process
from solvers.simulation.walk import Indices

_HUGE = 1e300


@dataclass(frozen=True)
class Steps:
    """A process made ready for `walk.advance`, which describes the fields."""

    process: Process
    table: Array
    guide: Indices
    offsets: NDArray[np.int64]
    falls: bool
    ruin_at_zero: bool
    accounts: bool
    claim_chance: float

    @property
    def events_per_tick(self) -> float:
        """A claim is one event, and so is a step of the diffusion or a tick with neither."""
        return 1 + self.claim_chance if self.falls else 1.0


def prepare(process: Process, clock: Points, discount_rate: float = 0.0, timed: bool = False) -> Steps:
    """`clock` is the rate of ticks: with claims, one number of at least their rate plus `discount_rate`."""
    starts, shocks = process.starts, process.shocks
    pays = np.broadcast_to(process.pays, starts.shape) | (starts == starts[-1])
    widths = np.append(np.diff(starts), starts[-1] or 1.0)
    sinks = (process.variance > 0) | (process.drift < 0)
    rise, fall = _hazards(process, np.broadcast_to(clock, starts.shape), widths, pays, bool(sinks[0]))

    table = np.zeros((walk.ROWS, starts.size + 1))
    cells = table[:, :-1]
    table[walk.START] = np.append(starts, np.inf)
    for total, hazard in ((walk.RISE, rise), (walk.FALL, fall)):
        rate = cells[total + walk.RATE] = np.clip(hazard / widths, 1 / _HUGE, _HUGE)
        cells[total + walk.MEAN] = 1 / rate
        counted = np.where(pays, walk.WALL, np.minimum(hazard, walk.WALL))
        if total == walk.RISE and counted[0] == walk.WALL:
            counted[0] = 0.0  # nothing rises into the first cell, and smaller totals are found faster
        table[total, 1:] = np.cumsum(counted)
        table[total, -1] = np.inf
    cells[walk.PAYS], cells[walk.PAYOUT] = pays, process.payout
    cells[walk.PROFIT] = process.profit / clock
    cells[walk.DISCOUNT] = 1 - discount_rate / clock
    # Only plots need the time. This split has a step's mean length, and is exact where nothing diffuses.
    rising = 1 / (1 + cells[walk.RISE + walk.RATE] * cells[walk.FALL + walk.MEAN]) if sinks.any() else 1.0
    cells[walk.RISE_TIME], cells[walk.FALL_TIME] = rising / clock, (1 - rising) / clock
    if shocks:
        cells[walk.SHARE] = shocks.retention if shocks.proportional else 1.0
        cells[walk.CAP] = np.inf if shocks.proportional else shocks.retention
    if np.isnan(table).any():
        raise ArithmeticError("the steps are out of range")
    chance = shocks.rate / (float(np.max(clock)) - discount_rate) if shocks else 0.0
    accounts = timed or discount_rate > 0
    return Steps(process, table, *_guide(cells[:3]), bool(sinks.any()), bool(sinks[0]), accounts, chance)


def _hazards(
    process: Process, clock: Array, widths: Array, pays: NDArray[np.bool_], ruin_at_zero: bool
) -> tuple[Array, Array]:
    """The growth of log f and log g across each cell, where f is a sum of exp(up x) and exp(-down x)."""
    # In units of a cell's width and a tick, with a trace of noise that keeps both exponents finite.
    drift = process.drift / clock / widths
    variance = np.maximum(process.variance / clock / widths / widths, 1e-100 * np.abs(drift) + 1e-200)
    speed = np.abs(drift) + np.hypot(drift, np.sqrt(2 * variance))
    up = np.where(drift >= 0, 2 / speed, speed / variance)
    down = np.where(drift >= 0, speed / variance, 2 / speed)
    both = up + down
    decay, spread = np.exp(-both), -np.expm1(-both) / both
    terms = np.column_stack(
        [(down + up * decay) / both, spread, up * spread * down, (up + down * decay) / both]
    )
    ratios = _value_over_slope(terms, widths, pays, 0.0 if ruin_at_zero else abs(process.drift[0]) / clock[0])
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


def _guide(keys: Array) -> tuple[Indices, NDArray[np.int64]]:
    """For each ascending row, the last cell that begins at or below each pattern of leading bits."""
    leading = keys.view(np.int64) >> walk.SHIFT
    offsets = np.array([bits[np.argmax(bits > 0)] - 1 for bits in leading]).clip(0)
    size = max(bits[-1] - offset for bits, offset in zip(leading, offsets, strict=True)) + 2
    guide = np.empty((3, size), np.uint32)
    for row, bits, offset in zip(guide, leading, offsets, strict=True):
        # A cell that begins inside one pattern's range is the guide from the next pattern on.
        row[:] = np.cumsum(np.bincount((bits + 1 - offset).clip(0), minlength=size)).clip(1) - 1
    return guide, offsets
