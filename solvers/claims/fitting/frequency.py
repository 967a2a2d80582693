"""The claim rate, and how the yearly counts behave."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import special

from schemas.claims.fit import YearlyCounts
from schemas.diagnostics import Notice
from solvers.claims.reading import ClaimsFile

Counts = NDArray[np.int64]

# A stretch in which this many claims were to be expected is empty by chance less than 1% of the time.
_TELLING_GAP = 5.0
_SIGNIFICANCE = 0.05
_MOST_STRAYS = 0.03


@dataclass(frozen=True)
class Frequency:
    years: float | None
    yearly_counts: YearlyCounts | None = None
    variance_to_mean: float | None = None
    notices: list[Notice] = field(default_factory=list)


def frequency(claims: ClaimsFile, years: float | None) -> Frequency:
    """`years` is the exposure that the user gave, if any."""
    if claims.months is None or claims.record is None:
        return Frequency(years)
    notices: list[Notice] = []
    recorded = _without_strays(claims.record.months[claims.record.months >= 0], notices)
    start, stop = _period(recorded, claims.record.step)
    full_years = (stop - start) // 12
    counts = np.bincount((claims.months[claims.months >= start] - start) // 12, minlength=full_years)[
        :full_years
    ]
    notices += _trend(counts)
    if years is None:
        notices += _exposure_doubts(recorded, start, stop)
    return Frequency(
        years or (stop - start) / 12,
        YearlyCounts(year=list(range(start // 12, start // 12 + full_years)), count=counts.tolist()),
        float(counts.var(ddof=1) / counts.mean()) if full_years > 1 and counts.any() else None,
        notices,
    )


def _without_strays(months: Counts, notices: list[Notice]) -> Counts:
    """One mistyped year or placeholder must not stretch the exposure by decades."""
    years = np.unique(months // 12)
    runs = np.split(years, np.flatnonzero(np.diff(years) > 2) + 1)
    inside = max(((months // 12 >= run[0]) & (months // 12 <= run[-1]) for run in runs), key=np.count_nonzero)
    strays = months[~inside]
    if not 0 < strays.size <= _MOST_STRAYS * months.size or months.size < _TELLING_GAP * years.size:
        return months
    message = (
        f"Dates that lie years apart from the rest, such as one in {strays[0] // 12}, were not taken to "
        f"lengthen the record ({strays.size:,} in all). Their claims count in the rate, but in no year."
    )
    notices.append(Notice(code="stray_dates", message=message))
    return months.compress(inside)


def _period(months: Counts, step: int) -> tuple[int, int]:
    """The record's first month and the one after its last: whole years, unless the claims deny it."""
    start, stop = int(months.min()), int(months.max()) + step
    before, after = start % 12, -stop % 12
    other_years = (stop + after - start + before) // 12 - 1
    if other_years:  # they show what the missing months usually bring, seasons included
        missed = np.array([(months % 12 < before).sum(), (months % 12 >= 12 - after).sum()]) / other_years
    else:
        missed = np.array([before, after]) * months.size / (stop - start)
    # Whole years that begin in another month lack both ends, so the two are also judged together.
    if before + after == 12 and missed.sum() >= 1.4 * _TELLING_GAP:
        return start, stop
    return start - before * bool(missed[0] < _TELLING_GAP), stop + after * bool(missed[1] < _TELLING_GAP)


def _exposure_doubts(months: Counts, start: int, stop: int) -> Iterator[Notice]:
    first, last = (f"{month // 12}-{month % 12 + 1:02}" for month in (start, stop - 1))
    period = f"The rate is for the {(stop - start) / 12:.4g} years from {first} to {last}"
    counts = np.bincount((months - start) // 12)
    if not counts.all() and np.median(counts[counts > 0]) >= _TELLING_GAP:
        yield Notice(
            code="years_without_claims",
            message=f"{period}, but {(counts == 0).sum()} of them have no claim. Look for a mistyped date or "
            "missing years, or give the `years` of exposure.",
        )
    elif start % 12 or stop % 12:
        yield Notice(
            code="partial_years", message=f"{period}. If the record ran for longer, give its `years`."
        )


def _trend(counts: Counts) -> Iterator[Notice]:
    """Test a line's slope against the scatter about it, taken as no less than Poisson's."""
    if counts.size < 3 or not counts.any():
        return
    time = np.arange(counts.size) - (counts.size - 1) / 2
    slope = time @ counts / (time @ time)
    scatter = np.sum((counts - counts.mean() - slope * time) ** 2) / (counts.size - 2)
    score = abs(slope) * math.sqrt(time @ time / max(scatter, counts.mean()))
    if 2 * special.stdtr(counts.size - 2, -score) < _SIGNIFICANCE:
        yield Notice(
            code="count_trend",
            message=f"The yearly counts {'rise' if slope > 0 else 'fall'} by about "
            f"{abs(slope) / counts.mean():.1%} of their mean a year, so the average rate may not be next "
            f"year's, and `variance_to_mean` is inflated. Allow for changes in exposure, for inflation and "
            f"for claims not yet reported.",
        )
