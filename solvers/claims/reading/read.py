"""Reading a listing of claims, and accounting for every row of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from schemas.claims.fit import FitOptions, LeftOut
from schemas.diagnostics import Notice
from solvers.claims.reading.amounts import is_amount
from solvers.claims.reading.body import read_body
from solvers.claims.reading.cells import Mask
from solvers.claims.reading.columns import loss_column
from solvers.claims.reading.date_columns import date_column, why_undated
from solvers.claims.reading.dates import Dates
from solvers.claims.reading.doubts import Evidence, amount_doubts, repeat_doubt, table_doubt
from solvers.claims.reading.fields import Fields
from solvers.claims.reading.filters import parse_filter
from solvers.claims.reading.layout import Column, Kind, Layout
from solvers.claims.reading.merging import Entries, Merger
from solvers.claims.reading.roles import (
    Role,
    Uses,
    assign_roles,
    columns_to_read,
    named_uses,
    require_distinct,
)
from solvers.claims.reading.rows import RowKinds, RowReader
from solvers.claims.reading.source import open_table
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array


@dataclass(frozen=True)
class ClaimsFile:
    """The claims from `threshold` up, as recorded."""

    losses: Array
    censored: Mask
    months: NDArray[np.int32] | None  # of the losses, as in `Dates`
    small_months: NDArray[np.int32] | None  # of the claims under the threshold
    record: Dates | None  # of every entry, used or not: small claims too show how long the record ran
    column: str
    date_column: str | None
    sheet: str | None
    left_out: LeftOut
    notices: list[Notice]
    refusal: IllPosedError | None  # the rows are not claims: to raise once the options prove sound


def read_claims(content: bytes, options: FitOptions) -> ClaimsFile:
    notices: list[Notice] = []
    layout = open_table(content, options, notices, options.column)
    uses = named_uses(layout.columns, options)
    filtered = parse_filter(options.filter, layout.columns)
    loss = _choose_columns(layout, uses, options, notices)
    roles = assign_roles(layout.columns, uses)
    body = read_body(layout, loss, [*uses.columns, *filtered, *columns_to_read(roles)])
    fields = Fields(RowReader(layout, body, options, notices), options)
    kinds, amounts, decimal = _sorted_rows(fields, loss, uses)
    notices += _numbers_in_heading(layout, loss)
    entries = kinds.kept | kinds.filtered
    # In a large file, cells that have been read hold most of the memory.
    others = {uses.flags, uses.limit, uses.ids, uses.valuation}
    if loss not in others:
        del body.cells[loss]
    record = fields.dates(uses.dates, entries) if uses.dates else None
    if uses.dates and uses.dates not in others:
        del body.cells[uses.dates]

    dates = record.only(kinds.kept[entries]) if record else None
    evidence = Evidence(layout.columns, uses, roles, body.cells, kinds.kept, amounts, dates, decimal)
    claims, totals = _claims(fields, evidence)
    used = (claims.amounts > 0) & (claims.amounts >= (options.threshold or 0))
    left_out = _left_out(kinds, body.empty_rows, claims.amounts, used)
    if not used.any():
        raise _no_claims(loss, claims.amounts, left_out)

    doubt = table_doubt(evidence)
    doubts = [doubt] if doubt and doubt.is_strong else list(filter(None, [repeat_doubt(evidence), doubt]))
    refusals = [each.refusal() for each in doubts if each.is_strong and not options.rows_are_claims]
    notices += [*(each.notice() for each in doubts), *amount_doubts(evidence, loss, totals, options)]
    if not uses.dates and options.years is None:
        notices += filter(None, [why_undated([each for each in layout.columns if each is not loss])])
    body.cells.clear()
    return ClaimsFile(
        losses=claims.amounts[used],
        censored=claims.censored[used],
        months=None if claims.months is None else claims.months[used],
        small_months=None if claims.months is None else claims.months[(claims.amounts > 0) & ~used],
        record=record,
        column=loss.name,
        date_column=uses.dates.name if uses.dates and record else None,
        sheet=layout.table.sheet,
        left_out=left_out,
        notices=notices,
        refusal=refusals[0] if refusals else None,
    )


def _choose_columns(layout: Layout, uses: Uses, options: FitOptions, notices: list[Notice]) -> Column:
    """Fill in the losses and the dates, where the options name none."""
    try:
        uses.loss = uses.loss or loss_column(
            [each for each in layout.columns if each not in uses.columns], notices
        )
    except IllPosedError:
        _refuse_other_tables(layout, uses, options)
        raise
    if uses.loss.kind is not Kind.NUMBER and not options.column:
        _refuse_other_tables(layout, uses, options)
    require_distinct(uses, uses.loss)
    uses.dates = uses.dates or date_column(
        [each for each in layout.columns if each not in uses.columns], notices
    )
    return uses.loss


def _refuse_other_tables(layout: Layout, uses: Uses, options: FitOptions) -> None:
    """It is no use asking where the losses are, if the table lists no claims."""
    uses = replace(uses, dates=uses.dates or date_column(layout.columns, []))
    doubt = table_doubt(Evidence.of_sample(layout.columns, uses, assign_roles(layout.columns, uses)))
    if doubt and doubt.is_strong and not options.rows_are_claims:
        raise doubt.refusal() from None


def _sorted_rows(fields: Fields, loss: Column, uses: Uses) -> tuple[RowKinds, Array, str]:
    """What each row is, the amounts of those that are kept, and their decimal mark."""
    amounts, unreadable = fields.amounts([loss, *uses.added])
    kinds = fields.reader.sort(loss, amounts, uses.ids)
    for column, faults in unreadable.items():
        if (faults & kinds.unreadable).any():
            fields.report_unreadable(column, faults & kinds.unreadable)
    return kinds, amounts.values if kinds.kept.all() else amounts.values[kinds.kept], amounts.decimal


def _numbers_in_heading(layout: Layout, loss: Column) -> Iterator[Notice]:
    if figures := [number for number, row in layout.skipped if any(map(is_amount, row[loss.index :][:1]))]:
        message = f"Row {figures[0]} has a number in the loss column, but was taken as part of the heading."
        yield Notice(code="number_in_heading", message=message)


def _claims(fields: Fields, evidence: Evidence) -> tuple[Entries, Array]:
    """The claims, and for each row the amount that its limit is compared with."""
    uses, kept, amounts = evidence.uses, evidence.kept, evidence.amounts
    counted = kept.copy()
    if not uses.ids:
        counted[kept] = (amounts > 0) & (amounts >= (fields.options.threshold or 0))
    rows = Entries(
        amounts,
        flagged=fields.flags(uses.flags, kept, counted) if uses.flags else np.zeros(amounts.size, dtype=bool),
        months=evidence.dates.months if evidence.dates else None,
        limits=fields.limits(uses.limit, kept) if uses.limit else None,
    )
    if not uses.ids:
        return rows, amounts
    merger = Merger(evidence.cells(uses.ids), fields.reader.notices)
    claims = (
        merger.latest(rows, fields.valuations(uses.valuation, kept))
        if uses.valuation
        else merger.summed(rows)
    )
    return claims, claims.amounts[merger.claim_of_row] if evidence.having(Role.LIMIT) else amounts


def _left_out(kinds: RowKinds, empty_rows: int, amounts: Array, used: Mask) -> LeftOut:
    return LeftOut(
        zero=int((amounts == 0).sum()),
        negative=int((amounts < 0).sum()),
        blank=int(kinds.blank.sum()) + empty_rows,
        total=int(kinds.total.sum()),
        text=int(kinds.text.sum()),
        unreadable=int(kinds.unreadable.sum()),
        below_threshold=int(((amounts > 0) & ~used).sum()),
        filtered=int(kinds.filtered.sum()),
        merged=int(kinds.kept.sum()) - amounts.size,
        outside_years=0,
    )


def _no_claims(loss: Column, amounts: Array, left_out: LeftOut) -> IllPosedError:
    if left_out.below_threshold:
        return IllPosedError(
            "/threshold", f"No claim reaches the threshold: the largest is {amounts.max():,.10g}. Lower it."
        )
    if left_out.filtered and not amounts.size:
        return IllPosedError("/filter", "No row with an amount has all the values that `filter` asks for.")
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out if count) or "no rows"
    advice = " If losses are booked as negative amounts, change their sign." if left_out.negative else ""
    return IllPosedError("", f"Column {loss.quoted} holds no positive amount ({reasons}).{advice}")
