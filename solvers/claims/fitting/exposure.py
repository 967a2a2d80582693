"""How long a record ran, by its dates."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from schemas.diagnostics import Fix, Notice
from solvers.claims.reading import Dates

Months = NDArray[np.int32]

# A stretch in which this many claims were to be expected is empty by chance less than 1% of the time.
_TELLING_GAP = 5.0
# A hole is looked for in every month of the record, and claims come in clusters, so it takes far more.
_TELLING_HOLE = 15.0
_MOST_STRAYS = 0.03
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Exposure:
    """From the month `start` up to the month `stop`, both counted from year 0."""

    start: int
    stop: int
    years: float
    notices: list[Notice]

    @property
    def calendar_years(self) -> range:
        return range(self.start // 12, (self.stop - 1) // 12 + 1)


def exposure_of(record: Dates, years: float | None) -> Exposure:
    """`years` is the exposure that the user gave, if any."""
    notices: list[Notice] = []
    record = _without_strays(record.only(record.months >= 0), notices)
    start, stop = _period(record.months, record.step)
    if years is not None:
        return Exposure(start, stop, years, notices)
    first, last = int(record.days.min()), int(record.days.max())
    if last - first < 365 and stop - start != 12 and stop - start <= 13 and record.has_days:
        message = (
            f"The rate is for the {last - first + 1} days from {date.fromordinal(first)} to "
            f"{date.fromordinal(last)}, and knows nothing of seasons. If the record ran for longer, give "
            "its `years`."
        )
        notices.append(Notice(code="partial_years", message=message))
        return Exposure(start, stop, (last - first + 1) / _DAYS_A_YEAR, notices)
    return Exposure(start, stop, (stop - start) / 12, [*notices, *_doubts(record, start, stop)])


def _without_strays(record: Dates, notices: list[Notice]) -> Dates:
    """One mistyped year or placeholder must not stretch the exposure by decades."""
    months = record.months
    years = np.flatnonzero(tally := np.bincount(months // 12))
    runs = np.split(years, np.flatnonzero(np.diff(years) > 2) + 1)
    run = max(runs, key=lambda run: tally[run].sum())
    inside = (months >= 12 * run[0]) & (months < 12 * (run[-1] + 1))
    strays = months[~inside]
    if not 0 < strays.size <= _MOST_STRAYS * months.size or months.size < _TELLING_GAP * years.size:
        return record
    message = (
        f"Dates that lie years apart from the rest, such as one in {strays[0] // 12}, were not taken to "
        f"lengthen the record ({strays.size:,} in all). Their claims count in the rate, but in no year."
    )
    notices.append(Notice(code="stray_dates", message=message))
    return record.only(inside)


def _period(months: Months, step: int) -> tuple[int, int]:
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


def _spelled(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def _doubts(record: Dates, start: int, stop: int) -> Iterator[Notice]:
    period = (
        f"The rate is for the {(stop - start) / 12:.4g} years from {_spelled(start)} to {_spelled(stop - 1)}"
    )
    counts = np.bincount((record.months - start) // 12)
    if not counts.all() and np.median(counts[counts > 0]) >= _TELLING_GAP:
        yield Notice(
            code="years_without_claims",
            message=f"{period}, but {(counts == 0).sum()} of them have no claim. Look for a mistyped date or "
            "missing years, or give the `years` of exposure.",
            fixes=[_without(stop - start, 12 * int((counts == 0).sum()))],
        )
    elif holes := _holes(record, start, stop):
        longest, empty = max(holes, key=len), sum(map(len, holes))
        yield Notice(
            code="months_without_claims",
            message=f"{period}, but {empty} months have no claim where many were to be expected, as from "
            f"{_spelled(longest[0])} to {_spelled(longest[-1])}. If they are missing from the record, give "
            "the `years` of exposure.",
            fixes=[_without(stop - start, empty)],
        )
    elif start % 12 or stop % 12:
        yield Notice(
            code="partial_years", message=f"{period}. If the record ran for longer, give its `years`."
        )


def _without(months: int, empty: int) -> Fix:
    years = f"{(months - empty) / 12:.6g}"
    return Fix(label=f"Count only the {years} years with claims", options={"years": years})


def _holes(record: Dates, start: int, stop: int) -> list[range]:
    """The runs of empty months that neither chance nor the season explains."""
    months = record.months
    if record.has_days:  # a storm's claims come together, so each day counts once
        months = months[np.unique(record.days, return_index=True)[1]]
    counts = np.bincount(months - start, minlength=stop - start)
    season, filled = np.arange(start, stop) % 12, np.flatnonzero(counts)
    # Dates that are given only by the quarter, say, leave months empty between them.
    spacing = 1 if record.has_days else int(np.gcd.reduce(np.diff(filled)))
    by_season, seasons = np.bincount(season, counts, minlength=12), np.bincount(season, minlength=12)
    holes = []
    for before, after in pairwise(filled.tolist()):
        empty = season[before + 1 : after]
        if empty.size < spacing:
            continue
        # What the same months bring in other years, or with too few of those what any month does.
        seen = seasons - np.bincount(empty, minlength=12)
        usual = np.where(seen > 1, by_season / np.maximum(seen, 1), counts.sum() / (counts.size - empty.size))
        if usual[empty].sum() >= _TELLING_HOLE:
            holes.append(range(start + before + 1, start + after))
    return holes
