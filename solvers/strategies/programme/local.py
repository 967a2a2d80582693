"""Where capital is not convex (VaR, or under a stop loss) cuts prove nothing, and only suggest what to try.

From the best programmes in hand, change one line, or failing that two, while the true measure improves.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array
from solvers.strategies.programme.frontier import after_one_change, changed
from solvers.strategies.programme.ledger import Goal, Ledger
from solvers.strategies.programme.menu import Picks

_STARTS = 3
_SINGLE_CHANGES = 60
_DOUBLE_CHANGES = 16


def improve(ledger: Ledger, goal: Goal, budget: int) -> None:
    """Start from the best under each of the best stop losses, and spend about `budget` evaluations."""
    stop = len(ledger.evaluations) + budget
    picks, costs, capitals = ledger.points()
    stop_losses = goal.order(costs.ravel(), capitals.ravel()) % costs.shape[1]
    for stop_loss in list(dict.fromkeys(stop_losses.tolist()))[:_STARTS]:
        picks, costs, capitals = ledger.points()
        best = picks[goal.order(costs[:, stop_loss], capitals[:, stop_loss])[0]]
        walk = _Walk(ledger, goal, stop_loss)
        while len(ledger.evaluations) < stop and (better := walk.step(best)) != best:
            best = better


class _Walk:
    def __init__(self, ledger: Ledger, goal: Goal, stop_loss: int) -> None:
        self._ledger, self._goal, self._stop_loss = ledger, goal, stop_loss

    def step(self, here: Picks) -> Picks:
        """The best of the neighbours tried, or `here`."""
        places = self._promising(here)
        singles = [changed(self._ledger, here, place) for place in places.tolist()]
        best = self._best_of([here, *singles])
        if best != here or not singles:
            return best
        # One line's extra cover may pay for another's less. Guess each pair by adding its two changes.
        figures = self._figures(singles)
        lines = self._ledger.line_of[places]
        first, second = np.nonzero(lines[:, None] < lines)
        guesses = figures[:, first] + figures[:, second] - self._figures([here])
        pairs = self._goal.order(*guesses)[:_DOUBLE_CHANGES]
        doubles = [changed(self._ledger, singles[first[pair]], int(places[second[pair]])) for pair in pairs]
        return self._best_of([here, *doubles])

    def _promising(self, here: Picks) -> NDArray[np.intp]:
        """By TVaR's bound, in proportion to the true measure: the best, and those that trade capital best."""
        ledger, goal = self._ledger, self._goal
        found = ledger.evaluate(here)
        costs, capitals = after_one_change(ledger, here)
        if found.tvar_capital:
            capitals *= found.capitals[self._stop_loss] / found.tvar_capital
        rankings = [goal.order(costs, capitals)]
        if goal.limit < math.inf:
            rankings.append(np.argsort(goal.cost_weight * costs + self._price(here) * capitals))
        own = set((ledger.starts + here).tolist())
        places = [
            place for place in dict.fromkeys(np.column_stack(rankings).ravel().tolist()) if place not in own
        ]
        return np.array(places[:_SINGLE_CHANGES], dtype=np.intp)

    def _price(self, here: Picks) -> float:
        """What capital costs on the frontier near here."""
        _, costs, capitals = self._ledger.points()
        costs, capitals = costs[:, self._stop_loss], capitals[:, self._stop_loss]
        cost, capital = self._figures([here])[:, 0]
        safer = capitals < 0.97 * capital
        prices = (costs[safer] - cost) / (capital - capitals[safer])
        return max(float(prices.min()), self._goal.rate) if prices.size else self._goal.rate + 1.0

    def _figures(self, programmes: list[Picks]) -> Array:
        """A row of costs and a row of capitals."""
        found = map(self._ledger.evaluate, programmes)
        return np.array([(each.costs[self._stop_loss], each.capitals[self._stop_loss]) for each in found]).T

    def _best_of(self, programmes: list[Picks]) -> Picks:
        return programmes[int(self._goal.order(*self._figures(programmes))[0])]
