"""A column of dates or years. The order of day and month is decided for the whole column."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from schemas.claims.fit import DateOrder
from solvers.claims.reading.cells import Cells, Mask
from solvers.claims.reading.choices import fixes_for
from solvers.claims.reading.periods import (
    MODERN,
    NUMERIC,
    ORDERS,
    TIME,
    Period,
    lone_number,
    numbered,
    spelled,
    split_year,
)
from solvers.claims.reading.table import quoted
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError

UNKNOWN = -1
# What spreadsheets and databases write for no date.
_PLACEHOLDERS = {date(1900, 1, 1), date(1899, 12, 31), date(1899, 12, 30), date(1753, 1, 1), date(1601, 1, 1)}

Readings = dict[DateOrder, list[Period | None]]


@dataclass(frozen=True, eq=False)
class Dates:
    months: NDArray[np.int32]  # each row's, counted from year 0, or `UNKNOWN`
    days: NDArray[np.int32]  # the ordinal of the first day of each row's period, or `UNKNOWN`
    step: int  # the months in the shortest period: 12 if only years are given

    @cached_property
    def has_days(self) -> bool:
        """Whether they tell days apart, unlike dates that all begin or end a month."""
        days = [date.fromordinal(day) for day in np.flatnonzero(np.bincount(self.days + 1)[1:]).tolist()]
        return len({day.day for day in days}) > 4 or len(days) > len({day.replace(day=1) for day in days})

    def only(self, among: Mask) -> "Dates":
        return self if among.all() else Dates(self.months[among], self.days[among], self.step)


def read_dates(cells: Cells, order: DateOrder | None, settle: Callable[[Readings, list[str]], None]) -> Dates:
    """If several orders read the dates equally well, `settle` is shown them and may refuse."""
    labels = cells.labels(lambda text: TIME.sub("", text) if ":" in text else text)
    days = labels.names
    # 2011/12 is a month, unless it stands among the likes of 2012/13.
    split_years = all(split_year(day) for day in days if day[:1].isdecimal())
    doubtful = any(len(found[1]) < 3 for day in days if (found := NUMERIC.fullmatch(day)))
    orders = [order] if order else ORDERS if doubtful else ORDERS[:1]
    readings = _best({each: _without_placeholders(_periods(days, each, split_years)) for each in orders})
    if len(readings) > 1:
        settle(readings, days)
    periods = next(iter(readings.values()), [None] * len(days))
    months = np.array([period.month if period else UNKNOWN for period in periods], dtype=np.int32)
    ordinals = np.array(
        [period.start.toordinal() if period else UNKNOWN for period in periods], dtype=np.int32
    )
    step = min((period.months or 1 for period in periods if period), default=1)
    return Dates(months[labels.codes], ordinals[labels.codes], step)


def _periods(days: list[str], order: DateOrder, split_years: bool) -> list[Period | None]:
    periods = []
    for at, day in enumerate(days):
        if at % 10_000 == 0:
            check_deadline()
        periods.append((split_years and split_year(day)) or numbered(day) or spelled(day, order))
    return periods


def _without_placeholders(periods: list[Period | None]) -> list[Period | None]:
    """Old dates are believed if there are several, or if the record reaches back towards them."""
    old = {period.start for period in periods if period and period.year < MODERN}
    if not old:
        return periods
    years = {period.year for period in periods if period and period.start not in _PLACEHOLDERS}
    old_years = {year for year in years if year < MODERN}
    is_historic = len(old - _PLACEHOLDERS) >= max(3, 0.05 * len(periods)) or old_years == years

    def is_believed(start: date) -> bool:
        if start in _PLACEHOLDERS:
            return any(abs(start.year - year) <= 10 for year in years)
        return is_historic or any(0 < year - start.year <= 30 for year in years)

    doubted = {start for start in old if not is_believed(start)}
    return [None if period and period.start in doubted else period for period in periods]


def _span(periods: list[Period | None]) -> tuple[int, int]:
    return min(filter(None, periods)).month, max(filter(None, periods)).month


def _best(readings: Readings) -> Readings:
    """The orders that read the most dates."""
    counts = {order: sum(map(bool, periods)) for order, periods in readings.items()}
    spans = {order: _span(readings[order]) for order in readings if counts[order] == max(counts.values()) > 0}
    # Days taken for two-digit years scatter the claims over three decades.
    shortest = min((last - first for first, last in spans.values()), default=0)
    return {
        order: readings[order]
        for order, (first, last) in spans.items()
        if last - first <= 1.2 * shortest + 36
    }


def take_first(readings: Readings, days: list[str]) -> None:
    """For dates whose order does not matter."""


def require_same_span(readings: Readings, days: list[str]) -> None:
    if len(set(map(_span, readings.values()))) > 1:
        raise _ask_order(readings, days, "the claim rate", ", or give the `years` of exposure")


def require_same_years(readings: Readings, days: list[str]) -> None:
    if len({tuple(period and period.year for period in periods) for periods in readings.values()}) > 1:
        raise _ask_order(readings, days, "the claims' years")


def require_same_ranking(readings: Readings, days: list[str]) -> None:
    ordinals = ([period.start.toordinal() if period else 0 for period in each] for each in readings.values())
    if len({np.argsort(each, kind="stable").tobytes() for each in ordinals}) > 1:
        raise _ask_order(readings, days, "which valuation is the latest")


def _ask_order(readings: Readings, days: list[str], effect: str, way_out: str = "") -> IllPosedError:
    example = next(
        day for at, day in enumerate(days) if len({periods[at] for periods in readings.values()}) > 1
    )
    return IllPosedError(
        "/date_order",
        f"Dates such as {quoted(example)} can be read in more than one order, which changes {effect}. Set "
        f"`date_order` to {' or '.join(readings)}{way_out}.",
        fixes_for("date_order", readings),
        candidates=list(readings),
    )


def lacks_years(cells: list[str]) -> bool:
    """Whether the likes of "25Jun" are days of a month: years would not fill the range from 1 to 31."""
    numbers = [number for cell in cells if (number := lone_number(cell))]
    if not numbers or len(numbers) < 0.95 * sum(any(map(str.isdecimal, cell)) for cell in cells):
        return False
    days = list(map(int, numbers))
    return min(map(len, numbers)) == 1 or (min(days) <= 12 and max(days) >= 28)
