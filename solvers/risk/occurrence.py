"""The year's largest claim V, capped at a retention: P(V <= x) = P(1 - P(claim > x)), P the count's pgf."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.panels import PER_DOUBLING, misfit, probed_rule, split
from solvers.numerics.quadrature import geometric_edges
from solvers.severity.distribution import Distribution

# A panel's misfit against the least TVaR that it adds to. Gauss's own error is far below the misfit.
_MOST_MISFIT = 1e-6
# Where claims are this rare, two in a year hardly happen, and the tail is the rate times the stop loss.
_RARE = 1e-8


@dataclass(frozen=True)
class LargestClaim:
    count: Count
    claim: Distribution
    retention: float = math.inf

    def cdf(self, losses: Array) -> Array:
        return np.where(losses < self.retention, np.exp(self._log_cdf(losses)), 1.0)

    def var(self, levels: Array) -> Array:
        """For each level, the least x with P(V <= x) >= level."""
        rate, excess = self.count.rate, self.count.excess
        chances = -np.log(levels) / rate
        if excess:
            chances = np.expm1(excess * chances) / excess
        sizes = np.minimum(self.claim.inverse_survival(np.minimum(chances, 1.0)), self.retention)
        return np.where(chances < 1, sizes, 0.0)

    def tvar(self, levels: Array, var: Array) -> Array:
        """Infinite if the mean claim is."""
        claim, beyond = self.claim, 1 - levels
        stop, farther = min(self.retention, claim.largest), 0.0
        if stop == math.inf:
            if claim.tail_index <= 1:
                return np.full(levels.size, math.inf)
            rare = _RARE * beyond.min() / (1 + self.count.rate + self.count.excess)
            stop = float(claim.inverse_survival(rare))
            farther = self.count.rate * float(claim.stop_loss(stop))
        edges = self._first_edges(var, stop)
        while True:
            check_deadline()
            areas, misses = self._panels(edges)
            excess = farther + np.append(areas[::-1].cumsum()[::-1], 0.0)[edges.searchsorted(var)]
            tvar: Array = var + excess / beyond
            rough = misses > np.maximum(_MOST_MISFIT * np.min(tvar * beyond), 1e-9 * areas)
            rough &= np.diff(edges) > 1e-12 * edges[1:]
            if not rough.any():
                return tvar
            edges = split(edges, rough)

    def _log_cdf(self, sizes: Array) -> Array:
        return self.count.log_pgf(self.claim.survival(sizes))

    def _first_edges(self, var: Array, stop: float) -> Array:
        claim, start = self.claim, float(var.min())
        breaks = [claim.kinks, claim.atoms[0]]
        if not claim.is_discrete and start < stop:
            first = start or 1e-3 * float(claim.limited_mean(stop))
            breaks.append(geometric_edges(first or stop, stop, PER_DOUBLING))
        inner = np.concatenate(breaks)
        return np.unique(np.concatenate([var, [stop], inner[(inner > start) & (inner < stop)]]))

    def _panels(self, edges: Array) -> tuple[Array, Array]:
        """The integral of P(V > x) over each panel, and a bound on its error."""
        widths = np.diff(edges)
        if self.claim.is_discrete:
            return -widths * np.expm1(self._log_cdf(edges[:-1])), np.zeros(widths.size)
        nodes, weights = probed_rule(edges[:-1], edges[1:])
        chances = -np.expm1(self._log_cdf(nodes))
        return np.vecdot(chances, weights), widths * misfit(chances)
