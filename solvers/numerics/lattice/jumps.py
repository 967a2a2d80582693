"""The parts of a total's law that a Fourier series cannot follow.

With A the atoms of the payment and C the rest, the total has the transform

    P(A + C) = P(0) + (P(A) - P(0)) + P'(A) C + ...

The second term is the total's own atoms. The third is shifted copies of C, with all of its kinks. Both
are taken out of the transform and added back exactly. Whatever is left out here for being too small or too
numerous stays in the transform, so pruning costs resolution and never mass.
"""

import math

import numpy as np
from scipy import fft

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.payment import NO_ATOMS, Payment
from solvers.numerics.lattice.periodicity import SAME, SMOOTH, common_divisor, find_periodicity
from solvers.severity.parts import Atoms

_MOST_CLAIMS = 4096
_MOST_SHIFTS = 24
_MOST_NODES = 2**21
_FEW_SUMS, _MANY_SUMS, _ALL_SUMS = 2**11, 2**18, 2**20
_NOTHING = np.empty(0)

Masses = tuple[Array, Array]


class Jumps:
    """`atoms` are the total's, above 0. Each of `shifts` starts a copy of C, with its entry of `weights`.

    `periodicity` is where the rest of the law may still bunch.
    """

    def __init__(self, count: Count, payment: Payment) -> None:
        atoms = payment.atoms
        exact = _multiples(count, atoms) or _on_lattice(count, payment)
        own, (shifts, weights) = exact or _enumerated(count, atoms)
        self.atoms = Atoms(own[0], own[1] * (own[0] > 0)) if own[0].size else NO_ATOMS
        heaviest = np.argsort(-weights)[: _MOST_SHIFTS if payment.continuous_mass else 0]
        heaviest = heaviest[weights[heaviest] > 1e-14 * count.some]
        self.shifts, self.weights = shifts[heaviest], weights[heaviest]
        self.periodicity = (
            SMOOTH if exact and not payment.continuous_mass else find_periodicity(count, payment)
        )


def _claim_weights(count: Count, atoms: Atoms) -> tuple[Array, Array]:
    """For n claims on atoms, the chance of no other claim, and the weight of exactly one other."""
    # Given that no claim is off the atoms, the count is of the same family, but smaller.
    given = count.thinned(atoms.mass / (1 + count.excess * max(1 - atoms.mass, 0.0)))
    most = int(given.rate + 9 * math.sqrt(given.variance_of_sum(1.0, 1.0)) + 14 + 30 * given.excess)
    logs = count.log_probabilities(min(most, _MOST_CLAIMS) + 1)
    claims = np.arange(logs.size - 1.0)
    powers = claims * math.log(max(atoms.mass, 1e-300))
    return np.exp(logs[:-1] + powers), (claims + 1) * np.exp(logs[1:] + powers)


def _multiples(count: Count, atoms: Atoms) -> tuple[Masses, Masses] | None:
    """For one atom or none, as under a limit."""
    if atoms.sizes.size == 0:
        return (_NOTHING, _NOTHING), (np.zeros(1), np.exp(count.log_probabilities(2)[1:]))
    if atoms.sizes.size > 1:
        return None
    alone, with_one = _claim_weights(count, atoms)
    sizes = np.arange(alone.size, dtype=float) * atoms.low
    if alone.size >= _MOST_CLAIMS:
        return None
    return (sizes, alone * (alone > 1e-30 * count.some)), (sizes, with_one)


def _on_lattice(count: Count, payment: Payment) -> tuple[Masses, Masses] | None:
    """For atoms at multiples of one amount, by a discrete transform, unless that is too long."""
    atoms = payment.atoms
    if count.log_pgf(np.array([payment.continuous_mass]))[0] < -40:
        return (_NOTHING, _NOTHING), (_NOTHING, _NOTHING)
    divisor = common_divisor(atoms.sizes)
    if not divisor or count.rate < 1e-3:
        return None
    nodes = np.rint(atoms.sizes / divisor)
    first, second = atoms.masses @ nodes, atoms.masses @ nodes**2
    reach = 9 * math.sqrt(count.variance_of_sum(first, second))
    start = max(0, int(count.rate * first - reach))
    span = count.rate * first + reach - start + 4 * nodes[-1] + 25 * count.excess * first
    if span > (_MOST_NODES if count.rate > 1 else _MOST_NODES / 16):
        return None
    size = fft.next_fast_len(int(span) + 16, real=True)
    shortfall = 1 - fft.rfft(np.bincount(nodes.astype(np.intp), atoms.masses), size)
    alone = count.pgf_of_some(shortfall)
    with_one = (alone + math.exp(count.log_none)) * count.rate / (1 + count.excess * shortfall)
    masses = np.roll(fft.irfft(np.stack([alone, with_one]), size), -start, axis=1)
    masses[masses < 1e-14 * count.some * (1 + math.sqrt(count.rate))] = 0.0
    sizes = divisor * (start + np.arange(size))
    return (sizes, masses[0]), (sizes, masses[1])


def _enumerated(count: Count, atoms: Atoms) -> tuple[Masses, Masses]:
    """The likeliest sums of one atom, of two, and so on."""
    alone, with_one = _claim_weights(count, atoms)
    prospects = np.maximum.accumulate(alone[:0:-1])[::-1] / count.some
    order = np.argsort(-atoms.masses)
    single = atoms.sizes[order], atoms.masses[order] / atoms.mass
    levels = [(np.zeros(1), np.ones(1)), single]
    work = 0
    for prospect in prospects[1:]:
        check_deadline()
        sums, pairs = _add_one(levels[-1], single, prospect)
        work += pairs
        if not pairs or work > _ALL_SUMS:
            break
        levels.append(sums)
    sizes = np.concatenate([level[0] for level in levels])
    own, shifted = (
        np.concatenate([level[1] * weight for level, weight in zip(levels, weights, strict=False)])
        for weights in (alone, with_one)
    )
    return _merged(sizes, own), _merged(sizes, shifted)


def _add_one(sums: Masses, single: Masses, prospect: float) -> tuple[Masses, int]:
    """The sums with one more atom that matter if scaled by `prospect`, and the work that took."""
    ascending = -single[1]
    for least in 10.0 ** np.arange(-16, 1):
        partners = ascending.searchsorted(-least / (prospect * sums[1]))
        if partners.sum() <= (_FEW_SUMS if least < 5e-9 else _MANY_SUMS):
            break
    parent = np.repeat(np.arange(partners.size), partners)
    atom = np.arange(parent.size) - (partners.cumsum() - partners)[parent]
    return _merged(sums[0][parent] + single[0][atom], sums[1][parent] * single[1][atom]), parent.size


def _merged(sizes: Array, masses: Array) -> Masses:
    if not sizes.size:
        return sizes, masses
    order = np.argsort(sizes)
    sizes = sizes[order]
    firsts = np.flatnonzero(np.diff(sizes, prepend=-1.0) > SAME / 10 * sizes)
    return sizes[firsts], np.add.reduceat(masses[order], firsts)
