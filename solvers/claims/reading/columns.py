"""The column that the user names, and that of the losses: its header proposes, its cells confirm."""

import re
from collections.abc import Callable

import numpy as np

from schemas.diagnostics import Notice
from solvers.claims.reading import headers
from solvers.claims.reading.choices import choose, fixes_for
from solvers.claims.reading.date_columns import holds_dated_numbers, holds_years
from solvers.claims.reading.layout import Column, Kind
from solvers.claims.reading.table import listed, quoted
from solvers.errors import IllPosedError


def named_column(columns: list[Column], wanted: str, option: str) -> Column:
    """The column that the user gave as `option`, by header or by position."""
    wanted = " ".join(wanted.split())
    words = headers.words_of(wanted)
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
    return choose(option, problem, [column.reference for column in columns])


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
    if rivals := [other for other in numeric if other is not chosen and _is_close(other, chosen)][:5]:
        message = (
            f"The headers leave some doubt. Column {chosen.quoted} was taken rather than "
            f"{listed(other.name for other in rivals)}; set `column` if that is wrong."
        )
        fixes = fixes_for("column", [other.reference for other in rivals])
        notices.append(Notice(code="column_guessed", message=message, fixes=fixes))
    return chosen


def _is_close(other: Column, chosen: Column) -> bool:
    if not could_be_money(other):
        return False
    if _measures_other(other):
        return headers.names_loss(other.words) and not _is_clear(chosen) and not _is_like_money(chosen)
    if _is_clear(chosen):
        is_qualified = bool(headers.besides(chosen.words, headers.LOSS))
        return headers.names_loss(other.words) or (
            is_qualified and _is_plain(other) and _is_like_money(other)
        )
    return not (_is_plain(chosen) and _is_like_money(chosen)) or _is_hinted(other) or _is_like_money(other)


def _headed_candidates(columns: list[Column], numeric: list[Column]) -> list[Column]:
    clear = list(filter(_is_clear, columns))
    if not (headed := [column for column in clear if column in numeric]):
        # A loss column that is empty or unreadable must be reported, not passed over for another.
        return list(filter(_is_spoilt, clear))
    rivals = [column for column in numeric if _is_hinted(column) and could_be_money(column)]
    return [column for column in headed if not any(_gives_way(column, rival) for rival in rivals)]


def _is_clear(column: Column) -> bool:
    return (
        headers.names_loss(column.words)
        and not headers.is_vague(column.words)
        and not _measures_other(column)
    )


def _is_plain(column: Column) -> bool:
    """Whether the header names a loss or a claim, and nothing else."""
    words = column.words
    names_it = headers.names_loss(words) or headers.CLAIM.search(words)
    return bool(names_it) and _is_hinted(column) and not headers.besides(words, headers.LOSS)


def _measures_other(column: Column) -> bool:
    """As "Loss Location" does, unless its cells are plainly money."""
    if not headers.NOT_MONEY.search(column.words) or headers.ENDS_IN_LOSS.search(column.words):
        return False
    return not (_is_like_money(column) and np.median(column.values) > 1000)


def _is_hinted(column: Column) -> bool:
    hint = headers.LOSS_STEM.search(column.words) or headers.MAYBE_LOSS.search(column.words)
    return bool(hint) and not headers.names_something_else(column.words) and not _measures_other(column)


def _gives_way(column: Column, rival: Column) -> bool:
    """Whether the cells deny a header: "Damage" may be a code, and "Loss Adjuster" a staff number."""
    if column.is_whole and column.values.size >= 10 and column.values.max() < 10:
        return not rival.is_whole or _is_like_money(rival)
    if not headers.besides(column.words, headers.LOSS) or not (_is_plain(rival) and _is_like_money(rival)):
        return False
    is_small = 20 * np.median(np.abs(column.values)) < np.median(rival.values)
    return not _is_like_money(column) or bool(is_small and column.is_whole and column.values.max() < 1000)


def _is_like_money(column: Column) -> bool:
    """Losses are spread widely and lean to the right, unlike codes, ids, scores and coordinates."""
    sizes = column.values[column.values > 0]
    if not sizes.size or not could_be_money(column):
        return False
    low, middle, high = np.quantile(sizes, [0.1, 0.5, 0.9])
    if not column.is_whole:
        return bool(sizes.size < 10 or (high > 1.5 * low and (sizes.max() > 100 or sizes.max() > 3 * middle)))
    return bool(sizes.max() > 100 and sizes.max() > 3 * middle and sizes.mean() > 1.15 * middle)


def _is_spoilt(column: Column) -> bool:
    with_digits = sum(bool(re.search(r"\d", cell)) for cell in column.cells)
    return column.kind is not Kind.DATE and 2 * with_digits >= len(column.cells)


def _unheaded_candidates(numeric: list[Column], alone: bool) -> list[Column]:
    if alone:
        return [column for column in numeric if _is_unclaimed(column)]
    possible = [column for column in numeric if could_be_money(column) and not _measures_other(column)]
    if not any(_is_hinted(column) or _is_like_money(column) for column in possible):
        possible += [each for each in numeric if headers.names_loss(each.words) and _measures_other(each)]
    spread = [column for column in possible if not _is_like_ids(column)] or possible
    likely = [column for column in spread if not any(_is_like_counts(column, other) for other in spread)]
    hinted = list(filter(_is_hinted, likely)) or likely
    plain = [column for column in hinted if _is_plain(column) and _is_like_money(column)]
    return list(filter(_is_like_money, hinted)) if plain else hinted


def _is_unclaimed(column: Column) -> bool:
    """Whether the header leaves room for losses, as "Loss net of deductible" and "data" do."""
    if headers.LOSS_STEM.search(column.words) or not headers.names_something_else(column.words):
        return True
    return column.words == "data" and not holds_dated_numbers(column)


def could_be_money(column: Column) -> bool:
    if not _is_unclaimed(column) or (headers.DATE.search(column.words) and holds_dated_numbers(column)):
        return False
    if not column.is_whole:
        return True
    values = column.values
    distinct = np.unique(values).size
    numbers_rows = distinct == values.size > 2 and np.ptp(values) < 1.5 * values.size
    is_code = any(re.fullmatch(r"0\d+", cell) for cell in column.cells) and distinct == values.size
    return not (numbers_rows or is_code or values.max() <= 1 or holds_years(column))


def _is_like_ids(column: Column) -> bool:
    """Whole numbers that all have as many digits, as ids, postcodes and day numbers do, and losses seldom."""
    values = column.values
    if not column.is_whole or values.size < 5 or values.min() <= 0:
        return False
    return float(np.ptp(np.floor(np.log10(values)))) == 0 and bool(
        values.max() < 1.5 * values.min() or (values % 10).any()
    )


def _is_like_counts(column: Column, other: Column) -> bool:
    """Small whole numbers, beside larger amounts that have decimals."""
    is_small = column.is_whole and column.values.max() < 200
    return is_small and not other.is_whole and bool(np.median(other.values) > np.median(column.values))
