"""The survival S of a catastrophe of mean 1 and its repeated integrals, in a table that kernels can read.

Between knots S is the quadratic with the true end values and the true integral, so the mean is exact.
Atoms that matter are knots, and so stay sharp. Unlike the least-squares pieces of `marching`, these
meet wherever S is continuous: near the barrier the march follows changes of a ten-millionth in the slope.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Record, Records, record_type
from solvers.numerics.borrowing import borrowing
from solvers.numerics.compiled import kernel
from solvers.severity import Distribution

Indices = NDArray[np.int32]
# S at a size, and then S integrated from 0 to it once, twice, three and four times.
Tail = tuple[float, float, float, float, float]

# At a loss: S, its two derivatives, and S integrated from 0 up to four times.
KNOT = record_type("loss", "survival", "slope", "bend", "once", "twice", "thrice", "four_times")

_LEAST_OCTAVE, _LAST_OCTAVE = -40, 80
_KNOTS_AN_OCTAVE = 8
_LADDER = 2.0 ** np.arange(_LEAST_OCTAVE, _LAST_OCTAVE, 1 / _KNOTS_AN_OCTAVE)
# Across one interval S may fall, and stray from its chord, by these fractions of itself.
_FALL, _BULGE = 0.04, 1e-4
_PASSES, _MOST_PIECES, _MOST_KNOTS = 6, 16, 200_000
# A float's exponent and first nine bits name a bucket, which saves a binary search.
_BUCKET_SHIFT = 43
_FIRST_BUCKET = (1023 + _LEAST_OCTAVE) << 9


def tabulate(claim: Distribution, rate: float) -> tuple[Records, Indices]:
    """A row for each knot, and each bucket's first row."""
    knots, start, end, average = _refined(claim, rate)
    table = np.zeros(knots.size, KNOT)
    table["loss"] = knots
    _integrate(table, start, end, average)
    # Refining can put knots below the ladder's foot; they share the first bucket.
    homes = np.maximum((knots[1:].view(np.int64) >> _BUCKET_SHIFT) - _FIRST_BUCKET, 0)
    buckets = np.repeat(
        np.arange(knots.size, dtype=np.int32), np.diff(homes, prepend=-1, append=homes[-1] + 1)
    )
    return table, buckets


@kernel("void(Knot[::1], f8[::1], f8[::1], f8[::1])", Knot=KNOT)
def _integrate(table: Records, start: Array, end: Array, average: Array) -> None:
    """Fill in each interval's quadratic, and the integrals that it leads to at the next knot."""
    for row in range(len(table) - 1):
        knot, after = table[row], table[row + 1]
        width, bulge = after.loss - knot.loss, 6 * (average[row] - (start[row] + end[row]) / 2)
        knot.survival, knot.slope = start[row], (end[row] - start[row] + bulge) / width
        knot.bend = -2 * bulge / width**2
        _, after.once, after.twice, after.thrice, after.four_times = _beyond(knot, width)


def crowding(table: Records) -> float:
    """The greatest density of log Y, over single intervals and over enough of them to take in small atoms."""
    losses, survivals = table["loss"][1:], table["survival"][1:]
    wide = (survivals - np.interp(1.05 * losses, losses, survivals)) / 0.05
    return float(max(wide.max(), -(table["slope"] * table["loss"]).min()))


def _refined(claim: Distribution, rate: float) -> tuple[Array, Array, Array, Array]:
    """Knots, and for each interval S at its start, just before its end, and on average."""
    negligible = 1e-3 / (1 + rate)
    knots = _first_knots(claim, negligible)
    for passes_left in range(_PASSES, -1, -1):
        check_deadline()
        start, end, average = _intervals(claim, knots)
        level = start + negligible
        bulge = np.abs(average - (start + end) / 2)
        excess = np.maximum((start - end) / (_FALL * level), np.sqrt(bulge / (_BULGE * level)))
        pieces = np.where(excess > 1.5, np.minimum(np.ceil(excess), _MOST_PIECES), 1).astype(int)
        if not passes_left or pieces.max() == 1 or pieces.sum() > _MOST_KNOTS:
            break
        places = np.append(0, np.cumsum(pieces))
        knots = np.unique(np.interp(np.arange(places[-1] + 1), places, knots))
    return knots, start, end, average


def _first_knots(claim: Distribution, negligible: float) -> Array:
    octaves = _LADDER[::_KNOTS_AN_OCTAVE]
    spent = octaves[claim.stop_loss(octaves) < 1e-14 * negligible]
    top = min(claim.largest, spent[0] if spent.size else _LADDER[-1])
    sizes, masses = claim.atoms
    heavy = sizes[masses > _BULGE * (claim.survival(sizes) + negligible)]
    knots = np.unique(np.concatenate([[top], _LADDER[: _LADDER.searchsorted(top)], claim.kinks, heavy]))
    return np.append(0.0, knots[(knots <= top) & (knots >= _LADDER[0])])


def _intervals(claim: Distribution, knots: Array) -> tuple[Array, Array, Array]:
    survival = claim.survival(knots)
    start, end = survival[:-1], survival[1:]
    if claim.atoms[0].size:
        end = claim.survival(np.nextafter(knots[1:], 0))
    # Each form of the integral keeps its digits on its own side of the mean.
    middle = min(int(knots.searchsorted(1.0)), knots.size - 1)
    capped = knots * survival
    limited = claim.moment_below(knots[: middle + 1], 1) + capped[: middle + 1]
    excess = claim.moment_beyond(knots[middle:], 1) - capped[middle:]
    areas = np.concatenate([limited[1:] - limited[:-1], excess[:-1] - excess[1:]])
    return start, end, np.clip(areas / (knots[1:] - knots[:-1]), end, start)


@borrowing
def read_tail(table: Records, buckets: Indices, size: float) -> Tail:
    bucket = (np.float64(size).view(np.int64) >> _BUCKET_SHIFT) - _FIRST_BUCKET
    # An unsigned index spares the test for counting from the end, in the march's innermost loop.
    row = np.uint32(buckets[np.uint32(min(max(int(bucket), 0), len(buckets) - 1))])
    while row + 1 < len(table) and table[np.uint32(row + 1)].loss <= size:
        row = np.uint32(row + 1)
    return _beyond(table[row], size - table[row].loss)


@borrowing
def _beyond(knot: Record, past: float) -> Tail:
    level, slope, bend = knot.survival, knot.slope, knot.bend
    once, twice, thrice = knot.once, knot.twice, knot.thrice
    # Taylor's series, whose terms are each the last times one of these.
    by2, by3, by4, by5, by6 = past * 0.5, past * (1 / 3), past * 0.25, past * 0.2, past * (1 / 6)
    return (
        level + past * (slope + by2 * bend),
        once + past * (level + by2 * (slope + by3 * bend)),
        twice + past * (once + by2 * (level + by3 * (slope + by4 * bend))),
        thrice + past * (twice + by2 * (once + by3 * (level + by4 * (slope + by5 * bend)))),
        knot.four_times
        + past * (thrice + by2 * (twice + by3 * (once + by4 * (level + by5 * (slope + by6 * bend))))),
    )
