"""From rows to claims: those that share an id are added up, or give way to the latest valuation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.amounts import without_noise
from solvers.claims.reading.cells import Cells, Mask, Places
from solvers.claims.reading.dates import UNKNOWN
from solvers.numerics.arrays import Array

# Relative to a claim's rows: a sum this small is 0, and one this near its limit has reached it.
_ROUNDING = 1e-9
_NEVER = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Entries:
    """Rows, or the claims made of them."""

    amounts: Array
    flagged: Mask
    months: NDArray[np.int32] | None
    limits: Array | None  # infinite where there is none

    @property
    def censored(self) -> Mask:
        return (
            self.flagged
            if self.limits is None
            else self.flagged | (self.amounts >= self.limits * (1 - _ROUNDING))
        )


def first_rows(ids: Cells, is_missing: Callable[[str], bool] = vocabulary.is_blank) -> Places:
    """For each row, the first with the same id. A row without an id is its own first."""
    hashes = ids.fingerprints()
    ordered = np.sort(hashes)
    is_new = np.append(True, ordered[1:] != ordered[:-1])
    del ordered
    order = None if is_new.all() else np.argsort(hashes)
    del hashes
    rows = np.arange(len(ids), dtype=np.int32)
    if order is None:
        return rows
    order = order.astype(np.int32)
    first = np.empty_like(rows)
    first[order] = np.minimum.reduceat(order, np.flatnonzero(is_new))[np.cumsum(is_new, dtype=np.int32) - 1]
    repeats = first != rows
    unnamed = ids.where(is_missing, among=repeats)
    first[unnamed] = np.flatnonzero(unnamed)
    return first


class Merger:
    """Claims come in the order of their first rows."""

    def __init__(self, ids: Cells, notices: list[Notice]) -> None:
        first = first_rows(ids)
        self._is_first = is_first = first == np.arange(first.size, dtype=np.int32)
        self.claim_of_row = (np.cumsum(is_first, dtype=np.int32) - 1)[first]
        self._count, self._notices = int(is_first.sum()), notices

    def summed(self, rows: Entries) -> Entries:
        several = self._any(~self._is_first)
        sizes = self._sum(np.abs(rows.amounts))[several]
        sums = self._sum(rows.amounts)
        sums[several] = np.where(
            np.abs(sums[several]) <= _ROUNDING * sizes, 0, without_noise(sums[several], sizes)
        )
        limits = None
        if rows.limits is not None:
            limits = self._greatest(np.where(np.isinf(rows.limits), 0, rows.limits))
            limits[limits == 0] = np.inf
        return Entries(sums, self._any(rows.censored), self._earliest(rows.months), limits)

    def latest(self, rows: Entries, valuations: Array) -> Entries:
        """`valuations` is minus infinity where a row has none. Of rows that tie, the largest is kept."""
        is_latest = valuations == self._greatest(valuations)[self.claim_of_row]
        amounts = self._greatest(np.where(is_latest, rows.amounts, -np.inf))
        is_kept = is_latest & (rows.amounts == amounts[self.claim_of_row])
        if tied := np.unique(self.claim_of_row[is_latest & ~is_kept]).size:
            message = (
                f"Claims with several amounts at their latest valuation number {tied:,}, and the largest "
                "was kept. If those rows are parts of one loss, add them up in the file, or choose one part "
                "by `filter`."
            )
            self._notices.append(Notice(code="valuations_tied", message=message))
        return Entries(amounts, self._any(rows.censored & is_kept), self._earliest(rows.months), None)

    def _any(self, marked: Mask) -> Mask:
        found = np.zeros(self._count, dtype=bool)
        found[self.claim_of_row[marked]] = True
        return found

    def _sum(self, values: Array) -> Array:
        sums = np.zeros(self._count)
        np.add.at(sums, self.claim_of_row, values)
        return sums

    def _greatest(self, values: Array) -> Array:
        greatest = np.full(self._count, -np.inf)
        np.maximum.at(greatest, self.claim_of_row, values)
        return greatest

    def _earliest(self, months: NDArray[np.int32] | None) -> NDArray[np.int32] | None:
        if months is None:
            return None
        earliest, last = (np.full(self._count, start, dtype=np.int32) for start in (_NEVER, UNKNOWN))
        np.minimum.at(earliest, self.claim_of_row, np.where(months == UNKNOWN, _NEVER, months))
        np.maximum.at(last, self.claim_of_row, months)
        if spanning := int((last // 12 > earliest // 12).sum()):
            message = (
                f"The rows of {spanning:,} of the claims span several years, as dates of payment would. "
                "Each claim took its earliest date. If another column has the date of loss, set "
                "`date_column`."
            )
            self._notices.append(Notice(code="claim_dates_differ", message=message))
        return np.minimum(earliest, last)
