"""Branch and bound, for menus on which too many programmes come close to the bound to be listed.

Finely graded quota shares are the usual cause. Take the line whose mixture is least like any one choice,
split its choices into the safer and the riskier, and bound each half again.
"""

import heapq
import math
from dataclasses import replace
from itertools import count

import numpy as np

from solvers.strategies.programme.ledger import ROUNDING, Goal, Ledger
from solvers.strategies.programme.menu import Picks
from solvers.strategies.programme.relaxation import Allowed, Bound, Relaxation
from solvers.strategies.programme.standings import Standings

_MOST_SOLVES = 600
_ROUNDS_A_BRANCH = 3
_NEAREST_CUTS = 16


def branch(ledger: Ledger, goal: Goal, root: Bound, standings: Standings) -> float:
    """Improve the standings, and return a lower bound on every programme that could beat them."""
    relaxation, tickets = Relaxation(ledger, goal), count()
    waiting = [(root.floor, next(tickets), root, np.isfinite(root.penalties))]
    least = math.inf
    while waiting and waiting[0][0] < standings.enough() and relaxation.solves < _MOST_SOLVES:
        _, _, bound, allowed = heapq.heappop(waiting)
        # Follow the nearer half all the way down, which is where good programmes turn up.
        while relaxation.solves < _MOST_SOLVES:
            bound = relaxation.tighten(bound, allowed, _ROUNDS_A_BRANCH, standings.enough())
            allowed = allowed & (bound.floor + bound.penalties <= standings.to_beat())
            if bound.floor >= standings.enough():
                break
            picks, halves = _split(ledger, bound, allowed)
            if _might_beat(ledger, goal, picks, standings.to_beat()):
                standings.add(picks)
            if not halves:
                bound = replace(bound, floor=math.inf)
                break
            allowed, other = halves
            heapq.heappush(waiting, (bound.floor, next(tickets), bound, other))
        least = min(least, bound.floor)
    return min(least, waiting[0][0]) if waiting else least


def _might_beat(ledger: Ledger, goal: Goal, picks: Picks, value: float) -> bool:
    places = ledger.starts + picks
    capital = float(ledger.cuts[:, places].sum(axis=1, dtype=float).max())
    return bool(capital <= goal.limit + ROUNDING and goal.value(ledger.costs[places].sum(), capital) < value)


def _split(ledger: Ledger, bound: Bound, allowed: Allowed) -> tuple[Picks, tuple[Allowed, Allowed] | None]:
    """The programme most like the mixture, and two halves, its own first. None if it is all that is left."""
    cuts = ledger.cuts[ledger.nearest_cuts(bound.mixture, _NEAREST_CUTS)]
    mixed = np.add.reduceat(cuts * bound.mixture, ledger.starts, axis=1)
    differences = cuts - mixed[:, ledger.line_of]
    distances = ledger.by_line(np.where(allowed, np.mean(differences**2, axis=0), math.inf))
    picks = tuple(int(line.argmin()) for line in distances)
    open_lines = [line for line, each in enumerate(distances) if np.isfinite(each).sum() > 1]
    if not open_lines:
        return picks, None
    line = max(open_lines, key=lambda line: distances[line].min())
    places, nearest = np.flatnonzero(allowed & (ledger.line_of == line)), ledger.starts[line] + picks[line]
    places = places[np.argsort(differences[0, places])]
    middle = min(max(int(np.sum(differences[0, places] <= 0)), 1), places.size - 1)
    safer, riskier = allowed.copy(), allowed.copy()
    safer[places[middle:]] = riskier[places[:middle]] = False
    return picks, (safer, riskier) if safer[nearest] else (riskier, safer)
