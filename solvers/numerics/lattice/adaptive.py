"""A curve known on as many windows as the points asked of it need.

One lattice cannot serve amounts that are decades apart. So each point is read from the window with the least
error there, and while a point's error is too large a window is added for it: nearer, finer or tilted,
according to which kind of error dominates.
"""

import math
from abc import abstractmethod

import numpy as np

from solvers.deadline import check_deadline
from solvers.errors import NumericalError
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.curve import Curve
from solvers.numerics.lattice.window import MARGIN, Lattice, Window

_MOST_CELLS, _ALL_CELLS = 2**20, 2**22
_MOST_WINDOWS = 120
# How many sums of atoms are kept exact. Each costs about as much as a cell, and most curves need few.
_FEWEST_SUMS, _MOST_SUMS = 2**10, 2**19


class AdaptiveCurve(Curve):
    # The part of a period that is served. Rounding errors grow as exp(WRAP * coverage).
    coverage = 0.44
    fewest_cells = 2**11
    can_tilt = True
    # How far before the curve's start its lattices begin.
    lead = 0.0

    def __init__(self, start: float, at_start: float, least_span: float = 0.0) -> None:
        super().__init__(start, at_start, least_span)
        self.error_at_start = 0.0
        self.windows: list[Window] = []
        self.budget = _FEWEST_SUMS
        self._tilted: list[Window] = []
        self._outdated = 0  # how many windows were made before the bias was last lessened

    @abstractmethod
    def _window(self, lattice: Lattice, tilted: bool) -> Window:
        """The smooth part of f on this lattice."""

    def _smooth_part(self, points: Array) -> tuple[Array, Array]:
        return read_best(self.windows, points)

    def _exact_part(self, points: Array) -> Array | float:
        """What the windows leave out."""
        return 0.0

    def _lessen_bias(self) -> bool:
        """Make later windows less biased, if that is possible."""
        return False

    def _keep_more_exact(self) -> bool:
        """Leave more out of later windows, now that `budget` has grown, if there is more to leave."""
        return False

    def _can_afford(self, lattice: Lattice) -> bool:
        return lattice.cells <= 2**15 or sum(window.lattice.cells for window in self.windows) < _ALL_CELLS

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        values, errors = self._smooth_part(points)
        if self.windows:
            values = np.minimum(np.maximum(values + self._exact_part(points), 0.0), self.at_start)
        if points.min() <= self.start:
            known = points <= self.start
            values[known], errors[known] = self.at_start, self.error_at_start
            values[points < self.start] = 1.0
        return values, errors

    def reach(self, point: float) -> None:
        """Have some window serve this point: one wide window is cheaper than several, each a little wider."""
        if all(window.lattice.stop < point for window in self.windows):
            self.refine(np.array([point]))

    def refine(self, points: Array) -> bool:
        """Add a window for the highest of these points that one can help."""
        while (
            points.size and len(self.windows) < _MOST_WINDOWS and (point := float(points.max())) > self.start
        ):
            check_deadline()
            plan = self._plan(point)
            if plan and self.budget < _MOST_SUMS and plan[0].cells > 4 * self.budget:
                self.budget *= 8
                if self._keep_more_exact():
                    # The windows so far left out less. This point starts again at the step it had reached.
                    self.windows, self._tilted, self._outdated = [], [], 0
                    plan = self._lattice(point, 4 * plan[0].step), plan[1]
            if plan and self._can_afford(plan[0]):
                self.windows.append(self._window(*plan))
                if plan[1]:
                    self._tilted.append(self.windows[-1])
                return True
            points = points[points - self.start < 0.9 * (point - self.start)]
        return False

    def _plan(self, point: float) -> tuple[Lattice, bool] | None:
        """The lattice that would serve `point` better, and whether to tilt it."""
        serving = [window for window in self.windows[self._outdated :] if window.lattice.stop >= point]
        if not serving:
            return self._lattice(point, math.inf), False
        # Improve on the last attempt at this point, even where a wider window happens to do better.
        tight = self._lattice(point, math.inf)
        nearly = tight.start + 1.05 * (tight.stop - tight.start)
        near = [window for window in serving if window.lattice.stop <= nearly]
        basis = near[-1] if near else min(serving, key=lambda window: window.errors[window.block(point)])
        block, step = basis.block(point), basis.lattice.step
        roughness, noise, bias = basis.roughness[block], basis.noise[block], basis.bias[block]
        if bias > max(roughness, noise):
            if not self._lessen_bias():
                return None
            self._outdated = len(self.windows)
            return self._lattice(point, step), False

        # Noise shows in the roughness too, so it is dealt with first unless it is clearly less.
        was_tilted = basis in self._tilted
        if not roughness > 3 * noise and (not near or (self.can_tilt and not was_tilted)):
            return self._lattice(point, step), self.can_tilt
        finer = self._lattice(point, step / 4)
        return (finer, was_tilted) if roughness > noise and finer.step < step / 1.5 else None

    def _lattice(self, point: float, step: float) -> Lattice:
        """A lattice that reaches `point`, with about this step or less if it can."""
        if not math.isfinite(point):
            raise NumericalError("no lattice reaches this far")
        span = max((point - self.start) * 1.01, self.least_span, 1e-280) + self.lead
        wanted = min(max((span / step + MARGIN) / self.coverage, self.fewest_cells), _MOST_CELLS)
        cells = 2 ** math.ceil(math.log2(wanted) - 0.2)
        start = self.start - self.lead
        return Lattice(start, start + span, span / (self.coverage * cells - MARGIN), cells)


def read_best(windows: list[Window], points: Array) -> tuple[Array, Array]:
    """Each point's value and error from the window with the least error there."""
    if not windows:
        return np.zeros(points.size), np.full(points.size, math.inf)
    if len(windows) == 1:
        return windows[0].values(points), windows[0].errors_at(points)
    errors = np.stack([window.errors_at(points) for window in windows])
    best, values = errors.argmin(axis=0), np.empty(points.size)
    for index in np.bincount(best).nonzero()[0]:
        values[best == index] = windows[index].values(points[best == index])
    return values, errors.min(axis=0)
