"""Gains look only upward, so the value is known from the barrier up: V = mu / c there, with slope 1.

Marching down from it until the value runs out gives the barrier without shooting. The last sliver of
surplus is a power law, whose exponent is read from the march.
"""

import math

import numpy as np

from solvers.numerics.arrays import Array
from solvers.strategies.dividends.cells import CELL, interpolate
from solvers.strategies.dividends.equation import Equation, worth_at
from solvers.strategies.dividends.march import Budget, Course, distance_to_ruin, march
from solvers.strategies.dividends.strategy import Strategy


def strategy_with_gains(equation: Equation, budget: Budget) -> Strategy:
    start = np.zeros(1, CELL)
    start[0].retention = 1.0
    cells = march(equation, start, budget, Course())
    sliver = distance_to_ruin(equation, cells, len(cells) - 1)
    barrier = float(cells[-1].position + sliver)
    last_value = worth_at(equation, cells, -1)
    power = sliver * (1 + cells[-1].slope) / last_value if equation.reinsured else 1.0

    def worth(surplus: Array) -> Array:
        depth = barrier - np.maximum(surplus, sliver)
        marched = equation.profit - depth - interpolate(cells, depth)
        return np.where(surplus > sliver, marched, last_value * (surplus / sliver) ** power)

    nodes = np.append(0.0, barrier - cells["position"][::-1])
    shares = np.append(0.0 if equation.reinsured else 1.0, cells["retention"][::-1])
    return Strategy([(barrier, math.inf)], worth, nodes, shares)
