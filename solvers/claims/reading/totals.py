"""Telling totals and other summaries from claims.

A word is not enough, since "Total loss" describes many a wrecked car. A summary must also add up, or
look unlike the claims around it.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.layout import TYPED, Column, Kind, kind_of
from solvers.claims.reading.table import Row, paced
from solvers.numerics.arrays import Array

Mask = NDArray[np.bool_]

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


_PLAIN = Suspect()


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


def find_totals(amounts: Array, suspects: dict[int, Suspect]) -> Mask:
    """Mark the summaries. `suspects` is keyed by position in `amounts`, where NaN is no number."""
    numbered = np.flatnonzero(~np.isnan(amounts)).tolist()
    is_total = _labelled_summaries(amounts, numbered, suspects)
    if not numbered:
        return is_total
    first, last = numbered[0], numbered[-1]
    sums = np.concatenate([[0.0], np.cumsum(np.nan_to_num(amounts))])
    block, summed = 0, 0.0  # where the rows since the last summary begin, and what the summaries came to
    for at in paced(sorted({*suspects, last})):
        row = suspects.get(at, _PLAIN)
        fewest = _fewest_parts(row, at == last)
        is_subtotal = at - block >= fewest and _agree(amounts[at], sums[at] - sums[block])
        if is_total[at] or is_subtotal or (at >= fewest and _agree(amounts[at], sums[at] - summed)):
            is_total[at], block = True, at + 1
            summed += float(np.nan_to_num(amounts[at]))
    # Some reports put the total first.
    if len(numbered) > _fewest_parts(suspects.get(first, _PLAIN), at_edge=True):
        is_total[first] |= _agree(amounts[first], sums[-1] - summed - amounts[first])
    return is_total


def _labelled_summaries(amounts: Array, numbered: list[int], suspects: dict[int, Suspect]) -> Mask:
    """The rows that are summaries whether or not they add up."""
    labelled = {at: row for at, row in suspects.items() if row.label}
    claims = [at for at in numbered if at not in labelled]
    last_claim, largest = (claims[-1], amounts[claims].max()) if claims else (amounts.size, math.inf)
    ordinary = {at: row.label for at, row in labelled.items() if amounts[at] > 0 and not row.has_gaps}
    uses = Counter(ordinary.values())
    on_claims = {label for at, label in ordinary.items() if at < last_claim or uses[label] > 1}
    is_total = np.zeros(amounts.size, dtype=bool)
    for at, row in paced(list(labelled.items())):
        stands_apart = row.is_bare and (row.has_gaps or at > last_claim or math.isnan(amounts[at]))
        is_plain = vocabulary.only_summarises(row.label) or (row.says_sum and amounts[at] > largest)
        is_total[at] = row.is_misplaced or (stands_apart and is_plain and row.label not in on_claims)
    return is_total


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
    amounts: Array, is_total: Mask, suspects: dict[int, Suspect], rows: list[int]
) -> Iterator[Notice]:
    """Warn of a total known only by its size, and of totals that the claims do not add up to."""
    positions = np.flatnonzero(is_total & ~np.isnan(amounts)).tolist()
    if unlabelled := [at for at in positions if not suspects.get(at, _PLAIN).label]:
        yield Notice(
            code="unlabelled_total",
            message=f"Row {rows[unlabelled[0]]} was left out as a total, because it equals the sum of other "
            f"rows.",
        )
    stated = [at for at in positions if suspects.get(at, _PLAIN).says_sum]
    found = float(np.nansum(amounts[~is_total]))
    if stated and not any(_agree(total, found) for total in (*amounts[positions], amounts[stated].sum())):
        yield Notice(
            code="total_mismatch",
            message=f"Row {rows[stated[-1]]} gives a total of {amounts[stated[-1]]:,.10g}, but the other "
            f"rows add up to {found:,.10g}. Check that the file is whole and that this row is no claim.",
        )
