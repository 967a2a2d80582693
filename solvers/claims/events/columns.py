"""Which column of an event loss table holds what, by the headers that RMS, Oasis and others write."""

import re
from dataclasses import dataclass

from schemas.claims.events import EventOptions
from solvers.claims.reading import Column, named_column, quoted
from solvers.errors import IllPosedError

# In each list the first name present wins.
_RATE = ("Rate", "EventRate", "PeriodWeight", "AnnualRate", "Frequency")
_MEAN = ("PerspValue", "MeanLoss", "Mean", "Loss")
_DEVIATION_PARTS = ("StdDevI", "StdDevC")
_DEVIATION = ("SDLoss", "StdDev", "standard_deviation")
LARGEST_LOSS = ("ExpValue", "MaxLoss", "FootprintExposure", "exposure_value", "Exposure")
# Rows that differ in one of these are rival views of the same events, and must never be added.
_VIEWS = ("PerspCode", "AnlsId", "SummaryId", "SampleType", "SampleId", "Quantile")
_MOST_LISTED = 30


@dataclass(frozen=True)
class EventColumns:
    rate: Column | None
    mean: Column
    deviations: list[Column]  # to be added
    largest: Column | None
    event_id: Column | None
    sample_type: Column | None
    views: list[Column]
    has_periods: bool

    @property
    def figures(self) -> list[Column]:
        return [column for column in (self.rate, self.mean, *self.deviations, self.largest) if column]


def event_columns(columns: list[Column], options: EventOptions) -> EventColumns:
    def each(*names: str) -> list[Column]:
        return [column for name in names for column in columns if _key(column.header) == _key(name)]

    def first(*names: str) -> Column | None:
        found = each(*names)
        if len(found) > 1 and _key(found[0].header) == _key(found[1].header):
            raise IllPosedError("", f"Several columns are headed {quoted(found[0].header)}. Keep one.")
        return found[0] if found else None

    if each("ReturnPeriod"):
        raise IllPosedError(
            "",
            "The table has a column of return periods, so it is a model's result and lists no events. Send "
            "the event loss table or period loss table that it was made from.",
        )
    mean = named_column(columns, options.column, "column") if options.column else first(*_MEAN)
    if mean is None:
        names = [column.reference for column in columns[:_MOST_LISTED]]
        raise IllPosedError(
            "/column",
            f"No column is headed {', '.join(_MEAN)}. Set `column` to the one that holds each event's mean "
            f"loss: {', '.join(map(quoted, names))}.",
            candidates=names,
        )
    rate = named_column(columns, options.rate_column, "rate_column") if options.rate_column else first(*_RATE)
    if rate is mean:
        option = "rate_column" if options.rate_column else "column"
        raise IllPosedError(f"/{option}", f"Column {quoted(mean.name)} cannot hold both rates and losses.")
    deviations, largest = [], None
    if options.secondary_uncertainty:
        deviations = [*filter(None, map(first, _DEVIATION_PARTS))] or [*filter(None, [first(*_DEVIATION)])]
        largest = first(*LARGEST_LOSS)
    return EventColumns(
        rate=rate,
        mean=mean,
        deviations=deviations,
        largest=largest,
        event_id=first("EventId"),
        sample_type=first("SampleType"),
        views=each(*_VIEWS),
        has_periods=bool(each("Period", "Year")),
    )


def _key(header: str) -> str:
    return re.sub(r"[\s_]", "", header).casefold()
