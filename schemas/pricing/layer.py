"""The price of one excess-of-loss layer."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import (
    ANY_SEQUENCE,
    LARGEST,
    WHOLE,
    Amount,
    FieldError,
    Positive,
    Probability,
    Schema,
    about,
    examples,
)
from schemas.claims import MAX_LOADING, Book, ClaimsResult
from schemas.risk.aggregate import VarianceToMean

MAX_REINSTATEMENTS = 1000

Principle = Literal[
    "expected_value", "standard_deviation", "variance", "wang", "proportional_hazard", "cost_of_capital"
]
Price = Annotated[float, Field(ge=0, le=MAX_LOADING)]


class Reinstatements(Schema):
    """How often the limit is restored in a year, and at what price."""

    count: Annotated[
        int,
        about("The annual cover is this plus one, times the limit.", "count", ge=0, le=MAX_REINSTATEMENTS),
        WHOLE,
    ]
    price: Annotated[
        Price | Annotated[list[Price], ANY_SEQUENCE, Field(max_length=MAX_REINSTATEMENTS)],
        about(
            "The cost of restoring the whole limit, over the up-front premium, paid pro rata to amount. "
            "One number, or one for each reinstatement; 0 is free.",
            "fraction",
        ),
    ] = 1.0

    @model_validator(mode="after")
    def _one_price_each(self) -> Self:
        if isinstance(self.price, list) and len(self.price) != self.count:
            raise FieldError(
                "price",
                f"There are {len(self.price)} prices for {self.count} reinstatements: "
                "give one each, or one number for all.",
            )
        return self


class PremiumRule(Schema):
    """How the expected loss is loaded for risk."""

    principle: Annotated[Principle, about("The premium principle, applied to the year's ceded loss.")] = (
        "expected_value"
    )
    loading: Annotated[
        float,
        about(
            "The principle's parameter; 0 gives the pure premium. Under `variance` it is per unit of money.",
            "number",
            symbol="a",
            ge=0,
            le=LARGEST,
        ),
    ] = 0.0

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.principle != "variance" and self.loading > MAX_LOADING:
            raise FieldError(
                "loading", f"Give at most {MAX_LOADING:g}. A loading is a fraction: 0.2, not 20."
            )
        return self


class LayerTerms(Schema):
    """What a layer pays, and how it is paid for."""

    attachment: Annotated[Amount, about("The layer pays the part of each claim above this.", "money")]
    limit: Annotated[
        Positive | None, about("The most it pays for one claim; null is unlimited.", "money", symbol="L")
    ] = None
    aggregate_deductible: Annotated[
        Amount, about("The first part of the layer's annual total, which is not paid.", "money", symbol="D")
    ] = 0.0
    aggregate_limit: Annotated[
        Positive | None,
        about(
            "The most it pays in a year, after the aggregate deductible; null is unlimited. "
            "With `reinstatements`, the lower cover counts.",
            "money",
        ),
    ] = None
    reinstatements: Annotated[
        Reinstatements | None, about("How the limit is restored; null is unlimited and free.")
    ] = None
    premium: Annotated[PremiumRule, about("The premium principle and its loading.")] = PremiumRule()

    @model_validator(mode="after")
    def _limit_to_reinstate(self) -> Self:
        if self.reinstatements is not None and self.limit is None:
            raise FieldError(
                "reinstatements",
                "An unlimited layer has nothing to reinstate. Give a `limit`, or leave `reinstatements` out.",
            )
        return self


class CountedClaims(Schema):
    """A book of claims whose annual count may vary more than Poisson's."""

    claims: Book
    variance_to_mean: VarianceToMean = 1.0


class LayerRequest(LayerTerms, CountedClaims):
    """A book of claims, and the terms of a layer that protects it."""

    model_config = examples(
        {
            "claims": {"rate": 6, "severity": {"family": "pareto1", "shape": 1.6, "min": 500_000}},
            "attachment": 2_000_000,
            "limit": 3_000_000,
            "reinstatements": {"count": 2, "price": 1},
            "premium": {"principle": "standard_deviation", "loading": 0.15},
        },
        names=["3m xs 2m with two reinstatements"],
    )


class LayerPrice(Schema):
    """What a layer is expected to pay, and what it should cost."""

    expected_loss: Annotated[
        float, about("The mean of the year's ceded loss, before reinstatement premiums.", "money", ge=0)
    ]
    standard_deviation: Annotated[
        float | None, about("Of the year's ceded loss; null if infinite.", "money", ge=0)
    ]
    attachment_probability: Annotated[
        Probability, about("The chance that the layer pays anything in a year.", "probability")
    ]
    exhaustion_probability: Annotated[
        Probability | None,
        about("The chance that the annual cover is used up; null if it is unlimited.", "probability"),
    ]
    pure_premium: Annotated[
        float,
        about("Up front; with the expected reinstatement premiums it equals `expected_loss`.", "money", ge=0),
    ]
    premium: Annotated[float, about("Up front, loaded by the principle.", "money", ge=0)]
    expected_total_premium: Annotated[
        float, about("`premium` plus the expected reinstatement premiums.", "money", ge=0)
    ]
    rate_on_line: Annotated[
        float | None, about("The premium over the limit; null without a limit.", "fraction", ge=0)
    ]


class LayerResult(LayerPrice, ClaimsResult):
    """The price of the layer."""
