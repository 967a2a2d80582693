"""Reading the strategy of a solver that marches upwards, for which every further surplus has a price.

The strategy is read as far as paths go, and carried on from there. It is read at each cell's start, since it
often sits on a cliff: a retention equal to the surplus must not be applied to a smaller surplus.
"""

from collections.abc import Callable

import numpy as np

from schemas.simulation import DEFAULT_PATHS
from solvers.numerics.arrays import Array
from solvers.severity import Distribution
from solvers.simulation.process import Process
from solvers.simulation.stopping import ruin_bound, stopping_levels

_MOST_READINGS = 5
# A strategy carried on is worse than the best, so it may overstate how far paths go.
_MOST_GROWTH = 8.0


def around_atoms(claim: Distribution) -> Array:
    """Starts just above the likeliest claim sizes, where a strategy can begin afresh."""
    sizes, masses = claim.atoms
    likeliest = sizes[np.argsort(-masses * sizes, kind="stable")]
    return np.append(likeliest[:500] * (1 + 1e-9), np.outer(likeliest[:10], 1 + np.geomspace(1e-6, 0.03, 40)))


def read_far_enough(
    read: Callable[[Array], Array],
    build: Callable[[Array], Process],
    starts: Array,
    first: float,
    unit: float,
    surplus: float,
    paths: int | None,
) -> Process:
    """`read` gives the control at some surpluses, and `first` is that at `surplus`.

    `build` makes the process from the controls of the first few cells, and carries the last of them on.
    """
    reach = max(surplus, unit)
    process = build(np.full(starts.searchsorted(reach, side="right"), first))
    for reading in range(_MOST_READINGS):
        near, far = stopping_levels(ruin_bound(process), surplus, paths or DEFAULT_PATHS)
        if reading and (near <= reach or near == np.inf):
            break
        reach = max(min(1.1 * far, _MOST_GROWTH * max(reach, 10 * unit)), reach)
        process = build(read(starts[starts <= reach]))
    return process


def carried_on(controls: Array, starts: Array) -> Array:
    return np.pad(controls, (0, starts.size - controls.size), mode="edge")
