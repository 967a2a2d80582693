"""The best programmes that a proof has in hand, and how far a lower bound leaves them from proved."""

import math
from dataclasses import dataclass

from solvers.strategies.programme.ledger import ROUNDING, Goal, Ledger
from solvers.strategies.programme.menu import Picks

# A gap within this share of the capital times its price counts as none.
_PROVED = 1e-3


@dataclass(frozen=True)
class Proof:
    gap: float
    is_proved: bool


class Standings:
    """The best value and its `rivals`, with their capitals. `spent` counts new evaluations."""

    def __init__(self, ledger: Ledger, goal: Goal, price: float, rivals: int) -> None:
        self._ledger, self._goal, self._price = ledger, goal, price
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

    def enough(self) -> float:
        """A lower bound from here up proves the best."""
        value, capital = self._best[0]
        return value - self._price * max(0.999 * _PROVED * capital, ROUNDING)

    def proof(self, least: float) -> Proof:
        """`least` bounds every programme that has not been evaluated or struck out."""
        value, capital = self._best[0]
        gap = value - least if value - least > ROUNDING * self._price + 1e-12 * abs(value) else 0.0
        return Proof(float(gap), bool(gap <= _PROVED * self._price * capital))
