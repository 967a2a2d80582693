"""Which column holds the losses, and which the dates: by header first, then by what the cells look like."""

import re
from collections.abc import Callable

import numpy as np

from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.dates import FIRST_YEAR, LAST_YEAR, is_dated_number
from solvers.claims.reading.layout import Column, Kind
from solvers.claims.reading.table import quoted
from solvers.errors import IllPosedError

_MOST_LISTED = 30


def named_column(columns: list[Column], wanted: str, option: str) -> Column:
    """The column that the user gave as `option`, by header or by position."""
    wanted = " ".join(wanted.split())
    words = vocabulary.plain(wanted)
    tests: list[Callable[[Column], bool]] = [
        lambda column: column.header == wanted != "",
        lambda column: str(column.index + 1) == wanted,
        lambda column: column.header.casefold() == wanted.casefold() != "",
        lambda column: column.words == words != "",
    ]
    for test in tests:
        if len(found := list(filter(test, columns))) == 1:
            return found[0]
        if found:
            raise _choose(option, f"Several columns are headed {quoted(wanted)}.", found)
    raise _choose(option, f"The file has no column {quoted(wanted)}.", columns)


def _choose(option: str, problem: str, columns: list[Column]) -> IllPosedError:
    headers = [column.header for column in columns]
    names = [
        column.name if headers.count(column.header) == 1 else str(column.index + 1)
        for column in columns[:_MOST_LISTED]
    ]
    message = f"{problem} Set `{option}` to one of: {', '.join(map(quoted, names))}."
    return IllPosedError(f"/{option}", message, candidates=names)


def is_headed_loss(column: Column) -> bool:
    return bool(vocabulary.LOSS.search(column.words)) and not _is_headed_otherwise(column)


def _is_headed_otherwise(column: Column) -> bool:
    return any(
        words.search(column.words) for words in (vocabulary.DATE, vocabulary.LABEL, vocabulary.OTHER_AMOUNT)
    )


def loss_column(columns: list[Column], notices: list[Notice]) -> Column:
    numeric = [column for column in columns if column.kind is Kind.NUMBER]
    headed = _headed_candidates(columns, numeric)
    candidates = headed or _unheaded_candidates(numeric, alone=len(columns) == 1)
    if len(candidates) > 1:
        raise _choose("column", "More than one column could hold the losses.", candidates)
    if not candidates and numeric:
        raise _choose("column", "No column looks like losses, by its header or its numbers.", numeric)
    if not candidates:
        raise IllPosedError(
            "",
            "No column holds amounts. The file should have one claim a row, its loss a plain number. If it "
            "has, name its `delimiter`, `encoding` or `column`.",
        )
    chosen = candidates[0]
    rivals = [other for other in numeric if other is not chosen and _could_be_money(other)]
    if rivals := list(filter(is_headed_loss, rivals)) if headed else rivals:
        message = (
            f"The headers leave some doubt. Column {quoted(chosen.name)} was taken rather than "
            f"{', '.join(quoted(other.name) for other in rivals[:5])}; set `column` if that is wrong."
        )
        notices.append(Notice(code="column_guessed", message=message))
    return chosen


def _headed_candidates(columns: list[Column], numeric: list[Column]) -> list[Column]:
    clear = [column for column in columns if is_headed_loss(column) and not vocabulary.is_vague(column.words)]
    if not (headed := [column for column in clear if column in numeric]):
        # A loss column that is empty or unreadable must be reported, not passed over for another.
        return list(filter(_is_spoilt, clear))
    # "Damage" may be a code and "total claims" a count. Beside a column that reads like losses, they are.
    has_rival = any(
        _is_hinted(column) and _could_be_money(column) and not _is_whole(column) for column in numeric
    )
    return [column for column in headed if not (has_rival and _is_like_codes(column))]


def _is_hinted(column: Column) -> bool:
    hint = vocabulary.LOSS.search(column.words) or vocabulary.MAYBE_LOSS.search(column.words)
    return bool(hint) and not _is_headed_otherwise(column)


def _is_like_codes(column: Column) -> bool:
    return _is_whole(column) and column.values.size >= 10 and column.values.max() < 10


