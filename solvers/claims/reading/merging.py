"""From rows to claims: those that share an id are added up, or give way to the latest valuation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.amounts import without_noise
from solvers.claims.reading.cells import Cells, Integers, Mask
from solvers.claims.reading.dates import UNKNOWN
from solvers.numerics.arrays import Array

# Relative to a claim's rows: a sum this small is 0, and one this near its limit has reached it.
_ROUNDING = 1e-9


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


def first_rows(ids: Cells, is_missing: Callable[[str], bool] = vocabulary.is_blank) -> Integers:
    """For each row, the first with the same id. A row without an id is its own first."""
    hashes, first = ids.fingerprints(), np.arange(len(ids))
    ordered = np.sort(hashes)
    if (ordered[1:] != ordered[:-1]).all():
        return first
    order = np.argsort(hashes)
    del hashes
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    del ordered
    first[order] = np.minimum.reduceat(order, starts).repeat(np.diff(starts, append=order.size))
    del order
    repeats = first != np.arange(first.size)
    unnamed = ids.where(is_missing, among=repeats)
    first[unnamed] = np.flatnonzero(unnamed)
    return first


class Merger:
    """Claims come in the order of their first rows."""

    def __init__(self, ids: Cells, notices: list[Notice]) -> None:
        first = first_rows(ids)
        is_first = first == np.arange(first.size)
        self.claim_of_row = (np.cumsum(is_first, dtype=np.int32) - 1)[first]
        self._count, self._notices = int(is_first.sum()), notices

    def summed(self, rows: Entries) -> Entries:
        sums, sizes = self._sum(rows.amounts), self._sum(np.abs(rows.amounts))
        sums = np.where(np.bincount(self.claim_of_row) > 1, without_noise(sums, sizes), sums)
        sums[np.abs(sums) <= _ROUNDING * sizes] = 0
        limits = None
        if rows.limits is not None:
            limits = self._greatest(np.where(np.isinf(rows.limits), 0, rows.limits))
            limits[limits == 0] = np.inf
        return Entries(sums, self._sum(rows.censored) > 0, self._earliest(rows.months), limits)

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
        return Entries(amounts, self._sum(rows.censored & is_kept) > 0, self._earliest(rows.months), None)

    def _sum(self, values: Array | Mask) -> Array:
        return np.bincount(self.claim_of_row, values, self._count).astype(float, copy=False)

    def _greatest(self, values: Array) -> Array:
        greatest = np.full(self._count, -np.inf)
        np.maximum.at(greatest, self.claim_of_row, values)
        return greatest

    def _earliest(self, months: NDArray[np.int32] | None) -> NDArray[np.int32] | None:
        if months is None:
            return None
        earliest = -self._greatest(np.where(months == UNKNOWN, -np.inf, -months))
        if spanning := int((self._greatest(months.astype(float)) // 12 > earliest // 12).sum()):
            message = (
                f"The rows of {spanning:,} of the claims span several years, as dates of payment would. "
                "Each claim took its earliest date. If another column has the date of loss, set "
                "`date_column`."
            )
            self._notices.append(Notice(code="claim_dates_differ", message=message))
        return np.where(np.isinf(earliest), UNKNOWN, earliest).astype(np.int32)
