"""The least size with P(X > size) <= chance, for a severity that has no inverse in closed form."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array, Points

Survival = Callable[[Array], Array]

# A survival function costs hardly more at this many sizes than at one.
_SIZES_A_STEP = 256
_CHORD_STEPS = 4
_CLOSE = 1e-14


def invert(survival: Survival, chances: Array, support: tuple[float, float], breaks: Array) -> Array:
    """`breaks` are the sizes at which `survival` jumps or has a kink."""
    if chances.size <= _SIZES_A_STEP:
        return _search(survival, chances, *support)
    # One table brackets every size so tightly that, where the curve is smooth, a few chords find it.
    first, last = _search(survival, np.array([chances.max(), chances.min()]), *support)
    breaks = breaks[(breaks >= first) & (breaks <= last)][-chances.size :]
    even = np.linspace(_bits(first), _bits(last), chances.size, dtype=np.int64).view(np.float64)
    nodes = np.concatenate([[first, last], even, breaks, np.nextafter(breaks, 0.0)])
    nodes = np.unique(np.clip(nodes, first, last))
    table = np.minimum.accumulate(survival(nodes))
    upper = np.minimum(np.searchsorted(-table, -chances), nodes.size - 1)
    lower = np.maximum(upper - 1, 0)
    low, high, over, under = nodes[lower], nodes[upper], table[lower] - chances, table[upper] - chances
    for _ in range(_CHORD_STEPS):
        sizes = np.fmin(low + (high - low) * (over / (over - under)), high)
        misses = survival(sizes) - chances
        low, over = np.where(misses > 0, (sizes, misses), (low, over))
        high, under = np.where(misses > 0, (high, under), (sizes, misses))
    if (rest := ~(np.abs(misses) < _CLOSE * chances)).any():
        sizes[rest] = _search(survival, chances[rest], np.nextafter(low, high)[rest], high[rest])
    return np.asarray(sizes)


def _bits(sizes: Array) -> NDArray[np.int64]:
    """Positive floats sort like their bit patterns."""
    return sizes.view(np.int64)


def _search(survival: Survival, chances: Array, least: Points, most: Points) -> Array:
    """Ends on the exact float, so a size on an atom is that atom."""
    low, high = (_bits(np.full(chances.shape, end)) for end in (least, most))
    cuts, rows = np.arange(1, 2 + _SIZES_A_STEP // max(chances.size, 1)), np.arange(chances.size)
    while (low < high).any():
        step = np.maximum((high - low) // (cuts.size + 1), 1)
        tried = np.minimum((low - 1)[:, None] + step[:, None] * cuts, high[:, None])
        too_small = (survival(tried.view(np.float64)) > chances[:, None]).sum(axis=1)
        ends = np.column_stack([low - 1, tried, high])
        high = ends[rows, too_small + 1]
        low = np.minimum(ends[rows, too_small] + 1, high)
    return high.view(np.float64)
