"""One underwriting year of several dependent lines, under the treaties that protect them."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from schemas.base import (
    ANY_SEQUENCE,
    Amount,
    FieldError,
    Positive,
    Probability,
    Schema,
    Signed,
    about,
    examples,
)
from schemas.claims import MAX_LOADING, Claims, ClaimSize
from schemas.diagnostics import Result
from schemas.grid import MAX_POINTS, Columns, Grid
from schemas.pricing.layer import PremiumRule
from schemas.pricing.tower import MAX_LAYERS, TowerLayer
from schemas.risk.aggregate import DEFAULT_LEVELS, MAX_LEVELS, Levels, ReturnPeriods, VarianceToMean
from schemas.severity import Severity

MAX_LINES = 20
HIGHEST_LEVEL = 0.9999

Fraction = Annotated[float, Field(ge=0, le=1)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
CorrelationRow = Annotated[list[Correlation], ANY_SEQUENCE, Field(max_length=MAX_LINES)]
LineName = Annotated[str, about("The line's name.", min_length=1, max_length=100)]


class BookLayer(TowerLayer):
    """A layer's terms, for 100% of it, its price and the share that is placed."""

    # A factory keeps the default out of the OpenAPI document, where client generators fail on it.
    premium: Annotated[
        PremiumRule | Amount,
        about("The quoted up-front premium for 100%, or a principle and its loading.", "money"),
    ] = Field(default_factory=PremiumRule)  # type: ignore[assignment]


class QuotaShare(Schema):
    """A share of the line, net of its layers, ceded for the same share of its premium."""

    share: Annotated[Fraction, about("The part that is ceded.", "fraction", symbol="q")]
    commission: Annotated[Fraction, about("The part of the ceded premium that comes back.", "fraction")] = 0.0


class StopLossRule(Schema):
    """How a stop loss's expected recovery is loaded for risk."""

    principle: Annotated[
        Literal["expected_value", "standard_deviation"],
        about("The premium principle, applied to the recovery under the treaties beneath it."),
    ] = "expected_value"
    loading: Annotated[
        float, about("The principle's parameter; 0 gives the pure premium.", "number", ge=0, le=MAX_LOADING)
    ] = 0.0


class StopLoss(Schema):
    """Cover for the whole book's loss of the year, net of all other treaties."""

    attachment: Annotated[Amount, about("It pays the part of the year's net loss above this.", "money")]
    limit: Annotated[Positive | None, about("The most it pays, for 100%; null is unlimited.", "money")] = None
    share: Annotated[Fraction, about("The part that is placed.", "fraction")] = 1.0
    premium: Annotated[
        StopLossRule | Amount, about("The quoted premium for 100%, or a principle and its loading.", "money")
    ]


class LineTreaties(Schema):
    """A line's reinsurance. The layers come first, and the quota share takes its part of what is left."""

    name: LineName
    layers: Annotated[
        list[BookLayer],
        ANY_SEQUENCE,
        about("Excess-of-loss layers, each of which sees the gross claim.", max_length=MAX_LAYERS),
    ] = []  # noqa: RUF012
    quota_share: Annotated[QuotaShare | None, about("A quota share of the line, net of its layers.")] = None


class LineBusiness(Schema):
    """A line's premium and losses, before reinsurance."""

    name: LineName
    premium: Annotated[Amount, about("The line's premium for the year.", "money")]
    expenses: Annotated[Amount, about("The line's expenses for the year.", "money")] = 0.0
    claims: Annotated[Claims | None, about("The claims that are modelled one by one, which layers see.")] = (
        None
    )
    variance_to_mean: VarianceToMean = 1.0
    attritional: Annotated[
        Severity | None, about("The year's total of all other losses. No layer sees it.")
    ] = None


class Line(LineTreaties, LineBusiness):
    """A line of business and its reinsurance."""

    @model_validator(mode="after")
    def _has_losses(self) -> Self:
        if self.claims is None and self.attritional is None:
            raise FieldError("claims", "The line has no losses. Give `claims`, `attritional` or both.")
        if self.claims is None and self.layers:
            raise FieldError("layers", "Layers see only `claims`, and the line has none.")
        return self


