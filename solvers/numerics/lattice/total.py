"""P(S > x) for the total S of N payments.

A window that ends at x may cap each payment just above x, so no tail is too heavy and none is cut off.
With d(z) = 1 - E exp(-z Y), the law of S has the transform P(1 - d(z)). Its jumps and kinks are taken out
(see `jumps`), and the tail of what remains, with mass m and transform R(z), has the transform (m - R(z)) / z.
"""

import math
from functools import cached_property

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.adaptive import AdaptiveCurve, read_best
from solvers.numerics.lattice.bounds import (
    capped_total,
    guess_quantile,
    lower_end,
    saddle_point,
    single_big_claim,
)
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.jumps import Jumps
from solvers.numerics.lattice.payment import Payment, stop_loss
from solvers.numerics.lattice.periodicity import SAME, Periodicity, find_periodicity
from solvers.numerics.lattice.piecewise import ScheduledPayment
from solvers.numerics.lattice.tilting import tilted_window
from solvers.numerics.lattice.window import BLOCK, MARGIN, RESOLVED, WRAP, Lattice, Window

METHOD = "Fourier inversion on adaptive lattices, with atoms kept exact"


class Total(AdaptiveCurve):
    """The tail of the total. `_means` has, for each window, the first moment of its remainder, in cells."""

    def __init__(self, count: Count, payment: Payment) -> None:
        start, decay = lower_end(count, payment)
        # Damping must not grow faster to the left than the lower tail falls.
        super().__init__(start, 1.0 if start else count.some, WRAP * self.coverage / decay)
        self.count, self.payment = count, payment
        self._means: dict[Window, float] = {}

    @cached_property
    def jumps(self) -> Jumps:
        return Jumps(self.count, self.payment, self.budget)

    @cached_property
    def _bunching(self) -> Periodicity:
        return find_periodicity(self.count, self.payment)

    def _keep_more_exact(self) -> bool:
        if self.jumps.complete:
            return False
        self.jumps = Jumps(self.count, self.payment, self.budget)
        return True

    def jump_sizes(self) -> Array:
        return self.jumps.atoms.sizes

    def guess(self, probability: Array) -> Array:
        return guess_quantile(self.count, self.payment, probability)

    @cached_property
    def _has_cusps(self) -> bool:
        """Whether there are jumps, and more claims next to 0 than a bounded density would give."""
        if not (self.payment.continuous_mass and self.payment.atoms.mass):
            return False
        sizes = self.payment.atoms.low * np.array([1e-8, 1e-4])
        tiny, small = self.payment.continuous_mass - self.payment.continuous_survival(sizes)
        return bool(tiny > max(1e-3 * small, 1e-12))

    def _smooth_part(self, points: Array) -> tuple[Array, Array]:
        """Where tiny claims abound, the remainder has a cusp after each jump, but is smooth before it."""
        values, errors = super()._smooth_part(points)
        if len(self.windows) > 1 and self._has_cusps:
            sizes = np.concatenate([[self.start], self.jump_sizes(), [math.inf]])
            following = np.maximum(sizes.searchsorted(points * (1 - SAME)), 1)
            on_jump = np.flatnonzero(sizes[following] <= points * (1 + SAME))
            direct, doubt = values[on_jump], errors[on_jump]
            for window in self.windows if on_jump.size else ():
                value, error = window.approach(points[on_jump], sizes[following[on_jump] - 1])
                # A cubic is blind to whatever happens after its last point.
                better = (error < errors[on_jump]) & (np.abs(value - direct) < 5 * doubt)
                values[on_jump[better]], errors[on_jump[better]] = value[better], error[better]
        return values, errors

    def _exact_part(self, points: Array) -> Array | float:
        jumps = self.jumps
        part = jumps.atoms.survival(points * (1 + SAME)) if jumps.atoms.mass else 0.0
        if jumps.shifts.size:
            part = part + self.payment.copies_survival(points, jumps.shifts, jumps.weights)
        return part

    def jump_at(self, point: float) -> float:
        """P(S = point), as far as it is known. The rest shows as error."""
        if point < self.start or point == 0:
            return 0.0
        before, after = self.jumps.atoms.survival(point * np.array([1 - SAME, 1 + SAME]))
        return float(before - after)

    def bound(self, point: float) -> float:
        """Chernoff's bound on P(S > point), which holds far below the noise of any window."""
        cap = min(point, self.payment.largest)
        log_bound = saddle_point(self.count, self.payment, point, cap)[1]
        return math.exp(min(log_bound, 0.0)) + self.count.rate * float(
            self.payment.survival(np.array([cap]))[0]
        )

    @cached_property
    def far_tail(self) -> float:
        """From here on one big claim may be a better guide than any window."""
        if not self.payment.is_heavy:
            return math.inf
        cap, mean, deviation = capped_total(self.count, self.payment, np.array([1e-7 * self.count.some]))
        return float(cap[0] + mean[0] + 30 * deviation[0])

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        values, errors = super().evaluate(points)
        if points.max() > self.far_tail:
            far = np.flatnonzero(points > self.far_tail)
            value, error = single_big_claim(self.count, self.payment, points[far])
            better = (error < errors[far]) & (error < 1e-3 * value)
            values[far[better]], errors[far[better]] = value[better], error[better]
        return values, errors

    def _window(self, lattice: Lattice, tilted: bool) -> Window:
        window = (
            tilted_window(self._invert, lattice, self.count, self.payment)
            if tilted
            else self._invert(lattice)
        )
        is_exact = self.jumps.complete and not self.payment.continuous_mass
        if not is_exact and (period := self._bunching.hidden(RESOLVED * lattice.step)):
            window.roughness += np.abs(np.gradient(window.blocks)) * period / (BLOCK * lattice.step)
        return window

    def _invert(self, lattice: Lattice) -> Window:
        count, payment, jumps, frequencies = self.count, self.payment, self.jumps, lattice.frequencies
        cap, origin = lattice.top - lattice.start, lattice.origin / lattice.step
        continuous, continuous_mean = lattice.continuous_shortfall(payment, cap)
        on_atoms, atom_mean = lattice.atom_shortfall(payment, cap)
        shortfall = np.asarray(continuous + on_atoms)
        whole = count.pgf_of_some(shortfall, frequencies * origin)
        atoms, atoms_moment = lattice.mass_transform(jumps.atoms.sizes, jumps.atoms.masses)
        shifts, shifts_moment = lattice.mass_transform(jumps.shifts, jumps.weights)

        weight = float(jumps.weights.sum())
        mass = count.some - jumps.atoms.mass - weight * payment.continuous_mass
        remainder = whole - atoms - shifts * (payment.continuous_mass - continuous)
        mean = (
            count.rate * (continuous_mean + atom_mean)
            - origin * count.some
            - atoms_moment
            - shifts_moment * payment.continuous_mass
            - weight * continuous_mean
        )
        # An error in the shortfall is multiplied by the slope of the generating function.
        speed = np.abs(frequencies)
        slope = count.rate / np.abs(1 + count.excess * shortfall) * abs(shortfall[0]) / speed[0]
        none = math.exp(count.log_none + lattice.damping * origin)
        magnitude = (count.some + np.abs(whole)) / speed + (np.abs(whole) + none) * slope
        window = Window(lattice, (mass - remainder) / frequencies, magnitude)
        self._means[window] = mean
        return window


