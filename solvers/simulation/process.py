"""The surplus under a strategy that is read at thousands of surpluses and held between them.

Within each cell the surplus is a Brownian motion with drift, less the kept part of Poisson claims.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from schemas.base import LARGEST
from schemas.grid import Grid
from solvers.numerics.arrays import Array, Points
from solvers.severity import Distribution

# Neighbouring cells start in these ratios: the first where paths spend their time, the second elsewhere.
FINE, COARSE = 1.004, 1.03
# How near to a singular point the cells crowd, relative to its scale.
NEAREST = 1e-7
# In multiples of the starting scale: beyond any surplus that a path has the time to reach.
FAR = 1e12


@dataclass(frozen=True)
class Shocks:
    """Claims that arrive one by one. `retention` is, for each cell, a share (negative for gains) or a cap."""

    rate: float
    size: Distribution
    retention: Array
    proportional: bool

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """The mean and the mean square of what is kept of a claim. An infinite cap keeps all."""
        claim, retention = self.size, self.retention
        if self.proportional:
            return retention * claim.mean, np.where(retention > 0, retention**2 * claim.second_moment, 0.0)
        capped = retention < math.inf
        mean, square = claim.limited_moments(np.where(capped, retention, 0.0))
        return np.where(capped, mean, claim.mean), np.where(capped, square, claim.second_moment)


@dataclass(frozen=True)
class Process:
    """Arrays have an entry for each cell. `drift` is that between claims.

    A surplus in a cell that `pays` is paid out down to the cell's start. Income is the part `payout` of
    such payments, and a yearly `profit`. The last cell is always a ceiling of this kind.
    """

    starts: Array
    drift: Array
    variance: Array
    shocks: Shocks | None = None
    profit: Points = 0.0
    pays: NDArray[np.bool_] | bool = False
    payout: float = 0.0

    @property
    def claim_rate(self) -> float:
        return self.shocks.rate if self.shocks else 0.0

    @property
    def method(self) -> str:
        diffusion = "exact steps of the diffusion between Poisson ticks, with crossings between them"
        if self.shocks is None:
            return diffusion
        return f"claim by claim, and {diffusion}" if self.variance.any() else "claim by claim"


def geometric(low: float, high: float, ratio: float) -> Array:
    """Points from `low` to `high`, spaced more widely than `ratio` only to keep their number bounded."""
    if not 0 < low < high:
        return np.empty(0)
    count = math.ceil((math.log(high) - math.log(low)) / math.log(ratio)) + 1
    return np.geomspace(low, high, min(count, 25_000))


def cell_starts(unit: float, surplus: float, far: float, extra: Iterable[Array] = ()) -> Array:
    """Starts from 0 to `far`, crowded towards 0 and fine from a small part of `unit` upwards."""
    nearest = NEAREST * min(unit, surplus or unit)
    busy = min(1e4 * max(unit, surplus), far)
    ladders = [
        geometric(max(nearest, 1e-30 * unit), 0.02 * unit, COARSE),
        geometric(0.02 * unit, busy, FINE),
        geometric(busy, far, 1.01),
    ]
    starts = np.concatenate([[0.0], *ladders, *extra])
    return np.unique(starts[(starts >= 0) & (starts <= min(far, LARGEST))])


def towards(point: float | None) -> Array:
    """Starts that close in on `point` from below, as a safe surplus needs: the risk vanishes there."""
    return point * (1 - np.append(geometric(NEAREST / 100, 0.5, 1.01), 0.0)) if point else np.empty(0)


def centres(starts: Array) -> Array:
    """Where to read a smooth strategy. The first cell is read at 0, which decides whether 0 is ruin."""
    return np.concatenate([[0.0], (starts[1:-1] + starts[2:]) / 2, starts[-1:]])


def grid_at(points: Points) -> Grid:
    return Grid(at=np.atleast_1d(points).tolist())


def insured(
    starts: Array, net_drift: Array, kept: Shocks, real_claims: bool, asset_variance: Points = 0.0
) -> Process:
    """An insurer with this expected growth, whose kept claims come one by one or are smoothed into noise."""
    mean, square = kept.moments
    if real_claims:
        return Process(starts, net_drift + kept.rate * mean, np.zeros_like(starts) + asset_variance, kept)
    return Process(starts, net_drift, kept.rate * square + asset_variance)
