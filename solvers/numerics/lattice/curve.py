"""A falling probability f(x) that is known with an error, and can be refined where that is too large."""

from abc import ABC, abstractmethod

import numpy as np

from solvers.deadline import check_deadline
from solvers.errors import AccuracyError
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel
from solvers.numerics.lattice.payment import FARTHEST
from solvers.numerics.lattice.periodicity import SAME

# The relative error promised to users, and the one aimed at, since several errors may add.
TOLERANCE = 1e-4
AIM = 6e-5
# The aim for a figure whose error is added to no other.
SOLE_AIM = 9e-5

_CHUNK = 10_000
_SECTIONS = np.linspace(0.0, 1.0, 65)
_SHARPNESS = 5e-6


class Curve(ABC):
    """f is `at_start` at `start`, and 1 before it. Nothing is gained by looking closer than `least_span`."""

    def __init__(self, start: float, at_start: float, least_span: float = 0.0) -> None:
        self.start, self.at_start, self.least_span = start, at_start, least_span

    @abstractmethod
    def guess(self, probability: Array) -> Array:
        """Amounts near, and preferably past, those at which f falls to each probability."""

    @abstractmethod
    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """f and its error, as far as they are known now."""

    def refine(self, points: Array) -> bool:
        """Lessen the error at some of these points, if that is possible."""
        return False

    def reach(self, point: float) -> None:
        """Prepare to be read up to this point."""
        return

    def jump_sizes(self) -> Array:
        """The amounts at which f is known to jump, ascending."""
        return np.empty(0)

    def at(self, points: Array, relative: float, absolute: Array | float) -> tuple[Array, Array]:
        """f and its error, refined until the error is within either tolerance or can fall no further."""
        while True:
            values, errors = self.evaluate(points)
            if not self.refine(points[errors > np.maximum(relative * values, absolute)]):
                return values, errors

    def report(self, points: Array, relative: float, absolute: float) -> tuple[Array, Array]:
        """As `at`, for any number of points and without wiggles of rounding: it never rises."""
        order = (-points).argsort()
        values, errors = np.empty((2, points.size))
        for first in range(0, order.size, _CHUNK):
            check_deadline()
            chunk = order[first : first + _CHUNK]
            values[chunk], errors[chunk] = self.at(points[chunk], relative, absolute)
        noise = np.minimum(errors, 1e-9 * self.at_start)
        values[values < noise], values[1 - values < noise] = 0.0, 1.0
        values[order] = np.maximum.accumulate(values[order])
        return values, errors

    def inverse(self, probability: Array, aim: float = AIM) -> tuple[Array, Array]:
        """The least x with f(x) <= each probability, and its relative error."""
        amounts, errors = np.full(probability.size, self.start), np.zeros(probability.size)
        later = probability < self.at_start * (1 - SAME)
        if later.any():
            amounts[later], errors[later] = self._solve(probability[later], aim)
        return amounts, errors

    def _solve(self, probability: Array, aim: float) -> tuple[Array, Array]:
        stop = self._beyond(probability)
        least = 1e-9 * stop
        while True:
            (low, amounts, high), width = self._crossings(probability, stop, least)
            amounts = np.minimum(np.maximum(amounts, low), high)
            errors = (np.maximum(high - amounts, amounts - low) + width) / np.maximum(amounts, least)
            if not self.refine(high[errors > aim]):
                return amounts, errors

    def _beyond(self, probability: Array) -> Array:
        """Amounts at which f is surely below each probability."""
        stop = np.maximum(self.guess(probability), self.start + self.least_span)
        slack = 0.1 * np.minimum(probability, 1 - probability)
        while stop.max() < FARTHEST:
            values, errors = self.at(stop, 0.1, slack)
            short = values + errors > probability
            if not short.any():
                return stop
            stop = np.where(short, self.start + 3 * (stop - self.start), stop)
        raise AccuracyError(
            "",
            f"The amount that meets this chance is above {FARTHEST:g}, or the chance is too small to "
            "resolve. Ask for a milder one, or cap the claims with a `limit`.",
        )

    def _crossings(self, probability: Array, stop: Array, least: Array) -> tuple[Array, Array]:
        """Where f less its error, f itself and f plus its error cross each probability, and how sharply."""
        low, high = np.full((3, stop.size), self.start), stop * np.ones((3, 1))
        while True:
            check_deadline()
            points = (low[..., None] + (high - low)[..., None] * _SECTIONS).ravel()
            low, amounts, high = _narrow(points, *self.evaluate(points), probability)
            if (high - low <= _SHARPNESS * np.maximum(high - self.start, least)).all():
                break
        if (jumps := self.jump_sizes()).size:
            jump = jumps.take(jumps.searchsorted(low * (1 + SAME), side="right"), mode="clip")
            amounts = np.where((low < jump) & (jump <= high * (1 + SAME)), jump, amounts)
        return amounts, high[1] - low[1]

    def fading_range(self, probability: float, farthest: float = FARTHEST) -> tuple[float, float]:
        """Roughly where f starts to fall and where it has fallen to `probability`: a range to draw."""
        stop = min(float(self.guess(np.array([probability]))[0]), farthest)
        while True:
            points = self.start + max(stop - self.start, self.least_span) * _SECTIONS
            values, errors = self.evaluate(points)
            if self.refine(points[8:][errors[8:] > 0.1 * np.maximum(values[8:], probability)]):
                continue
            if values[8] > probability or points[8] - self.start <= max(self.least_span, 1e-280):
                break
            stop = points[8]
        first = max(int((values > 1 - 1e-4).argmin()) - 1, 0)
        return float(points[first]), float(points[min(int((values > probability).sum()), points.size - 1)])


@kernel("f8[:, :, ::1](f8[::1], f8[::1], f8[::1], f8[::1])")
def _narrow(points: Array, values: Array, errors: Array, probability: Array) -> Array:
    """For each search of `_crossings`: the start of the section that crosses, the crossing, and its end."""
    found, last = np.empty((3, 3, probability.size)), _SECTIONS.size - 1
    excess = np.empty(last + 1)
    for side in range(3):
        for level in range(probability.size):
            first = (side * probability.size + level) * (last + 1)
            for i in range(last + 1):
                excess[i] = values[first + i] + (side - 1) * min(errors[first + i], 1.0) - probability[level]
            # f falls, so it is above wherever it surely is later, and below wherever it surely is earlier.
            after = last if side == 0 else 1
            while side == 0 and after > 1 and excess[after - 1] <= 0:
                after -= 1
            while side > 0 and after < last and excess[after] > 0:
                after += 1
            low, high = points[first + after - 1], points[first + after]
            above, below = max(excess[after - 1], 0.0), max(-excess[after], 1e-320)
            found[0, side, level], found[2, side, level] = low, high
            found[1, side, level] = low + (high - low) * (above / (above + below))
    return found
