"""The best programme under TVaR with no stop loss, and how much better any other could be.

List the programmes whose bound beats what is in hand. Evaluate the one of least bound, strike out all that
its cut excludes, and repeat. An empty list is the proof.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.strategies.programme.ledger import Goal, Ledger
from solvers.strategies.programme.menu import Picks
from solvers.strategies.programme.relaxation import Bound, relax

# A gap within this share of the capital times its price counts as none.
PROVED = 1e-3

_LIST_SIZES = (2_000, 200_000)
_MOST_EVALUATIONS = 400
# Once the best is proved, the search for its rivals goes on only until this many are spent.
_EVALUATIONS_FOR_RIVALS = 40
# The ledger's years are in single precision.
_ROUNDING = 2e-6


@dataclass(frozen=True)
class Proof:
    gap: float
    is_proved: bool


def prove(ledger: Ledger, goal: Goal, rivals: int = 0, budget: int = _MOST_EVALUATIONS) -> Proof:
    """A programme within the limit must be in the ledger. The best `rivals` after it are sought too."""
    bound = relax(ledger, goal, ledger.ranking(goal, 1)[0].candidate.picks)
    standings = _Standings(ledger, goal, bound, rivals)
    least = bound.floor
    for size in _LIST_SIZES if budget == _MOST_EVALUATIONS else _LIST_SIZES[:1]:
        shortlist = _Shortlist(ledger, goal, bound, standings.to_beat(), size)
        while True:
            shortlist.strike(standings.to_beat())
            least = max(least, min(shortlist.least, shortlist.unlisted))
            is_settled = standings.proof(least).is_proved or standings.proof(shortlist.least).is_proved
            if not shortlist.bounds.size or standings.spent >= (
                min(_EVALUATIONS_FOR_RIVALS, budget) if is_settled else budget
            ):
                break
            standings.add(shortlist.take_least())
        if standings.proof(least).is_proved or standings.spent >= budget:
            break
        standings.rivals = 0
    return standings.proof(least)


class _Standings:
    """The best values so far, with their capitals."""

    def __init__(self, ledger: Ledger, goal: Goal, bound: Bound, rivals: int) -> None:
        self._ledger, self._goal, self._price = ledger, goal, bound.price
        self.rivals, self.spent = rivals, 0
        self._best: list[tuple[float, float]] = []
        for picks in ledger.evaluations:
            self._enter(picks)

    def add(self, picks: Picks) -> None:
        if picks not in self._ledger.evaluations:
            self.spent += 1
            self._enter(picks)

    def _enter(self, picks: Picks) -> None:
        found = self._ledger.evaluate(picks)
        if found.tvar_capital <= self._goal.limit:
            value = float(self._goal.value(found.line_cost, found.tvar_capital))
            self._best = sorted([*self._best, (value, found.tvar_capital)])[: self.rivals + 1]

    def to_beat(self) -> float:
        return self._best[self.rivals][0] if len(self._best) > self.rivals else math.inf

    def proof(self, least: float) -> Proof:
        """`least` bounds every programme that has not been evaluated or struck out."""
        value, capital = self._best[0]
        gap = value - least if value - least > _ROUNDING * self._price + 1e-12 * abs(value) else 0.0
        return Proof(float(gap), bool(gap <= PROVED * self._price * capital))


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
            self._keep((self.bounds < value) & (capitals <= goal.limit + _ROUNDING))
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
