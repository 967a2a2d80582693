"""A programme of layers, and the year's loss gross, ceded and net of it."""

from typing import Annotated

from schemas.base import ANY_SEQUENCE, about, examples
from schemas.claims import ClaimsResult
from schemas.pricing.layer import CountedClaims, LayerPrice, LayerTerms
from schemas.risk.aggregate import DEFAULT_LEVELS, AnnualLoss, Levels, ReturnPeriods

MAX_LAYERS = 50


class TowerLayer(LayerTerms):
    """A layer's terms, for 100% of it, and the share that is placed."""

    share: Annotated[float, about("The part of the layer that is placed.", "fraction", ge=0, le=1)] = 1.0


class TowerRequest(CountedClaims):
    """A book of claims, and layers that each see the gross claim."""

    model_config = examples(
        {
            "claims": {"rate": 6, "severity": {"family": "pareto1", "shape": 1.6, "min": 500_000}},
            "layers": [
                {
                    "attachment": 2_000_000,
                    "limit": 3_000_000,
                    "reinstatements": {"count": 2, "price": 1},
                    "premium": {"principle": "standard_deviation", "loading": 0.15},
                },
                {
                    "attachment": 5_000_000,
                    "limit": 15_000_000,
                    "reinstatements": {"count": 1, "price": 1},
                    "premium": {"principle": "standard_deviation", "loading": 0.15},
                    "share": 0.8,
                },
            ],
            "levels": [0.9, 0.99, 0.995],
        },
        names=["Two layers, the upper 80% placed"],
    )

    layers: Annotated[
        list[TowerLayer],
        ANY_SEQUENCE,
        about(
            "The layers. Together they may not cede more than a claim.", min_length=1, max_length=MAX_LAYERS
        ),
    ]
    levels: Levels = DEFAULT_LEVELS


class TowerLoss(AnnualLoss):
    """One side of the programme's year, before premiums."""

    error_estimate: Annotated[
        float,
        about(
            "Measured relative error of these figures; three standard errors where they are simulated.",
            "fraction",
            ge=0,
        ),
    ]


class TowerResult(ClaimsResult):
    """The price of each layer, and how the programme splits the year's loss."""

    layers: Annotated[list[LayerPrice], about("Each layer's price, in order, with money scaled by `share`.")]
    levels: Levels
    return_period: ReturnPeriods
    gross: Annotated[TowerLoss, about("The year's claims before reinsurance.")]
    ceded: Annotated[TowerLoss, about("What the layers pay together.")]
    net: Annotated[TowerLoss, about("What is left to the insurer.")]
