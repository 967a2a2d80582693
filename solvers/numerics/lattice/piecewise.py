"""What is paid of a claim under per-claim terms: a continuous, piecewise linear function of its size."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.compiled import kernel
from solvers.numerics.lattice.panels import GAUSS_ORDER
from solvers.numerics.lattice.payment import NO_ATOMS, Payment
from solvers.numerics.quadrature import gauss_rule, panel_rule
from solvers.severity.distribution import Distribution
from solvers.severity.parts import Atoms

# A payment that is rarer than this is treated as never made.
_RAREST = 1e-200


@dataclass(frozen=True)
class Schedule:
    """From `knots[i]` on, `values[i]` is paid plus `slopes[i]` of the rest. It starts from 0 at 0."""

    knots: Array
    values: Array
    slopes: Array

    @classmethod
    def layer(cls, attachment: float, limit: float) -> "Schedule":
        """min(max(X - attachment, 0), limit), where the limit may be infinite."""
        table = np.array([[0.0, attachment, attachment + limit], [0.0, 0.0, limit], [0.0, 1.0, 0.0]])
        return cls(*table[:, (attachment == 0) * 1 : 2 + (limit < math.inf)])

    def __call__(self, size: Array) -> Array:
        piece = self.knots.searchsorted(size, side="right") - 1
        return np.maximum(self.values[piece] + self.slopes[piece] * (size - self.knots[piece]), 0.0)


# Claims from `low` to `high`, where the payment runs from `least` to `most` or back.
_RAMP = record_type("low", "high", "least", "most", "slope", "survival_at_low", "survival_at_high")
# A term of a sum: `weight` times the excess of the claim's survival function at `claim` over `base`.
_TERM = record_type("point", "claim", "base", "weight")
_ONE, _ZERO = np.ones(1), np.zeros(1)


@kernel(
    "Tuple((f8[::1], Term[::1]))(f8[::1], f8[::1], f8[::1], Ramp[::1], Term[::1])", Ramp=_RAMP, Term=_TERM
)
def _ramp_terms(
    points: Array, shifts: Array, weights: Array, ramps: Records, terms: Records
) -> tuple[Array, Records]:
    """The mass of the ramps wholly above each shifted point, and a term for each ramp that it lies on."""
    above, count = np.zeros(points.size), 0
    for ramp in ramps:
        rises = ramp.slope > 0
        for copy in range(shifts.size):
            for point in range(points.size):
                size = points[point] - shifts[copy]
                if size <= ramp.least:
                    above[point] += weights[copy] * (ramp.survival_at_low - ramp.survival_at_high)
                elif size < ramp.most:
                    term, count = terms[count], count + 1
                    term.point, term.weight = point, weights[copy] if rises else -weights[copy]
                    term.claim = (ramp.low if rises else ramp.high) + (size - ramp.least) / ramp.slope
                    term.base = ramp.survival_at_high if rises else ramp.survival_at_low
    return above, terms[:count]


class ScheduledPayment(Payment):
    """The payment given that it is positive, which it is with `probability`."""

    def __init__(self, claim: Distribution, schedule: Schedule) -> None:
        self._continuous = claim.continuous if claim.atoms[0].size and not claim.is_discrete else claim
        ramps, flat_masses = ([], 0 * schedule.values) if claim.is_discrete else self._cut(schedule)
        self._ramps: Records = np.array(ramps, _RAMP)
        sizes = np.concatenate([schedule(claim.atoms[0]), schedule.values])
        masses = np.concatenate([claim.atoms[1], flat_masses]) * (sizes > 0)
        ramp_mass = float((self._ramps["survival_at_low"] - self._ramps["survival_at_high"]).sum())
        probability = float(masses.sum()) + ramp_mass
        self.probability = probability if probability > _RAREST else 0.0
        self._scale = 1 / max(probability, _RAREST)

        atoms = Atoms(sizes, masses * self._scale) if masses.any() else NO_ATOMS
        ends = self._ramps["least"].tolist() + self._ramps["most"].tolist()
        kinks = np.unique(np.concatenate([schedule(claim.kinks), ends]))
        largest = max([0.0, *ends, *atoms.sizes[-1:].tolist()])
        super().__init__(
            claim, atoms, ramp_mass * self._scale, kinks[(kinks > 0) & (kinks < math.inf)], largest
        )

    def _cut(self, schedule: Schedule) -> tuple[list[tuple[float, ...]], Array]:
        """The sloping pieces that hold claims, and the mass on each flat piece."""
        claim = self._continuous
        survival = np.append(claim.survival(schedule.knots), 0.0)
        masses = survival[:-1] - survival[1:]
        knots, values = [*schedule.knots.tolist(), math.inf], [*schedule.values.tolist(), math.inf]
        ramps = []
        for piece in np.flatnonzero((schedule.slopes != 0) & (masses > 0)).tolist():
            slope, low, high = (
                float(schedule.slopes[piece]),
                knots[piece],
                min(knots[piece + 1], claim.largest),
            )
            end = values[piece + 1] if high == knots[piece + 1] else values[piece] + slope * (high - low)
            least, most = sorted((values[piece], end))
            ramps.append((low, high, least, most, slope, *survival[piece : piece + 2].tolist()))
        return ramps, masses * (schedule.slopes == 0)

    def continuous_survival(self, size: Array) -> Array:
        return self.copies_survival(size.ravel(), _ZERO, _ONE).reshape(size.shape)

    def copies_survival(self, points: Array, shifts: Array, weights: Array) -> Array:
        room = np.empty(points.size * shifts.size * self._ramps.size, _TERM)
        survival, terms = _ramp_terms(points, shifts, weights, self._ramps, room)
        if terms.size:
            values = terms["weight"] * (self._continuous.survival(terms["claim"]) - terms["base"])
            survival += np.bincount(terms["point"].astype(np.intp), values, points.size)
        return survival * self._scale

    def limited_mean(self, limit: Array) -> Array:
        """E min(Y, limit), for ascending limits from 0."""
        on_atoms = self.atoms.moment_below(limit, 1) + limit * self.atoms.survival(limit)
        if not self.continuous_mass:
            return on_atoms
        edges = np.union1d(limit, self.edges[self.edges < limit[-1]])
        nodes, weights = panel_rule(edges, GAUSS_ORDER)
        areas = np.append(0.0, np.vecdot(self.continuous_survival(nodes), weights).cumsum())
        return np.asarray(on_atoms + areas[edges.searchsorted(limit)])

    def _far_integral(self, size: Array, order: int) -> Array:
        """E max(Y - size, 0)^order, for sizes past every kink and atom of an unbounded payment."""
        ramp, claim = self._ramps[-1], self._continuous
        start = ramp.low + (size - ramp.least) / ramp.slope
        excess = claim.stop_loss(start)
        if order == 2:
            excess = claim.moment_beyond(start, 2) - start * (2 * excess + start * claim.survival(start))
        return np.asarray(self._scale * ramp.slope**order * np.maximum(excess, 0.0))

    @cached_property
    def _far_mean(self) -> float:
        return 0.0 if self.largest < math.inf else float(self._far_integral(self.edges[-1:], 1)[0])

    @cached_property
    def mean(self) -> float:
        return float(self.capped_moments[1][-1]) + self._far_mean if self.tail_index > 1 else math.inf

    @cached_property
    def second_moment(self) -> float:
        if self.tail_index <= 2:
            return math.inf
        far = 0.0 if self.largest < math.inf else self._far_integral(self.edges[-1:], 2)[0]
        return float(self.capped_moments[2][-1] + 2 * self.edges[-1] * self._far_mean + far)

    def continuous_stop_loss(self, size: Array) -> Array:
        """The integral of `continuous_survival` from each size, of either sign, to infinity."""
        if self.largest == math.inf and not self.atoms.mass and size.min() >= self.kinks.max(initial=0.0):
            return self._far_integral(size, 1)
        edges, _, areas = self._panels
        later = np.append(areas.sum(axis=1)[:0:-1].cumsum()[::-1], 0.0) + self._far_mean
        inside = np.clip(size, 0.0, edges[-1])
        panel = np.maximum(edges.searchsorted(inside) - 1, 0)
        widths = edges[panel + 1] - inside
        nodes, weights = gauss_rule(GAUSS_ORDER)
        partial = self.continuous_survival(inside[..., None] + widths[..., None] * nodes) @ weights
        integral: Array = later[panel] + widths * partial - np.minimum(size, 0.0) * self.continuous_mass
        if self.largest == math.inf and (far := size > edges[-1]).any():
            integral[far] = self._far_integral(size[far], 1)
        return integral
