"""The distribution of a year's total claims, with its VaR and TVaR."""

from typing import Annotated

from pydantic import Field

from schemas.base import ANY_SEQUENCE, LARGEST, Probability, Schema, about, examples
from schemas.claims import Book, ClaimsResult
from schemas.grid import Columns, Grid

MAX_LEVELS = 1000
DEFAULT_LEVELS = [0.9, 0.99, 0.995]

VarianceToMean = Annotated[
    float,
    about(
        "Variance over mean of the year's claim count: 1 is Poisson, more is negative binomial.",
        "number",
        symbol="v",
        ge=1,
        le=1e9,
    ),
]
Levels = Annotated[
    list[Annotated[float, Field(gt=0, lt=1)]],
    ANY_SEQUENCE,
    about(
        "Confidence levels of VaR and TVaR: 0.995 is one year in 200.",
        "probability",
        min_length=1,
        max_length=MAX_LEVELS,
    ),
]
ReturnPeriods = Annotated[list[float], about("1 / (1 - level), for each level.", "years")]
OccurrenceVar = Annotated[
    list[float],
    about(
        "For each level, the least amount that the year's largest claim does not exceed with that chance: "
        "the OEP loss.",
        "money",
        title="Occurrence VaR",
    ),
]


class AggregateRequest(Schema):
    """A book of claims, and the levels at which to measure its year."""

    model_config = examples(
        {
            "claims": {"rate": 250, "severity": {"family": "lognormal", "mean": 160_000, "cv": 2.5}},
            "variance_to_mean": 2,
            "retention": 2_000_000,
            "levels": [0.9, 0.99, 0.995],
        },
        names=["Clustered claims, kept up to 2m each"],
    )

    claims: Book
    variance_to_mean: VarianceToMean = 1.0
    retention: Annotated[
        float | None,
        about("Each claim is capped here; null keeps all of it.", "money", symbol="a", ge=0, le=LARGEST),
    ] = None
    levels: Levels = DEFAULT_LEVELS
    grid: Annotated[
        Grid | None,
        about("The totals to report. Left out: 201 points over the range that matters.", advanced=True),
    ] = None


class AnnualLoss(Schema):
    """The moments and tail measures of a year's loss."""

    mean: Annotated[float | None, about("The expected loss of a year; null if infinite.", "money", ge=0)]
    standard_deviation: Annotated[float | None, about("Of a year's loss; null if infinite.", "money", ge=0)]
    var: Annotated[
        list[float],
        about("For each level, the least loss that is not exceeded with that chance.", "money", title="VaR"),
    ]
    tvar: Annotated[
        list[float | None],
        about("For each level, the mean of the VaRs above it; null if infinite.", "money", title="TVaR"),
    ]


class AggregateGrid(Columns):
    """The distribution functions of the year's total and of its largest claim."""

    loss: Annotated[list[float], about("The year's total.", "money", symbol="x")]
    cdf: Annotated[
        list[Probability], about("The chance that the total is at most this.", "probability", title="CDF")
    ]
    occurrence_cdf: Annotated[
        list[Probability],
        about("The chance that no single claim exceeds this.", "probability", title="Occurrence CDF"),
    ]


class AggregateResult(AnnualLoss, ClaimsResult):
    """The year's total of claims."""

    levels: Levels
    return_period: ReturnPeriods
    occurrence_var: OccurrenceVar
    occurrence_tvar: Annotated[
        list[float | None],
        about(
            "For each level, the mean of the occurrence VaRs above it; null if infinite.",
            "money",
            title="Occurrence TVaR",
        ),
    ]
    grid: Annotated[AggregateGrid, about("The distribution functions.")]
