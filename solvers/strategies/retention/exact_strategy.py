"""A march's retention at any surplus, and the borders of its regions. Money is in mean claims.

With interest, the retention falls to 0 at the safe surplus, often long after the ruin probability has
underflowed and the march has ended. Out there g is locally exp(-k x), and the best retention is the one
with the largest adjustment coefficient k. With D = r (safe - x) and l = log(1 + theta), that gives

    excess of loss:  D = l * integral over u in [0, 1] of E min(X, a u) exp(l u)
    quota share:     D = a (1 + theta - (E exp(t X) - 1) / t),   where E X exp(t X) = 1 + theta
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.marching import NEARLY_SAFE, PASSIVE, QUOTA_SHARE, Curve
from solvers.numerics.quadrature import panel_rule
from solvers.numerics.roots import find_root
from solvers.severity import Distribution

MOST_BORDERS = 9
# Once there are too many borders, a region narrower than this fraction of its surplus is a sliver.
_SLIVER = 0.02


@dataclass(frozen=True)
class Strategy:
    curve: Curve
    claim: Distribution
    safe: float

    @property
    def _keep_all(self) -> float:
        return PASSIVE[self.curve.model.kind]

    @property
    def _end(self) -> float:
        return float(self.curve.nodes[-1])

    @property
    def _buys_later(self) -> bool:
        """Whether cover is first bought between the end of the march and the safe surplus."""
        keeps_all = self.curve.controls[-1] == self._keep_all and self.curve.model.reinsurance_loading > 0
        return bool(keeps_all and self._end < self.safe * NEARLY_SAFE < math.inf)

    def retention(self, points: Array) -> Array:
        """Under excess of loss, keeping all is an infinite retention."""
        retention = self.curve.control(points)
        far = (points > self._end) & (points < self.safe)
        if self.safe < math.inf and far.any():
            if self._buys_later:
                retention[far] = self._far_retention(points[far], self._keep_all)
            elif self.curve.controls[-1] < self._keep_all:
                trend = self._far_retention(np.append(points[far], self._end), None)
                retention[far] *= trend[:-1] / trend[-1]
        retention[points < self.curve.ruin_certain_until] = self._keep_all
        return np.where(points < self.safe, retention, 0.0)

    def borders(self) -> tuple[list[float], bool]:
        """Where cover is first bought, then dropped, and so on; and whether slivers were merged away."""
        nodes = self.curve.nodes
        buys = (self.curve.controls < self._keep_all) & (nodes >= self.curve.ruin_certain_until)
        switches = np.flatnonzero(buys[1:] != buys[:-1])
        merged = switches.size > MOST_BORDERS
        while merged and switches.size > 1:
            widths = np.diff(np.log(nodes[switches + 1]))
            if switches.size <= MOST_BORDERS and widths.min() > _SLIVER:
                break
            switches = np.delete(switches, widths.argmin() + np.arange(2))
        low, high = nodes[switches], nodes[switches + 1]
        for _ in range(12 if switches.size else 0):
            middle = (low + high) / 2
            switched = (self.curve.probe(middle) < self._keep_all) != buys[switches]
            low, high = np.where(switched, low, middle), np.where(switched, middle, high)
        later = [max(self._end, self.safe - self._far_law[0][-1])] if self._buys_later else []
        return [*high.tolist(), *later], merged

    def _far_retention(self, points: Array, beyond: float | None) -> Array:
        """Where the law keeps all: `beyond`, or if that is None, the retention in a straight line."""
        distances, retentions = self._far_law
        distance = self.safe - points
        per_distance = np.interp(np.log(distance), np.log(distances), retentions / distances)
        return np.where(distance < distances[-1], per_distance * distance, beyond or per_distance * distance)

    @cached_property
    def _far_law(self) -> tuple[Array, Array]:
        """Rising distances to the safe surplus and their retentions, up to where all is kept."""
        loading, interest = self.curve.model.reinsurance_loading, self.curve.model.interest
        if self.curve.model.kind == QUOTA_SHARE:
            # A claim above the surplus is ruin however large it is, so the cap also tames a heavy tail.
            shortfall = _quota_shortfall(self.claim.capped(self._end), loading) if self._buys_later else 1.0
            return np.array([shortfall / interest]), np.ones(1)
        top = self.curve.largest_claim if self._buys_later else 2 * self.curve.controls[-1]
        retentions = top * np.geomspace(1e-6, 1.0, 140)
        nodes, weights = (column.ravel() for column in panel_rule(np.append(0, 0.5 ** np.arange(8)[::-1]), 4))
        rate = math.log1p(loading)
        shortfalls = self.claim.limited_mean(np.outer(retentions, nodes)) @ (
            rate * weights * np.exp(rate * nodes)
        )
        return shortfalls / interest, retentions


def _quota_shortfall(claim: Distribution, loading: float) -> float:
    """D at a share of 1."""
    sizes, masses = claim.quadrature

    def surcharge(tilt: float) -> float:
        return float((masses * sizes) @ np.expm1(np.minimum(tilt * sizes, 600.0)))

    tilt = find_root(
        lambda at: math.log1p(surcharge(at)) - math.log1p(loading), 0.0, 2 * loading / claim.second_moment
    )
    return loading - claim.excess_mgf(tilt) / tilt
