"""The assets that an insurer may hold, in one market or in a sequence of markets."""

from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from schemas.base import ANY_SEQUENCE, FieldError, Schema, about

MAX_ASSETS = 200
MAX_FACTORS = 1000
MAX_MARKETS = 600
MAX_YEARS = 1000.0

Rate = Annotated[float, Field(ge=-100, le=100)]
Row = Annotated[
    list[Annotated[float, Field(ge=-1e4, le=1e4)]], Field(min_length=1, max_length=MAX_FACTORS), ANY_SEQUENCE
]
Matrix = Annotated[list[Row], Field(min_length=1, max_length=MAX_ASSETS), ANY_SEQUENCE]


class Market(Schema):
    """A riskless asset, and risky ones with either a `covariance` or a `volatility` matrix."""

    start: Annotated[
        float,
        about("When this market begins; it holds until the next one.", "years", ge=0, le=2 * MAX_YEARS),
    ] = 0.0
    risk_free_rate: Annotated[Rate, about("Earned on cash, and paid on borrowing.", "per year", symbol="r")]
    expected_returns: Annotated[
        list[Rate],
        about("One for each risky asset.", "per year", min_length=1, max_length=MAX_ASSETS),
        ANY_SEQUENCE,
    ]
    covariance: Annotated[
        Matrix | None, about("Of the returns: a row and a column for each asset.", "per year", symbol="C")
    ] = None
    volatility: Annotated[
        Matrix | None,
        about(
            "In place of `covariance`: a row for each asset, a column for each independent source of risk.",
            "per root year",
        ),
    ] = None

    @model_validator(mode="after")
    def _shaped(self) -> Self:
        if self.covariance is not None and self.volatility is not None:
            raise FieldError("volatility", "Give either `covariance` or `volatility`, but not both.")
        name, rows = ("volatility", self.volatility) if self.volatility else ("covariance", self.covariance)
        if rows is None:
            raise FieldError("covariance", "Give the assets' risk as `covariance` or as `volatility`.")
        assets = len(self.expected_returns)
        if len(rows) != assets:
            raise FieldError(name, f"There are {len(rows)} rows for {assets} assets: give one each.")
        width = len(rows[0]) if self.volatility else assets
        if any(len(row) != width for row in rows):
            raise FieldError(name, f"Every row of `{name}` must have {width} entries.")
        return self


def _in_sequence(markets: Market | list[Market]) -> Market | list[Market]:
    if isinstance(markets, Market):
        if markets.start != 0:
            raise FieldError("start", "A single market must start at 0.")
        return markets
    if markets[0].start != 0:
        raise FieldError("0/start", "The first market must start at 0.")
    assets = len(markets[0].expected_returns)
    for index, market in enumerate(markets[1:], 1):
        if market.start <= (previous := markets[index - 1].start):
            raise FieldError(f"{index}/start", f"Give a `start` later than the one before, {previous:g}.")
        if len(market.expected_returns) != assets:
            raise FieldError(
                f"{index}/expected_returns", f"Every market must list the same {assets} assets as the first."
            )
    return markets


def _form(markets: object) -> str:
    return "sequence" if isinstance(markets, list | tuple) else "single"


Markets = Annotated[
    Annotated[Market, Tag("single")]
    | Annotated[list[Market], Field(min_length=1, max_length=MAX_MARKETS), ANY_SEQUENCE, Tag("sequence")],
    Discriminator(_form),
    AfterValidator(_in_sequence),
]
