"""Stiff scalar equations w' = constant + linear w + quadratic w^2, by discontinuous Galerkin panels.

On each panel w is a polynomial that meets the incoming value only weakly. That damps any layer too
thin for the panel, where an explicit method would blow up, and the jump left at the panel's entry
measures the error there. The nodes are symmetric, so one set of samples serves both directions.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Points
from solvers.numerics.compiled import kernel, subroutine
from solvers.numerics.quadrature import gauss_rule, panel_rule

Solution = TypeVar("Solution")

_ORDER = 10
_MAX_ROUNDS = 60
_MAX_PANELS = 5000
_QUARTERS = np.array([0.25, 0.5, 0.75])

_NODES, _WEIGHTS = gauss_rule(_ORDER)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * _NODES - 1, _ORDER - 1))
_TO_POWERS = np.linalg.inv(np.vander(2 * _NODES - 1, increasing=True)).T
# From values at the nodes to those at the panel's entry and exit.
_ENDS = legendre.legvander([-1.0, 1.0], _ORDER - 1) @ _TO_LEGENDRE
_SLOPES = 2 * legendre.legvander(2 * _NODES - 1, _ORDER - 2) @ legendre.legder(_TO_LEGENDRE)
# With the jump at the entry lifted into it, this takes w - (incoming value) to width * w'.
_DERIVATIVE = _SLOPES + np.outer(_ENDS[0] / _WEIGHTS, _ENDS[0])


@dataclass(frozen=True)
class Curve:
    """A piecewise polynomial: its `values` at the nodes of each panel, and the `jumps` into each."""

    edges: Array
    values: Array
    jumps: Array

    @cached_property
    def _powers(self) -> Array:
        return np.asarray(self.values @ _TO_POWERS)

    def __call__(self, points: Points) -> Array:
        values = np.array(points, dtype=float, order="C")
        flat = values.reshape(-1)
        _evaluate(self.edges, self._powers, self.edges[1:-1].searchsorted(flat, side="right"), flat)
        return values

    @property
    def sizes(self) -> Array:
        """The largest magnitude in each panel."""
        return np.asarray(np.abs(self.values).max(axis=1))


def sweep(
    edges: Array, start: float, forwards: bool, constant: Points, linear: Points, quadratic: Points
) -> Curve:
    """Solve from `start` at the first edge, or at the last. Coefficients are given at each panel's nodes."""
    terms = np.empty((3, edges.size - 1, _ORDER))
    terms[0], terms[1], terms[2] = constant, linear, quadratic
    terms *= np.diff(edges)[:, None]
    values, jumps = np.empty(terms.shape[1:]), np.empty(edges.size - 1)
    _march(terms if forwards else -terms[:, ::-1, ::-1], start, _DERIVATIVE, _ENDS, values, jumps)
    return Curve(edges, values, jumps) if forwards else Curve(edges, values[::-1, ::-1], jumps[::-1])


def refine(
    sample: Callable[[Array], Array],
    solve: Callable[[Array, Array], tuple[Solution, Array]],
    edges: Array,
    tolerance: float,
) -> tuple[Solution, float]:
    """Split panels until each one's error is within `tolerance`. Return the solution and the errors' sum.

    `sample` stacks the coefficients at some nodes along a first axis. `solve` takes the edges and all
    the samples, and gives a solution and each panel's error.
    """
    samples = sample(panel_rule(edges, _ORDER)[0])
    for _ in range(_MAX_ROUNDS):
        check_deadline()
        solution, errors = solve(edges, samples)
        widths = np.diff(edges)
        split = ~(errors <= tolerance) & (widths > 1e-12 * edges[1:])
        if not split.any() or edges.size > _MAX_PANELS:
            break
        finer = np.union1d(edges, edges[:-1][split, None] + widths[split, None] * _QUARTERS)
        parent = edges.searchsorted(finer[:-1], side="right") - 1
        edges, samples, fresh = finer, samples[:, parent], split[parent]
        samples[:, fresh] = sample(panel_rule(edges, _ORDER)[0][fresh])
    return solution, float(errors.sum())


@kernel("void(f8[::1], f8[:, ::1], intp[::1], f8[::1])")
def _evaluate(edges: Array, powers: Array, panels: NDArray[np.intp], points: Array) -> None:
    """Replace each point by its panel's polynomial there."""
    for index in range(points.size):
        panel, value = panels[index], 0.0
        position = 2 * (points[index] - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
        for degree in range(powers.shape[1] - 1, -1, -1):
            value = value * position + powers[panel, degree]
        points[index] = value


@subroutine
def _eliminate(system: Array) -> None:
    """Solve the augmented `system` in place, leaving the answer in its last column."""
    size = system.shape[0]
    for pivot in range(size):
        best = pivot
        for row in range(pivot + 1, size):
            if abs(system[row, pivot]) > abs(system[best, pivot]):
                best = row
        scale = 1 / system[best, pivot]
        for column in range(pivot, size + 1):
            entry = system[best, column]
            system[best, column] = system[pivot, column]
            system[pivot, column] = entry * scale
        for row in range(size):
            if row != pivot:
                for column in range(pivot + 1, size + 1):
                    system[row, column] -= system[row, pivot] * system[pivot, column]


@subroutine
def _settle(terms: Array, panel: int, start: float, derivative: Array, values: Array, system: Array) -> bool:
    """Newton's method for one panel's `values`. Return whether it converged."""
    size = values.size
    for node in range(size):
        values[node] = start
    for _ in range(30):
        is_linear = True
        for node in range(size):
            constant, linear, quadratic = terms[0, panel, node], terms[1, panel, node], terms[2, panel, node]
            residual = constant + (linear + quadratic * values[node]) * values[node]
            for other in range(size):
                system[node, other] = derivative[node, other]
                residual -= derivative[node, other] * (values[other] - start)
            system[node, node] -= linear + 2 * quadratic * values[node]
            system[node, size] = residual
            is_linear &= quadratic == 0
        _eliminate(system)
        moved = total = 0.0
        for node in range(size):
            values[node] += system[node, size]
            moved += abs(system[node, size])
            total += abs(values[node])
        if is_linear or moved <= 1e-7 * total:  # the error is this squared
            return total < math.inf
    return False


@kernel("void(f8[:, :, :], f8, f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1])")
def _march(terms: Array, start: float, derivative: Array, ends: Array, values: Array, jumps: Array) -> None:
    """A panel that does not converge passes its start on, with an infinite jump."""
    size = values.shape[1]
    system = np.empty((size, size + 1))
    for panel in range(jumps.size):
        converged = _settle(terms, panel, start, derivative, values[panel], system)
        entry = leaving = 0.0
        for node in range(size):
            if not converged:
                values[panel, node] = start
            entry += ends[0, node] * values[panel, node]
            leaving += ends[1, node] * values[panel, node]
        jumps[panel] = abs(entry - start) if converged else math.inf
        start = leaving
