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

from solvers.errors import NumericalError
from solvers.numerics.arrays import Array, Points, Records
from solvers.numerics.compiled import kernel
from solvers.simulation.process import Process
from solvers.simulation.walk import CELL, SHIFT, WALL, ScaleFields

_HUGE = 1e300


@dataclass(frozen=True)
class Steps:
    """A process made ready for `walk.advance`, which describes the fields."""

    process: Process
    table: Records
    scales: tuple[ScaleFields, ...]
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

    table, totals = np.zeros(starts.size, CELL), [starts]
    for way, hazard in (("rise", rise), ("fall", fall)):
        rate = table[f"{way}_rate"] = np.clip(hazard / widths, 1 / _HUGE, _HUGE)
        table[f"{way}_mean"] = 1 / rate
        counted = np.where(pays, WALL, np.minimum(hazard, WALL))
        if way == "rise" and counted[0] == WALL:
            counted[0] = 0.0  # nothing rises into the first cell, and smaller totals are found faster
        totals.append(np.append(0.0, np.cumsum(counted[:-1])))
    table["pays"], table["payout"] = pays, process.payout
    table["profit"] = process.profit / clock
    table["discount"] = 1 - discount_rate / clock
    # Only plots need the time. This split has a step's mean length, and is exact where nothing diffuses.
    rising = 1 / (1 + table["rise_rate"] * table["fall_mean"]) if sinks.any() else 1.0
    table["rise_time"], table["fall_time"] = rising / clock, (1 - rising) / clock
    if shocks:
        table["share"] = shocks.retention if shocks.proportional else 1.0
        table["cap"] = np.inf if shocks.proportional else shocks.retention
    if np.isnan(table.view(np.float64)).any():
        raise NumericalError("the steps are out of range")
    chance = shocks.rate / (float(np.max(clock)) - discount_rate) if shocks else 0.0
    accounts = timed or discount_rate > 0
    return Steps(
        process, table, tuple(map(_scale, totals)), bool(sinks.any()), bool(sinks[0]), accounts, chance
    )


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


def _scale(totals: Array) -> ScaleFields:
    """The guide holds the last cell that begins at or below each pattern of leading bits."""
    bits = totals.view(np.int64) >> SHIFT
    offset = max(int(bits[np.argmax(bits > 0)]) - 1, 0)
    # A cell that begins inside one pattern's range is the guide from the next pattern on.
    guide = np.cumsum(np.bincount((bits + 1 - offset).clip(0))).clip(1) - 1
    return np.append(totals, np.inf), guide.astype(np.uint32), offset
