"""The moments and distorted mean of a layer's annual loss Z, as integrals of G(x) = P(S > x).

Over x from the deductible D to exhaustion, with any pivot p in that range and g the distortion,

    E Z = integral of G,   E (Z + D - p)^2 = integral of 2 (x - p) (G - [x < p]),   H = integral of g(G)

The pivot is near the mean, so that a small variance is not a difference of large squares. Panels end at the
largest jumps of G, and its other known jumps are integrated exactly. The range, the panels and the lattices
behind G are each refined while they hold too large a share of the error.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.bounds import capped_total
from solvers.numerics.lattice.curve import AIM
from solvers.numerics.lattice.panels import GAUSS_ORDER, PER_DOUBLING, misfit, probed_rule, split
from solvers.numerics.lattice.payment import FARTHEST
from solvers.numerics.lattice.periodicity import SAME
from solvers.numerics.lattice.total import Loss
from solvers.numerics.quadrature import geometric_edges, panel_rule
from solvers.pricing.layer.cover import Cover

_MEAN, _SQUARE, _REINSTATED, _DISTORTED = range(4)
_MOST_JUMPS = 64
_MOST_PANELS = 30_000
# A tail with a higher index dies out long before it looks like a power.
_LARGEST_POWER = 1e3
# Errors are relative to at least this share of the layer's loss before annual terms,
_LEAST_LOSS = 1e-9
# and the variance's to at least this share of the squared mean.
_LEAST_VARIANCE = 1e-5


@dataclass(frozen=True)
class LayerLoss:
    """`reinstated` is the expected reinstatement premium over the up-front one. `error` is relative."""

    mean: float
    variance: float
    reinstated: float
    distorted_mean: float
    error: float


def layer_loss(total: Loss, cover: Cover) -> LayerLoss:
    if _has_exact_moments(total, cover) and not cover.is_distorted:
        mean = total.mean - cover.deductible
        return LayerLoss(mean, total.variance, 0.0, mean, 1e-11)
    return _Integrals(total, cover).solve()


def _has_exact_moments(total: Loss, cover: Cover) -> bool:
    return cover.annual_limit == math.inf and cover.deductible <= total.start


class _Integrals:
    def __init__(self, total: Loss, cover: Cover) -> None:
        self.total, self.cover = total, cover
        self.has_exact_moments = _has_exact_moments(total, cover)
        self.has_variance = cover.annual_limit < math.inf or total.payment.tail_index > 2
        _, means, deviations = capped_total(
            total.count, total.payment, np.array([0.5, 0.01 * total.at_start])
        )
        self.pivot = min(max(float(means[0]), cover.deductible), cover.exhaustion)
        self.width = max(float(deviations[0]), float(means[1]) / total.count.rate / 4)
        self.least_loss = _LEAST_LOSS * min(float(means[1]), cover.annual_limit * total.at_start)

        survival = total.payment.capped_moments[0]
        last = total.payment.edges[max(int(np.sum(survival * total.count.rate > 1e-280)), 1)]
        index = total.payment.tail_index
        self.has_power_tail = index < _LARGEST_POWER
        # Where a power tail is still well above underflow, and is a pure power.
        self.farthest = min(FARTHEST, last * 1e40 ** (1 / index)) if self.has_power_tail else FARTHEST

    def solve(self) -> LayerLoss:
        total = self.total
        reach = 2 * float(total.guess(np.array([1e-8 * total.at_start]))[0] - total.start)
        stop = min(max(self.cover.deductible * (1 + 1e-6), total.start) + reach, self.cover.exhaustion)
        edges = self._edges(self.cover.deductible, stop)
        total.reach(min(stop, total.far_tail))
        while True:
            check_deadline()
            nodes, weights = probed_rule(edges[:-1], edges[1:])
            values, errors = (each.reshape(nodes.shape) for each in total.evaluate(nodes.ravel()))
            values[values < np.minimum(errors, 1e-30 * total.at_start)] = 0.0  # noise is not a loss
            rows = self._integrands(nodes, values)
            steps, under_steps = self._steps(edges, nodes, values)
            smooth = rows - steps
            integrals = (smooth * weights).sum(axis=(1, 2)) + under_steps
            integrals += self._power_tail(edges[-1], values[-1, 1])
            scales = self._scales(integrals)[:, None, None]

            doubt = np.abs(self._integrands(nodes, np.minimum(values + errors, 1.0)) - rows) / scales
            node_errors = doubt.max(axis=0) * weights
            panel_errors = (misfit(smooth) / scales[:, 0]).max(axis=0) * (edges[1:] - edges[:-1]) / 2
            node_error, panel_error = self._summed(node_errors.sum(axis=1)), self._summed(panel_errors)
            shares = node_errors.ravel() * (node_error / node_errors.sum())
            if node_error > AIM and total.refine(_worst(nodes.ravel(), shares)):
                continue
            beyond = min(values[-1, 1] + errors[-1, 1], 1.0)
            further, tail_error = self._further(edges[-1], beyond, scales[:, 0])
            if further > edges[-1] and errors[-1, 1] > 0.1 * values[-1, 1]:
                further, tail_error = self._further(
                    edges[-1], min(beyond, total.bound(edges[-1])), scales[:, 0]
                )
            if further > edges[-1]:
                edges = np.union1d(edges, self._edges(edges[-1], further))
            elif panel_error > max(AIM / 3, node_error) and edges.size < _MOST_PANELS:
                edges = split(edges, panel_errors > min(panel_errors.max() / 30, 3 * panel_errors.mean()))
            else:
                return self._loss(integrals, node_error + panel_error + tail_error)

    def _summed(self, errors: Array) -> float:
        """Over panels. Countless light steps, smoothed by a window, err to both sides and add in squares."""
        in_squares = math.inf if self.total.jumps.complete else 1.5 * math.sqrt(errors @ errors)
        return min(float(errors.sum()), in_squares)

    def _edges(self, low: float, high: float) -> Array:
        total, atoms = self.total, self.total.jumps.atoms
        inside = slice(*atoms.sizes.searchsorted([low, high]))
        jumps = atoms.sizes[inside][np.argsort(-atoms.masses[inside])[:_MOST_JUMPS]]
        kinks = total.jumps.shifts[:, None] + total.payment.kinks[:20]
        offsets = geometric_edges(self.width, max(high, self.width))
        landmarks = [low, high, self.pivot, total.start]
        edges = [landmarks, jumps, kinks.ravel(), self.pivot + offsets, self.pivot - offsets]
        return np.unique(np.clip(np.concatenate([*edges, self.cover.reinstatement_ends]), low, high))

    def _integrands(self, amounts: Array, beyond: Array) -> Array:
        """A row for each integral."""
        rows = np.zeros((4, *amounts.shape))
        rows[_MEAN] = beyond
        if self.has_variance and not self.has_exact_moments:
            rows[_SQUARE] = 2 * (amounts - self.pivot) * (beyond - (amounts < self.pivot))
        rows[_REINSTATED] = beyond * self.cover.reinstatement_rate(amounts)
        if self.cover.is_distorted:
            rows[_DISTORTED] = np.exp(self.cover.log_distorted(np.log(beyond)))
        return rows

    def _steps(self, edges: Array, nodes: Array, beyond: Array) -> tuple[Array | float, Array | float]:
        """The steps that the total's atoms make inside panels, in each row, and their exact integrals."""
        atoms = self.total.jumps.atoms
        inside = slice(*atoms.sizes.searchsorted(edges[[0, -1]] * (1 + SAME)))
        sizes, masses = atoms.sizes[inside], atoms.masses[inside]
        if sizes.size <= _MOST_JUMPS and np.isin(sizes, edges).all():
            return 0.0, 0.0
        panel = edges.searchsorted(sizes / (1 + SAME)).clip(1, edges.size - 1) - 1
        lengths = sizes - edges[panel]
        areas = np.bincount(panel, masses * lengths, edges.size - 1)
        heights = atoms.survival(nodes * (1 + SAME)) - atoms.survival(edges[1:, None] * (1 + SAME))

        # Each row is linear in G, or is taken as such along the chord across the panel.
        slopes = np.zeros((4, edges.size - 1))
        slopes[_MEAN], slopes[_REINSTATED] = 1.0, self.cover.reinstatement_rate(nodes[:, -1])
        if self.cover.is_distorted:
            ends = np.exp(self.cover.log_distorted(np.log(beyond[:, :2])))
            fall = beyond[:, 0] - beyond[:, 1]
            slopes[_DISTORTED] = np.where(fall > 1e-9 * beyond[:, 0], (ends[:, 0] - ends[:, 1]) / fall, 0.0)
        steps, integrals = slopes[..., None] * heights, slopes @ areas
        if self.has_variance and not self.has_exact_moments:
            steps[_SQUARE] = 2 * (nodes - self.pivot) * heights
            integrals[_SQUARE] = (masses * lengths) @ (lengths + 2 * (edges[panel] - self.pivot))
        return steps, integrals

    def _loss(self, integrals: Array, error: float) -> LayerLoss:
        mean, square, reinstated, distorted = integrals.tolist()
        variance = max(square - (mean - (self.pivot - self.cover.deductible)) ** 2, 0.0)
        if self.has_exact_moments:
            mean, variance = self.total.mean - self.cover.deductible, self.total.variance
        variance = variance if self.has_variance else math.inf
        return LayerLoss(mean, variance, reinstated, max(distorted, mean), error)

    def _scales(self, integrals: Array) -> Array:
        """What the error of each integral is relative to."""
        loss = self._loss(integrals, 0.0)
        mean = max(loss.mean, self.least_loss)
        variance = max(loss.variance, _LEAST_VARIANCE * loss.mean**2, self.least_loss**2)
        # A standard deviation has half the relative error of its variance.
        variance *= 1 if self.cover.terms.premium.principle == "variance" else 2
        return np.array([mean, variance, 1 + loss.reinstated, max(loss.distorted_mean, mean)])

    def _further(self, stop: float, beyond: float, scales: Array) -> tuple[float, float]:
        """How far the range must reach for the rest not to matter, and what is lost by stopping here."""
        total, end = self.total, min(self.cover.exhaustion, max(self.farthest, stop))
        if stop == self.cover.exhaustion or (stop == end and self.has_power_tail):
            return stop, 0.0
        # One claim alone may pass the stop, however rare.
        later = (total.payment.edges[1:] > stop) & (total.payment.edges[1:] < end)
        amounts = np.append(stop, total.payment.edges[1:][later])
        chances = np.append(
            beyond, np.minimum(total.count.rate * total.payment.capped_moments[0][later], 1.0)
        )
        shares = (self._integrands(amounts, chances) / scales).max(axis=0) * (amounts - total.start)
        matters = np.flatnonzero(shares > AIM / 1000)
        if not matters.size:
            return stop, 10 * float(shares.max())
        if matters[-1] == amounts.size - 1 and self.has_power_tail:
            return end, 0.0
        return min(2 * amounts[matters[-1]] - total.start, end), 10 * float(shares.max())

    def _power_tail(self, stop: float, beyond: float) -> Array | float:
        """The integrals past a stop so far out that G falls as a pure power."""
        index, cover = self.total.payment.tail_index, self.cover
        if stop < self.farthest or stop == cover.exhaustion or not self.has_power_tail:
            return 0.0
        logs, weights = panel_rule(np.append(0.0, geometric_edges(1e-3, 1e18, PER_DOUBLING)), GAUSS_ORDER)
        weights = weights * (logs < math.log(cover.exhaustion / stop))
        log_amounts, log_beyond = math.log(stop) + logs, np.log(beyond) - index * logs
        rows = np.full((4, *logs.shape), -np.inf)
        rows[_MEAN] = log_beyond
        if self.has_variance:
            rows[_SQUARE] = math.log(2) + log_amounts + log_beyond
        if cover.is_distorted:
            rows[_DISTORTED] = cover.log_distorted(log_beyond)
        return np.asarray(np.where(weights > 0, np.exp(rows + log_amounts) * weights, 0.0).sum(axis=(1, 2)))


def _worst(nodes: Array, errors: Array) -> Array:
    """The nodes that hold the error: all but the least, which together hold little."""
    order = np.argsort(errors)
    return nodes[order[errors[order].cumsum() > AIM / 2]]
