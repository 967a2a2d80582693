"""A positive amount Y paid on one claim: atoms, and a continuous part known by its survival function."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.panels import GAUSS_ORDER, PER_DOUBLING, misfit, probed_rule, split
from solvers.numerics.quadrature import geometric_edges, panel_rule
from solvers.severity.distribution import Distribution
from solvers.severity.parts import Atoms

# Squares of amounts up to here stay inside floating point.
FARTHEST = 1e150
NO_ATOMS = Atoms(np.empty(0), np.empty(0))

_SCALES: Array = np.exp2(np.arange(-960.0, 500.0, 4.0))
_NEGLIGIBLE = 1e-30
_MOST_PANELS = 20_000
_MOST_COARSE_ATOMS = 1000


def stop_loss(atoms: Atoms, points: Array) -> Array:
    """The sum of mass * max(size - point, 0) over the atoms."""
    return atoms.moment_beyond(points, 1) - points * atoms.survival(points)


class Payment(ABC):
    """`kinks` are where the continuous part is not smooth, and `claim` lends its kind of tail."""

    def __init__(self, claim: Distribution, atoms: Atoms, mass: float, kinks: Array, largest: float) -> None:
        self.atoms = atoms
        self.continuous_mass = mass
        self.kinks = kinks
        self.largest = largest
        self.tail_index = claim.tail_index if largest == math.inf else math.inf
        self.is_heavy = largest == math.inf and claim.mgf_pole == 0

    @abstractmethod
    def continuous_survival(self, size: Array) -> Array:
        """P(Y > size, and Y is not on an atom), for any real size."""

    def copies_survival(self, points: Array, shifts: Array, weights: Array) -> Array:
        """The weighted sum of `continuous_survival` moved right by each shift."""
        return self.continuous_survival(points[:, None] - shifts) @ weights

    def survival(self, size: Array) -> Array:
        return self.continuous_survival(size) + self.atoms.survival(size)

    def _first_edges(self) -> Array:
        survival = self.continuous_survival(_SCALES) if self.continuous_mass else np.zeros(1)
        typical = _SCALES[max(int(np.sum(survival > self.continuous_mass / 2)) - 1, 0)]
        last = _SCALES[min(int(np.sum(survival > _NEGLIGIBLE)), _SCALES.size - 1)]
        ends = [*self.kinks[-1:], *self.atoms.sizes[-1:]]
        last = min(max([last, *ends]), self.largest)
        first = min(typical, last) * 2.0**-14 if self.continuous_mass else self.atoms.low
        growing = geometric_edges(first, last, PER_DOUBLING)
        return np.unique(np.concatenate([[0.0, last], growing, self.kinks[self.kinks < last]]))

    @cached_property
    def _panels(self) -> tuple[Array, Array, Array]:
        """Edges between which the survival is a polynomial, and its nodes and weighted values."""
        edges = self._first_edges()
        least_area = 1e-9 * edges[1] * self.continuous_mass
        while True:
            check_deadline()
            nodes, weights = probed_rule(edges[:-1], edges[1:])
            values = self.continuous_survival(nodes)
            misses, widths = misfit(values), edges[1:] - edges[:-1]
            rough = (misses > 1e-6 * values[:, 0] + 1e-12) & (misses * widths > least_area)
            rough &= widths > 1e-10 * edges[1:]
            if not rough.any() or edges.size > _MOST_PANELS + self.kinks.size:
                return edges, nodes, weights * values
            edges = split(edges, rough)

    @property
    def edges(self) -> Array:
        return self._panels[0]

    def rule(self, cap: float, width: float) -> tuple[Array, Array]:
        """Nodes, and weights times the continuous survival, on panels of at most `width` up to `cap`."""
        edges = self.edges
        stop = min(cap, self.largest)
        ends = [edges[: edges.searchsorted(stop)], np.append(np.arange(0.0, stop, width), stop)]
        if stop > edges[-1]:
            ends.append(geometric_edges(edges[-1], stop, PER_DOUBLING))
        if edges[1] > 1e-3 * width:  # a lattice finer than the claim's own first panel
            ends.append(geometric_edges(1e-4 * min(width, stop), min(edges[1], stop), PER_DOUBLING))
        nodes, weights = panel_rule(np.sort(np.concatenate(ends)), GAUSS_ORDER)
        return nodes.ravel(), weights.ravel() * self.continuous_survival(nodes.ravel())

    @cached_property
    def coarse_atoms(self) -> tuple[Array, Array]:
        """The atoms, with close ones merged at their mean if there are very many."""
        sizes, masses = self.atoms.sizes, self.atoms.masses
        if sizes.size <= _MOST_COARSE_ATOMS:
            return sizes, masses
        firsts = np.flatnonzero(np.diff(np.floor(50 * np.log(sizes)), prepend=-np.inf))
        merged = np.add.reduceat(masses, firsts)
        return np.add.reduceat(masses * sizes, firsts) / merged, merged

    def shortfall(
        self, arguments: Array, rule: tuple[Array, Array] | None = None, cap: float = math.inf
    ) -> Array:
        """Nearly 1 - E exp(-argument min(Y, cap)), for sizing. `rule` must end at `cap`."""
        nodes, weights = rule or (self._panels[1].ravel(), self._panels[2].ravel())
        sizes, masses = self.coarse_atoms
        continuous = np.exp(np.maximum(-arguments[:, None] * nodes, -700.0)) @ weights
        return np.asarray(
            arguments * continuous - np.expm1(-arguments[:, None] * np.minimum(sizes, cap)) @ masses
        )

    @cached_property
    def capped_moments(self) -> tuple[Array, Array, Array]:
        """P(Y > edge), E min(Y, edge) and E min(Y, edge)^2 at each edge but the first."""
        edges, nodes, areas = self._panels
        caps = edges[1:]
        beyond = self.atoms.survival(caps)
        first = areas.sum(axis=1).cumsum() + self.atoms.moment_below(caps, 1) + caps * beyond
        second = 2 * np.vecdot(areas, nodes).cumsum() + self.atoms.moment_below(caps, 2) + caps**2 * beyond
        return self.continuous_survival(caps) + beyond, first, second
