"""Spacings at which a total bunches, as when claims are round numbers or nearly all of one size.

A lattice too coarse to show them sees a smooth law, and its two filters agree. So they are looked for
in the claims themselves, and counted as error until a lattice resolves them.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.payment import Payment

# Amounts this close in relative terms are one amount: 0.1 + 0.2 is 0.3.
SAME = 1e-12


@dataclass(frozen=True)
class Periodicity:
    """A height of 1 means that all of the total's mass is on multiples of that spacing."""

    spacings: Array
    heights: Array

    def hidden(self, resolution: float) -> float:
        """The largest spacing below `resolution`, discounted by its height."""
        return float((self.spacings * self.heights)[self.spacings < resolution].max(initial=0.0))


SMOOTH = Periodicity(np.empty(0), np.empty(0))


def find_periodicity(count: Count, payment: Payment) -> Periodicity:
    if payment.continuous_mass:
        _, first, second = payment.capped_moments
        variation = max(second[-1] / first[-1] ** 2 - 1, 0.0)
        if not variation < 0.05:
            return SMOOTH
        spacings, shortfalls = first[-1:], np.array([-math.expm1(-2 * math.pi**2 * variation)])
    else:
        # Any spacing that matters nearly divides the likeliest claim.
        heaviest = np.argsort(-payment.atoms.masses)[:256]
        sizes, masses = payment.atoms.sizes[heaviest], payment.atoms.masses[heaviest]
        spacings = sizes[0] / np.arange(1, 101)
        shortfalls = np.append(1 - np.cos(2 * np.pi * sizes / spacings[:, None]) @ masses, 0.0)
        spacings = np.append(spacings, common_divisor(payment.atoms.sizes))
    return Periodicity(spacings, np.abs(count.pgf_of_some(shortfalls.astype(complex))) / count.some)


def common_divisor(sizes: Array) -> float:
    """The largest amount of which all sizes are whole multiples; 0 if none has up to 10 digits."""
    if sizes.size < 2:
        return float(sizes.sum())
    # Sizes are decimals as a rule, but a share of a third is not, so try the smallest size as the unit too.
    units = [10.0 ** (math.floor(math.log10(sizes[-1])) - 9), sizes[0] / 720_720, sizes[0] / 1e4]
    for unit in units:
        multiples = np.rint(sizes / unit)
        if multiples[-1] < 1e11 and np.all(np.abs(sizes - unit * multiples) <= SAME / 4 * sizes):
            whole = multiples.astype(np.int64)
            return float(sizes[-1] / (whole[-1] // np.gcd.reduce(whole)))
    return 0.0
