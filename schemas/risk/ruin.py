"""The chance of ruin under a fixed treaty or none, for ever or to a horizon."""

from typing import Annotated, Self

from pydantic import model_validator

from schemas.base import Amount, FieldError, Probability, Schema, about, examples
from schemas.claims import (
    MAX_LOADING,
    Book,
    ClaimsResult,
    PremiumLoading,
    RequiredCapital,
    TargetRuinProbability,
)
from schemas.grid import Columns, SurplusGrid
from schemas.strategies.retention import Treaty


class FixedTreaty(Schema):
    """Reinsurance that stays the same whatever the surplus."""

    treaty: Annotated[Treaty, about("Keep each claim up to an amount, or keep a share of each.")]
    retention: Annotated[
        Amount,
        about(
            "The amount kept of each claim (excess of loss) or the share kept (quota share).",
            "money or share",
            symbol="a",
        ),
    ]
    loading: Annotated[
        float,
        about(
            "The reinsurer's margin over the claims ceded.", "fraction", symbol="theta", ge=0, le=MAX_LOADING
        ),
    ]

    @model_validator(mode="after")
    def _share_is_a_fraction(self) -> Self:
        if self.treaty == "quota_share" and self.retention > 1:
            raise FieldError("retention", "Under a quota share this is the share kept: give 0 to 1.")
        return self


class RuinRequest(Schema):
    """A book of claims, its premium, and any reinsurance."""

    model_config = examples(
        {
            "claims": {"rate": 250, "severity": {"family": "lognormal", "mean": 160_000, "cv": 2.5}},
            "premium_loading": 0.15,
            "reinsurance": {"treaty": "excess_of_loss", "retention": 1_000_000, "loading": 0.25},
            "target_ruin_probability": 0.005,
        },
        names=["A fixed retention of 1m, for ever"],
    )

    claims: Book
    premium_loading: PremiumLoading
    reinsurance: Annotated[FixedTreaty | None, about("The treaty; null keeps every claim whole.")] = None
    horizon: Annotated[
        float | None,
        about("Ruin counts up to this time; null is for ever.", "years", symbol="T", gt=0, le=1e6),
    ] = None
    target_ruin_probability: TargetRuinProbability = None
    grid: SurplusGrid = None


class RuinGrid(Columns):
    """The chance of ruin from each surplus."""

    surplus: Annotated[list[float], about("The insurer's capital at the start.", "money", symbol="u")]
    ruin_probability: Annotated[
        list[Probability], about("The chance that it falls below 0 within the horizon.", "probability")
    ]


class RuinResult(ClaimsResult):
    """The chance of ruin, and the capital that holds it to a target."""

    adjustment_coefficient: Annotated[
        float | None,
        about(
            "R in Lundberg's bound, ruin probability <= exp(-R u); null for heavy tails or without a margin.",
            "per unit of money",
            symbol="R",
            gt=0,
        ),
    ]
    required_capital: RequiredCapital
    grid: Annotated[RuinGrid, about("The ruin probability at each surplus.")]
