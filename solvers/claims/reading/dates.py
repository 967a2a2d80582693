"""Dates and years in their usual spellings, read to the month: a claim rate needs no finer."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from schemas.claims.fit import DateOrder
from solvers.claims.reading.table import paced, quoted
from solvers.claims.reading.vocabulary import month_number, plain
from solvers.errors import IllPosedError

UNKNOWN = -1
# Years outside are placeholders, such as 1900-01-01 and 9999-12-31.
FIRST_YEAR, LAST_YEAR = 1901, 2099
# Two-digit years from here up are in the 1900s.
_PIVOT = 50
_LONGEST = 60
_SERIAL_ZERO = date(1899, 12, 30)
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

_TIME = re.compile(r"[T ,]+\d{1,2}:\d\d.*")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/.]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")
_MONTH = re.compile(r"(?P<year>\d{4})[-/M](?P<month>\d\d?)|(?P<month2>\d\d?)[-/](?P<year2>\d{4})")
_QUARTER = re.compile(r"(\d{4})\W?Q([1-4])|Q([1-4])\W?(\d{4})")
_SPLIT_YEAR = re.compile(r"(\d{4})[-/](?:\d\d)?(\d\d)")
_NUMBER = re.compile(r"\d{1,8}(?:[.,]\d+)?|\d{5,18}e-\d\d?")

# A period is its first month, counted from year 0, and its length in months.
Period = tuple[int, int]


@dataclass(frozen=True)
class Dates:
    """Each row's month, counted from year 0, or `UNKNOWN`. `step` is 12 if only years are given."""

    months: NDArray[np.int64]
    step: int


def is_date(cell: str) -> bool:
    """Whether a cell is a date that could not be taken for a number."""
    if len(cell) > _LONGEST or not re.search(r"\d", cell):
        return False
    day = _TIME.sub("", cell)
    return any(_spelled(day, order) for order in (_ORDERS if _NUMERIC.fullmatch(day) else _ORDERS[:1]))


def is_dated_number(cell: str) -> bool:
    """Whether a number could be a year, a spreadsheet's day number, or a date such as 20240131."""
    return _numbered(cell) is not None


def read_dates(cells: list[str], order: DateOrder | None, order_matters: bool) -> Dates:
    days = [_TIME.sub("", cell.strip()[:_LONGEST]) if ":" in cell else cell.strip() for cell in paced(cells)]
    distinct = list(dict.fromkeys(days))
    # 2011/12 is a month, unless it stands among the likes of 2012/13.
    split_years = all(_split_year(day) for day in distinct if day[:1].isdecimal())
    doubtful = any(len(found[1]) < 3 for day in distinct if (found := _NUMERIC.fullmatch(day)))
    readings = {
        each: [
            (split_years and _split_year(day)) or _numbered(day) or _spelled(day, each)
            for day in paced(distinct)
        ]
        for each in ([order] if order else _ORDERS if doubtful else _ORDERS[:1])
    }
    periods = _best_reading(readings, distinct, order_matters)
    month_of = {day: period[0] if period else UNKNOWN for day, period in zip(distinct, periods, strict=True)}
    step = min((period[1] for period in periods if period), default=1)
    return Dates(np.array([month_of[day] for day in days], dtype=np.int64), step)


def _best_reading(
    readings: dict[DateOrder, list[Period | None]], days: list[str], order_matters: bool
) -> list[Period | None]:
    """The order that reads the most dates. Orders that tie must agree on the months covered."""
    counts = {order: sum(map(bool, periods)) for order, periods in readings.items()}
    spans = {
        order: (min(filter(None, periods))[0], max(filter(None, periods))[0])
        for order, periods in readings.items()
        if counts[order] == max(counts.values()) > 0
    }
    if not spans:
        return [None] * len(days)
    # Days taken for two-digit years scatter the claims over three decades.
    shortest = min(last - first for first, last in spans.values())
    orders = [order for order, (first, last) in spans.items() if last - first <= 1.2 * shortest + 36]
    if order_matters and len({spans[order] for order in orders}) > 1:
        example = next(
            day for at, day in enumerate(days) if len({readings[order][at] for order in orders}) > 1
        )
        raise IllPosedError(
            "/date_order",
            f"Dates such as {quoted(example)} can be read in more than one order, which changes the claim "
            f"rate. Set `date_order` to {' or '.join(orders)}, or give the `years` of exposure.",
            candidates=list(orders),
        )
    return readings[orders[0]]


def _period(year: str | int, month: str | int = 1, day: str | int = 1, length: int = 1) -> Period | None:
    year = int(year)
    if year < 100:
        year += 1900 if year >= _PIVOT else 2000
    try:
        date(year, int(month), int(day))
    except ValueError:
        return None
    return (12 * year + int(month) - 1, length) if FIRST_YEAR <= year <= LAST_YEAR else None


def _split_year(cell: str) -> Period | None:
    found = _SPLIT_YEAR.fullmatch(cell)
    return _period(found[1], length=12) if found and (int(found[1]) + 1) % 100 == int(found[2]) else None


def _numbered(cell: str) -> Period | None:
    if not _NUMBER.fullmatch(cell):
        return None
    number = float(cell.replace(",", "."))
    digits = str(int(number))
    if len(digits) == 5:
        day = _SERIAL_ZERO + timedelta(number)
        return _period(day.year, day.month)
    if not number.is_integer() or len(digits) > 8:
        return None
    if len(digits) <= 4:
        return _period(digits, length=12)
    return _period(digits[:4], digits[4:6], digits[6:] or 1) if len(digits) != 7 else None


def _spelled(cell: str, order: DateOrder) -> Period | None:
    if found := _NUMERIC.fullmatch(cell):
        parts = dict(zip("ymd" if len(found[1]) == 4 else order, found.group(1, 3, 4), strict=True))
        return _period(parts["y"], parts["m"], parts["d"]) if len(parts["y"]) in (2, 4) else None
    if found := _MONTH.fullmatch(cell):
        return _period(found["year"] or found["year2"], found["month"] or found["month2"]) or _split_year(
            cell
        )
    if found := _QUARTER.fullmatch(cell):
        return _period(found[1] or found[4], 3 * int(found[2] or found[3]) - 2, length=3)
    return _split_year(cell) or _with_month_name(cell)


def _with_month_name(cell: str) -> Period | None:
    if len(cell) > _LONGEST or not re.search(r"\d\d", cell) or not re.search(r"[^\W\d]{3}", cell):
        return None
    words = plain(cell).split()
    numbers = [word for word in words if word.isdecimal()]
    # The last name wins, because a weekday such as "mardi" can begin like a month.
    months = [month for word in words if (month := month_number(word))]
    if not months or len(numbers) not in (1, 2):
        return None
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _period(year, months[-1], day[0][:3] if day else 1) if len(year) in (2, 4) else None
