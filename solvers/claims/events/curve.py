"""The betas' exceedance curve: log R is interpolated in log x, on nodes that are added where it misses."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from solvers.claims.events.betas import Betas, Places
from solvers.numerics.arrays import Array

# Annual rates: the rarest for which accuracy is promised, one below which it is relaxed, and one taken as 0.
PROMISED_RATE = 1e-4
RARE_RATE = 1e-6
_NO_RATE = 1e-9

# The curve starts at this share of the mean event.
FIRST_SHARE = 1e-4
_AIM = 2e-4
_WORST_MISS = 1e-2  # mended whatever it costs
# In log x. A jump is never resolved, only placed: a small one to the first width, a large one to the second.
_NARROW = 2e-4
_NARROWEST = 1e-6
_LARGE_JUMP = 2e-3
_MOST_NODES = 20_000
# In evaluations of a beta law.
_FIRST_BUDGET = 100_000
_LEAST_BUDGET = 3_400_000
_BUDGET_AN_EVENT = 30


@dataclass(frozen=True)
class Curve:
    """R at the ascending `log_sizes`. `error` is the worst relative miss where accuracy is promised."""

    log_sizes: Array
    rates: Array
    floor: float
    error: float = 0.0

    def __call__(self, log_sizes: Array) -> Array:
        inside = np.clip(log_sizes, self.log_sizes[0], self.log_sizes[-1])
        logs = PchipInterpolator(self.log_sizes, np.log(self.rates + self.floor))(inside)
        return np.asarray(np.maximum(np.exp(logs) - self.floor, 0.0))


def exceedance_curves(groups: list[Betas]) -> list[Curve]:
    """A curve for each group. Misses are judged against the groups so far, which also share one budget."""
    count = sum(betas.rates.size for betas in groups)
    budget = max(_LEAST_BUDGET, _BUDGET_AN_EVENT * count)
    curves: list[Curve] = []
    for betas in groups:
        share = 1.0 if betas is groups[-1] else min(max(betas.rates.size / count, 0.3), 0.8)
        curves.append(_refined(betas, curves, int(share * budget)))
        budget -= int(betas.cost(np.exp(curves[-1].log_sizes)).sum())
    return curves


def _refined(betas: Betas, others: list[Curve], budget: int) -> Curve:
    def background(log_sizes: Array) -> Array:
        return sum((other(log_sizes) for other in others), np.zeros(log_sizes.size))

    scale = min(float(betas.rates.sum()) + sum(other.rates[0] for other in others), 1.0)
    nodes = _first_nodes(betas)
    rates = np.append(betas.exceedance(np.exp(nodes[:-1])), 0.0)
    budget -= betas.cost(np.exp(nodes)).sum()
    # For each interval, how far the curve was seen to miss when the interval was made.
    misses = np.full(nodes.size - 1, math.inf)
    while True:
        misses[np.diff(nodes) < np.where(misses > _LARGE_JUMP, _NARROWEST, _NARROW)] = 0.0
        rough = np.flatnonzero(misses > _AIM)
        middles = (nodes[rough] + nodes[rough + 1]) / 2
        costs = betas.cost(np.exp(middles)) + 1
        chosen = _affordable(costs, misses[rough], budget)
        if not chosen.size or nodes.size > _MOST_NODES:
            error = float(misses[(rates + background(nodes))[:-1] >= PROMISED_RATE * scale].max(initial=0.0))
            return Curve(nodes, np.minimum.accumulate(rates), _NO_RATE * scale, error)
        rough, middles, budget = rough[chosen], middles[chosen], budget - costs[chosen].sum()
        found = betas.exceedance(np.exp(middles))
        expected = Curve(nodes, rates, _NO_RATE * scale)(middles)
        seen = np.abs(expected - found) / (found + background(middles) + RARE_RATE * scale)
        # Halving gains a cubic a factor of 16 at most. More than that is luck.
        misses[rough] = np.maximum(seen, np.nan_to_num(misses[rough], posinf=0.0) / 16)
        nodes, rates = np.insert(nodes, rough + 1, middles), np.insert(rates, rough + 1, found)
        misses = np.insert(misses, rough + 1, misses[rough])


def _first_nodes(betas: Betas) -> Array:
    first = math.log(FIRST_SHARE * float(betas.rates @ betas.means / betas.rates.sum()))
    last = math.log(betas.highs.max())
    # Narrow laws make a staircase, whose steps a midpoint can miss. They also make a dense start cheap.
    cost = betas.cost(np.exp(np.linspace(first, last, 200))).mean()
    return np.linspace(first, last, 13 + int(_FIRST_BUDGET / (cost + 25)))


def _affordable(costs: Places, misses: Array, budget: int) -> Places:
    """The intervals to halve next. When the budget runs short, the worst that are not too dear."""
    order = np.argsort(costs / misses**3)
    spent = costs[order].cumsum()
    is_within = (spent <= budget) & (spent - costs[order] <= budget / 3)
    return np.sort(order[is_within | (misses[order] > _WORST_MISS)])
