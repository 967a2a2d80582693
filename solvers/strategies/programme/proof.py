"""The best programme under TVaR with no stop loss, and how much better any other could be.

List the programmes whose bound beats what is in hand. Evaluate the one of least bound, strike out all that
its cut excludes, and repeat. An empty list is the proof. Where the list would be too long, branch.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.strategies.programme.branching import branch
from solvers.strategies.programme.ledger import ROUNDING, Goal, Ledger
from solvers.strategies.programme.menu import Picks
from solvers.strategies.programme.relaxation import Bound, Relaxation
from solvers.strategies.programme.standings import Proof, Standings

_SHORT_LIST, _LONG_LIST = 2_000, 200_000
_MOST_ROUNDS, _MOST_EVALUATIONS = 120, 400
# Once the best is proved, the search for its rivals goes on only until this many are spent.
_EVALUATIONS_FOR_RIVALS = 40


def prove(ledger: Ledger, goal: Goal, rivals: int = 0, budget: int | None = None) -> Proof:
    """A programme within the limit must be in the ledger. The best `rivals` after it are sought too.

    With a `budget` of evaluations, only the short list is tried.
    """
    relaxation, everything = Relaxation(ledger, goal), np.ones(ledger.costs.size, bool)
    rough = relaxation.around(ledger.ranking(goal, 1)[0].candidate.picks)
    bound = relaxation.tighten(rough, everything, _MOST_ROUNDS if budget is None else _MOST_ROUNDS // 4)
    standings = Standings(ledger, goal, bound.price, rivals)
    shortlist = _Shortlist(ledger, goal, bound, standings.to_beat(), _SHORT_LIST)
    least = _work_through(shortlist, standings, _MOST_EVALUATIONS if budget is None else budget)
    standings.rivals = 0
    if budget is None and not standings.proof(least).is_proved:
        shortlist = _Shortlist(ledger, goal, bound, standings.to_beat(), _LONG_LIST)
        least = max(least, _work_through(shortlist, standings, _MOST_EVALUATIONS))
    if budget is None and not standings.proof(least).is_proved:
        least = max(least, branch(ledger, goal, bound, standings))
    return standings.proof(least)


def _work_through(shortlist: "_Shortlist", standings: Standings, budget: int) -> float:
    """Returns a lower bound on every programme that is neither evaluated nor struck out."""
    while True:
        shortlist.strike(standings.to_beat())
        is_settled = shortlist.least >= standings.enough()
        if not shortlist.bounds.size or standings.spent >= (
            min(_EVALUATIONS_FOR_RIVALS, budget) if is_settled else budget
        ):
            return min(shortlist.least, shortlist.unlisted)
        standings.add(shortlist.take_least())


class _Shortlist:
    """Up to `size` programmes that might beat `value`. No other is better than that or than `unlisted`."""

    def __init__(self, ledger: Ledger, goal: Goal, bound: Bound, value: float, size: int) -> None:
        self._ledger, self._goal = ledger, goal
        places, penalties, left_out = _least_penalised(ledger, bound.penalties, value - bound.floor, size)
        self._places, self.bounds, self.unlisted = places, bound.floor + penalties, bound.floor + left_out
        self._costs = ledger.costs[places].sum(axis=0)
        self._cuts_applied = 0

    @property
    def least(self) -> float:
        return float(self.bounds.min(initial=math.inf))

    def strike(self, value: float) -> None:
        """Raise the bounds by the cuts that are new, the latest first, since those exclude the most."""
        cuts, goal = self._ledger.cuts, self._goal
        for cut in cuts[self._cuts_applied :][::-1]:
            check_deadline()
            capitals = cut.take(self._places).sum(axis=0, dtype=float)
            self.bounds = np.maximum(self.bounds, goal.value(self._costs, capitals))
            self._keep((self.bounds < value) & (capitals <= goal.limit + ROUNDING))
        self._cuts_applied = len(cuts)

    def take_least(self) -> Picks:
        least = self.bounds.argmin()
        picks = tuple((self._places[:, least] - self._ledger.starts).tolist())
        self._keep(np.arange(self.bounds.size) != least)
        return picks

    def _keep(self, kept: NDArray[np.bool_]) -> None:
        if not kept.all():
            self._places, self.bounds, self._costs = (
                self._places.compress(kept, axis=1),
                self.bounds[kept],
                self._costs[kept],
            )


def _least_penalised(
    ledger: Ledger, penalties: Array, lead: float, size: int
) -> tuple[NDArray[np.int32], Array, float]:
    """Programmes whose penalties sum to at most `lead`, a column each; those sums; and the least left out."""
    places, sums, left_out = np.empty((0, 1), np.int32), np.zeros(1), math.inf
    for start, line in zip(ledger.starts, ledger.by_line(penalties), strict=True):
        check_deadline()
        order = np.argsort(line, kind="stable")
        rising = line[order]
        counts = rising.searchsorted(lead - sums, side="right")
        if counts.sum() > size:
            lead = left_out = _largest_lead(rising, sums, min(lead, sums.max() + rising[-1]), size)
            counts = rising.searchsorted(lead - sums, side="right")
            counts[counts.cumsum() > size + rising.size] = 0  # ties at a lead of 0
        earlier = np.repeat(np.arange(sums.size), counts)
        ranks = np.arange(earlier.size) - (counts.cumsum() - counts)[earlier]
        places = np.vstack([places[:, earlier], (start + order[ranks]).astype(np.int32)])
        sums = sums[earlier] + rising[ranks]
    return places, sums, left_out


def _largest_lead(rising: Array, sums: Array, high: float, size: int) -> float:
    """About the largest lead at which no more than `size` pairs of a sum and a penalty fit."""
    low, ranked = 0.0, np.sort(sums)
    for _ in range(40):
        middle = (low + high) / 2
        fits = ranked.searchsorted(middle - rising, side="right").sum() <= size
        low, high = (middle, high) if fits else (low, middle)
    return low
