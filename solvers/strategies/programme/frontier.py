"""The convex corners of cost against TVaR capital, found by changing one line at a time.

Cuts rule most changes out unseen. This proves nothing, but it gives the frontier and good places to start.
"""

import heapq

import numpy as np

from solvers.numerics.arrays import Array
from solvers.strategies.programme.ledger import LEAST_CAPITAL, Goal, Ledger
from solvers.strategies.programme.menu import Picks

# A charge on capital so small that it only parts equal costs.
CHEAPEST = Goal(rate=1e-9)

_CHORDS = 24
_NEAREST_CUTS = 32
_MOST_STEPS = 100
# A change is not worth evaluating unless it might gain this share of the charge on capital.
_LEAST_GAIN = 2e-3


def trace_frontier(ledger: Ledger) -> None:
    ledger.evaluate(tuple(int(costs.argmin()) for costs in ledger.by_line(ledger.costs)))
    holes = [(0.0, descend(ledger, CHEAPEST), descend(ledger, LEAST_CAPITAL))]
    for _ in range(_CHORDS):
        if not holes:
            return
        _, cheap, safe = heapq.heappop(holes)
        extra_cost, saving = _between(ledger, cheap, safe)
        if min(extra_cost, saving) > 0 and (corner := descend(ledger, Goal(extra_cost / saving))) not in (
            cheap,
            safe,
        ):
            for ends in ((cheap, corner), (corner, safe)):
                extra_cost, saving = _between(ledger, *ends)
                heapq.heappush(holes, (-extra_cost * saving, *ends))


def _between(ledger: Ledger, cheap: Picks, safe: Picks) -> tuple[float, float]:
    first, second = ledger.evaluate(cheap), ledger.evaluate(safe)
    return second.line_cost - first.line_cost, first.tvar_capital - second.tvar_capital


def descend(ledger: Ledger, goal: Goal) -> Picks:
    """A programme that no change to one line improves by much, whatever the goal's limit."""

    def value(picks: Picks) -> float:
        found = ledger.evaluate(picks)
        return goal.cost_weight * found.line_cost + goal.rate * found.tvar_capital

    best = min(ledger.evaluations, key=value)
    for _ in range(_MOST_STEPS):
        bounds = goal.value(*after_one_change(ledger, best))
        enough = value(best) - _LEAST_GAIN * goal.rate * ledger.evaluate(best).tvar_capital
        hopeful = (
            changed(ledger, best, place) for place in np.argsort(bounds)[: np.sum(bounds < enough)].tolist()
        )
        untried = next((picks for picks in hopeful if picks not in ledger.evaluations), None)
        if untried is None:
            break
        best = min(best, untried, key=value)
    return best


def after_one_change(ledger: Ledger, picks: Picks) -> tuple[Array, Array]:
    """For each choice put in its line's place: the cost, and a lower bound on TVaR capital."""
    places = ledger.starts + picks
    replaced = places[ledger.line_of]
    here = ledger.cuts[:, places].sum(axis=1)
    nearest = np.argsort(-here)[:_NEAREST_CUTS]
    cuts = ledger.cuts[nearest]
    capitals = (here[nearest, None] + (cuts - cuts[:, replaced])).max(axis=0, initial=0.0)
    return ledger.costs[places].sum() + (ledger.costs - ledger.costs[replaced]), capitals.astype(float)


def changed(ledger: Ledger, picks: Picks, place: int) -> Picks:
    line = int(ledger.line_of[place])
    return (*picks[:line], place - int(ledger.starts[line]), *picks[line + 1 :])
