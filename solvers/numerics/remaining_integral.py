"""Integrals from any point to a fixed end, through Chebyshev series on adaptively halved panels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array

_DEGREE = 12
# The nodes include both ends, so that a kink next to an edge cannot hide.
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_TO_PRIMITIVE = chebyshev.chebint(np.eye(_DEGREE + 1)).T
_LEVELS = 40
_MOST_SPLITS = 3000


@dataclass(frozen=True)
class RemainingIntegrals:
    """Several integrands on the same panels. `errors` and `magnitudes` have an entry for each integrand."""

    edges: Array
    primitives: Array
    errors: Array
    magnitudes: Array

    def beyond(self, points: Array) -> Array:
        """The integrals from each point to the last edge, with a row for each integrand."""
        panel = np.minimum(self.edges.searchsorted(points, side="right"), self.edges.size - 1) - 1
        low, high = self.edges[panel], self.edges[panel + 1]
        rise = 1 - chebyshev.chebvander(1 - 2 * (high - points) / (high - low), _DEGREE + 1)
        wholes = 2 * self.primitives[:, :, 1::2].sum(axis=2)
        later = np.zeros_like(wholes)
        later[:, :-1] = wholes[:, :0:-1].cumsum(axis=1)[:, ::-1]
        return np.asarray(later[:, panel] + np.vecdot(self.primitives[:, panel], rise))


def integrate_remaining(
    integrands: Callable[[Array], Array], edges: Array, tolerance: float
) -> RemainingIntegrals:
    """Integrate functions that may jump at `edges`, to a relative `tolerance` between each two.

    `integrands` takes ascending nodes with a row for each panel, and stacks its values on a first axis.
    """
    low, high = edges[:-1], edges[1:]
    accepted, splits = [], 0
    for level in range(_LEVELS):
        check_deadline()
        widths = high - low
        values = integrands(np.minimum(low[:, None] + widths[:, None] * (_NODES + 1) / 2, high[:, None]))
        series = values @ _TO_SERIES * widths[:, None]
        errors, sizes = np.abs(series[:, :, -3:]).sum(axis=2), np.abs(values).max(axis=2) * widths
        if level == 0:
            allowed, magnitudes = tolerance * sizes, sizes.sum(axis=1)
        middle = (low + high) / 2
        split = (errors > allowed).any(axis=0) & (low < middle) & (middle < high)
        splits += int(split.sum())
        split &= level < _LEVELS - 1 and splits <= _MOST_SPLITS + 4 * edges.size
        accepted.append((low[~split], series[:, ~split], errors[:, ~split].sum(axis=1)))
        if not split.any():
            break
        low = np.column_stack([low, middle])[split].ravel()
        high = np.column_stack([middle, high])[split].ravel()
        allowed = allowed[:, split].repeat(2, axis=1)
    starts, pieces, missed = zip(*accepted, strict=True)
    low = np.concatenate(starts)
    order = low.argsort()
    primitives = np.concatenate(pieces, axis=1)[:, order] @ _TO_PRIMITIVE / 2
    return RemainingIntegrals(
        np.append(low[order], edges[-1]), primitives, np.sum(missed, axis=0), magnitudes
    )