class Loss(Total):
    """A total of scheduled payments, whose moments and stop-loss premiums are known as well."""

    payment: ScheduledPayment

    def __init__(self, count: Count, payment: ScheduledPayment) -> None:
        super().__init__(count, payment)
        self._integrals: dict[Window, Window] = {}

    @property
    def mean(self) -> float:
        return self.count.rate * self.payment.mean

    @property
    def variance(self) -> float:
        if self.payment.tail_index <= 2:
            return math.inf
        return float(self.count.variance_of_sum(self.payment.mean, self.payment.second_moment))

    def stop_loss(self, points: Array) -> tuple[Array, Array]:
        """E max(S - x, 0) and its error, for a finite mean, from the windows that there are."""
        for window in self.windows:
            if window not in self._integrals:
                self._integrals[window] = self._integrated(window, self._means[window])
        values, errors = read_best([self._integrals[window] for window in self.windows], points)
        jumps = self.jumps
        values += stop_loss(jumps.atoms, points)
        if jumps.shifts.size:
            values += self.payment.continuous_stop_loss(points[:, None] - jumps.shifts) @ jumps.weights
        known = points <= self.start
        values[known], errors[known] = self.mean - points[known], 0.0
        return np.maximum(values, 0.0), errors

    def _integrated(self, window: Window, mean: float) -> Window:
        """The remainder's stop-loss: that of the capped payments, plus what the caps took off."""
        lattice, payment, jumps = window.lattice, self.payment, self.jumps
        cap, top = np.array([lattice.top - lattice.start]), np.array([lattice.top])
        continuous = float(payment.continuous_stop_loss(cap)[0])
        lost = (
            self.count.rate * (continuous + stop_loss(payment.atoms, cap)[0]) - stop_loss(jumps.atoms, top)[0]
        )
        lost -= jumps.weights @ (continuous + payment.continuous_mass * np.maximum(jumps.shifts - top, 0.0))

        frequencies = lattice.frequencies
        spectrum = (mean - window.spectrum) / frequencies * lattice.step
        sums = window.magnitude + abs(mean) + self.count.some * (MARGIN + lattice.start / lattice.step)
        integral = Window(lattice, spectrum, sums / np.abs(frequencies) * lattice.step, float(lost))
        if lattice.tilt:
            integral.noise += window.noise * lattice.step / lattice.tilt
        return integral
