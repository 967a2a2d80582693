"""One cell as a day, a month, a quarter, a half year or a year, in its usual spellings."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from schemas.claims.fit import DateOrder
from solvers.claims.reading.vocabulary import is_date_word, month_number, plain

FIRST_YEAR, LAST_YEAR = 1000, 2099
# Before this year a date may be a placeholder, such as 1900-01-01.
MODERN = 1901
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
LONGEST = 60
# Two-digit years from here up are in the 1900s.
_PIVOT = 50
# "1234-5" is likelier an id than a month.
_FIRST_YEAR_OF_PARTS = 1800
_SERIAL_ZERO = date(1899, 12, 30)
_UNIX_ZERO = date(1970, 1, 1)

# A time of day, up to the end of its cell in a block of cells.
TIME = re.compile(r"(?<=[^\s\x01])[T ,]{1,3}\d{1,2}:\d\d[^\x01]*")
NUMERIC = re.compile(r"(\d{1,4}) ?([-/.]) ?(\d{1,2}) ?\2 ?(\d{1,4})(?: ?[rг])?\.?")  # noqa: RUF001
_MONTH = re.compile(r"(?P<year>\d{4})[-/M](?P<month>\d\d?)|(?P<month2>\d\d?)[-/](?P<year2>\d{4})")
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년]度?(?: ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일号])?)?")
_WEEK = re.compile(r"(\d{4})\W?K?W(\d\d?)")
_SPLIT_YEAR = re.compile(r"(\d{4})[-/](?:\d\d)?(\d\d)")
_NAMED_YEAR = re.compile(
    r"(?:[AUFPCT]Y|UWY?|YOA|[GSA]J|YEAR)[\W_]?(\d{4}|\d\d)(?:[-/](?:\d\d){1,2})?", re.IGNORECASE
)
_NUMBER = re.compile(r"\d{1,14}(?:[.,]\d+)?|\d{5,18}e-\d\d?")
_QUARTER = "q|qtr|quarter|quartal|t|trim|trimestre|k|kv|kw|kvartal|kwartaal|кв"
_PART_NAME = f"(?:(?P<quarter>{_QUARTER})|h|hy|hj|s|sem|semestre|half|halbjahr)"
_PART_OF_YEAR = [
    re.compile(pattern)
    for pattern in (
        rf"(?:[a-z]y )?(?P<year>\d{{4}}) {_PART_NAME} (?P<part>0?[1-4])",
        rf"(?P<year>\d{{4}}) (?P<part>[1-4]) {_PART_NAME}",
        rf"{_PART_NAME} (?P<part>[1-4]) (?:[a-z]y )?(?P<year>\d{{4}})",
        rf"(?P<part>[1-4]) (?:[a-z]{{1,3}} )?{_PART_NAME} (?P<year>\d{{4}})",
        r"(?:(?P<quarter>q)|h) (?P<part>[1-4]) (?P<year>\d\d)",
        r"(?P<part>[1-4]) (?:(?P<quarter>q)|h) (?P<year>\d\d)",
        r"(?P<year>\d\d) (?:(?P<quarter>q)|h) (?P<part>[1-4])",
    )
]


class Period(NamedTuple):
    start: date
    months: int  # its length; 0 for a single day

    @property
    def year(self) -> int:
        return self.start.year

    @property
    def month(self) -> int:
        """Counted from year 0."""
        return 12 * self.start.year + self.start.month - 1


def is_date(cell: str) -> bool:
    """Whether a cell is a date that could not be taken for a number."""
    if len(cell) > LONGEST or not re.search(r"\d", cell):
        return False
    day = TIME.sub("", cell)
    return any(spelled(day, order) for order in (ORDERS if NUMERIC.fullmatch(day) else ORDERS[:1]))


def is_sure_date(cell: str) -> bool:
    """Unlike "25Jun", which may lack its year, and "Valley storm (May 2016)", which is a name."""
    day = TIME.sub("", cell)
    if not _with_month_name(day):
        return is_date(cell)
    words = plain(day).split()
    return lone_number(day) is None and all(word.isdecimal() or is_date_word(word) for word in words)


def lone_number(cell: str) -> str | None:
    """The number beside a month's name, if it could be the day as well as the year."""
    words = plain(cell).split()
    numbers = [word for word in words if word.isdecimal()]
    is_doubtful = len(numbers) == 1 and len(numbers[0]) <= 2 and any(map(month_number, words))
    return numbers[0] if is_doubtful and 1 <= int(numbers[0]) <= 31 else None


