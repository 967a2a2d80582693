"""A lower bound that adds up over lines, from letting each line buy a mixture of its choices.

That is a linear programme in the cuts. Its duals blend them into a floor, and a penalty for each choice:
no programme within the limit is better than the floor plus its choices' penalties. The bound is computed
from the duals alone, so it holds however roughly the programme was solved.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.strategies.programme.ledger import Goal, Ledger
from solvers.strategies.programme.menu import Picks

_FIRST_CUTS = 48
_CHOICES_A_LINE = 12
# The mixture's capital must be within this share of what the cuts say.
_CLOSE = 2e-4
# What a unit of capital over the limit costs, which keeps the programme feasible.
_OVERDRAFT = 1e4

Allowed = NDArray[np.bool_]


@dataclass(frozen=True)
class Bound:
    """`price` is what a unit of capital is worth: the goal's rate, plus the limit's shadow price.

    A choice that is not allowed has an infinite penalty. `mixture` is the best that was found.
    """

    floor: float
    penalties: Array
    price: float
    mixture: Array


class Relaxation:
    """`solves` counts the linear programmes solved so far."""

    def __init__(self, ledger: Ledger, goal: Goal) -> None:
        self._ledger, self._goal = ledger, goal
        self.solves = 0

    def around(self, picks: Picks) -> Bound:
        """A first, rough bound on the whole menu, from the cut nearest to a programme."""
        ledger, rate = self._ledger, self._goal.rate
        mixture = np.zeros(ledger.costs.size)
        mixture[ledger.starts + picks] = 1.0
        cut = ledger.cuts[ledger.nearest_cuts(mixture, 1)[0]].astype(float)
        return self._bound(rate * cut, rate, mixture, np.ones(mixture.size, bool))

    def tighten(self, start: Bound, allowed: Allowed, rounds: int, enough: float = math.inf) -> Bound:
        """A bound on the `allowed` choices, for which `start` holds. Cuts and choices join as they matter."""
        ledger = self._ledger
        best = self._within(start, allowed)
        centre, cuts = start.mixture, ledger.nearest_cuts(start.mixture, _FIRST_CUTS)
        choices = np.union1d(np.flatnonzero(allowed & (centre > 0)), self._favourites(best))
        for _ in range(rounds):
            check_deadline()
            self.solves += 1
            if (solution := _solve(ledger, self._goal, cuts, choices)) is None:
                break
            mixture, duals = solution.mixture, solution.duals
            bound = self._bound(duals @ ledger.cuts[cuts], float(duals.sum()), mixture, allowed)
            best = bound if bound.floor > best.floor else replace(best, mixture=mixture)
            if best.floor >= enough:
                break
            slack = _CLOSE * solution.capital + 1e-7
            if solution.value - bound.floor > slack * bound.price:
                choices = np.union1d(choices, self._favourites(bound))
                continue
            # Solutions swing from side to side, so a cut part of the way there serves for longer.
            centre = (2 * centre + mixture) / 3
            ledger.cut_at(centre)
            if ledger.cuts[-1] @ mixture <= solution.capital + slack:
                centre = mixture
                if ledger.cut_at(mixture) <= solution.capital + slack:
                    break
            cuts = np.union1d(cuts, ledger.nearest_cuts(mixture, 6))
        return best

    def _bound(self, blend: Array, price: float, mixture: Array, allowed: Allowed) -> Bound:
        """`blend` sums cuts with weights that add up to `price`."""
        ledger, goal = self._ledger, self._goal
        if price > goal.rate and goal.limit == math.inf:  # only by rounding
            blend, price = blend * goal.rate / price, goal.rate
        credit = (price - goal.rate) * goal.limit if price > goal.rate else 0.0
        entries = goal.cost_weight * ledger.costs + blend
        return self._within(Bound(-credit, entries, max(price, goal.rate), mixture), allowed)

    def _within(self, bound: Bound, allowed: Allowed) -> Bound:
        """The same bound, with each line's least allowed penalty moved into the floor."""
        penalties = np.where(allowed, bound.penalties, math.inf)
        least = np.minimum.reduceat(penalties, self._ledger.starts)
        return replace(
            bound, floor=bound.floor + float(least.sum()), penalties=penalties - least[self._ledger.line_of]
        )

    def _favourites(self, bound: Bound) -> NDArray[np.intp]:
        lines = zip(self._ledger.starts, self._ledger.by_line(bound.penalties), strict=True)
        places = np.concatenate([start + np.argsort(each)[:_CHOICES_A_LINE] for start, each in lines])
        return np.asarray(places[np.isfinite(bound.penalties[places])])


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
