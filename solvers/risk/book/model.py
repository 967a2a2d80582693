"""The book's years: each line's own, ordered by gross loss and joined by the copula.

Whole years are reordered, so no treaty changes the dependence, and net and ceded add up to gross.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.risk.book import BookLayer, BookTerms, Performance
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.numerics.years.batches import BATCH_YEARS, generator
from solvers.numerics.years.copula import Copula, Margin
from solvers.numerics.years.ranked import Ranked
from solvers.numerics.years.sampler import Years
from solvers.numerics.years.sources import favoured_down_to, is_heavy
from solvers.risk.book.lines import LineModel

# Streams of random numbers. The search never sees the years that are reported.
PILOT, REPORTED, SEARCHED, ALONE = range(4)

# A capital below this share of the gross spread has its error measured against that.
_FLOOR = 1e-3

Offered = Mapping[str, Sequence[tuple[str, BookLayer]]]


@dataclass(frozen=True)
class LineYears:
    """`losses` has the line's rows, with a column for each year of the book. They come from its `pool`."""

    losses: Array
    pool: Years


class BookModel:
    """`offered` has more layers by line name, with pointers. Years as rare as `rarest` are seen well."""

    def __init__(self, terms: BookTerms, rarest: float, offered: Offered) -> None:
        self.terms = terms
        correlation = _correlation_matrix(terms)
        rarest = min(rarest, 0.01)
        self.lines = []
        for index, line in enumerate(terms.lines):
            own = [(f"/lines/{index}/layers/{i}", layer) for i, layer in enumerate(line.layers)]
            self.lines.append(LineModel(line, f"/lines/{index}", [*own, *offered.get(line.name, ())], rarest))
        self.gross_profit = math.fsum(line.gross_profit for line in self.lines)

        rng = generator(PILOT)
        margins = [_margin(line, rng, rarest) for line in self.lines]
        self.line_floors = [_FLOOR * margin.spread for margin in margins]
        self.spread = max(margin.spread for margin in margins)
        self.floor = _FLOOR * self.spread
        self._copula = Copula(correlation, terms.degrees_of_freedom, margins, favoured_down_to(rarest, False))

    def draw(self, rng: np.random.Generator) -> tuple[Array, Iterator[LineYears]]:
        """A batch's weights, and its lines, which are drawn as they are taken, to save memory."""
        if len(self.lines) == 1:
            pool = self.lines[0].draw(rng)
            return pool.weights, iter([LineYears(pool.losses, pool)])
        weights, chances = self._copula.draw(rng)
        return weights, (
            _reordered(line.draw(rng), each, rng) for line, each in zip(self.lines, chances, strict=True)
        )

    def performance(self, cost: float, capital: float) -> Performance:
        profit = self.gross_profit - cost
        return Performance(
            expected_profit=profit,
            capital=capital,
            return_on_capital=profit / capital if capital > 0 else None,
            economic_profit=profit - self.terms.cost_of_capital * capital,
        )


def _reordered(pool: Years, chances: Array, rng: np.random.Generator) -> LineYears:
    shuffled = rng.permutation(BATCH_YEARS)  # years that tie fall in random order
    ranked = Ranked(pool.gross[shuffled], pool.weights[shuffled])
    return LineYears(pool.losses.take(shuffled[ranked.order[ranked.year_at(chances)]], axis=1), pool)


def _margin(line: LineModel, rng: np.random.Generator, rarest: float) -> Margin:
    years = line.draw(rng)
    spread = float(Ranked(years.gross, years.weights).tvar(rarest)) - line.gross_mean
    # A certain loss has no spread, and then rounding is all that there is to measure.
    return Margin(
        max(spread, 1e-7 * line.gross_mean), favoured_down_to(rarest, any(map(is_heavy, line.parts)))
    )


def _correlation_matrix(terms: BookTerms) -> Array:
    size = len(terms.lines)
    matrix = np.array(np.broadcast_to(terms.correlation, (size, size)), dtype=float)
    np.fill_diagonal(matrix, 1.0)
    if (least := np.linalg.eigvalsh(matrix)[0]) < -1e-9:
        advice = (
            f"The matrix has the negative eigenvalue {least:.3g}. Look for three lines whose correlations "
            "contradict each other."
            if isinstance(terms.correlation, list)
            else f"With {size} lines, one number for every pair must be at least {-1 / (size - 1):.4g}."
        )
        raise IllPosedError("/correlation", f"No lines can have these correlations. {advice}")
    return matrix
