"""Ruin by a time when few claims are expected, by Seal's formula taken one number of claims at a time.

Time runs in horizons. Either the surplus ends below 0, or it rises through 0 for the last time at some t,
when n claims have summed to X_n = u + premium t. With p_n(t) the chance of n claims by t,

    ruin(u) = sum over n of E K_n((X_n - u) / premium),   K_n(t) = p_n(t) survival(1 - t) up to t = 1,

and K_n is 0 before 0 and p_n(1) after 1. With no surplus, survival(t) = E max(1 - S_t / (premium t), 0).
Nothing is inverted in time, where atoms leave kinks that a series follows badly. The likeliest atoms of each
X_n are summed directly, and the rest of its law is convolved with K_n on a lattice.
"""

import math

import numpy as np
from scipy import special

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.compiled import kernel
from solvers.numerics.lattice.adaptive import AdaptiveCurve, read_best
from solvers.numerics.lattice.bounds import guess_fall, tail_tilt
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.curve import AIM
from solvers.numerics.lattice.jumps import Jumps
from solvers.numerics.lattice.panels import GAUSS_ORDER
from solvers.numerics.lattice.periodicity import find_periodicity
from solvers.numerics.lattice.piecewise import ScheduledPayment
from solvers.numerics.lattice.splines import ComplexArray, spread
from solvers.numerics.lattice.sums import likeliest_sums
from solvers.numerics.lattice.tilting import tilted_window
from solvers.numerics.lattice.window import BLOCK, MARGIN, RESOLVED, Lattice, Window
from solvers.numerics.quadrature import panel_rule
from solvers.risk.ruin.no_surplus import STEP, NoSurplus

# The series in time is quicker past a few claims, unless one total at the horizon has a heavy chance.
_FEW_CLAIMS, _MOST_CLAIMS, _HEAVY = 4, 100, 2e-3
# More claims than are counted come with this share of the chance of any.
_NEGLECTED = 1e-16
_FEWEST_STEPS, _STEPS_A_CLAIM = 2**10, 60
# Numbers of claims times the cells of one lattice, or of all windows: about a second.
_MOST_STEPS, _MOST_WORK = 2**22, 2**25
_MOST_SUMS = 2**15

_SUM = record_type("amount", "claims", "log_weight", "beyond")