class BookTerms(Schema):
    """Lines, how they depend on each other, their treaties, and how capital is measured and charged."""

    lines: Annotated[
        list[Line], ANY_SEQUENCE, about("The lines of business.", min_length=1, max_length=MAX_LINES)
    ]
    stop_loss: Annotated[StopLoss | None, about("A stop loss on the whole book.")] = None
    correlation: Annotated[
        Correlation | Annotated[list[CorrelationRow], ANY_SEQUENCE, Field(max_length=MAX_LINES)],
        about(
            "The copula's parameter: one number for every pair, or a matrix in the order of `lines`. "
            "The correlation of the losses is usually lower.",
            "number",
        ),
    ] = 0.0
    degrees_of_freedom: Annotated[
        float | None,
        about(
            "Of Student's t copula, under which bad years come together; null is the Gaussian copula.",
            "number",
            advanced=True,
            ge=2,
            le=1000,
        ),
    ] = None
    capital_measure: Annotated[
        Literal["tvar", "var"], about("Capital is this measure of the year's loss, less its mean.")
    ] = "tvar"
    capital_level: Annotated[
        float, about("The level of that measure: 0.995 is one year in 200.", "probability", ge=0.5, le=0.999)
    ] = 0.99
    cost_of_capital: Annotated[Fraction, about("The yearly charge on capital.", "fraction")] = 0.1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct_names([line.name for line in self.lines])
        if isinstance(self.correlation, list):
            _require_symmetric(self.correlation, len(self.lines))
        return self


def require_distinct_names(names: Sequence[str]) -> None:
    for index, name in enumerate(names):
        if name in names[:index]:
            raise FieldError(f"lines/{index}/name", f"Two lines are named {name!r}. Give each name once.")


def _require_symmetric(matrix: list[list[float]], size: int) -> None:
    if len(matrix) != size or any(len(row) != size for row in matrix):
        raise FieldError("correlation", f"Give one number, or {size} rows of {size}: one for each line.")
    for row in range(size):
        if abs(matrix[row][row] - 1) > 1e-12:
            raise FieldError(f"correlation/{row}/{row}", "A line's correlation with itself must be 1.")
        for column in range(row):
            if abs(matrix[row][column] - matrix[column][row]) > 1e-12:
                raise FieldError(
                    f"correlation/{row}/{column}",
                    f"The matrix must be symmetric, but this is {matrix[row][column]:g} "
                    f"and its mirror image is {matrix[column][row]:g}.",
                )


class ResultGrid(Grid):
    """Either `at`, or `stop` and `size`. Results may be negative."""

    at: Annotated[
        Annotated[list[Signed], ANY_SEQUENCE] | None,
        about("The results, reported in this order.", "money", min_length=1, max_length=MAX_POINTS),
    ] = None
    stop: Annotated[
        Signed | None,
        about("Last of evenly spaced results from 0. Left out, the solver chooses both ends.", "money"),
    ] = None


EXAMPLE_LINES: list[dict[str, Any]] = [
    {
        "name": "property",
        "premium": 40_000_000,
        "expenses": 10_000_000,
        "claims": {
            "rate": 6,
            "severity": {"family": "pareto1", "shape": 1.6, "min": 500_000, "limit": 40_000_000},
        },
        "attritional": {"family": "lognormal", "mean": 17_000_000, "cv": 0.1},
        "layers": [{"attachment": 2_000_000, "limit": 38_000_000, "premium": 2_900_000}],
    },
    {
        "name": "liability",
        "premium": 20_000_000,
        "expenses": 5_000_000,
        "claims": {
            "rate": 8,
            "severity": {"family": "lognormal", "mean": 1_400_000, "cv": 1.2, "limit": 15_000_000},
        },
        "variance_to_mean": 2,
        "quota_share": {"share": 0.25, "commission": 0.3},
    },
]


class BookRequest(BookTerms):
    """A book under its treaties, and the levels at which to measure its year."""

    model_config = examples(
        {"lines": EXAMPLE_LINES, "correlation": 0.25}, names=["Property and liability under their treaties"]
    )

    levels: Annotated[
        list[Annotated[float, Field(gt=0, le=HIGHEST_LEVEL)]],
        ANY_SEQUENCE,
        about(
            "Confidence levels of VaR and TVaR: 0.995 is one year in 200.",
            "probability",
            min_length=1,
            max_length=MAX_LEVELS,
        ),
    ] = DEFAULT_LEVELS
    grid: Annotated[
        ResultGrid | None,
        about("The results to report. Left out: 201 points over the range that matters.", advanced=True),
    ] = None


