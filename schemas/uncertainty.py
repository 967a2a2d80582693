"""How sure an answer is, when many `claims` are as plausible as the one that it rests on."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from schemas.base import ANY_SEQUENCE, Probability, Schema, about, examples
from schemas.claims import Claims, RequiredCapital
from schemas.diagnostics import Result
from schemas.grid import Columns
from schemas.risk.ruin import RuinGrid

MAX_DRAWS = 1000

Figures = dict[str, Any]


def _as_body(request: object) -> object:
    """Lets Python callers pass a route's own request."""
    return request.model_dump() if isinstance(request, Schema) else request


def _example_claims(rate: float, shape: float) -> dict[str, Any]:
    return {"rate": rate, "severity": {"family": "pareto1", "shape": shape, "min": 500_000}}


class UncertaintyRequest(Schema):
    """A question about `claims`, and other claims that might as well be the true ones."""

    model_config = examples(
        {
            "route": "/v1/pricing/layer",
            "request": {"claims": _example_claims(6, 1.6), "attachment": 2_000_000, "limit": 3_000_000},
            "draws": [_example_claims(rate, shape) for rate in (5.2, 6, 6.8) for shape in (1.4, 1.6, 1.8)],
            "level": 0.8,
        },
        names=["A layer under nine plausible books"],
    )

    route: Annotated[
        str,
        about(
            "A route under pricing, risk or strategies whose request has `claims`, such as /v1/risk/ruin.",
            max_length=200,
        ),
    ]
    request: Annotated[
        dict[str, Any],
        about("A whole request for that route, with its own `claims`."),
        BeforeValidator(_as_body),
    ]
    draws: Annotated[
        list[Claims],
        ANY_SEQUENCE,
        about(
            "Equally likely claims, such as the `draws` of /v1/claims/fit. Each replaces the request's in "
            "turn, and takes its policy `limit` if it has none.",
            min_length=1,
            max_length=MAX_DRAWS,
        ),
    ]
    level: Annotated[
        float, about("The chance that an interval is meant to hold the truth.", "probability", gt=0, lt=1)
    ] = 0.9


class RefusedDraw(Schema):
    """A draw that the route would not answer. It counts against both ends of every interval."""

    index: Annotated[int, about("Its position in `draws`, from 0.", "count")]
    code: Annotated[str, about("The code of the route's refusal.")]
    message: Annotated[str, about("Why it was refused.")]


class PredictiveLayer(Schema):
    """A layer's figures, each the mean over the draws. All are null if any draw is refused."""

    expected_loss: Annotated[float | None, about("The mean of the year's ceded loss.", "money", ge=0)]
    attachment_probability: Annotated[
        Probability | None, about("The chance that the layer pays anything in a year.", "probability")
    ]
    exhaustion_probability: Annotated[
        Probability | None,
        about("The chance that the annual cover is used up; null if it is unlimited.", "probability"),
    ]


class PredictiveAggregateGrid(Columns):
    """The distribution function of the year's total, averaged over the draws. A refused draw's is 0."""

    loss: Annotated[list[float], about("The year's total.", "money", symbol="x")]
    cdf: Annotated[
        list[Probability], about("The chance that the total is at most this.", "probability", title="CDF")
    ]


class PredictiveAggregate(Schema):
    """The year's total, when it is not known which draw is true."""

    var: Annotated[
        list[float | None],
        about(
            "For each level, the least loss at which the mean distribution function reaches it; null if it "
            "never does.",
            "money",
            title="VaR",
        ),
    ]
    grid: Annotated[PredictiveAggregateGrid, about("The mean distribution function.")]


class PredictiveRuin(Schema):
    """Ruin when it is not known which draw is true, and the premium is the same under all."""

    net_premium: Annotated[
        float, about("The request's premium net of reinsurance, which every draw earns.", "money a year")
    ]
    ruin_floor: Annotated[
        Probability,
        about(
            "The share of draws that no capital saves: the refused and, for ever, those with no margin.",
            "probability",
        ),
    ]
    required_capital: RequiredCapital
    grid: Annotated[RuinGrid, about("The mean ruin probability. A refused draw's is 1.")]


Predictive = PredictiveLayer | PredictiveAggregate | PredictiveRuin


class UncertaintyResult(Result):
    """The route's answer, with an interval for every figure and a band for every curve."""

    estimate: Annotated[
        Figures, about("The route's whole answer to `request` as given. It may lie outside the interval.")
    ]
    lower: Annotated[
        Figures | None,
        about(
            "The low end of each number in `estimate`, under the same path; null if too many draws are "
            "refused. Bands hold point by point."
        ),
    ]
    median: Annotated[Figures, about("The middle value of each number among the draws that were answered.")]
    upper: Annotated[
        Figures | None, about("The high end of each number, likewise. A null number is unbounded.")
    ]
    refused: Annotated[list[RefusedDraw], about("The draws that the route refused, in order.")]
    predictive: Annotated[
        Predictive | None,
        about("The answer when it is not known which draw is true; null for a tower and the strategies."),
    ]
