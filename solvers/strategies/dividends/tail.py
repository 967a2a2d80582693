"""The survival S of a catastrophe of mean 1 and its repeated integrals, in a table that kernels can read.

Between knots S is the quadratic with the true end values and the true integral, so the mean is exact.
Atoms that matter are knots, and so stay sharp. Unlike the least-squares pieces of `marching`, these
meet wherever S is continuous: near the barrier the march follows changes of a ten-millionth in the slope.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.compiled import subroutine
from solvers.severity import Distribution

Indices = NDArray[np.int64]
# S at a size, and then S integrated from 0 to it once, twice, three and four times.
Tail = tuple[float, float, float, float, float]

# At a loss: S, its two derivatives, and S integrated from 0 up to four times.
KNOT = record_type("loss", "survival", "slope", "bend", "once", "twice", "thrice", "four_times")

_LEAST_OCTAVE, _LAST_OCTAVE = -40, 80
_KNOTS_AN_OCTAVE = 8
# Across one interval S may fall, and stray from its chord, by these fractions of itself.
_FALL, _BULGE = 0.04, 1e-4
_PASSES, _MOST_PIECES, _MOST_KNOTS = 6, 16, 200_000
# A float's exponent and first six bits name a bucket, which saves a binary search.
_BUCKET_SHIFT = 46
_FIRST_BUCKET = (1023 + _LEAST_OCTAVE) << 6
_BUCKETS = (_LAST_OCTAVE - _LEAST_OCTAVE) << 6


def tabulate(claim: Distribution, rate: float) -> tuple[Records, Indices]:
    """A row for each knot, and each bucket's first row."""
    knots, start, end, average = _refined(claim, rate)
    width = np.diff(knots)
    bulge = 6 * (average - (start + end) / 2)
    columns = [np.append(term, 0.0) for term in (-2 * bulge / width**2, (end - start + bulge) / width, start)]
    for _ in range(4):
        gain = np.zeros_like(width)
        for power, column in zip(range(len(columns), 0, -1), columns, strict=True):
            gain = (gain + column[:-1]) * width / power
        columns.append(np.append(0.0, np.cumsum(gain)))
    bucket_starts = ((np.arange(_BUCKETS) + _FIRST_BUCKET) << _BUCKET_SHIFT).view(np.float64)
    buckets = knots.searchsorted(bucket_starts, side="right") - 1
    buckets[0] = 0
    return np.column_stack([knots, *columns[2::-1], *columns[3:]]).view(KNOT).ravel(), buckets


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
    ladder = 2.0 ** np.arange(_LEAST_OCTAVE, _LAST_OCTAVE, 1 / _KNOTS_AN_OCTAVE)
    octaves = ladder[::_KNOTS_AN_OCTAVE]
    spent = octaves[claim.stop_loss(octaves) < 1e-14 * negligible]
    top = min(claim.largest, spent[0] if spent.size else ladder[-1])
    sizes, masses = claim.atoms
    heavy = sizes[masses > _BULGE * (claim.survival(sizes) + negligible)]
    knots = np.unique(np.concatenate([[top], ladder, claim.kinks, heavy]))
    return np.append(0.0, knots[(knots <= top) & (knots >= ladder[0])])


def _intervals(claim: Distribution, knots: Array) -> tuple[Array, Array, Array]:
    start, end = claim.survival(knots[:-1]), claim.survival(np.nextafter(knots[1:], 0))
    # Each form of the integral keeps its digits on its own side of the mean.
    middle = min(int(knots.searchsorted(1.0)), knots.size - 1)
    areas = np.append(
        np.diff(claim.limited_mean(knots[: middle + 1])), -np.diff(claim.stop_loss(knots[middle:]))
    )
    return start, end, np.clip(areas / np.diff(knots), end, start)


@subroutine
def read_tail(table: Records, buckets: Indices, size: float) -> Tail:
    bucket = (np.float64(size).view(np.int64) >> _BUCKET_SHIFT) - _FIRST_BUCKET
    # An unsigned index spares the test for counting from the end, in the march's innermost loop.
    row = np.uint32(buckets[np.uint32(min(max(int(bucket), 0), _BUCKETS - 1))])
    while row + 1 < len(table) and table[np.uint32(row + 1)].loss <= size:
        row = np.uint32(row + 1)
    knot = table[row]
    past = size - knot.loss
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
