"""Reading a claims file, and accounting for every row of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.claims.fit import FitOptions, LeftOut
from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.amounts import Amounts, evident_decimal, is_amount, rough_values
from solvers.claims.reading.body import Body, read_body
from solvers.claims.reading.columns import date_column, loss_column, named_column
from solvers.claims.reading.dates import UNKNOWN, Dates, read_dates
from solvers.claims.reading.layout import Column, Kind, Layout
from solvers.claims.reading.source import open_table
from solvers.claims.reading.table import paced, quoted
from solvers.claims.reading.totals import Mask, check_totals, find_totals
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

_MOST_QUOTED = 5


@dataclass(frozen=True)
class ClaimsFile:
    losses: Array
    censored: Mask
    months: NDArray[np.int64] | None  # of the losses, as in `Dates`
    record: Dates | None  # of every entry, used or not: small claims too show how long the record ran
    column: str
    date_column: str | None
    sheet: str | None
    left_out: LeftOut
    notices: list[Notice]


def read_claims(content: bytes, options: FitOptions) -> ClaimsFile:
    notices: list[Notice] = []
    layout = open_table(content, options, notices, options.column)
    loss, dated, flagged = _columns(layout, options, notices)
    body = read_body(layout, loss, [column for column in (dated, flagged) if column])
    amounts = _amounts(layout, body, loss, options, notices)
    is_total = find_totals(amounts, body.suspects)
    blank, text, unreadable = _without_amount(body, loss, amounts, is_total)
    if unreadable:
        notices.append(_report_unreadable(layout, body, loss, unreadable, options))
    notices += [*check_totals(amounts, is_total, body.suspects, body.rows), *_doubts(layout, loss, flagged)]
    amounts[is_total] = np.nan
    used = (amounts > 0) & (amounts >= (options.threshold or 0))
    left_out = LeftOut(
        zero=int((amounts == 0).sum()),
        negative=int((amounts < 0).sum()),
        blank=blank + body.empty_rows,
        total=int(is_total.sum()),
        text=text,
        unreadable=len(unreadable),
        below_threshold=int(((amounts > 0) & ~used).sum()),
    )
    if not used.any():
        raise _no_claims(loss, amounts, left_out)
    entries = ~np.isnan(amounts)
    record = _dates(body, dated, entries, options, notices) if dated else None
    return ClaimsFile(
        losses=amounts[used],
        censored=_flags(body, flagged, used) if flagged else np.zeros(used.sum(), dtype=bool),
        months=record.months[used[entries]] if record else None,
        record=record,
        column=loss.name,
        date_column=dated.name if dated and record else None,
        sheet=layout.table.sheet,
        left_out=left_out,
        notices=notices,
    )


def _columns(
    layout: Layout, options: FitOptions, notices: list[Notice]
) -> tuple[Column, Column | None, Column | None]:
    """The columns of losses, dates and censoring flags."""
    loss, dated, flagged = (
        named_column(layout.columns, wanted, option) if (wanted := getattr(options, option)) else None
        for option in ("column", "date_column", "censored_column")
    )
    loss = loss or loss_column(
        [column for column in layout.columns if column not in (dated, flagged)], notices
    )
    for option, column in (("date_column", dated), ("censored_column", flagged)):
        if column is loss:
            raise IllPosedError(f"/{option}", f"{quoted(loss.name)} is the loss column. Name another.")
    rest = [column for column in layout.columns if column not in (loss, flagged)]
    return loss, dated or date_column(rest, notices), flagged


def _amounts(layout: Layout, body: Body, loss: Column, options: FitOptions, notices: list[Notice]) -> Array:
    """Each row's amount, or NaN."""
    column = Amounts(body.cells[loss], body.rows)
    column.require_one_currency()
    amounts = column.values(options.decimal or column.decimal(_usual_decimal(layout, loss), notices))
    amounts[body.overfull] = np.nan
    return amounts


def _usual_decimal(layout: Layout, loss: Column) -> str | None:
    """What the other columns show. Failing that, commas between cells go with decimal points."""
    others = [column for column in layout.columns if column.kind is Kind.NUMBER and column is not loss]
    if evident := evident_decimal(cell for column in others for cell in column.cells):
        return evident
    is_comma_separated = layout.table.delimiter == "," and layout.table.sheet is None and layout.width > 1
    return "." if is_comma_separated and not any("," in cell for cell in loss.cells) else None


def _without_amount(body: Body, loss: Column, amounts: Array, is_total: Mask) -> tuple[int, int, list[int]]:
    """Of the rows with no amount: how many are blank, how many are mere text, and where the rest are."""
    numbered = np.flatnonzero(~np.isnan(amounts))
    first, last = (numbered[0], numbered[-1]) if numbered.size else (0, amounts.size)
    cells, overfull = body.cells[loss], set(body.overfull)
    blank, text, unreadable = 0, 0, []
    for at in paced(np.flatnonzero(np.isnan(amounts) & ~is_total).tolist()):
        cell = " ".join(cells[at].split())
        is_outside = not first <= at <= last
        is_note = at in body.wordy or (at > last and len(cell.split()) > 2 and cell[0].isalpha())
        if vocabulary.is_blank(cell) and at not in overfull:
            blank += 1
        elif cell == loss.header != "" or (is_outside and is_note):
            text += 1
        else:
            unreadable.append(at)
    return blank, text, unreadable


