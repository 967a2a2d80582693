"""A finished march, read at any surplus."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Records
from solvers.numerics.marching.controls import Model
from solvers.numerics.marching.cubic import COEFFICIENTS, read
from solvers.numerics.marching.steps import probe
from solvers.numerics.marching.survival import HORIZON, Table
from solvers.numerics.roots import find_root

# The control is solved for at up to this many report points, and interpolated at any others.
MOST_PROBES = 2001


@dataclass(frozen=True)
class Curve:
    """`cells` begin at `origin`, below which ruin is certain to rounding; `tail` is T at their end."""

    table: Table
    cells: Records
    model: Model
    origin: float
    tail: float

    @cached_property
    def nodes(self) -> Array:
        return np.asarray(self.origin + self.cells["end"])

    @property
    def controls(self) -> Array:
        return self.cells["control"]

    @property
    def largest_claim(self) -> float:
        """The largest claim that is possible in floating point."""
        return float(self.table.pieces[-1].stop)

    @cached_property
    def _tails(self) -> Array:
        """T at each node, summed from the right so that a small one keeps its digits."""
        return np.cumsum(np.append(self.cells["mass"][1:], self.tail)[::-1])[::-1]

    @cached_property
    def _whole(self) -> float:
        return float(1 + self._tails[0])

    @cached_property
    def ruin_certain_until(self) -> float:
        """Below here a late start distorts the control, and all controls tie to rounding."""
        return (
            float(self.nodes[np.argmax(1 + self.cells["past_mass"] > 1e-16 * self._whole)])
            if self.origin
            else 0.0
        )

    @cached_property
    def _decay(self) -> tuple[float, float]:
        """Scale and shape of the generalised Pareto curve that continues T past the last node.

        It is exact for an exponential, for a power of the surplus, and for a power of the way left to safety.
        """
        scale = self.tail / self.cells[-1].constant
        if self.cells[-1].end > HORIZON:
            return float(scale), float(scale / self.cells[-1].end)
        return float(scale), float(-self.cells[-1].slope * scale - 1) or 1e-300

    def ruin_probability(self, points: Array) -> Array:
        surplus = np.maximum(points - self.origin, 0.0)
        ends = self.cells["end"]
        cell = np.clip(ends.searchsorted(surplus), 1, ends.size - 1)
        lag = ends[cell] - surplus
        place = lag / self.cells["width"][cell]
        mean = sum(self.cells[name][cell] * place**k / (k + 1) for k, name in enumerate(COEFFICIENTS))
        scale, shape = self._decay
        beyond = self.tail * np.exp(-np.log1p(np.maximum(-shape * lag / scale, -1.0)) / shape)
        tails = np.where(lag >= 0, self._tails[cell] + lag * mean, beyond if self.tail > 1e-280 else 0.0)
        return np.clip(tails / self._whole, 0.0, 1.0)

    def capital(self, probability: float) -> float:
        """The least surplus at which ruin is no more likely than this; it may overflow."""
        wanted = probability * self._whole
        cell = int(np.count_nonzero(self._tails > wanted))
        if cell == 0:
            return 0.0
        if cell == len(self.cells):
            scale, shape = self._decay
            return float(self.nodes[-1] + scale * np.expm1(shape * math.log(self.tail / wanted)) / shape)
        first, second, third, fourth = (read(self.cells[cell]) / np.arange(1, 5)).tolist()
        width = float(self.cells[cell].width)
        missing = min((wanted - self._tails[cell]) / width, first + (second + (third + fourth)))
        place = find_root(
            lambda at: at * (first + at * (second + at * (third + at * fourth))) - missing, 0.0, 1.0
        )
        return max(float(self.nodes[cell] - place * width), 0.0)

    def probe(self, points: Array) -> Array:
        """The control at ascending points."""
        batches = []
        for batch in np.array_split(points - self.origin, points.size // 256 + 1):
            check_deadline()
            batches.append(probe(self.table[:], self.cells, len(self.cells) - 1, self.model[:], batch))
        return np.concatenate(batches)

    def control(self, points: Array) -> Array:
        """The control at any points."""
        distinct = np.unique(points)
        if distinct.size <= MOST_PROBES:
            return self.probe(distinct)[distinct.searchsorted(points)]
        chosen = distinct[np.linspace(0, distinct.size - 1, MOST_PROBES).astype(int)]
        known, first = np.unique(np.concatenate([chosen, self.nodes]), return_index=True)
        controls = np.concatenate([self.probe(chosen), self.controls])[first]
        above = np.clip(known.searchsorted(points), 1, known.size - 1)
        low, high = controls[above - 1], controls[above]
        place = np.clip((points - known[above - 1]) / (known[above] - known[above - 1]), 0.0, 1.0)
        # Across a jump, a value in between would be optimal nowhere.
        smooth = np.abs(high - low) < 0.1 * np.minimum(low, high)
        return np.where(smooth, low + place * (high - low), np.where(place < 0.5, low, high))