def _is_spoilt(column: Column) -> bool:
    with_digits = sum(bool(re.search(r"\d", cell)) for cell in column.cells)
    return column.kind is not Kind.DATE and 2 * with_digits >= len(column.cells)


def _unheaded_candidates(numeric: list[Column], alone: bool) -> list[Column]:
    if alone:
        return [column for column in numeric if _is_unclaimed(column)]
    possible = list(filter(_could_be_money, numeric))
    spread = [column for column in possible if not _is_like_ids(column)] or possible
    likely = [column for column in spread if not any(_is_like_counts(column, other) for other in spread)]
    return list(filter(_is_hinted, likely)) or likely


def _is_unclaimed(column: Column) -> bool:
    """Whether the header leaves room for losses, as "Loss net of deductible" and "data" do."""
    if vocabulary.LOSS.search(column.words) or not _is_headed_otherwise(column):
        return True
    return column.words == "data" and not _is_dated(column)


def _could_be_money(column: Column) -> bool:
    if not _is_unclaimed(column) or (vocabulary.DATE.search(column.words) and _is_dated(column)):
        return False
    if not _is_whole(column):
        return True
    values = column.values
    distinct = np.unique(values).size
    numbers_rows = distinct == values.size > 2 and np.ptp(values) < 1.5 * values.size
    is_code = any(re.fullmatch(r"0\d+", cell) for cell in column.cells) and distinct == values.size
    return not (numbers_rows or is_code or values.max() <= 1 or _holds_years(column))


def _is_whole(column: Column) -> bool:
    return bool(column.values.size) and bool((column.values % 1 == 0).all())


def _is_like_ids(column: Column) -> bool:
    """Whole numbers that all have as many digits, as ids, postcodes and day numbers do, and losses seldom."""
    values = column.values
    if not _is_whole(column) or values.size < 5 or values.min() <= 0:
        return False
    return float(np.ptp(np.floor(np.log10(values)))) == 0 and bool(
        values.max() < 1.5 * values.min() or (values % 10).any()
    )


def _is_like_counts(column: Column, other: Column) -> bool:
    """Small whole numbers, beside larger amounts that have decimals."""
    is_small = _is_whole(column) and column.values.max() < 200
    return is_small and not _is_whole(other) and bool(np.median(other.values) > np.median(column.values))


def _holds_years(column: Column) -> bool:
    """Nine in ten is enough, as a total row may add them up."""
    years = (column.values >= FIRST_YEAR) & (column.values <= LAST_YEAR)
    return column.kind is Kind.NUMBER and _is_whole(column) and bool(years.mean() >= 0.9)


def _is_dated(column: Column) -> bool:
    dated = sum(map(is_dated_number, column.cells))
    return column.kind is Kind.NUMBER and dated >= 0.8 * column.values.size


def date_column(columns: list[Column], notices: list[Notice]) -> Column | None:
    """The dates on which the losses occurred, or failing that any others that date the claims."""
    dated = [column for column in columns if _dates_claims(column)]
    if not dated:
        return None
    merits = [
        (column.is_full, bool(vocabulary.OCCURRENCE.search(column.words)), column.kind is Kind.DATE)
        for column in dated
    ]
    chosen = dated[merits.index(max(merits))]
    if merits.count(max(merits)) > 1:
        message = (
            f"Several columns hold dates, and the rate comes from {quoted(chosen.name)}. Set `date_column` "
            f"if another tells when the losses occurred."
        )
        notices.append(Notice(code="date_column_guessed", message=message))
    return chosen


def _dates_claims(column: Column) -> bool:
    if vocabulary.NOT_A_CLAIM_DATE.search(column.words):
        return False
    is_headed = bool(vocabulary.DATE.search(column.words))
    if column.kind is Kind.DATE:
        return is_headed or not vocabulary.LABEL.search(column.words)
    if not is_headed:
        return _holds_years(column) and not _is_headed_otherwise(column) and float(np.ptp(column.values)) < 60
    # Small numbers are years only under that very name: under "month" or "day" they are not.
    return _is_dated(column) and (column.values.min() > 100 or bool(vocabulary.YEAR.search(column.words)))
