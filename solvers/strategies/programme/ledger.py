"""The search's own years, and what has been evaluated on them.

TVaR is the greatest mean over any tail's worth of years (Rockafellar and Uryasev 2000). So each evaluation
gives a cut: every choice's mean excess over that programme's tail. For any programme, the TVaR capital
without a stop loss is at least the sum of its choices' entries.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.years.batches import BATCH_YEARS, generator
from solvers.numerics.years.ranked import Ranked
from solvers.risk.book.capital import Total
from solvers.risk.book.model import SEARCHED
from solvers.strategies.programme.menu import Candidate, Menu, Picks

SEARCH_BATCHES = 4
# Of a capital, in the ledger's unit: its years are in single precision.
ROUNDING = 2e-6

Cuts = NDArray[np.float32]


@dataclass(frozen=True)
class Goal:
    """The least `cost_weight` * cost + `rate` * capital, with capital within `limit`."""

    rate: float
    limit: float = math.inf
    cost_weight: float = 1.0

    def value(self, cost: Array | float, capital: Array | float) -> Array:
        return np.asarray(self.cost_weight * cost + self.rate * capital)

    def order(self, costs: Array, capitals: Array) -> NDArray[np.intp]:
        """From the best. Those over the limit come last, and ties go to less capital, then to the earlier."""
        return np.lexsort((capitals, self.value(costs, capitals), np.maximum(capitals - self.limit, 0.0)))


LEAST_CAPITAL = Goal(rate=1.0, cost_weight=0.0)


@dataclass(frozen=True)
class Evaluation:
    """`costs` and `capitals` run over the stop losses. The other two are without one, and by TVaR."""

    costs: Array
    capitals: Array
    line_cost: float
    tvar_capital: float


@dataclass(frozen=True)
class Point:
    candidate: Candidate
    cost: float
    capital: float


class Ledger:
    """Money is in units of `unit`. Arrays over choices run through all the lines, from their `starts`."""

    def __init__(self, menu: Menu, keeps_cuts: bool) -> None:
        self.menu, self._keeps_cuts = menu, keeps_cuts
        self.unit = menu.model.spread
        sizes = [len(choices) for choices in menu.choices]
        self.starts = np.cumsum([0, *sizes[:-1]])
        self.line_of = np.repeat(np.arange(len(sizes)), sizes)
        self._choices = [choice for choices in menu.choices for choice in choices]
        self.costs = np.array([choice.cost for choice in self._choices]) / self.unit
        self._coefficients = [
            np.array([choice.coefficients for choice in choices]) for choices in menu.choices
        ]
        self._draw()
        self.evaluations: dict[Picks, Evaluation] = {}
        self._cuts: Cuts = np.empty((64, self.costs.size), np.float32)
        self._cut_count = 0

    def _draw(self) -> None:
        """Each line's rows less their exact means, which single precision holds well enough."""
        model, rng = self.menu.model, generator(SEARCHED)
        self._row_starts = np.cumsum([0, *(line.means.size for line in model.lines)])
        self._rows = np.empty((self._row_starts[-1], SEARCH_BATCHES * BATCH_YEARS), np.float32)
        weights = []
        for block in np.split(self._rows, SEARCH_BATCHES, axis=1):
            batch_weights, lines = model.draw(rng)
            weights.append(batch_weights / SEARCH_BATCHES)
            for rows, line, years in zip(
                np.split(block, self._row_starts[1:-1]), model.lines, lines, strict=True
            ):
                rows[:] = (years.losses - line.means[:, None]) / self.unit
        self._weights = np.concatenate(weights)

    @property
    def cuts(self) -> Cuts:
        """A row for each cut, and a column for each choice."""
        return self._cuts[: self._cut_count]

    def nearest_cuts(self, mixture: Array, count: int) -> NDArray[np.intp]:
        """Those that say most of the capital of a mixture of each line's choices."""
        used = np.flatnonzero(mixture)
        return np.argsort(-(self.cuts[:, used] @ mixture[used]))[:count]

    def by_line(self, values: Array) -> list[Array]:
        return np.split(values, self.starts[1:])

    def evaluate(self, picks: Picks) -> Evaluation:
        if picks not in self.evaluations:
            places = self.starts + picks
            choices = [self._choices[place] for place in places]
            mean, line_cost = math.fsum(choice.mean for choice in choices), math.fsum(self.costs[places])
            excess = self._excess(np.concatenate([choice.coefficients for choice in choices]))
            years = Ranked(mean + self.unit * excess, self._weights)
            total = Total(years, mean, sum(choice.hidden_variance for choice in choices))
            protected = self.menu.stop_losses.protect(total, self.menu.model.terms)
            self.evaluations[picks] = Evaluation(
                costs=line_cost + (protected.premium - protected.recovery) / self.unit,
                capitals=np.maximum(protected.capital, 0.0) / self.unit,
                line_cost=line_cost,
                tvar_capital=max(float(years.tvar(self._beyond)) - mean, 0.0) / self.unit,
            )
            if self._keeps_cuts:
                self._add_cut(years)
        return self.evaluations[picks]

    def cut_at(self, mixture: Array) -> float:
        """Add the cut of a mixture of each line's choices, and return its TVaR capital."""
        pairs = zip(self.by_line(mixture), self._coefficients, strict=True)
        years = Ranked(self._excess(np.concatenate([shares @ each for shares, each in pairs])), self._weights)
        self._add_cut(years)
        return float(years.tvar(self._beyond))

    @property
    def _beyond(self) -> float:
        return 1 - self.menu.model.terms.capital_level

    def _excess(self, coefficients: Array) -> Array:
        check_deadline()
        used = np.flatnonzero(coefficients)
        return np.asarray(coefficients[used].astype(np.float32) @ self._rows[used], dtype=float)

    def _add_cut(self, years: Ranked) -> None:
        if self._cut_count == len(self._cuts):
            self._cuts = np.pad(self._cuts, ((0, self._cut_count // 2), (0, 0)))
        means = np.split(
            self._rows @ years.tail_weights(self._beyond).astype(np.float32), self._row_starts[1:-1]
        )
        self._cuts[self._cut_count] = np.concatenate(
            [each @ rows for each, rows in zip(self._coefficients, means, strict=True)]
        )
        self._cut_count += 1

    def points(self) -> tuple[list[Picks], Array, Array]:
        """All that was evaluated, in the menu's order, with a row of costs and of capitals for each."""
        picks = sorted(self.evaluations)
        found = [self.evaluations[each] for each in picks]
        return picks, np.array([each.costs for each in found]), np.array([each.capitals for each in found])

    def ranking(self, goal: Goal, count: int) -> list[Point]:
        picks, costs, capitals = self.points()
        return _points(picks, costs, capitals, goal.order(costs.ravel(), capitals.ravel())[:count])

    def frontier(self, count: int) -> list[Point]:
        picks, costs, capitals = self.points()
        return _points(picks, costs, capitals, efficient(costs.ravel(), capitals.ravel(), count))


def _points(picks: list[Picks], costs: Array, capitals: Array, places: NDArray[np.intp]) -> list[Point]:
    cells = [divmod(place, costs.shape[1]) for place in places.tolist()]
    return [
        Point(Candidate(picks[row], stop), float(costs[row, stop]), float(capitals[row, stop]))
        for row, stop in cells
    ]


def efficient(costs: Array, capitals: Array, count: int) -> NDArray[np.intp]:
    """Up to `count` points that none beats on both, by rising cost: both ends, and then the most remote."""
    order = np.lexsort((capitals, costs))
    order = order[capitals[order] < np.append(np.inf, np.minimum.accumulate(capitals[order])[:-1])]
    if order.size <= count:
        return order
    along = costs[order] / np.ptp(costs[order]) - capitals[order] / np.ptp(capitals[order])
    chosen, distances = [0], along - along[0]
    while len(chosen) < count and distances.any():
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.abs(along - along[chosen[-1]]))
    return order[sorted(chosen)]
