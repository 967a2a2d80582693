"""Survival from no surplus at every time up to the horizon, which is 1, by the ballot theorem.

    1 - survival(t) = sum over n of P(n claims by t) E min(X_n, premium t) / (premium t)

X_n is the sum of n claims. Each claim is shared between the two nearest multiples of one step's premium, so
that it keeps its mean. A second table with half the steps measures the error.
"""

import math

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.lattice.periodicity import common_divisor
from solvers.numerics.lattice.piecewise import ScheduledPayment
from solvers.numerics.lattice.window import WRAP
from solvers.severity.parts import Atoms

# `doubt` bounds the error of interpolating up to the next step.
STEP = record_type("survival", "doubt")


class NoSurplus:
    """`ruin` is at the horizon, with its `error`. `table` has a row every `step`, until past it."""

    def __init__(
        self, payment: ScheduledPayment, claims: float, premium: float, counts: int, steps: int
    ) -> None:
        self.steps, self.step = steps, _aligned(payment.atoms, premium / steps) / premium
        times: Array = self.step * np.arange(steps + 1.0)
        self._times = times
        limited = payment.limited_mean(premium * times) / premium
        fine, coarse = (_ruin(limited[::stride], times[::stride], claims, counts) for stride in (1, 2))
        gaps = np.abs(fine - np.interp(times, times[::2], coarse))
        self.table: Records = np.empty(steps + 1, STEP)
        self.table["survival"] = 1 - fine
        self.table["doubt"] = 2 * np.maximum(gaps, np.append(gaps[1:], 0.0))

        self.ruin = float(np.interp(1.0, times, fine))
        self.error = 2 * float(gaps[np.abs(times - 1) < 3 * self.step].max()) + 1e-9 * self.ruin
        # A surplus that drifts down returns to 0 only a few times, however small its chance of survival.
        escape = np.maximum(1 - fine, max(1 - premium / (claims * payment.mean), 1e-3))
        self.mean_doubt = float((gaps / escape).mean())

    def at(self, times: Array) -> Array:
        return np.asarray(np.interp(times, self._times, self.table["survival"]))


def _aligned(atoms: Atoms, step: float) -> float:
    """A somewhat longer step that puts every atom, or else the heaviest, on a node of both tables."""
    for unit in (common_divisor(atoms.sizes), float(atoms.sizes[atoms.masses.argmax()])):
        if unit > 6 * step:
            return unit / (2 * math.floor(unit / step / 2))
    return step


def _ruin(limited: Array, times: Array, claims: float, counts: int) -> Array:
    """At each time, from E min(Y, premium t) / premium there."""
    steps, step, times = times.size - 1, times[1], times[1:]
    decay = np.exp(-WRAP / 2 * np.arange(steps) / steps)
    tail = np.fft.rfft(np.diff(limited) / step * decay, 2 * steps)
    claim = 1 + np.expm1(-(WRAP / 2 + 1j * np.pi * np.arange(steps + 1)) / steps) * tail
    ruin, chances, tail_of_sum = np.zeros(steps), np.exp(-claims * times), np.zeros_like(tail)
    for count in range(1, counts):
        check_deadline()
        chances, tail_of_sum = chances * times * (claims / count), tail + claim * tail_of_sum
        ruin += chances * (np.fft.irfft(tail_of_sum)[:steps] / decay).cumsum()
    return np.append(0.0, np.minimum(ruin * step / times, 1.0))
