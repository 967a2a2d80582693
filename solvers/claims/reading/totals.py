"""Telling totals and other summaries from claims.

A word is not enough, since "Total loss" describes many a wrecked car. A summary must also add up, or
look unlike the claims around it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.cells import Cells, Mask
from solvers.claims.reading.layout import TYPED, Column, Kind, kind_of
from solvers.claims.reading.table import Row
from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array

# A printed total may have been added up before its parts were rounded.
_ROUNDING = 2e-4
# The last of only a few amounts can equal the sum of the others by chance.
_TOO_MANY_FOR_CHANCE = 6


@dataclass(frozen=True, slots=True)
class Suspect:
    """What sets a row apart."""

    label: str = ""  # in lower case, its cell with a word such as "total" or "average"
    is_misplaced: bool = False  # the label, or other text, stands where claims have a date or a number
    has_gaps: bool = False  # it leaves empty a cell that claims fill
    is_bare: bool = False  # it holds nothing but its label and numbers

    @property
    def says_sum(self) -> bool:
        return bool(vocabulary.SUM.search(self.label))


PLAIN = Suspect()


@dataclass(frozen=True, eq=False)
class Suspects:
    """What sets each row apart, if anything."""

    kinds: list[Suspect]  # the first is `PLAIN`
    codes: NDArray[np.int32]  # each row's place in `kinds`

    def __getitem__(self, at: int) -> Suspect:
        return self.kinds[int(self.codes[at])]

    def where(self, test: Callable[[Suspect], object]) -> Mask:
        return np.array([bool(test(kind)) for kind in self.kinds])[self.codes]


def suspect(row: Row, anchors: list[Column]) -> Suspect:
    """`anchors` are the columns, besides the losses, that nearly every claim fills."""
    label = next((cell for cell in row if len(cell) < 60 and vocabulary.SUMMARY.search(cell.lower())), None)
    cells = [(column, row[column.index]) for column in anchors]
    return Suspect(
        label=(label or "").strip().lower(),
        is_misplaced=any(
            column.kind in TYPED and label in (cell, None) and kind_of(cell) is Kind.TEXT
            for column, cell in cells
        ),
        has_gaps=any(not cell.strip() for _, cell in cells),
        is_bare=all(cell == label or kind_of(cell) in (Kind.BLANK, Kind.NUMBER) for _, cell in cells),
    )


def find_totals(amounts: Array, suspects: Suspects, ids: Cells | None) -> Mask:
    """Mark the summaries. NaN is no number. A row with an id is one only if it has a label."""
    numbered = ~np.isnan(amounts)
    is_total = _labelled_summaries(amounts, suspects)
    if not numbered.any():
        return is_total
    first, last = int(numbered.argmax()), numbered.size - 1 - int(numbered[::-1].argmax())
    doubted = is_total | suspects.where(lambda row: _fewest_parts(row, at_edge=False) < math.inf)
    doubted[[first, last]] = True
    if ids:
        unlabelled = doubted & suspects.where(lambda row: not row.label)
        doubted &= ~ids.where(lambda cell: not vocabulary.is_blank(cell), among=unlabelled)
    sums = np.zeros(amounts.size + 1)
    np.copyto(sums[1:], amounts, where=numbered)
    np.cumsum(sums, out=sums)
    block, summed = 0, 0.0  # where the rows since the last summary begin, and what the summaries came to
    for count, at in enumerate(map(int, np.flatnonzero(doubted))):
        if count % 20_000 == 0:
            check_deadline()
        fewest = _fewest_parts(suspects[at], at == last)
        is_subtotal = at - block >= fewest and _agree(amounts[at], sums[at] - sums[block])
        if is_total[at] or is_subtotal or (at >= fewest and _agree(amounts[at], sums[at] - summed)):
            is_total[at], block = True, at + 1
            summed += float(np.nan_to_num(amounts[at]))
    # Some reports put the total first.
    if numbered.sum() > _fewest_parts(suspects[first], at_edge=True) and doubted[first]:
        is_total[first] |= _agree(amounts[first], sums[-1] - summed - amounts[first])
    return is_total


def _labelled_summaries(amounts: Array, suspects: Suspects) -> Mask:
    """The rows that are summaries whether or not they add up."""
    labelled = suspects.where(lambda row: row.label)
    if not labelled.any():
        return labelled
    claims = ~np.isnan(amounts) & ~labelled
    largest = amounts[claims].max() if claims.any() else math.inf
    is_below_claims = ~np.logical_or.accumulate(claims[::-1])[::-1] & claims.any()
    has_gaps = suspects.where(lambda row: row.has_gaps)
    stands_apart = suspects.where(lambda row: row.is_bare) & (has_gaps | is_below_claims | np.isnan(amounts))
    is_plain = suspects.where(lambda row: vocabulary.only_summarises(row.label))
    is_plain |= suspects.where(lambda row: row.says_sum) & (amounts > largest)
    # A label that ordinary rows bear, among the claims or more than once, describes claims.
    names, label_of_kind = np.unique([row.label for row in suspects.kinds], return_inverse=True)
    labels = label_of_kind.astype(np.int32)[suspects.codes]
    ordinary = labelled & (amounts > 0) & ~has_gaps
    on_claims = np.bincount(labels[ordinary], minlength=names.size) > 1
    on_claims[labels[ordinary & ~is_below_claims]] = True
    is_misplaced = suspects.where(lambda row: row.is_misplaced)
    return labelled & (is_misplaced | (stands_apart & is_plain & ~on_claims[labels]))


def _fewest_parts(row: Suspect, at_edge: bool) -> float:
    """How many rows an amount must be the sum of to count as their total."""
    if row.is_bare and row.says_sum and row.has_gaps:
        return 1
    if row.is_misplaced or row.has_gaps or (row.is_bare and row.says_sum):
        return 2
    return _TOO_MANY_FOR_CHANCE if at_edge else math.inf


def _agree(amount: float, total: float) -> bool:
    return total > 0 and abs(amount - total) <= _ROUNDING * total


def check_totals(
    amounts: Array, is_total: Mask, suspects: Suspects, rows: NDArray[np.int32]
) -> Iterator[Notice]:
    """Warn of a total known only by its size, and of totals that the claims do not add up to."""
    positions = np.flatnonzero(is_total & ~np.isnan(amounts)).tolist()
    if unlabelled := [at for at in positions if not suspects[at].label]:
        yield Notice(
            code="unlabelled_total",
            message=f"Row {rows[unlabelled[0]]} was left out as a total, because it equals the sum of other "
            f"rows.",
        )
    stated = [at for at in positions if suspects[at].says_sum]
    found = float(amounts.sum(where=~is_total & ~np.isnan(amounts)))
    if stated and not any(_agree(total, found) for total in (*amounts[positions], amounts[stated].sum())):
        yield Notice(
            code="total_mismatch",
            message=f"Row {rows[stated[-1]]} gives a total of {amounts[stated[-1]]:,.10g}, but the other "
            f"rows add up to {found:,.10g}. Check that the file is whole and that this row is no claim.",
        )
