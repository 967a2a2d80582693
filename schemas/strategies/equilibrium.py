"""What reinsurance costs, and how much is bought, when each side answers the other."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from schemas.base import FieldError, Probability, Schema, about, examples
from schemas.claims import MAX_LOADING, Book, ClaimsResult
from schemas.grid import Columns, SurplusGrid
from schemas.strategies.retention import Region


class EquilibriumRequest(Schema):
    """A book of claims, and the band within which the reinsurer sets its price."""

    model_config = examples(
        {
            "claims": {"rate": 250, "severity": {"family": "lognormal", "mean": 160_000, "cv": 2.5}},
            "premium_principle": "expected_value",
            "premium_loading": 0.15,
            "reinsurance_loading_min": 0.2,
            "reinsurance_loading_max": 0.35,
            "risk_free_rate": 0.03,
            "discount_rate": 0.09,
        },
        {
            "claims": {"rate": 40, "severity": {"family": "gamma", "mean": 100_000, "cv": 1.2}},
            "premium_principle": "standard_deviation",
            "premium_loading": 0.15,
            "reinsurance_loading_min": 0.18,
            "reinsurance_loading_max": 0.25,
            "risk_free_rate": 0.04,
            "discount_rate": 0.1,
        },
        names=["Excess of loss", "Quota share"],
    )

    claims: Book
    premium_principle: Annotated[
        Literal["standard_deviation", "expected_value"],
        about(
            "What loadings multiply. `standard_deviation`: a risk's root mean square, and the treaty is a "
            "quota share. `expected_value`: its mean, and the treaty is an excess of loss."
        ),
    ]
    premium_loading: Annotated[
        float, about("The insurer's own margin.", "fraction", symbol="beta", gt=0, le=MAX_LOADING)
    ]
    reinsurance_loading_min: Annotated[
        float,
        about(
            "The reinsurer's lowest margin; above `premium_loading`.",
            "fraction",
            symbol="t1",
            gt=0,
            le=MAX_LOADING,
        ),
    ]
    reinsurance_loading_max: Annotated[
        float, about("The reinsurer's highest margin.", "fraction", symbol="t2", gt=0, le=MAX_LOADING)
    ]
    risk_free_rate: Annotated[
        float, about("Interest on the insurer's surplus.", "per year", symbol="r", gt=0, le=100)
    ]
    discount_rate: Annotated[
        float,
        about(
            "The rate at which the reinsurer discounts its profit; above `risk_free_rate`.",
            "per year",
            symbol="z",
            gt=0,
            le=100,
        ),
    ]
    grid: SurplusGrid = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.reinsurance_loading_min <= self.premium_loading:
            raise FieldError(
                "reinsurance_loading_min",
                "At this price the insurer could cede everything and never be ruined. "
                f"Give more than the premium loading, {self.premium_loading:g}.",
            )
        if self.reinsurance_loading_max <= self.reinsurance_loading_min:
            raise FieldError(
                "reinsurance_loading_max",
                f"The highest loading must exceed the lowest, {self.reinsurance_loading_min:g}. "
                "For one fixed price, ask for the retention strategy.",
            )
        if self.discount_rate <= self.risk_free_rate:
            raise FieldError(
                "discount_rate",
                "The model needs a reinsurer that values profit now above interest later. "
                f"Give more than the risk-free rate, {self.risk_free_rate:g}.",
            )
        return self


class EquilibriumGrid(Columns):
    """Both strategies, and what each side gets, at each surplus."""

    surplus: Annotated[list[float], about("The insurer's capital.", "money", symbol="u")]
    retention: Annotated[
        list[float],
        about(
            "The amount kept of each claim, at most the largest possible one (`expected_value`), "
            "or the share kept (`standard_deviation`).",
            "money or share",
            symbol="a",
        ),
    ]
    reinsurance_loading: Annotated[list[float], about("The reinsurer's margin.", "fraction", symbol="t")]
    ruin_probability: Annotated[
        list[Probability], about("The chance that the insurer is ever ruined.", "probability")
    ]
    reinsurer_value: Annotated[
        list[float], about("The reinsurer's expected discounted profit until then.", "money", symbol="V")
    ]


class EquilibriumResult(ClaimsResult):
    """A price and a retention at each surplus, neither of which its owner would change."""

    switch_surplus: Annotated[
        float,
        about("The price is lowest below this surplus and highest from it on.", "money", symbol="s", ge=0),
    ]
    safe_surplus: Annotated[
        float, about("From here on the insurer cedes everything and cannot be ruined.", "money", ge=0)
    ]
    grid: Annotated[EquilibriumGrid, about("Both strategies and their values.")]
    regions: Annotated[
        list[Region], about("Where the insurer buys no cover, some or all, by rising surplus.")
    ]
