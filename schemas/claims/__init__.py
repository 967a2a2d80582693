"""The book of claims, and the fields that most questions about it share."""

from typing import Annotated

from schemas.base import Schema, about
from schemas.diagnostics import Result
from schemas.severity import Severity

MAX_LOADING = 1000.0


class Claims(Schema):
    """How often claims come, and how large they are."""

    rate: Annotated[float, about("Expected number of claims.", "per year", symbol="L", ge=1e-12, le=1e12)]
    severity: Annotated[Severity, about("The size of one claim.", symbol="X")]


class ClaimSize(Schema):
    """What the severity implies. Check it: libraries disagree on what "Pareto" means."""

    mean: Annotated[float | None, about("The mean claim; null if infinite.", "money")]
    standard_deviation: Annotated[float | None, about("Of one claim; null if infinite.", "money")]


class ClaimsResult(Result):
    """The base of every response to a request with `claims`."""

    claim_size: Annotated[ClaimSize, about("The mean and standard deviation that the severity implies.")]


Book = Annotated[Claims, about("The claims of the book.")]
PremiumLoading = Annotated[
    float,
    about(
        "The insurer's margin over expected claims; it may be 0 or negative.",
        "fraction",
        symbol="eta",
        ge=-MAX_LOADING,
        le=MAX_LOADING,
    ),
]
TargetRuinProbability = Annotated[
    float | None,
    about("The chance of ruin that `required_capital` must meet.", "probability", gt=0, lt=1),
]
RequiredCapital = Annotated[
    float | None,
    about("The least surplus that meets the target; null if none is asked or none does.", "money", ge=0),
]
