"""What the layers together cede of one claim, and what is left, before any annual terms."""

import math
from collections.abc import Sequence

import numpy as np

from schemas.diagnostics import Notice
from schemas.pricing.tower import TowerLayer
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.periodicity import SAME
from solvers.numerics.lattice.piecewise import Schedule
from solvers.pricing.layer.cover import Cover
from solvers.severity.distribution import Distribution


class Layers:
    def __init__(self, layers: Sequence[TowerLayer]) -> None:
        self.covers = [Cover(layer) for layer in layers]
        self.shares = np.array([layer.share for layer in layers])
        self.attachments = np.array([layer.attachment for layer in layers])
        self.limits = np.array([cover.useful_limit for cover in self.covers])
        self.tops = self.attachments + self.limits

        knots = np.unique(np.concatenate([[0.0], self.attachments, self.tops[self.tops < math.inf]]))
        # Layers that meet, but for rounding, leave no gap and do not overlap.
        knots = knots[np.append(np.diff(knots) > SAME * knots[1:], True)]
        slopes = ((self.attachments <= knots[:, None]) & (knots[:, None] < self.tops)) @ self.shares
        slopes[np.abs(slopes - 1) < SAME] = 1.0
        self.ceded, self.net = _schedule(knots, slopes), _schedule(knots, 1 - slopes)

    def require_no_profit(self, claim: Distribution, pointer: str = "/layers") -> None:
        """Refuse layers that together cede more than some possible claim."""
        knots, net = self.net.knots, self.net
        ends = [
            claim.smallest,
            claim.largest if claim.largest < math.inf else 1e6 * knots[-1] + claim.smallest + 1,
        ]
        sizes = np.clip(np.append(knots, ends), ends[0], ends[1])
        ceded = self.ceded(sizes)
        over = np.flatnonzero(ceded > sizes * (1 + SAME))
        if over.size or (claim.largest == math.inf and net.slopes[-1] < 0):
            example = f" Of a claim of {sizes[over[0]]:g} they cede {ceded[over[0]]:g}." if over.size else ""
            raise IllPosedError(
                pointer,
                f"The layers together cede more than the claim.{example} Every layer sees the gross claim: "
                "attach each where the one below ends, or lower the `share` of those that overlap.",
            )

    def overlaps(self, claim: Distribution) -> list[Notice]:
        doubled = np.flatnonzero((self.net.slopes < 0) & (self.net.knots < claim.largest))
        if not doubled.size:
            return []
        start, placed = self.net.knots[doubled[0]], self.ceded.slopes[doubled[0]]
        message = (
            f"Layers overlap from {start:g}, where {placed:.0%} is "
            "placed, so a larger claim leaves a smaller net loss. Check attachments, limits and shares."
        )
        return [Notice(code="layers_overlap", message=message)]


def _schedule(knots: Array, slopes: Array) -> Schedule:
    values = np.append(0.0, np.cumsum(slopes[:-1] * np.diff(knots)))
    return Schedule(knots, values * (np.abs(values) > SAME * knots), slopes)