def _report_unreadable(
    layout: Layout, body: Body, loss: Column, places: list[int], options: FitOptions
) -> Notice:
    cells, first = body.cells[loss], places[0]
    listed = ", ".join(f"row {body.rows[at]} ({quoted(cells[at])})" for at in places[:_MOST_QUOTED])
    more = f" and {len(places) - _MOST_QUOTED:,} more" if len(places) > _MOST_QUOTED else ""
    problem = f"The amount in column {quoted(loss.name)} cannot be read in {listed}{more}."
    if options.skip_unreadable:
        return Notice(code="unreadable_amounts", message=f"{problem} Those rows were left out.")
    pointer, advice = "", "Correct the file"
    if first in body.overfull:
        line = quoted(layout.table.lines[body.rows[first] - 1])
        problem = f"Row {body.rows[first]} ({line}) has more cells than the table has columns."
        advice = "Put quotation marks around any cell that holds the delimiter"
    elif rough_values([cells[first]]).size:
        pointer, advice = "/decimal", "Give every amount the same `decimal` mark"
    raise IllPosedError(
        pointer,
        f"{problem} {advice}, or set `skip_unreadable` to leave such rows out.",
        rows=[int(body.rows[at]) for at in places[:100]],
    )


def _no_claims(loss: Column, amounts: Array, left_out: LeftOut) -> IllPosedError:
    if left_out.below_threshold:
        return IllPosedError(
            "/threshold",
            f"No claim reaches the threshold: the largest is {np.nanmax(amounts):,.10g}. Lower it.",
        )
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out if count) or "no rows"
    advice = " If losses are booked as negative amounts, change their sign." if left_out.negative else ""
    return IllPosedError("", f"Column {quoted(loss.name)} holds no positive amount ({reasons}).{advice}")


def _doubts(layout: Layout, loss: Column, flagged: Column | None) -> Iterator[Notice]:
    """What else in the file may bear on the losses."""
    if figures := [number for number, row in layout.skipped if any(map(is_amount, row[loss.index :][:1]))]:
        message = f"Row {figures[0]} has a number in the loss column, but was taken as part of the heading."
        yield Notice(code="number_in_heading", message=message)
    for column in layout.columns:
        if not flagged and vocabulary.CENSORING.search(column.words):
            message = (
                f"Column {quoted(column.name)} was not used. If it marks capped claims, set "
                f"`censored_column`."
            )
            yield Notice(code="censoring_ignored", message=message)
        codes = {cell.casefold() for cell in column.cells if vocabulary.is_unit(cell)}
        if len(codes) > 1:
            message = (
                f"Column {quoted(column.name)} names several currencies. The amounts were not converted."
            )
            yield Notice(code="mixed_currencies", message=message)


def _dates(
    body: Body, column: Column, entries: Mask, options: FitOptions, notices: list[Notice]
) -> Dates | None:
    places = np.flatnonzero(entries)
    cells = [body.cells[column][at] for at in places.tolist()]
    dates = read_dates(cells, options.date_order, order_matters=options.years is None)
    undated = np.flatnonzero(dates.months == UNKNOWN)
    if not undated.size:
        return dates
    problem = (
        f"Column {quoted(column.name)} has no readable date in {undated.size:,} of {len(cells):,} rows, "
        f"first in row {body.rows[places[undated[0]]]} ({quoted(cells[undated[0]])})."
    )
    is_usable = 2 * undated.size <= len(cells)
    if not is_usable and (options.date_column or options.date_order):
        raise IllPosedError("/date_order" if options.date_order else "/date_column", problem)
    outcome = "Those claims count in the rate, but in no year." if is_usable else "It was not used."
    notices.append(Notice(code="undated_claims", message=f"{problem} {outcome}"))
    return dates if is_usable else None


def _flags(body: Body, column: Column, used: Mask) -> Mask:
    places = np.flatnonzero(used).tolist()
    cells = [body.cells[column][at] for at in places]
    meanings = {}
    for cell in dict.fromkeys(cells):
        word = re.sub(r"[.,]0+$", "", cell.strip().casefold())
        if word not in vocabulary.YES and word not in vocabulary.NO and not vocabulary.is_blank(word):
            raise IllPosedError(
                "/censored_column",
                f"Row {body.rows[places[cells.index(cell)]]} has {quoted(cell)} in column "
                f"{quoted(column.name)}. Mark each censored claim by 1, yes or true, and the others by 0, "
                f"no, false or nothing.",
            )
        meanings[cell] = word in vocabulary.YES
    return np.array([meanings[cell] for cell in cells], dtype=bool)
