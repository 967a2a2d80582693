"""How much of each claim to keep, so that ruin is least likely."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from schemas.base import FieldError, Probability, Schema, about, examples
from schemas.claims import (
    MAX_LOADING,
    Book,
    ClaimsResult,
    PremiumLoading,
    RequiredCapital,
    TargetRuinProbability,
)
from schemas.grid import Columns, SurplusGrid

Action = Literal["retain_all", "reinsure", "cede_all"]
Treaty = Literal["excess_of_loss", "quota_share"]


class RetentionRequest(Schema):
    """A book of claims, the price of reinsurance, and the asset that holds the surplus."""

    model_config = examples(
        {
            "claims": {"rate": 250, "severity": {"family": "lognormal", "mean": 160_000, "cv": 2.5}},
            "premium_loading": 0.15,
            "reinsurance_loading": 0.25,
            "asset_return": 0.03,
            "target_ruin_probability": 0.005,
        },
        {
            "model": "compound_poisson",
            "claims": {"rate": 40, "severity": {"family": "gamma", "mean": 100_000, "cv": 1.2}},
            "premium_loading": 0.2,
            "reinsurance_loading": 0.3,
            "treaty": "quota_share",
            "target_ruin_probability": 0.005,
        },
        names=["Excess of loss, with interest", "Quota share, with real claims"],
    )

    claims: Book
    premium_loading: PremiumLoading
    reinsurance_loading: Annotated[
        float,
        about(
            "The reinsurer's margin over the claims ceded.", "fraction", symbol="theta", ge=0, le=MAX_LOADING
        ),
    ]
    treaty: Annotated[Treaty, about("Keep each claim up to an amount, or keep a share of each.")] = (
        "excess_of_loss"
    )
    asset_return: Annotated[
        float, about("Expected return on the whole surplus.", "per year", symbol="r", ge=-100, le=100)
    ] = 0.0
    asset_volatility: Annotated[
        float,
        about("Volatility of that return; 0 is riskless.", "per root year", symbol="v", ge=0, le=100),
    ] = 0.0
    model: Annotated[
        Literal["diffusion", "compound_poisson"],
        about(
            "`diffusion` smooths the claims into noise; `compound_poisson` is exact, for a riskless asset."
        ),
    ] = "diffusion"
    target_ruin_probability: TargetRuinProbability = None
    grid: SurplusGrid = None

    @model_validator(mode="after")
    def _within_exact_model(self) -> Self:
        if self.model == "compound_poisson" and self.asset_volatility != 0:
            raise FieldError(
                "asset_volatility",
                "The compound Poisson model has only a riskless asset. Set 0, or use the model `diffusion`.",
            )
        if self.model == "compound_poisson" and self.premium_loading <= -1:
            raise FieldError(
                "premium_loading", "A loading of -1 or less leaves no premium. Give more than -1."
            )
        return self


class Region(Schema):
    """A range of surplus with one kind of action."""

    start: Annotated[float, about("Where the region begins.", "money")]
    stop: Annotated[float | None, about("Where it ends; null for the last.", "money")]
    action: Annotated[Action, about("Buy no cover, some, or all.")]


class RetentionGrid(Columns):
    """The strategy and its worth at each surplus."""

    surplus: Annotated[list[float], about("The insurer's capital.", "money", symbol="x")]
    retention: Annotated[
        list[float | None],
        about(
            "The amount kept of each claim (excess of loss) or the share kept (quota share). Where all is "
            "kept under excess of loss it is the largest possible claim, or null if claims are unbounded.",
            "money or share",
            symbol="a",
        ),
    ]
    reinsurance_premium: Annotated[list[float], about("What that cover costs.", "money a year")]
    ruin_probability: Annotated[
        list[Probability], about("The chance of ever being ruined under this strategy.", "probability")
    ]
    ruin_probability_unreinsured: Annotated[
        list[Probability | None],
        about("The same with no cover; null where the diffusion needs a finite variance.", "probability"),
    ]


class RetentionResult(ClaimsResult):
    """The retention that makes ruin least likely, at each surplus."""

    safe_surplus: Annotated[
        float | None, about("From here on ruin is impossible; null if nowhere.", "money", ge=0)
    ]
    required_capital: RequiredCapital
    regions: Annotated[list[Region], about("What to do, by range of surplus, from 0 upwards.")]
    grid: Annotated[RetentionGrid, about("The strategy and its ruin probability.")]
