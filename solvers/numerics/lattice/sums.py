"""The likeliest sums of one atom, of two, and so on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine
from solvers.severity.parts import Atoms

# The chances below which a sum may be left out, of which the least that fits the budget is used.
_CUTS = 10.0 ** np.arange(-2.5, -18.1, -0.5)
_PAIRS_A_SUM = 8


@dataclass(frozen=True)
class Sums:
    """`masses` are chances given that many `claims`, all on atoms. Some ways to a sum may be left out.

    The first entry is the sum of no claims, and `claims` ascends.
    """

    sizes: Array
    masses: Array
    claims: NDArray[np.intp]


def likeliest_sums(atoms: Atoms, importance: Array, budget: int) -> Sums:
    """Every single atom, and up to `budget` sums. `importance[n]` scales the chance of a sum of n."""
    order = np.argsort(-atoms.masses)
    sizes, masses = atoms.sizes[order], atoms.masses[order] / atoms.mass
    prospects = np.maximum.accumulate(importance[:1:-1])[::-1]
    found = _enumerate(sizes, masses, np.empty(0), 0)
    fits, overflows = -1, _CUTS.size
    while overflows - fits > 1 and found.shape[1] < sizes.size + budget / 2:
        check_deadline()
        cut = (fits + overflows) // 2
        attempt = _enumerate(sizes, masses, _CUTS[cut] / prospects, budget)
        if attempt.size:
            found, fits = attempt, cut
        else:
            overflows = cut
    return Sums(found[0], found[1], found[2].astype(np.intp))


@subroutine
def _rounded(size: float) -> int:
    """Equal for sums that differ only by rounding, as a rule."""
    return int(np.float64(size).view(np.int64) + 128) >> 8


@kernel("f8[:, :](f8[::1], f8[::1], f8[::1], i8)")
def _enumerate(sizes: Array, masses: Array, floors: Array, budget: int) -> Array:
    """Rows of sizes, masses and claims; none if over budget. Masses descend, and `floors` start at two claims."""
    found = np.empty((3, 1 + sizes.size + budget))
    sums, chances, claims = found[0], found[1], found[2]
    first, last = 1, 1 + sizes.size
    sums[0], chances[0], claims[0] = 0.0, 1.0, 0.0
    for atom in range(sizes.size):
        sums[first + atom], chances[first + atom], claims[first + atom] = sizes[atom], masses[atom], 1.0
    # A hash table of places in `found`. Those of fewer claims count as vacant.
    places, pairs_left = np.zeros(4 * budget, np.int32), _PAIRS_A_SUM * budget
    for level in range(floors.size):
        count, slots = last, 2
        while slots < 2 * min((last - first) * sizes.size, budget):
            slots *= 2
        for parent in range(first, last):
            for atom in range(sizes.size):
                size, chance = sums[parent] + sizes[atom], chances[parent] * masses[atom]
                if not chance > floors[level]:
                    break
                pairs_left -= 1
                if pairs_left < 0 or count == sums.size:
                    return found[:, :0]
                key = _rounded(size)
                slot = (key * 0x2545F4914F6CDD1D >> 36) & (slots - 1)
                while places[slot] >= last and _rounded(sums[places[slot]]) != key:
                    slot = (slot + 1) & (slots - 1)
                if places[slot] >= last:
                    chances[places[slot]] += chance
                else:
                    sums[count], chances[count], claims[count], places[slot] = size, chance, level + 2, count
                    count += 1
        first, last = last, count
    return found[:, :last]
