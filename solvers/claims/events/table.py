"""From an event loss table's bytes to its events, with every row accounted for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.claims.events import EventOptions, EventsData, EventsLeftOut
from schemas.diagnostics import Fix, Notice
from solvers.claims.events.columns import LARGEST_LOSS, EventColumns, event_columns
from solvers.claims.events.losses import Events, Mask
from solvers.claims.reading import Column, Rows, filter_fixes, open_table, parse_filter, quoted, read_rows
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

Lines = NDArray[np.int32]

# Rounding may put a total loss a little above the largest loss.
_ROUNDING = 1.0001
_MOST_LISTED = 20
_MEANS_ALONE = Fix(label="Use the mean losses alone", options={"secondary_uncertainty": "false"})


@dataclass(frozen=True)
class EventTable:
    events: Events
    lines: Lines  # each event's row in the file
    data: EventsData


def read_table(content: bytes, options: EventOptions, notices: list[Notice]) -> EventTable:
    layout = open_table(content, options, notices, wanted=options.column)
    columns = event_columns(layout.columns, options)
    numbers = [columns.mean, *(column for column in columns.figures if column is not columns.mean)]
    labels = [*columns.views, *filter(None, [columns.event_id])]
    rows = read_rows(layout, numbers, labels, options, notices, ids=columns.event_id)
    # A row with some figures but no mean loss is a damaged event, and not a blank line or a note.
    has_figures = np.any([~np.isnan(each.values) for each in rows.numbers.values()], axis=0)
    entries = (has_figures | rows.unreadable) & ~rows.total
    chosen = _one_view(rows, entries, columns, parse_filter(options.filter, layout.columns), options)
    if not chosen.any():
        raise _no_events(options)
    _require_distinct_events(rows, chosen, columns)

    means = _figures(rows, chosen, columns.mean, "/column")
    rates = _rates(rows, chosen, columns, options, notices)
    deviations = sum((_figures(rows, chosen, column) for column in columns.deviations), np.zeros(means.size))
    largest = _figures(rows, chosen, columns.largest) if columns.largest else means
    if not (used := (rates > 0) & (means > 0)).any():
        raise _no_events(options)
    events, lines = (
        Events(rates[used], means[used], deviations[used], largest[used]),
        rows.lines[chosen][used],
    )
    _require_bounds(events, lines, columns)

    left_out = EventsLeftOut(
        zero=int((~used).sum()),
        filtered=int((entries & ~chosen).sum()),
        blank=int((rows.blank & ~entries).sum()) + rows.empty,
        total=int(rows.total.sum()),
        text=int((rows.text & ~entries).sum()),
    )
    headers = [column.name for column in columns.figures if column is not columns.rate or not options.years]
    data = EventsData(count=lines.size, columns=headers, left_out=left_out, sheet=layout.table.sheet)
    return EventTable(events, lines, data)


def name_rows(lines: Lines) -> str:
    more = f" and {lines.size - 5:,} more" if lines.size > 5 else ""
    return f"row{'s' * (lines.size > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _no_events(options: EventOptions) -> IllPosedError:
    where = "that passes `filter` " if options.filter else ""
    return IllPosedError(
        "/filter" if options.filter else "",
        f"No row {where}has both a positive rate and a positive mean loss.",
    )


def _one_view(
    rows: Rows, entries: Mask, columns: EventColumns, wanted: dict[Column, list[str]], options: EventOptions
) -> Mask:
    """The entries that pass the filter. They must show each event in one way only."""
    chosen = entries.copy()
    for column, values in wanted.items():
        chosen &= _has_one_of(rows, column, values)
    if (kind := columns.sample_type) and kind not in wanted:
        analytical, sampled = (chosen & _has_one_of(rows, kind, [code, f"{code}.0"]) for code in "12")
        if analytical.any() and sampled.any():
            chosen = sampled
    for column in columns.views:
        values = list({name.casefold(): name for name in rows.labels[column].distinct(chosen)}.values())
        if len(values) > 1:
            listed = values[:_MOST_LISTED]
            raise IllPosedError(
                "/filter",
                f"Column {quoted(column.name)} holds {', '.join(map(quoted, listed))}, and adding them could "
                f"count each event more than once. Keep one with `filter`, as in {column.name}:{listed[0]}.",
                [] if column in wanted else filter_fixes(column, listed, options.filter),
                candidates=listed,
            )
    return chosen


def _has_one_of(rows: Rows, column: Column, values: list[str]) -> Mask:
    folded = {value.casefold() for value in values}
    return rows.labels[column].where(lambda name: name.casefold() in folded)


def _require_distinct_events(rows: Rows, chosen: Mask, columns: EventColumns) -> None:
    if columns.event_id is None or columns.has_periods:
        return
    ids = rows.labels[columns.event_id]
    named = chosen & ids.where(bool)
    repeated = np.flatnonzero(named & (np.bincount(ids.codes, named)[ids.codes] > 1))
    if repeated.size:
        lines = rows.lines[repeated[ids.codes[repeated] == ids.codes[repeated[0]]]]
        raise IllPosedError(
            "",
            f"Event {quoted(ids[repeated[0]])} is in {name_rows(lines)}. Combine rows by location or account "
            "into one for each event, or keep one set with `filter`. A table of simulated years needs its "
            "column Period or Year.",
            rows=lines[:_MOST_LISTED].tolist(),
        )


def _figures(rows: Rows, chosen: Mask, column: Column, pointer: str = "") -> Array:
    numbers = rows.numbers[column]
    for fault, is_faulty in (
        ("is blank", numbers.blank),
        ("cannot be read as a number", numbers.unreadable),
        ("is negative", numbers.values < 0),
    ):
        if (lines := rows.lines[chosen & is_faulty]).size:
            raise IllPosedError(
                pointer,
                f"Column {quoted(column.name)} {fault} in {name_rows(lines)}. Give every event a figure of 0 "
                "or more there.",
                rows=lines[:_MOST_LISTED].tolist(),
            )
    return numbers.values[chosen]


def _rates(
    rows: Rows, chosen: Mask, columns: EventColumns, options: EventOptions, notices: list[Notice]
) -> Array:
    rates = None
    if columns.rate and not rows.numbers[columns.rate].blank[chosen].all():
        rates = _figures(rows, chosen, columns.rate, "/rate_column")
    if columns.has_periods:
        message = (
            "The table lists simulated years. Each row is taken as an independent Poisson event, so any "
            "clustering of events within a year is lost."
        )
        notices.append(Notice(code="years_pooled", message=message))
    if options.years is None:
        if rates is None:
            raise IllPosedError(
                "/years",
                "The table gives no rates. Set `years` to the number of years simulated, which the rows "
                "cannot tell, since years without a loss have none. Or name the `rate_column`.",
            )
        return rates
    if rates is not None:
        notices += _replaced_rates(rates, options.years)
    if not columns.has_periods:
        message = (
            f"Every event has the rate 1 / {options.years:,.10g}. That is right only if each occurs once in "
            "those years."
        )
        notices.append(Notice(code="equal_rates", message=message))
    return np.full(int(chosen.sum()), 1 / options.years)


def _replaced_rates(rates: Array, years: float) -> list[Notice]:
    if rates.min() < rates.max():
        raise IllPosedError(
            "/years",
            f"The rows have rates of their own, from {rates.min():g} to {rates.max():g}, which `years` would "
            "overwrite. Leave it out.",
        )
    if abs(rates[0] - 1 / years) <= max(1e-6, 0.01 / years):  # Oasis rounds to six decimals
        return []
    message = (
        f"The file gives every row the rate {rates[0]:g}, and `years` makes it {1 / years:g}, which is more "
        "than rounding explains. Check `years`."
    )
    return [Notice(code="rates_replaced", message=message)]


def _require_bounds(events: Events, lines: Lines, columns: EventColumns) -> None:
    if columns.largest is None:
        faulty = lines[events.deviations > 0]
        problem = (
            "A loss with a standard deviation needs its largest possible value. Add a column headed one of "
            f"{', '.join(LARGEST_LOSS)}"
        )
    else:
        faulty = lines[events.means > _ROUNDING * events.largest]
        problem = (
            f"The mean loss is above the largest loss, {quoted(columns.largest.name)}, in "
            f"{name_rows(faulty)}. Give both in one money unit"
        )
    if faulty.size:
        raise IllPosedError(
            "",
            f"{problem}, or set `secondary_uncertainty` to false.",
            [_MEANS_ALONE],
            rows=faulty[:_MOST_LISTED].tolist(),
        )
