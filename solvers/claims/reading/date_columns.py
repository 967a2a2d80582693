"""Which column dates the claims, and why none does."""

import re

import numpy as np

from schemas.diagnostics import Notice
from solvers.claims.reading import headers
from solvers.claims.reading.choices import fixes_for
from solvers.claims.reading.dates import lacks_years
from solvers.claims.reading.layout import Column, Kind
from solvers.claims.reading.periods import LAST_YEAR, MODERN, is_sure_date, numbered
from solvers.claims.reading.table import quoted

# Numbers from here up look like years, though only a header makes them so.
_OLD = 1700


def date_column(columns: list[Column], notices: list[Notice]) -> Column | None:
    """The dates on which the losses occurred, or failing that any others that date the claims."""
    dated = [column for column in columns if dates_claims(column)]
    if not dated:
        return None
    merits = {column: _merit(column) for column in dated}
    chosen, *as_good = (column for column in dated if merits[column] == max(merits.values()))
    if as_good:
        message = (
            f"Several columns hold dates, and the rate comes from {chosen.quoted}. Set `date_column` "
            f"if another tells when the losses occurred."
        )
        fixes = fixes_for("date_column", [column.reference for column in as_good])
        notices.append(Notice(code="date_column_guessed", message=message, fixes=fixes))
    elif _sure_share(chosen) < 0.5 and not headers.DATE.search(chosen.words):
        message = (
            f"The rate comes from what look like dates in {chosen.quoted}, such as "
            f"{quoted(chosen.cells[0])}. If they are not, set `date_column` or give the `years` of exposure."
        )
        notices.append(Notice(code="date_column_guessed", message=message))
    return chosen


def _merit(column: Column) -> tuple[bool, ...]:
    return (
        column.is_full,
        _sure_share(column) >= 0.8,
        not headers.VALUATION.search(column.words),
        bool(headers.OCCURRENCE.search(column.words)),
        column.kind is Kind.DATE,
    )


def _sure_share(column: Column) -> float:
    """Of its cells, those that are a date with a year, and nothing more."""
    return 1.0 if column.kind is Kind.NUMBER else float(np.mean(list(map(is_sure_date, column.cells))))


def dates_claims(column: Column) -> bool:
    if headers.NOT_A_CLAIM_DATE.search(column.words):
        return False
    is_headed = bool(headers.DATE.search(column.words))
    if column.kind is Kind.DATE:
        return (is_headed or not headers.LABEL.search(column.words)) and not lacks_years(column.cells)
    if not is_headed:
        is_free = not headers.names_something_else(column.words)
        return holds_years(column) and is_free and float(np.ptp(column.values)) < 60
    # Small numbers are years only under that very name: under "month" or "day" they are not.
    return holds_dated_numbers(column) and (
        column.values.min() > 100 or bool(headers.YEAR.search(column.words))
    )


def holds_years(column: Column, first: int = MODERN) -> bool:
    """Nine in ten is enough, as a total row may add them up."""
    years = (column.values >= first) & (column.values <= LAST_YEAR)
    return column.is_whole and bool(years.mean() >= 0.9)


def holds_dated_numbers(column: Column) -> bool:
    """Years, a spreadsheet's day numbers, or dates such as 20240131. 1830 may be a time of day."""
    if column.kind is not Kind.NUMBER:
        return False
    # The years of a simulation are counted from 1.
    may_be_old = (
        headers.YEAR.search(column.words) and not ((column.values > 99) & (column.values < 1000)).any()
    )
    periods = ((numbered(cell), cell) for cell in column.cells)
    dated = sum(
        bool(period and (may_be_old or period.year >= MODERN or len(cell) > 4)) for period, cell in periods
    )
    return dated >= 0.8 * column.values.size


def why_undated(columns: list[Column]) -> Notice | None:
    """For a file without a rate, in which some column looks like dates."""
    suspects = [column for column in columns if _looks_like_dates(column)]
    if not suspects:
        return None
    column = max(suspects, key=lambda each: not headers.NOT_A_CLAIM_DATE.search(each.words))
    example = quoted(column.cells[0])
    is_readable = (column.kind is Kind.DATE and not lacks_years(column.cells)) or holds_years(column, _OLD)
    if is_readable:
        reason = (
            "its header does not say that it tells when the losses occurred. If it does, set `date_column`"
        )
    elif lacks_years(column.cells):
        reason = f"dates such as {example} have no year. Add the year"
    else:
        reason = f"{example} cannot be read as a date or a calendar year. Write dates as 2024-01-31"
    return Notice(
        code="dates_not_read",
        message=f"There is no rate. Column {column.quoted} was not used, as {reason}, or give the `years` of "
        "exposure.",
        fixes=fixes_for("date_column", [column.reference] * is_readable),
    )


def _looks_like_dates(column: Column) -> bool:
    if column.kind in (Kind.DATE, Kind.BLANK):
        return column.kind is Kind.DATE
    if headers.NOT_A_CLAIM_DATE.search(column.words):
        return False
    if headers.YEAR.search(column.words):
        return True
    if headers.DATE.search(column.words):  # but months, weekdays and times of day never gave a rate
        return any(re.search(r"\d{4}|\d[^\d:]+\d|[^\W\d]{3}\W?\d", cell) for cell in column.cells)
    if column.kind is Kind.NUMBER:
        return holds_years(column, _OLD) and not headers.names_something_else(column.words)
    is_label = headers.LABEL.search(column.words) or headers.CLAIM.search(column.words)
    dates = sum(bool(re.fullmatch(r"\d{1,4}([-/. ])\w{1,9}\1\d{1,4}", cell)) for cell in column.cells)
    return not is_label and 2 * dates > len(column.cells)
