"""Estimates from independent batches of years, whose scatter gives the error.

Samples have a row for each batch. Every error is three standard errors, in the estimate's own unit.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solvers.numerics.arrays import Array

BATCH_YEARS = 2**13
# The relative error at which a simulation stops.
TARGET = 0.01
# How many batches have been drawn at each look at the error. Few looks keep like requests on the same years.
_LOOKS = (16, 24, 32, 48, 64, 96, 128, 192, 256)
MOST_BATCHES = _LOOKS[-1]

_SEED = 20_240_101


def generator(*stream: int) -> np.random.Generator:
    """The same numbers every time, independent between streams."""
    return np.random.default_rng([_SEED, len(stream), *stream])


def rounds(done: int = 0) -> Iterator[range]:
    """The batches to draw before each look at the error."""
    for look in _LOOKS:
        if look > done:
            yield range(done, look)
            done = look


@dataclass(frozen=True)
class Estimate:
    value: Array
    error: Array

    def relative_error(self, floor: Array | float = 0.0) -> float:
        """The largest, against the value or the floor. A figure that is infinite, or surely 0, has none."""
        errors = self.error / np.maximum(np.abs(self.value), floor)
        return min(float(np.nan_to_num(errors).max(initial=0.0)), 1.0)


def mean_of(samples: ArrayLike) -> Estimate:
    rows = np.asarray(samples, dtype=float)
    # Measured from the first batch, a figure that every batch agrees on keeps every digit.
    origin = np.where(np.isfinite(rows[0]), rows[0], 0.0)
    shifted = rows - origin
    return Estimate(origin + shifted.mean(axis=0), 3 * shifted.std(axis=0, ddof=1) / math.sqrt(len(rows)))


def quantile_of(samples: ArrayLike) -> Estimate:
    """The mean, or the median where batches land on an atom or across a gap, which a mean would miss."""
    rows = np.sort(np.asarray(samples, dtype=float), axis=0)
    size, mean = len(rows), mean_of(rows)
    steps, spread = np.diff(rows, axis=0), rows[-1] - rows[0]
    is_tied = steps <= 1e-9 * spread
    is_lumpy = (is_tied.mean(axis=0) >= 0.25) | (steps.max(axis=0) > 0.6 * spread)
    reach = math.ceil(1.5 * math.sqrt(size))
    low, high = size // 2 - reach, size // 2 + reach - 1
    # Batches stay undecided between two atoms when the level falls just there. It is then the lower.
    middle = np.where(is_tied[low], rows[low], rows[size // 2])
    error = np.maximum(rows[high] - middle, middle - rows[low])
    return Estimate(np.where(is_lumpy, middle, mean.value), np.where(is_lumpy, error, mean.error))