class RuinByFewClaims(AdaptiveCurve):
    def __init__(self, payment: ScheduledPayment, claims: float, premium: float) -> None:
        super().__init__(0.0, 0.0)
        self.lead = premium  # K_n reaches back to a surplus of minus the premium
        self._payment, self._count, self._premium = payment, Count(claims), premium
        chances = np.exp(self._count.log_probabilities(int(claims + 9 * math.sqrt(claims)) + 20))
        self._chances = chances[: 1 + np.flatnonzero(chances > _NEGLECTED * self._count.some)[-1]]
        self._periodicity = find_periodicity(self._count, payment)
        self._sums = self._likeliest_sums()
        self._tabulate(2 ** math.ceil(math.log2(max(_STEPS_A_CLAIM * claims, _FEWEST_STEPS))))
        while self._no_surplus.error > AIM / 2 * self.at_start and self._lessen_bias():
            pass
        self._work = 0

    @staticmethod
    def applies(payment: ScheduledPayment, claims: float, premium: float) -> bool:
        if not payment.atoms.mass or claims > _MOST_CLAIMS:
            return False
        count = Count(claims)
        # Every lattice spans the premium, which must not dwarf the surpluses that matter.
        if premium > 8 * guess_fall(count, payment, premium, np.array([1e-3 * count.some]))[0]:
            return False
        return claims <= _FEW_CLAIMS or Jumps(count, payment, 2**13).atoms.masses.max(initial=0.0) > _HEAVY

    def guess(self, probability: Array) -> Array:
        return guess_fall(self._count, self._payment, self._premium, probability)

    def _tabulate(self, steps: int) -> None:
        self._no_surplus = NoSurplus(
            self._payment, self._count.rate, self._premium, self._chances.size, steps
        )
        self._summed: dict[float, list[float]] = {}
        self.at_start, self.error_at_start = self._no_surplus.ruin, self._no_surplus.error

    def _lessen_bias(self) -> bool:
        steps = 4 * self._no_surplus.steps
        if steps * self._chances.size > _MOST_STEPS:
            return False
        self._tabulate(steps)
        return True

    def _likeliest_sums(self) -> Records:
        """Ascending. `beyond` is the chance of ending on this sum or a later one."""
        atoms, rate, counts = self._payment.atoms, self._count.rate, np.arange(self._chances.size)
        likeliest = np.minimum(counts, rate)
        peaks = np.exp(special.xlogy(counts, likeliest) - likeliest - special.gammaln(counts + 1))
        chances, tilt = peaks * atoms.mass**counts, tail_tilt(self._count, self._payment)
        # A sum is paid for at every point within a premium of it, and a cell for every number of claims.
        most = min(self.budget * counts.size // 64, _MOST_SUMS)
        sums = likeliest_sums(atoms, chances, tilt, 2 * most)
        chosen = 1 + np.argsort(-(np.log(sums.masses * chances[sums.claims]) + tilt * sums.sizes)[1:])[:most]
        chosen = chosen[np.argsort(sums.sizes[chosen])]
        claims = sums.claims[chosen]
        masses = sums.masses[chosen] * atoms.mass**claims
        rows = np.empty(chosen.size, _SUM)
        rows["amount"], rows["claims"] = sums.sizes[chosen], claims
        rows["log_weight"] = np.log(masses) - special.gammaln(claims + 1)
        rows["beyond"] = (masses * self._chances[claims])[::-1].cumsum()[::-1]
        return rows

    def _keep_more_exact(self) -> bool:
        self._sums, self._summed = self._likeliest_sums(), {}
        return True

    def _can_afford(self, lattice: Lattice) -> bool:
        return lattice.cells <= 2**13 or self._work + self._chances.size * lattice.cells <= _MOST_WORK

    def _from_sums(self, points: Array) -> Array:
        """The part of the ruin probability that is due to `_sums`, and its error."""
        check_deadline()
        # Searches and refinements ask for the same points again and again.
        asked, table, step = points.tolist(), self._no_surplus.table, self._no_surplus.step
        new = sorted(set(asked) - self._summed.keys())
        found = _sum_over(np.array(new), self._sums, table, step, self._count.rate, self._premium)
        self._summed.update(zip(new, found.T.tolist(), strict=True))
        return np.array([self._summed[point] for point in asked]).reshape(-1, 2).T

    def _smooth_part(self, points: Array) -> tuple[Array, Array]:
        values, errors = super()._smooth_part(points) + self._from_sums(points)
        return values, errors

    def refine(self, points: Array) -> bool:
        is_biased = self._from_sums(points)[1] > read_best(self.windows, points)[1]
        return (is_biased.any() and self._lessen_bias()) or super().refine(points[~is_biased])

    def _window(self, lattice: Lattice, tilted: bool) -> Window:
        self._work += self._chances.size * lattice.cells
        return (
            tilted_window(self._invert, lattice, self._count, self._payment)
            if tilted
            else self._invert(lattice)
        )

    def _invert(self, lattice: Lattice) -> Window:
        ends, returns, magnitude = self._spectra(lattice)
        window = Window(lattice, ends + returns, magnitude)
        window.noise += 10 * _NEGLECTED * self._count.some
        # The rest of each law is spread out, so it meets the table's errors on average.
        window.bias += self._no_surplus.mean_doubt * window.heights
        # Each total that the horizon can end on leaves a kink, and those a hidden period apart make ripples.
        period = self._periodicity.hidden(RESOLVED * lattice.step)
        if (ripple := period**2 * self._count.rate / self._premium / 4) > 1e-7 * lattice.step:
            density = np.abs(np.gradient(Window(lattice, ends, magnitude).blocks)) / (BLOCK * lattice.step)
            window.roughness += ripple * density
        return window

    def _spectra(self, lattice: Lattice) -> tuple[ComplexArray, ComplexArray, Array]:
        """What `_sums` leaves of ending below 0 and of returning from there, and the size of their terms."""
        frequencies, cap, span = (
            lattice.frequencies,
            lattice.top - lattice.start,
            self._premium / lattice.step,
        )
        claim = 1 - (
            lattice.continuous_shortfall(self._payment, cap)[0]
            + lattice.atom_shortfall(self._payment, cap)[0]
        )
        edges = np.linspace(0.0, 1.0, 65 + int(span / GAUSS_ORDER))
        time_left, weights = (each.ravel() for each in panel_rule(edges, GAUSS_ORDER))
        expected = self._count.rate * (1 - time_left)
        weights = span * weights * np.exp(-expected) * self._no_surplus.at(time_left)

        ends, returns = np.zeros((2, frequencies.size), complex)
        magnitude = self._count.some / np.abs(frequencies)
        law = np.exp(-MARGIN * frequencies)
        for claims in range(1, self._chances.size):
            check_deadline()
            law, weights = law * claim, weights * expected / claims
            sums = self._sums[self._sums["claims"] == claims]
            masses = np.exp(sums["log_weight"] + math.lgamma(claims + 1))
            rest = law - lattice.mass_transform(sums["amount"] - self._premium, masses)[0]
            comeback = lattice.transform(spread(span * time_left, weights, int(span)))
            ends += self._chances[claims] * (1 - masses.sum() - rest)
            returns += rest * comeback
            magnitude += claims * np.abs(law * comeback)
        return ends / frequencies, returns, magnitude


@kernel("f8[:, ::1](f8[::1], Sum[::1], Step[::1], f8, f8, f8)", Sum=_SUM, Step=STEP)
def _sum_over(
    surplus: Array, sums: Records, table: Records, step: float, rate: float, premium: float
) -> Array:
    """For ascending surpluses."""
    found, first = np.zeros((2, surplus.size)), 0
    for point in range(surplus.size):
        while first < sums.size and sums[first].amount <= surplus[point]:
            first += 1
        ruin = doubt = 0.0
        for index in range(first, sums.size):
            row = sums[index]
            time = (row.amount - surplus[point]) / premium
            if time >= 1:
                ruin += row.beyond
                break
            chance = math.exp(row.log_weight + row.claims * math.log(rate * time) - rate * time)
            place = min(int((1 - time) / step), table.size - 2)
            before, after = table[place].survival, table[place + 1].survival
            ruin += chance * (before + ((1 - time) / step - place) * (after - before))
            doubt += chance * table[place].doubt
        found[0, point], found[1, point] = ruin, doubt
    return found
