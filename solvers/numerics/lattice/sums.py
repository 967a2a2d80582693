"""The likeliest sums of one atom, of two, and so on."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine
from solvers.severity.parts import Atoms

# A sum whose chance is below the cut is left out.
_LEAST_CUT = 1e-18
_PAIRS_A_SUM = 8
# The largest atom gains at most exp(8).
_MOST_TILT = 8.0


@dataclass(frozen=True)
class Sums:
    """`masses` are chances given that many `claims`, all on atoms. Some ways to a sum may be left out.

    The first entry is the sum of no claims, and `claims` ascends.
    """

    sizes: Array
    masses: Array
    claims: NDArray[np.intp]


def likeliest_sums(atoms: Atoms, chances: Array, tilt: float, budget: int) -> Sums:
    """Every single atom, and up to `budget` sums, where n atoms come with `chances[n]`.

    A sum counts as exp(tilt * size) times as likely as it is, since errors in the tail are relative.
    """
    tilt = min(tilt, _MOST_TILT / atoms.high)
    masses = atoms.masses * np.exp(tilt * atoms.sizes)
    order, gain = np.argsort(-masses), math.log(masses.sum() / atoms.mass)
    logs = np.log(chances[1:]) + gain * np.arange(1, chances.size)
    prospects = np.exp(np.maximum.accumulate(logs[:0:-1])[::-1] - logs.max())
    sizes, masses, claims = _within_budget(
        atoms.sizes[order], masses[order] / masses.sum(), prospects, budget
    )
    return Sums(sizes, masses * np.exp(gain * claims - tilt * sizes), claims.astype(np.intp))


def _within_budget(sizes: Array, masses: Array, prospects: Array, budget: int) -> Array:
    """Lower the cut in steps that should not overshoot, until a fair share of the budget is used."""
    found, used = _enumerate(sizes, masses, np.empty(0), 0)
    cut, too_low, stride = 1.0, 0.0, 1 / budget
    while used < budget / 3 and cut > max(_LEAST_CUT, 3 * too_low):
        check_deadline()
        trial = max(cut * stride, math.sqrt(cut * too_low))
        attempt, work = _enumerate(sizes, masses, trial / prospects, budget)
        if work > budget:
            too_low = trial
            continue
        # The work grows as a power of 1 / cut, of at most about 1.
        power = math.log((work + 1) / (used + 1)) / math.log(cut / trial) if used else 0.8
        found, used, cut = attempt, work, trial
        stride = (max(work, budget / 100) / (0.7 * budget)) ** (1 / max(power, 0.25))
    return found


@subroutine
def _rounded(size: float) -> int:
    """Equal for sums that differ only by rounding, as a rule."""
    return int(np.float64(size).view(np.int64) + 128) >> 8


@kernel("Tuple((f8[:, :], i8))(f8[::1], f8[::1], f8[::1], i8)")
def _enumerate(sizes: Array, masses: Array, floors: Array, budget: int) -> tuple[Array, int]:
    """Rows of sizes, masses and claims, and the work done. Masses descend; `floors` start at two claims."""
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
                    return found[:, :0], budget + 1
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
        if first == last:
            break
    return found[:, :last], max(last - 1 - sizes.size, budget - pairs_left // _PAIRS_A_SUM)
