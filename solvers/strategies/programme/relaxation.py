"""A lower bound that adds up over lines, from letting each line buy a mixture of its choices.

That is a linear programme in the cuts. Its duals blend them into a floor, and a penalty for each choice:
no programme within the limit is better than the floor plus its choices' penalties. The bound is computed
from the duals alone, so it holds however roughly the programme was solved.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.strategies.programme.ledger import Goal, Ledger
from solvers.strategies.programme.menu import Picks

_MOST_ROUNDS = 120
_FIRST_CUTS = 24
# The mixture's capital must be within this share of what the cuts say.
_CLOSE = 2e-4
# What a unit of capital over the limit costs, which keeps the programme feasible.
_OVERDRAFT = 1e4


@dataclass(frozen=True)
class Bound:
    """`price` is what a unit of capital is worth: the goal's rate, plus the limit's shadow price."""

    floor: float
    penalties: Array
    price: float


def relax(ledger: Ledger, goal: Goal, start: Picks) -> Bound:
    """Cuts and choices join the programme as they turn out to matter."""
    choices = ledger.starts + start
    nearness = ledger.cuts[:, choices].sum(axis=1)
    cuts = np.argsort(-nearness)[:_FIRST_CUTS]
    best = _bound(ledger, goal, goal.rate * ledger.cuts[cuts[0]].astype(float), goal.rate)
    choices = np.union1d(choices, _favourites(ledger, best))
    for _ in range(_MOST_ROUNDS):
        check_deadline()
        solution = _solve(ledger, goal, cuts, choices)
        if solution is None:
            break
        bound = _bound(ledger, goal, solution.duals @ ledger.cuts[cuts], float(solution.duals.sum()))
        best = max(best, bound, key=lambda each: each.floor)
        slack = _CLOSE * solution.capital + 1e-7
        if (
            solution.value - bound.floor > slack * bound.price
            and (new := np.setdiff1d(_favourites(ledger, bound), choices)).size
        ):
            choices = np.union1d(choices, new)
        elif ledger.cut_at(solution.mixture) <= solution.capital + slack:
            break
        known = ledger.cuts[:, choices] @ solution.mixture[choices]
        cuts = np.union1d(cuts, np.argsort(-known)[:3])
    return best


def _bound(ledger: Ledger, goal: Goal, blend: Array, price: float) -> Bound:
    """`blend` sums cuts with weights that add up to `price`."""
    if price > goal.rate and goal.limit == math.inf:  # only by rounding
        blend, price = blend * goal.rate / price, goal.rate
    entries = goal.cost_weight * ledger.costs + blend
    least = np.minimum.reduceat(entries, ledger.starts)
    credit = (price - goal.rate) * goal.limit if price > goal.rate else 0.0
    return Bound(float(least.sum()) - credit, entries - least[ledger.line_of], max(price, goal.rate))


def _favourites(ledger: Ledger, bound: Bound) -> NDArray[np.intp]:
    lines = zip(ledger.starts, ledger.by_line(bound.penalties), strict=True)
    return np.concatenate([start + np.argsort(penalties)[:4] for start, penalties in lines])


@dataclass(frozen=True)
class _Solution:
    mixture: Array
    capital: float
    value: float
    duals: Array


def _solve(ledger: Ledger, goal: Goal, cuts: NDArray[np.intp], choices: NDArray[np.intp]) -> _Solution | None:
    """The unknowns are the shares of these choices, the capital within the limit, and that beyond it."""
    lines = ledger.line_of[choices] == np.arange(ledger.starts.size)[:, None]
    result = optimize.linprog(
        np.append(goal.cost_weight * ledger.costs[choices], [goal.rate, goal.rate + _OVERDRAFT]),
        A_ub=np.pad(ledger.cuts[np.ix_(cuts, choices)].astype(float), ((0, 0), (0, 2)), constant_values=-1.0),
        b_ub=np.zeros(cuts.size),
        A_eq=np.pad(lines.astype(float), ((0, 0), (0, 2))),
        b_eq=np.ones(len(lines)),
        bounds=[(0, None)] * choices.size + [(0, goal.limit), (0, None)],
        options={"presolve": False},
    )
    if not result.success:
        return None
    mixture = np.zeros(ledger.costs.size)
    mixture[choices] = result.x[:-2]
    return _Solution(
        mixture, float(result.x[-2:].sum()), result.fun, np.maximum(-result.ineqlin.marginals, 0.0)
    )
