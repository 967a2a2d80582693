"""A falling probability f(x), known on as many windows as the points asked of it need.

One lattice cannot serve amounts that are decades apart. So each point is read from the window with the least
error there, and while a point's error is too large a window is added for it: nearer, finer or tilted,
according to which kind of error dominates.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from solvers.deadline import check_deadline
from solvers.errors import AccuracyError
from solvers.lattice.jumps import SAME
from solvers.lattice.payment import FARTHEST
from solvers.lattice.window import MARGIN, Lattice, Window
from solvers.numerics.arrays import Array

# The relative error promised to users, and the one aimed at, since several errors may add.
TOLERANCE = 1e-4
AIM = 3e-5

_FEWEST_CELLS, _MOST_CELLS, _ALL_CELLS = 2**11, 2**20, 2**23
_MOST_WINDOWS = 120
_CHUNK = 10_000
_SECTIONS = np.linspace(0.0, 1.0, 49)
_SIDES = np.array([-1.0, 0.0, 1.0])[:, None, None]


class Curve(ABC):
    """f is `at_start` at `start`, and 1 before it."""

    # The part of a period that is served. Rounding errors grow as exp(WRAP * coverage).
    coverage = 0.44
    can_tilt = True

    def __init__(self, start: float, at_start: float, least_span: float = 0.0) -> None:
        self.start, self.at_start, self.error_at_start = start, at_start, 0.0
        self.windows: list[Window] = []
        self._least_span = least_span

    @abstractmethod
    def guess(self, probability: Array) -> Array:
        """Amounts near, and preferably past, those at which f falls to each probability."""

    @abstractmethod
    def _window(self, lattice: Lattice, tilted: bool) -> Window:
        """The smooth part of f on this lattice."""

    def _exact_part(self, points: Array) -> Array | float:
        """What the windows leave out."""
        return 0.0

    def _lessen_bias(self) -> bool:
        """Make later windows less biased, if that is possible."""
        return False

    def jump_sizes(self) -> Array:
        """The amounts at which f is known to jump, ascending."""
        return np.empty(0)

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """f and its error, from the windows that there are."""
        values, errors = read_best(self.windows, points)
        values = np.clip(values + self._exact_part(points), 0.0, self.at_start)
        if (known := points <= self.start).any():
            values[known] = np.where(points[known] < self.start, 1.0, self.at_start)
            errors[known] = self.error_at_start
        return values, errors

    def at(self, points: Array, relative: float, absolute: Array | float) -> tuple[Array, Array]:
        """f and its error, refined until the error is within either tolerance or can fall no further."""
        while True:
            values, errors = self.evaluate(points)
            if not self.refine(points[errors > np.maximum(relative * values, absolute)]):
                return values, errors

    def report(self, points: Array, relative: float, absolute: float) -> tuple[Array, Array]:
        """As `at`, for any number of points and without wiggles of rounding: it never rises."""
        order = np.argsort(-points)
        parts = [
            self.at(points[order[i : i + _CHUNK]], relative, absolute) for i in range(0, order.size, _CHUNK)
        ]
        falling, error = (np.concatenate(column) for column in zip(*parts, strict=True))
        falling[(falling < error) & (error <= absolute)] = 0.0
        falling[(1 - falling < error) & (error <= absolute)] = 1.0
        values, errors = np.empty_like(falling), np.empty_like(error)
        values[order], errors[order] = np.maximum.accumulate(falling), error
        return values, errors

    def refine(self, points: Array) -> bool:
        """Add a window for the highest of these points that one can help."""
        if len(self.windows) >= _MOST_WINDOWS:
            return False
        points = points[points > self.start]
        while points.size:
            check_deadline()
            point = float(points.max())
            if plan := self._plan(point):
                self.windows.append(self._window(*plan))
                return True
            points = points[points - self.start < 0.9 * (point - self.start)]
        return False

    def _plan(self, point: float) -> tuple[Lattice, bool] | None:
        """The lattice that would serve `point` better, and whether to tilt it."""
        serving = [window for window in self.windows if window.lattice.stop >= point]
        if not serving:
            return self._lattice(point, math.inf), False
        best = min(serving, key=lambda window: window.errors[window.block(point)])
        block, old = best.block(point), best.lattice
        roughness, noise, bias = best.roughness[block], best.noise[block], best.bias[block]
        if bias > max(roughness, noise):
            return (replace(old, tilt=0.0), False) if self._lessen_bias() else None
        lattice = self._lattice(point, old.step / 4 if roughness > noise else old.step)
        tried = [window.lattice for window in serving if window.lattice.step < 1.5 * lattice.step]
        near = [each for each in tried if each.stop - self.start < 1.05 * (lattice.stop - self.start)]
        tilted = self.can_tilt and (old.tilt > 0 or not roughness > noise)
        spent = sum(window.lattice.cells for window in self.windows)
        if len(near) > tilted or (tried and roughness > 100 * noise and lattice.cells == _MOST_CELLS):
            return None
        return (lattice, tilted) if spent < _ALL_CELLS or lattice.cells < _MOST_CELLS // 64 else None

    def _lattice(self, point: float, step: float) -> Lattice:
        """A lattice that reaches `point`, with this step or less if it can."""
        span = max((point - self.start) * 1.01, self._least_span, 1e-280)
        wanted = min(max((span / step + MARGIN) / self.coverage, _FEWEST_CELLS), _MOST_CELLS)
        cells = 2 ** math.ceil(math.log2(wanted) - 0.2)
        return Lattice(self.start, self.start + span, span / (self.coverage * cells - MARGIN), cells)

    def inverse(self, probability: Array) -> tuple[Array, Array]:
        """The least x with f(x) <= each probability, and its relative error."""
        amounts, errors = np.full(probability.size, self.start), np.zeros(probability.size)
        open_ = probability < self.at_start * (1 - SAME)
        if open_.any():
            amounts[open_], errors[open_] = self._solve(probability[open_])
        return amounts, errors

    def _solve(self, probability: Array) -> tuple[Array, Array]:
        stop = self._beyond(probability)
        least = 1e-9 * stop
        while True:
            (low, amounts, high), width = self._crossings(probability, stop, least)
            amounts = np.clip(amounts, low, np.maximum(low, high))
            errors = (np.maximum(high - amounts, amounts - low) + width) / np.maximum(amounts, least)
            if not self.refine(high[errors > AIM]):
                return amounts, errors

    def _beyond(self, probability: Array) -> Array:
        """Amounts at which f is surely below each probability."""
        high = np.maximum(self.guess(probability), self.start + self._least_span)
        slack = 0.1 * np.minimum(probability, 1 - probability)
        while high.max() < FARTHEST:
            values, errors = self.at(high, 0.1, slack)
            short = values + errors > probability
            if not short.any():
                return high
            high = np.where(short, self.start + 3 * (high - self.start), high)
        raise AccuracyError("", "The amount asked for is too far out to compute. Ask for a milder level.")

    def _crossings(self, probability: Array, stop: Array, least: Array) -> tuple[Array, Array]:
        """Where f less its error, f itself and f plus its error cross each probability, and how sharply."""
        shape = (3, probability.size)
        low, high = np.full(shape, self.start), np.broadcast_to(stop, shape)
        rows, columns = np.indices(shape)
        while True:
            check_deadline()
            points = low[..., None] + (high - low)[..., None] * _SECTIONS
            values, errors = (each.reshape(points.shape) for each in self.evaluate(points.ravel()))
            excess = values + _SIDES * np.minimum(errors, 1.0) - probability[:, None]
            above = excess > 0
            above[..., 0], above[..., -1] = True, False
            after = above.argmin(axis=2)
            after[0] = _SECTIONS.size - above[0, :, ::-1].argmax(
                axis=1
            )  # f is above wherever it surely is later
            low, high = points[rows, columns, after - 1], points[rows, columns, after]
            if np.all(high - low <= 3e-7 * np.maximum(high, least)):
                break
        before, past = excess[rows, columns, after - 1], excess[rows, columns, after]
        amounts = low + (high - low) * np.clip(np.nan_to_num(before / (before - past)), 0.0, 1.0)
        jumps = np.append(self.jump_sizes(), math.inf)
        jump = jumps[jumps.searchsorted(low * (1 + SAME), side="right")]
        on_jump = jump <= high * (1 + SAME)
        return np.where(on_jump, jump, amounts), (high - low)[1]

    def fading_range(self, probability: float, farthest: float = FARTHEST) -> tuple[float, float]:
        """Roughly where f starts to fall and where it has fallen to `probability`: a range to draw."""
        stop = min(float(self.guess(np.array([probability]))[0]), farthest)
        while True:
            points = self.start + (max(stop, self.start + self._least_span) - self.start) * _SECTIONS
            rough = self.at(points[8::8], 0.1, probability / 10)[0]
            if rough[0] > probability or points[8] < 1e-280:
                break
            stop = points[8]
        values = self.evaluate(points)[0]
        first = max(int(np.argmin(values > 1 - 1e-4)) - 1, 0)
        return float(points[first]), float(
            points[min(np.flatnonzero(values > probability).max(initial=0) + 1, points.size - 1)]
        )


def read_best(windows: list[Window], points: Array) -> tuple[Array, Array]:
    """Each point's value and error from the window with the least error there."""
    if not windows:
        return np.zeros(points.size), np.full(points.size, math.inf)
    values, errors = windows[0].read(points)
    for window in windows[1:]:
        value, error = window.read(points)
        values, errors = np.where(error < errors, value, values), np.minimum(error, errors)
    return values, errors
