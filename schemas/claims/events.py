"""From a catastrophe model's event loss table to a book of claims that every other route accepts."""

from typing import Annotated, Any

from pydantic import field_validator

from schemas.base import Schema, about
from schemas.claims import Claims, ClaimsResult
from schemas.claims.reading import NAME, ReadingOptions
from schemas.risk.aggregate import DEFAULT_LEVELS, Levels, OccurrenceVar, ReturnPeriods

MAX_POINTS = 10_000

EXAMPLE_FILE = """\
EventId,Rate,PerspValue,StdDevI,StdDevC,ExpValue
101,0.2,900000,500000,400000,40000000
102,0.08,3200000,1300000,1100000,90000000
103,0.03,9500000,3000000,3400000,160000000
104,0.01,24000000,5500000,8000000,310000000
105,0.004,58000000,9000000,17000000,520000000
106,0.001,130000000,15000000,36000000,800000000
"""


class EventOptions(ReadingOptions):
    """How to read the table. One in the RMS or Oasis layout needs none of these."""

    column: Annotated[
        str | None, about("The column of mean losses: its header, or its position from 1.", **NAME)
    ] = None
    rate_column: Annotated[
        str | None, about("The column of annual rates: its header, or its position from 1.", **NAME)
    ] = None
    years: Annotated[
        float | None,
        about(
            "The years simulated, those without a loss included. Every row then has the rate 1 / `years`.",
            "years",
            ge=1e-4,
            le=1e9,
        ),
    ] = None
    secondary_uncertainty: Annotated[
        bool, about("Spread each event's loss by its standard deviation; false takes the mean losses alone.")
    ] = True
    levels: Levels = DEFAULT_LEVELS

    @field_validator("levels", mode="before")
    @classmethod
    def _split(cls, given: Any) -> Any:
        return given.split(",") if isinstance(given, str) else given


class EventsLeftOut(Schema):
    """The rows below the header that are not among the events used, by reason."""

    zero: Annotated[int, about("The rate or the mean loss is 0.", "count")]
    filtered: Annotated[
        int, about("It fails `filter`, or is the analytical twin of an Oasis sampled row.", "count")
    ]
    blank: Annotated[int, about("The row holds no figures.", "count")]
    total: Annotated[int, about("A total, subtotal or other summary.", "count")]
    text: Annotated[int, about("A repeated header, or a note under the table.", "count")]


class EventsData(Schema):
    """What was read."""

    count: Annotated[int, about("The events used.", "count")]
    columns: Annotated[
        list[str], about("The headers used: of the rate, mean loss, deviations and largest loss, in order.")
    ]
    left_out: Annotated[EventsLeftOut, about("The rows left out, by reason.")]
    sheet: Annotated[str | None, about("The sheet that was read; null for a text file.")]


class EventsResult(ClaimsResult):
    """The events as a book of claims. Check `mean` against the model's own average annual loss."""

    data: Annotated[EventsData, about("What was read and what was left out.")]
    mean: Annotated[float, about("The average annual loss, exactly from the rows.", "money", ge=0)]
    standard_deviation: Annotated[float, about("Of a year's loss, exactly from the rows.", "money", ge=0)]
    levels: Levels
    return_period: ReturnPeriods
    occurrence_var: OccurrenceVar
    claims: Annotated[
        Claims, about("The events' total rate, and their losses as weighted points, for any other route.")
    ]
