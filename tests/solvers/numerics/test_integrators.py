"""The Riccati sweeps and the remaining integrals, against closed forms."""

import numpy as np
import pytest

from solvers.numerics.remaining_integral import integrate_remaining
from solvers.numerics.riccati import refine, sweep


@pytest.mark.parametrize("stiffness", [1.0, 1e7])
@pytest.mark.parametrize("forwards", [True, False])
def test_a_sweep_resolves_a_layer_of_any_width(stiffness, forwards):
    def solve(edges, samples):
        curve = sweep(edges, 0.0, forwards, samples[0], 0.0, -samples[0])
        return curve, curve.jumps

    edges = np.array([0.0, 1.0])
    curve, error = refine(lambda nodes: np.full((1, *nodes.shape), stiffness), solve, edges, 1e-9)
    distance = np.geomspace(1e-9, 1, 200)
    points = distance if forwards else 1 - distance
    expected = np.tanh(stiffness * (points if forwards else points - 1))
    assert np.abs(curve(points) - expected).max() <= error < 1e-7


def test_remaining_integrals_find_a_kink_next_to_an_edge():
    def integrands(nodes):
        return np.array([np.exp(nodes), np.maximum(nodes - 0.999, 0)])

    integrals = integrate_remaining(integrands, np.array([0.0, 1.0]), 1e-10)
    points = np.array([0, 0.37, 0.9995, 1])
    expected = [np.e - np.exp(points), ((1 - 0.999) ** 2 - np.maximum(points - 0.999, 0) ** 2) / 2]
    assert integrals.beyond(points) == pytest.approx(np.array(expected), rel=1e-6, abs=0)
