"""Ruin by a time, for a positive net premium, by inverting a transform in both surplus and time.

Let time run in horizons, so that `premium` and `claims` are the amounts of one. With T(s) the Laplace
transform of claims * P(Y > y), the ruin probability has the double transform

    (T(r) - T(s)) / (d (s (premium - T(s)) - d)),   where r (premium - T(r)) = d and Re r > 0.

It is inverted in time by a series in d, and then in surplus on a lattice.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.lattice.adaptive import AdaptiveCurve
from solvers.numerics.lattice.bounds import guess_fall
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.curve import AIM
from solvers.numerics.lattice.payment import Payment, stop_loss
from solvers.numerics.lattice.periodicity import find_periodicity
from solvers.numerics.lattice.splines import ComplexArray
from solvers.numerics.lattice.window import BLOCK, MARGIN, Lattice, Window
from solvers.risk.ruin.lundberg import FORGOTTEN
from solvers.risk.ruin.series import DECAY, TimeSeries
from solvers.severity.parts import Atoms

_FEWEST_TERMS, _MOST_TERMS = 80, 2160
# Terms times cells, over all windows: a few seconds.
_MOST_WORK = 2**29


class RuinByHorizon(AdaptiveCurve):
    # Rounding is magnified by both inversions, so less of it is allowed in this one.
    coverage = 0.22
    fewest_cells = 2**12
    can_tilt = False

    def __init__(self, payment: Payment, claims: float, premium: float) -> None:
        super().__init__(0.0, 0.0)
        self._payment, self._claims, self._premium = payment, claims, premium
        self._periodicity = find_periodicity(Count(claims), payment)
        self._series = TimeSeries(payment, claims, premium, _FEWEST_TERMS)
        self._work = 0
        while True:
            whole, half = self._series.at_zero().tolist()
            unseen = self._hidden_period() * abs(self._series.at_zero(derivative=1)[0])
            self.at_start, self.error_at_start = (
                min(whole, 1.0),
                2 * abs(whole - half) + unseen + 1e-8 * whole,
            )
            if self.error_at_start < AIM / 3 * whole or not self._lessen_bias():
                break

    def guess(self, probability: Array) -> Array:
        return guess_fall(Count(self._claims), self._payment, self._premium, probability)

    def _hidden_period(self) -> float:
        """Claims on a grid make ruin come in pulses. This is the time by which those unseen can shift it."""
        spacing = self._periodicity.hidden(8 * self._premium / self._series.terms)
        return spacing / self._premium * spacing / float(self._payment.capped_moments[1][-1]) / 4

    def _lessen_bias(self) -> bool:
        terms = 3 * self._series.terms
        if terms > _MOST_TERMS:
            return False
        self._series = TimeSeries(self._payment, self._claims, self._premium, terms)
        return True

    def _can_afford(self, lattice: Lattice) -> bool:
        return lattice.cells <= 2**13 or self._work + self._series.terms * lattice.cells <= _MOST_WORK

    def _window(self, lattice: Lattice, tilted: bool) -> Window:
        self._work += self._series.terms * lattice.cells
        reach = FORGOTTEN * lattice.step / lattice.damping
        continuous, _ = lattice.continuous_shortfall(self._payment, reach)
        on_atoms, _ = lattice.atom_shortfall(self._payment, reach)
        transform = self._claims * (continuous + on_atoms) / lattice.frequencies
        spectra, magnitude = self._spectra(lattice, transform, 0)
        tangent = self._tangent(lattice)
        (whole, half), magnitude = spectra + tangent, magnitude + np.abs(tangent)

        atoms = self._payment.atoms
        if atoms.mass and lattice.step < self._premium and lattice.stop < 100 * atoms.high:
            slope = self._claims / self._premium * (1 - self.at_start)
            window: Window = _KinkedWindow(lattice, whole, magnitude, _Ramps(atoms, slope, self._premium))
        else:
            window = Window(lattice, whole, magnitude)
        window.bias += 1.5 * Window(lattice, whole - half, magnitude).heights
        if (delay := self._hidden_period()) > 1e-9:
            window.bias += (
                delay * Window(lattice, self._spectra(lattice, transform, 1)[0][0], magnitude).heights
            )
        # Ruin within three horizons needs a fall of a third of the surplus in one of them.
        thirds = lattice.step * np.maximum(BLOCK * np.arange(window.noise.size) - MARGIN, 0) / 3
        window.noise += math.exp(-2 * DECAY) * np.minimum(3 * np.abs(window.values(thirds)), 1.0)
        return window

    def _tangent(self, lattice: Lattice) -> ComplexArray:
        """What carries the slope at 0 on through the margin, so that 0 has no kink either."""
        growth = float(self._series.at_zero(derivative=1)[0])
        slope = (growth - self._claims * (1 - self.at_start)) / self._premium * lattice.step
        frequencies = lattice.frequencies
        if abs(slope) > 0.1 * self.at_start:  # the lattice is too coarse to see that slope
            return np.zeros_like(frequencies)
        return np.asarray(slope * (-np.expm1(-MARGIN * frequencies) / frequencies - MARGIN) / frequencies)

    def _spectra(
        self, lattice: Lattice, transform: ComplexArray, derivative: int
    ) -> tuple[ComplexArray, Array]:
        """From the lattice's origin. The value at 0 holds over the margin, so that 0 has no jump."""
        frequencies, at_zero = lattice.frequencies, self._series.at_zero(derivative)
        spectra, magnitude = self._series.spectra(frequencies, transform, lattice.step, derivative)
        delay = np.exp(-MARGIN * frequencies)
        margin = at_zero[:, None] * (1 - delay) / frequencies
        return spectra * delay + margin, magnitude * abs(delay[0]) + np.abs(margin[0])


@dataclass(frozen=True)
class _Ramps:
    """For each atom, a ramp that ends at its size with the kink that the ruin probability has there."""

    atoms: Atoms
    slope: float
    length: float

    def __call__(self, surplus: Array) -> Array:
        return self.slope * (stop_loss(self.atoms, surplus) - stop_loss(self.atoms, surplus + self.length))


class _KinkedWindow(Window):
    """A window that takes the ramps out of the transform and adds them back exactly."""

    def __init__(self, lattice: Lattice, spectrum: ComplexArray, magnitude: Array, ramps: _Ramps) -> None:
        self._ramps, atoms, frequencies = ramps, ramps.atoms, lattice.frequencies
        slopes = ramps.slope * lattice.step * np.concatenate([atoms.masses, -atoms.masses])
        corners, height = lattice.mass_transform(np.append(atoms.sizes, atoms.sizes - ramps.length), slopes)
        magnitude = magnitude + (abs(height) + 2 * ramps.slope * lattice.step / np.abs(frequencies)) / np.abs(
            frequencies
        )
        beyond_top = float(ramps(np.array([lattice.top]))[0])
        super().__init__(
            lattice, spectrum - (height + corners / frequencies) / frequencies, magnitude, -beyond_top
        )

    def values(self, points: Array) -> Array:
        return super().values(points) + self._ramps(points)
