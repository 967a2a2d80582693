"""What layers would have cost over the years on record, beside their modelled price."""

from typing import Annotated

from schemas.base import ANY_SEQUENCE, about, examples
from schemas.claims import Claims, ClaimSize
from schemas.claims.as_if import EXPOSURE, TARGET_EXPOSURE, AsIf, AsIfTerms, Loss, PositiveByYear
from schemas.diagnostics import Result
from schemas.grid import Columns
from schemas.pricing.layer import LayerPrice
from schemas.pricing.tower import MAX_LAYERS, TowerLayer
from schemas.risk.aggregate import VarianceToMean

MAX_LISTED_LOSSES = 100_000

RatedLayers = Annotated[
    list[TowerLayer],
    ANY_SEQUENCE,
    about(
        "The layers to price. Each sees the gross claim, so they may overlap.",
        min_length=1,
        max_length=MAX_LAYERS,
    ),
]

_EXAMPLE_LOSSES = {
    2018: [560_000, 1_240_000, 2_650_000],
    2019: [690_000, 910_000],
    2021: [740_000, 1_080_000, 1_770_000, 4_300_000],
    2022: [620_000, 1_510_000],
    2023: [830_000, 1_190_000, 2_380_000],
    2024: [705_000, 3_150_000],
    2025: [980_000, 1_640_000],
}


class ExperienceRequest(AsIfTerms):
    """A record of large claims, the terms that restate it, and the layers to price on it."""

    model_config = examples(
        {
            "losses": [
                {"year": year, "amount": amount}
                for year, amounts in _EXAMPLE_LOSSES.items()
                for amount in amounts
            ],
            "threshold": 500_000,
            "target_year": 2027,
            "inflation": 0.04,
            "exposure": {
                str(year): millions * 1_000_000
                for year, millions in enumerate([41, 43, 42, 46, 50, 53, 57, 59], 2018)
            },
            "target_exposure": 62_000_000,
            "count_development": {"2024": 1.1, "2025": 1.35},
            "layers": [
                {"attachment": 1_000_000, "limit": 1_000_000, "reinstatements": {"count": 2, "price": 1}},
                {"attachment": 2_000_000, "limit": 3_000_000, "reinstatements": {"count": 1, "price": 1}},
            ],
        },
        names=["Eight years of large losses, restated for 2027"],
    )

    exposure: Annotated[PositiveByYear, EXPOSURE]
    target_exposure: Annotated[float, TARGET_EXPOSURE]
    losses: Annotated[
        list[Loss],
        ANY_SEQUENCE,
        about("The claims as recorded, one entry each; zeros are dropped.", max_length=MAX_LISTED_LOSSES),
    ]
    layers: RatedLayers
    variance_to_mean: VarianceToMean = 1.0


class BurningYears(Columns):
    """What the layer would have paid in each year of the record, in the target year's money."""

    year: Annotated[list[int], about("The calendar year.", "number")]
    reported: Annotated[list[float], about("The part of its restated claims that is in the layer.", "money")]
    ultimate: Annotated[
        list[float], about("That at `target_exposure`, plus the claims still expected.", "money")
    ]
    ceded: Annotated[list[float], about("`ultimate` after the annual terms.", "money")]
    reinstatement_premium: Annotated[
        list[float], about("What reinstating would have cost, over the up-front premium.", "fraction")
    ]


class ExperiencePrice(LayerPrice):
    """A layer's modelled price, and its burning cost."""

    burning_cost: Annotated[
        float, about("The mean of `by_year.ceded`, weighted by `exposure`.", "money", ge=0)
    ]
    burning_rate: Annotated[float, about("`burning_cost` over `target_exposure`.", "fraction", ge=0)]
    burning_premium: Annotated[
        float,
        about("Up front; with those years' reinstatement premiums it equals `burning_cost`.", "money", ge=0),
    ]
    by_year: Annotated[BurningYears, about("Each year of the record.")]


class ExperienceResult(Result):
    """The restated record as a book of claims, and each layer's price on it."""

    layers: Annotated[
        list[ExperiencePrice], about("Each layer's price, in order, with money scaled by `share`.")
    ]
    as_if: Annotated[AsIf, about("The claims used, and each year's factor and weight.", title="As if")]
    claims: Annotated[
        Claims | None, about("The restated claims, ready for any other route; null if none is used.")
    ]
    claim_size: Annotated[
        ClaimSize | None, about("The mean and standard deviation of those claims; null if none is used.")
    ]
