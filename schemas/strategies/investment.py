"""How much of a fixed portfolio to hold in a risky asset, so that ruin is least likely."""

from typing import Annotated

from schemas.base import LARGEST, Probability, Schema, about, examples
from schemas.claims import MAX_LOADING, Book, ClaimsResult, RequiredCapital, TargetRuinProbability
from schemas.grid import Columns, SurplusGrid


class InvestmentRequest(Schema):
    """A book of claims, a fixed amount to invest, and the two assets that can hold it."""

    model_config = examples(
        {
            "claims": {"rate": 120, "severity": {"family": "gamma", "mean": 80_000, "cv": 1.5}},
            "premium_loading": 0.05,
            "invested_amount": 10_000_000,
            "risk_free_rate": 0.02,
            "asset_return": 0.07,
            "asset_volatility": 0.18,
            "target_ruin_probability": 0.005,
        },
        names=["10m between cash and shares"],
    )

    claims: Book
    premium_loading: Annotated[
        float,
        about(
            "The insurer's margin over expected claims; it may be 0 or negative.",
            "fraction",
            symbol="eta",
            gt=-1,
            le=MAX_LOADING,
        ),
    ]
    invested_amount: Annotated[
        float,
        about(
            "The portfolio to divide between the assets. It does not change with the surplus.",
            "money",
            symbol="A",
            ge=0,
            le=LARGEST,
        ),
    ]
    risk_free_rate: Annotated[
        float, about("Return on the riskless asset.", "per year", symbol="rho", ge=-100, le=100)
    ] = 0.0
    asset_return: Annotated[
        float, about("Expected return on the risky asset.", "per year", symbol="mu", ge=-100, le=100)
    ]
    asset_volatility: Annotated[
        float, about("Volatility of that return.", "per root year", symbol="v", gt=0, le=100)
    ]
    target_ruin_probability: TargetRuinProbability = None
    grid: SurplusGrid = None


class InvestmentGrid(Columns):
    """The strategy and its worth at each surplus."""

    surplus: Annotated[list[float], about("The insurer's capital.", "money", symbol="u")]
    risky_fraction: Annotated[
        list[Probability], about("The part of the portfolio in the risky asset.", "fraction", symbol="b")
    ]
    risky_amount: Annotated[list[float], about("The same in money.", "money", symbol="a")]
    ruin_probability: Annotated[
        list[Probability], about("The chance of ever being ruined under this strategy.", "probability")
    ]
    ruin_probability_riskless: Annotated[
        list[Probability], about("The same with the whole portfolio in the riskless asset.", "probability")
    ]


class InvestmentResult(ClaimsResult):
    """The holding of the risky asset that makes ruin least likely, at each surplus."""

    required_capital: RequiredCapital
    grid: Annotated[InvestmentGrid, about("The strategy and its ruin probability.")]