def _period(
    year: str | int, month: str | int = 1, day: str | int | None = None, months: int = 1
) -> Period | None:
    number = int(year)
    if len(str(year)) <= 2:
        number += 1900 if number >= _PIVOT else 2000
    try:
        start = date(number, int(month), int(day or 1))
    except ValueError:
        return None
    first = FIRST_YEAR if day or months == 12 else _FIRST_YEAR_OF_PARTS
    return Period(start, 0 if day else months) if first <= number <= LAST_YEAR else None


def _day(day: date) -> Period | None:
    return _period(day.year, day.month, day.day)


def split_year(cell: str) -> Period | None:
    found = _SPLIT_YEAR.fullmatch(cell)
    if not found or int(found[1]) < _FIRST_YEAR_OF_PARTS or (int(found[1]) + 1) % 100 != int(found[2]):
        return None
    return _period(found[1], months=12)


def numbered(cell: str) -> Period | None:
    """A year, a spreadsheet's day number, digits such as 202401 and 20240131, or a Unix time."""
    if not _NUMBER.fullmatch(cell):
        return None
    number = float(cell.replace(",", "."))
    digits = str(int(number))
    if len(digits) == 5:
        return _day(_SERIAL_ZERO + timedelta(number))
    if not number.is_integer() or len(digits) == 7 or len(digits) > 14:
        return None
    if len(digits) <= 4:
        return _period(digits, months=12)
    if len(digits) <= 8:
        period = _period(digits[:4], digits[4:6], digits[6:])
        return period if period and period.year >= (MODERN if len(digits) == 6 else 1700) else None
    if len(digits) % 2 == 0 and digits[:2] in ("19", "20") and (period := numbered(digits[:8])):
        return period
    if len(digits) > 10:
        number /= 1000
    return _day(_UNIX_ZERO + timedelta(seconds=number)) if number < 2**31 else None


def spelled(cell: str, order: DateOrder) -> Period | None:
    if len(cell) > LONGEST:
        return None
    if found := NUMERIC.fullmatch(cell):
        parts = dict(zip("ymd" if len(found[1]) == 4 else order, found.group(1, 3, 4), strict=True))
        return _period(parts["y"], parts["m"], parts["d"]) if len(parts["y"]) in (2, 4) else None
    if found := _MONTH.fullmatch(cell):
        return _period(found["year"] or found["year2"], found["month"] or found["month2"]) or split_year(cell)
    if found := _EAST_ASIAN.fullmatch(cell):
        return _period(found[1], found[2] or 1, found[3], months=1 if found[2] else 12)
    if found := _NAMED_YEAR.fullmatch(cell):
        period = _period(found[1], months=12)
        return period if period and period.year >= _FIRST_YEAR_OF_PARTS else None
    if (found := _WEEK.fullmatch(cell)) and 1 <= int(found[2]) <= 53:
        return _period(found[1], min((7 * int(found[2]) - 4) * 12 // 365 + 1, 12))
    return split_year(cell) or _part_of_year(cell) or _with_month_name(cell)


def _part_of_year(cell: str) -> Period | None:
    words = plain(cell)
    for pattern in _PART_OF_YEAR:
        if found := pattern.fullmatch(words):
            months = 3 if found["quarter"] else 6
            return _period(found["year"], months * (int(found["part"]) - 1) + 1, months=months)
    return None


def _with_month_name(cell: str) -> Period | None:
    if len(cell) > LONGEST or not re.search(r"\d\d", cell) or not re.search(r"[^\W\d]{3}", cell):
        return None
    words = plain(cell).split()
    numbers = [word for word in words if word.isdecimal()]
    # The last name wins, because a weekday such as "mardi" can begin like a month.
    months = [month for word in words if (month := month_number(word))]
    if not months or len(numbers) not in (1, 2):
        return None
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _period(year, months[-1], day[0][:3] if day else None) if len(year) in (2, 4) else None
