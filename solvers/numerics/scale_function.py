"""The ruin probability of a diffusion, from its exponent k(x) = 2 drift / variance.

    ruin(x) = I(x) / I(0),   I(x) = integral from x onwards of exp(-K),   K = integral of k

k is costly but smooth, and exp(-K) is cheap but steep. So k is fitted by polynomials on a few
adaptive panels, and exp(-K) is integrated from those polynomials on many short steps. I is summed
from the right in logarithms, which keeps a probability of 1e-300 right in relative terms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.errors import NumericalError
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine
from solvers.numerics.quadrature import gauss_rule
from solvers.numerics.roots import find_root

# exp(-K) this far below its peak is lost to floating point, whatever length it is integrated over.
NEGLIGIBLE = 850.0

_ORDER = 16
_PANEL_TOLERANCE = 1e-8
_PANEL_RISE = 1200.0
_STEP_RISE = 4.0
_MAX_PANELS = 4000
_MAX_ROUNDS = 120

_NODES, _WEIGHTS = gauss_rule(_ORDER)
_STEP_NODES, _STEP_WEIGHTS = gauss_rule(8)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * _NODES - 1, _ORDER - 1))
# From k at the nodes to the powers of t in [-1, 1] of its integral over a panel of width 1.
_TO_INTEGRAL = np.array(
    [legendre.leg2poly(legendre.legint(column, lbnd=-1, scl=0.5)) for column in _TO_LEGENDRE.T]
)


@dataclass(frozen=True)
class PowerTail:
    """Past the last edge k = power / (x - origin). The origin is 0, or a safe surplus just ahead."""

    origin: float
    power: float


def approach(safe_surplus: float, exponent: Callable[[Array], Array]) -> tuple[Array, PowerTail]:
    """Edges that halve the distance to a safe surplus, and the tail that closes the last gap."""
    edges = safe_surplus * (1 - 0.5 ** np.arange(1, 27))
    return edges, PowerTail(safe_surplus, float(exponent(edges[-1:])[0] * (edges[-1] - safe_surplus)))


class RuinCurve:
    """The ruin probability at any surplus.

    `edges` start at 0 and include every jump, kink and sign change of `exponent`. Without a `tail`,
    K must have risen by `NEGLIGIBLE` at the last. `error` bounds the probability's relative error.
    """

    def __init__(
        self, exponent: Callable[[Array], Array], edges: Array, tail: PowerTail | None = None
    ) -> None:
        self._edges, samples, self._levels, self.error = _fit_panels(exponent, np.unique(edges))
        self._tail = tail if self._edges[-1] == edges.max() else None
        widths = np.diff(self._edges)
        self._powers = (samples * widths[:, None]) @ _TO_INTEGRAL
        self._powers[:, 0] += self._levels[:-1]

        matters = np.minimum(self._levels[:-1], self._levels[1:]) < NEGLIGIBLE
        rises = np.where(matters, np.abs(samples).max(axis=1) * widths, 0.0)
        self._steps = _subdivide(
            self._edges, np.ceil(np.minimum(rises / _STEP_RISE + 1e-9, 1000)).astype(np.intp)
        )[0]
        beyond = float(self._log_tail(self._steps[-1:])[0])
        self._log_totals = _sum_from_right(self._edges, self._powers, self._steps, beyond)

    def _log_tail(self, surplus: Array) -> Array:
        if self._tail is None:
            return np.full_like(surplus, -math.inf)
        distance, power = self._edges[-1] - self._tail.origin, self._tail.power
        ratio = np.maximum((surplus - self._tail.origin) / distance, 0.0)
        return np.asarray(math.log(distance / (power - 1)) - self._levels[-1] + (1 - power) * np.log(ratio))

    def _log_inside(self, surplus: Array) -> Array:
        return _log_scale(self._edges, self._powers, self._steps, self._log_totals, surplus)

    def probability(self, surplus: Array) -> Array:
        logs = self._log_inside(surplus.astype(float).ravel()).reshape(surplus.shape)
        beyond = surplus >= self._steps[-1]
        if beyond.any():
            logs[beyond] = self._log_tail(surplus[beyond])
        return np.where(surplus > 0, np.exp(np.minimum(logs - self._log_totals[0], 0.0)), 1.0)

    def capital(self, target: float) -> float:
        """The surplus at which the probability is `target`; infinite if that overflows."""
        level = self._log_totals[0] + math.log(target)
        if self._tail is not None and self._log_totals[-1] >= level:
            origin, stretch = self._tail.origin, (self._log_totals[-1] - level) / (self._tail.power - 1)
            return float(origin + (self._edges[-1] - origin) * np.exp(stretch))
        if self._log_totals[0] <= level:  # the target rounds to 1
            return 0.0
        step = int(np.argmax(self._log_totals <= level))

        def excess(surplus: float) -> float:
            return max(float(self._log_inside(np.array([surplus]))[0] - level), -1e3)

        return find_root(excess, self._steps[step - 1], self._steps[step], rtol=1e-11)

    def rough_capital(self, target: float) -> float:
        """At least `capital`, and near it: enough to choose a grid by."""
        reached = self._log_totals - self._log_totals[0] <= math.log(target)
        return float(self._steps[np.argmax(reached)]) if reached.any() else self.capital(target)


@subroutine
def _log_scale_from(edges: Array, powers: Array, start: float, stop: float, log_beyond: float) -> float:
    """log I(start), given log I(stop) at a `stop` near by and in the same panel."""
    panel = _last_not_above(edges, start)
    stretch = 2 / (edges[panel + 1] - edges[panel])
    total = reference = 0.0
    for node in range(_STEP_NODES.size):
        position = (start - edges[panel] + (stop - start) * _STEP_NODES[node]) * stretch - 1
        level = 0.0
        for power in range(_ORDER, -1, -1):
            level = level * position + powers[panel, power]
        if node == 0 or level < reference - 30:  # the steps of a negligible panel are steep
            total, reference = total * math.exp(level - reference) if node else 0.0, level
        total += _STEP_WEIGHTS[node] * math.exp(reference - level)
    piece = math.log(total * (stop - start)) - reference
    return (
        max(piece, log_beyond) + math.log1p(math.exp(-abs(piece - log_beyond)))
        if start < stop
        else log_beyond
    )


@subroutine
def _last_not_above(edges: Array, point: float) -> int:
    low, high = 0, edges.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] <= point else (low, middle)
    return low


@kernel("f8[::1](f8[::1], f8[:, ::1], f8[::1], f8)")
def _sum_from_right(edges: Array, powers: Array, steps: Array, log_beyond: float) -> Array:
    logs = np.empty(steps.size)
    logs[-1] = log_beyond
    for step in range(steps.size - 2, -1, -1):
        logs[step] = _log_scale_from(edges, powers, steps[step], steps[step + 1], logs[step + 1])
    return logs


@kernel("f8[::1](f8[::1], f8[:, ::1], f8[::1], f8[::1], f8[::1])")
def _log_scale(edges: Array, powers: Array, steps: Array, log_totals: Array, surplus: Array) -> Array:
    logs = np.empty(surplus.size)
    for point in range(surplus.size):
        ahead = _last_not_above(steps, surplus[point]) + 1
        logs[point] = _log_scale_from(edges, powers, surplus[point], steps[ahead], log_totals[ahead])
    return logs


def _subdivide(edges: Array, counts: NDArray[np.intp]) -> tuple[Array, NDArray[np.intp]]:
    """Each panel cut into its count of equal parts, and the panel that each part came from."""
    panel = np.repeat(np.arange(counts.size), counts)
    part = np.arange(panel.size) - (np.cumsum(counts) - counts)[panel]
    starts = edges[panel] + (np.diff(edges) / counts)[panel] * part
    return np.append(starts, edges[-1]), panel


def _fit_panels(exponent: Callable[[Array], Array], edges: Array) -> tuple[Array, Array, Array, float]:
    """Edges, k at each panel's nodes, K at the edges (0 at its least), and the error of K."""
    samples = np.empty((edges.size - 1, _ORDER))
    fresh = np.ones(edges.size - 1, dtype=bool)
    for remaining in reversed(range(_MAX_ROUNDS)):
        check_deadline()
        widths = np.diff(edges)
        nodes = edges[:-1][fresh, None] + widths[fresh, None] * _NODES
        samples[fresh] = exponent(nodes.ravel()).reshape(nodes.shape)
        rises = widths * (samples @ _WEIGHTS)
        # Sum outwards from the least K, where the probability is decided, so that it keeps its digits.
        lowest = int(np.count_nonzero(np.cumsum(rises > 0) == 0))
        levels = np.concatenate([-np.cumsum(rises[:lowest][::-1])[::-1], [0.0], np.cumsum(rises[lowest:])])
        if np.isnan(levels).any():
            raise NumericalError("the exponent is not a number")
        count = lowest + int(np.count_nonzero(levels[lowest:-1] < NEGLIGIBLE))
        edges, levels = edges[: count + 1], levels[: count + 1]
        samples, widths, rises = samples[:count], widths[:count], np.abs(rises[:count])

        matters = np.minimum(levels[:-1], levels[1:]) < NEGLIGIBLE
        errors = matters * widths * np.abs(samples @ _TO_LEGENDRE[-2:].T).sum(axis=1) / _ORDER
        rounding = 1e-15 * rises * edges[1:] / widths
        fresh = matters & ((errors > _PANEL_TOLERANCE + rounding) | (rises > _PANEL_RISE))
        fresh &= widths > 1e-13 * edges[1:]
        if not (fresh.any() and remaining and count < _MAX_PANELS):
            break
        edges, parent = _subdivide(edges, np.where(fresh, 4, 1))
        samples, fresh = samples[parent], fresh[parent]
    if (rises[matters] > 2 * _PANEL_RISE).any():
        raise NumericalError("the probability falls faster than floating point resolves")
    return edges, samples, levels, float(errors.sum() + 1e-12 * rises[matters].sum()) + 1e-10