Cost = Annotated[float, about("Gross less net expected profit: the reinsurers' expected margin.", "money")]


class Performance(Schema):
    """What the year is expected to earn, against the capital that it needs."""

    expected_profit: Annotated[float, about("The mean result of the year.", "money")]
    capital: Annotated[float, about("The capital measure of the year's loss, less its mean.", "money", ge=0)]
    return_on_capital: Annotated[
        float | None, about("Expected profit over capital; null if no capital is needed.", "fraction")
    ]
    economic_profit: Annotated[float, about("Expected profit less the charge on capital.", "money")]


class BookLoss(Schema):
    """One side of the year's loss. Net and ceded allow for reinstatement premiums."""

    mean: Annotated[float, about("The expected loss of a year.", "money")]
    standard_deviation: Annotated[float | None, about("Of a year's loss; null if infinite.", "money", ge=0)]
    var: Annotated[
        list[float],
        about("For each level, the least loss that is not exceeded with that chance.", "money", title="VaR"),
    ]
    tvar: Annotated[
        list[float], about("For each level, the mean of the VaRs above it.", "money", title="TVaR")
    ]
    error_estimate: Annotated[
        float, about("Three standard errors of the least certain VaR, TVaR or capital.", "fraction", ge=0)
    ]


class BookSide(Performance, BookLoss):
    """The year's loss, profit and capital."""

    loss_probability: Annotated[Probability, about("The chance of a negative result.", "probability")]


class LineResult(Schema):
    """A line net of its own treaties, without the stop loss."""

    name: LineName
    claim_size: Annotated[ClaimSize | None, about("What its severity implies; null without `claims`.")]
    expected_profit: Annotated[float, about("The line's mean result.", "money")]
    standalone_capital: Annotated[float, about("The capital that it would need alone.", "money", ge=0)]
    allocated_capital: Annotated[
        float, about("Its part of the net capital, by its loss in the book's worst years.", "money")
    ]
    return_on_capital: Annotated[
        float | None,
        about("Expected profit over allocated capital; null unless that is positive.", "fraction"),
    ]


class TreatyResult(Schema):
    """What one treaty changes while all the others stay. These do not add up over treaties."""

    line: Annotated[str | None, about("The line that it protects; null for the stop loss.")]
    kind: Annotated[Literal["layer", "quota_share", "stop_loss"], about("The kind of treaty.")]
    share: Annotated[float, about("The part that is placed or ceded.", "fraction")]
    attachment: Annotated[float | None, about("As given; null for a quota share.", "money")]
    limit: Annotated[float | None, about("As given; null if there is none.", "money")]
    premium: Annotated[float, about("Up front, for the share, before commission.", "money", ge=0)]
    cost: Annotated[
        float | None,
        about(
            "The expected profit that it gives up; null if the stop loss has no finite premium without it.",
            "money",
        ),
    ]
    capital_saved: Annotated[float, about("Net capital without it, less with it.", "money")]
    implied_cost_of_capital: Annotated[
        float | None,
        about(
            "Cost over capital saved: it pays if this is below `cost_of_capital`. "
            "Null unless the saving exceeds three standard errors.",
            "fraction",
        ),
    ]


class BookGrid(Columns):
    """The distribution function of the year's result."""

    result: Annotated[list[float], about("The year's profit; negative for a loss.", "money")]
    gross_cdf: Annotated[
        list[Probability],
        about("The chance that the gross result is at most this.", "probability", title="Gross CDF"),
    ]
    net_cdf: Annotated[
        list[Probability],
        about("The chance that the net result is at most this.", "probability", title="Net CDF"),
    ]


class BookResult(Result):
    """The book's profit and capital, gross and net, by line and by treaty."""

    levels: Levels
    return_period: ReturnPeriods
    gross: Annotated[BookSide, about("The year without reinsurance.")]
    ceded: Annotated[BookLoss, about("Gross less net loss. Reinstatement premiums can make it negative.")]
    net: Annotated[BookSide, about("The year with every treaty.")]
    cost: Cost
    lines: Annotated[list[LineResult], about("Each line, in order.")]
    treaties: Annotated[
        list[TreatyResult], about("For each line its layers and then its quota share; last the stop loss.")
    ]
    grid: Annotated[BookGrid, about("The distribution function of the result.")]
