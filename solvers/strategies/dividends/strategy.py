"""A strategy and its value, however they were found. Dividends count in full here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.numerics.arrays import Array

# Where two strategies are compared, as fractions of the barrier.
_COMPARED = np.append(np.geomspace(1e-3, 1, 200), np.linspace(0.005, 1, 200))


@dataclass(frozen=True)
class Strategy:
    """`regions` are where dividends are paid; the last stops at infinity.

    Up to the barrier, `worth` gives the value, and the retention is linear between `shares` at `nodes`.
    """

    regions: list[tuple[float, float]]
    worth: Callable[[Array], Array]
    nodes: Array
    shares: Array

    @classmethod
    def pay_everything(cls, value_at_zero: float, share: float) -> "Strategy":
        return cls([(0.0, math.inf)], lambda surplus: surplus + value_at_zero, np.zeros(1), np.array([share]))

    @property
    def barrier(self) -> float:
        return self.regions[-1][0]

    @property
    def full_retention_surplus(self) -> float | None:
        if self.shares[-1] < 1:
            return None
        ceding = np.flatnonzero(self.shares < 1)
        return float(self.nodes[ceding[-1] + 1]) if ceding.size else 0.0

    def value(self, surplus: Array) -> Array:
        kept = np.minimum(surplus, self.barrier)
        return self.worth(kept) + (surplus - kept)

    def retention(self, surplus: Array) -> Array:
        for start, stop in self.regions:
            surplus = np.where((surplus > start) & (surplus <= stop), start, surplus)
        return np.clip(np.interp(surplus, self.nodes, self.shares), 0.0, 1.0)

    def in_money(self, unit: float) -> "Strategy":
        """The same strategy, found in multiples of `unit`."""
        regions = [(start * unit, stop * unit) for start, stop in self.regions]
        return Strategy(
            regions, lambda surplus: unit * self.worth(surplus / unit), unit * self.nodes, self.shares
        )

    def sharpened(self) -> "Strategy":
        nodes, shares = _sharpen(self.nodes, self.shares)
        return replace(self, nodes=nodes, shares=shares)

    def distance(self, other: "Strategy") -> float:
        """The largest relative difference in value, from a thousandth of the barrier upwards."""
        span = max(self.barrier, other.barrier) or float(self.value(np.zeros(1))[0])
        surplus = span * _COMPARED
        return float(np.abs(other.value(surplus) / self.value(surplus) - 1).max())


def _sharpen(nodes: Array, shares: Array) -> tuple[Array, Array]:
    """Add nodes where the retention jumps or reaches 1, so that straight lines do not blur either."""
    widths, changes = np.diff(nodes), np.diff(shares)
    jumps = np.abs(changes) > shares[1:] * (0.005 + 4 * widths / nodes[1:])
    added: list[tuple[int, float, float]] = []
    for cell in np.flatnonzero(jumps | ((shares[1:] == 1) & (changes > 0))).tolist():
        pace = changes[cell - 1] / widths[cell - 1] if cell and widths[cell - 1] > 0 else 0.0
        if jumps[cell]:
            middle = nodes[cell] + widths[cell] / 2
            added += [(cell + 1, middle, shares[cell]), (cell + 1, middle, shares[cell + 1])]
        elif pace * widths[cell] > changes[cell]:
            added.append((cell + 1, nodes[cell] + changes[cell] / pace, 1.0))
    places = np.array([place for place, _, _ in added], dtype=int)
    return (
        np.insert(nodes, places, [node for _, node, _ in added]),
        np.insert(shares, places, [share for _, _, share in added]),
    )
