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

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.bounds import tail_tilt
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.payment import NO_ATOMS, Payment
from solvers.numerics.lattice.periodicity import SAME, common_divisor
from solvers.numerics.lattice.sums import likeliest_sums
from solvers.severity.parts import Atoms

_MOST_CLAIMS = 4096
_MOST_SHIFTS = 24
_MOST_NODES = 2**21
_NOTHING = np.empty(0)

Masses = tuple[Array, Array]


class Jumps:
    """`atoms` are the total's, above 0. Each of `shifts` starts a copy of C, with its entry of `weights`.

    Unless they are `complete`, a larger `budget` of sums would find more.
    """

    def __init__(self, count: Count, payment: Payment, budget: int) -> None:
        exact = _multiples(count, payment.atoms) or _on_lattice(count, payment, 4 * budget)
        self.complete = exact is not None
        own, (shifts, weights) = exact or _enumerated(count, payment, budget)
        self.atoms = Atoms(own[0], own[1] * (own[0] > 0)) if own[0].size else NO_ATOMS
        # Each shift is paid for at every point read, and a light one leaves only a faint kink.
        heavy = np.flatnonzero(weights > (1e-14 if exact else 1 / budget) * count.some)
        heaviest = heavy[np.argsort(-weights[heavy])[: _MOST_SHIFTS if payment.continuous_mass else 0]]
        self.shifts, self.weights = shifts[heaviest], weights[heaviest]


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


def _on_lattice(count: Count, payment: Payment, most_nodes: int) -> tuple[Masses, Masses] | None:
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
    most_nodes = most_nodes if nodes.size > 1 else _MOST_NODES
    if span > min(most_nodes, _MOST_NODES if count.rate > 1 else _MOST_NODES / 16):
        return None
    size = fft.next_fast_len(int(span) + 16, real=True)
    shortfall = 1 - fft.rfft(np.bincount(nodes.astype(np.intp), atoms.masses), size)
    alone = count.pgf_of_some(shortfall)
    spectra = [alone]
    if payment.continuous_mass:
        spectra.append((alone + math.exp(count.log_none)) * count.rate / (1 + count.excess * shortfall))
    masses = np.roll(fft.irfft(spectra, size), -start, axis=1)
    masses[masses < 1e-14 * count.some * (1 + math.sqrt(count.rate))] = 0.0
    sizes = divisor * (start + np.arange(size))
    return (sizes, masses[0]), (sizes, masses[1]) if payment.continuous_mass else (_NOTHING, _NOTHING)


def _enumerated(count: Count, payment: Payment, budget: int) -> tuple[Masses, Masses]:
    alone, with_one = _claim_weights(count, payment.atoms)
    if not alone[1:].max() > 1e-9 / budget * count.some:
        return (_NOTHING, _NOTHING), (_NOTHING, _NOTHING)
    sums = likeliest_sums(payment.atoms, alone, tail_tilt(count, payment), budget)
    own = _merged(sums.sizes, sums.masses * alone[sums.claims], 1e-20 * count.some)
    if not payment.continuous_mass:
        return own, (_NOTHING, _NOTHING)
    return own, _merged(sums.sizes, sums.masses * with_one[sums.claims], 1e-8 * count.some)


def _merged(sizes: Array, masses: Array, least: float) -> Masses:
    sizes, masses = sizes[masses > least], masses[masses > least]
    if not sizes.size:
        return sizes, masses
    order = np.argsort(sizes)
    sizes = sizes[order]
    firsts = np.flatnonzero(np.diff(sizes, prepend=-1.0) > SAME / 10 * sizes)
    return sizes[firsts], np.add.reduceat(masses[order], firsts)
