"""Checks of each strategy on simulated paths."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from schemas.base import WHOLE, Amount, FieldError, Probability, Schema, Signed, about, examples
from schemas.claims import ClaimSize
from schemas.diagnostics import Result
from schemas.grid import Columns
from schemas.strategies.dividends import DividendsRequest
from schemas.strategies.equilibrium import EquilibriumRequest
from schemas.strategies.investment import InvestmentRequest
from schemas.strategies.market import MAX_YEARS
from schemas.strategies.portfolio import SHORTEST_TIME, PortfolioRequest
from schemas.strategies.retention import RetentionRequest

MIN_PATHS = 100
DEFAULT_PATHS = 10_000
MAX_PATHS = 10_000_000
MAX_SAMPLE_PATHS = 100

StartingSurplus = Annotated[Amount, about("The surplus that every path starts from.", "money", symbol="x")]
RealClaims = Annotated[
    bool,
    about(
        "Run a strategy found in the diffusion model against compound Poisson claims. The gap to "
        "`solver_value` is then the error of that approximation."
    ),
]
PlottedYears = Annotated[
    float | None,
    about(
        "How far `bands` and `sample_paths` go; the estimates do not depend on it. Left out, the solver "
        "chooses.",
        "years",
        advanced=True,
        ge=SHORTEST_TIME,
        le=MAX_YEARS,
    ),
]

_OWN_UNIT = "In the quantity's unit."
_BOOK: dict[str, Any] = {"rate": 250, "severity": {"family": "lognormal", "mean": 160_000, "cv": 2.5}}


class SimulationRequest(Schema):
    """What every simulation takes, beside its problem and its starting surplus."""

    paths: Annotated[
        int | None,
        about(
            "How many paths to follow. Left out: 10,000, or fewer if they are very long.",
            "count",
            ge=MIN_PATHS,
            le=MAX_PATHS,
        ),
        WHOLE,
    ] = None
    seed: Annotated[int, about("The same seed gives the same answer.", "number", ge=0, lt=2**64), WHOLE] = 0
    sample_paths: Annotated[
        int,
        about(
            "How many single paths to return, for plots.", "count", advanced=True, ge=0, le=MAX_SAMPLE_PATHS
        ),
        WHOLE,
    ] = 5


class RetentionSimulationRequest(SimulationRequest):
    """A retention problem, and the surplus from which to follow its strategy."""

    model_config = examples(
        {
            "problem": {
                "claims": _BOOK,
                "premium_loading": 0.15,
                "reinsurance_loading": 0.25,
                "asset_return": 0.03,
            },
            "surplus": 5_000_000,
            "paths": 100_000,
        },
        {
            "problem": {
                "claims": {"rate": 40, "severity": {"family": "gamma", "mean": 100_000, "cv": 1.2}},
                "premium_loading": 0.2,
                "reinsurance_loading": 0.3,
                "treaty": "quota_share",
            },
            "surplus": 2_000_000,
            "paths": 5_000,
            "real_claims": True,
        },
        names=["The diffusion, on its own terms", "A quota share against real claims"],
    )

    problem: Annotated[RetentionRequest, about("The request for the strategy. Its `grid` is not used.")]
    surplus: StartingSurplus
    real_claims: RealClaims = False
    years: PlottedYears = None


class EquilibriumSimulationRequest(SimulationRequest):
    """An equilibrium problem, and the surplus from which to follow both strategies."""

    model_config = examples(
        {
            "problem": {
                "claims": _BOOK,
                "premium_principle": "expected_value",
                "premium_loading": 0.15,
                "reinsurance_loading_min": 0.2,
                "reinsurance_loading_max": 0.35,
                "risk_free_rate": 0.03,
                "discount_rate": 0.09,
            },
            "surplus": 3_000_000,
        },
        names=["From a surplus of 3m"],
    )

    problem: Annotated[EquilibriumRequest, about("The request for the strategies. Its `grid` is not used.")]
    surplus: StartingSurplus
    real_claims: RealClaims = False
    years: PlottedYears = None


class InvestmentSimulationRequest(SimulationRequest):
    """An investment problem, and the surplus from which to follow its strategy."""

    model_config = examples(
        {
            "problem": {
                "claims": {"rate": 120, "severity": {"family": "gamma", "mean": 80_000, "cv": 0.9}},
                "premium_loading": 0.1,
                "invested_amount": 10_000_000,
                "risk_free_rate": 0.02,
                "asset_return": 0.07,
                "asset_volatility": 0.18,
            },
            "surplus": 2_000_000,
            "paths": 5_000,
        },
        names=["From a surplus of 2m"],
    )

    problem: Annotated[InvestmentRequest, about("The request for the strategy. Its `grid` is not used.")]
    surplus: StartingSurplus
    years: PlottedYears = None


class DividendsSimulationRequest(SimulationRequest):
    """A dividends problem, and the surplus from which to follow its strategy."""

    model_config = examples(
        {
            "problem": {
                "drift": 12_000_000,
                "volatility": 6_000_000,
                "discount_rate": 0.08,
                "catastrophes": {
                    "rate": 2.5,
                    "severity": {"family": "lognormal", "mean": 3_000_000, "cv": 2.0, "limit": 20_000_000},
                },
            },
            "surplus": 20_000_000,
        },
        names=["With catastrophes, from 20m"],
    )

    problem: Annotated[DividendsRequest, about("The request for the strategy. Its `grid` is not used.")]
    surplus: StartingSurplus
    years: PlottedYears = None


class PortfolioSimulationRequest(SimulationRequest):
    """A portfolio problem, whose strategy is followed to its horizon."""

    model_config = examples(
        {
            "problem": {
                "claims": _BOOK,
                "premium_loading": 0.15,
                "reinsurance_loading": 0.2,
                "risk_aversion": 2e-7,
                "horizon": 10,
                "market": {
                    "risk_free_rate": 0.03,
                    "expected_returns": [0.075, 0.04],
                    "covariance": [[0.0324, 0.0018], [0.0018, 0.0025]],
                },
                "risk_limit": {"measure": "var", "confidence": 0.995, "window": 1, "amount": 9_000_000},
            },
            "surplus": 30_000_000,
            "paths": 20_000,
        },
        names=["Under a VaR limit"],
    )

    problem: Annotated[PortfolioRequest, about("The request for the strategy. Its grids are not used.")]
    surplus: Annotated[
        Signed | None,
        about("The surplus at time 0. Left out: the problem's `initial_surplus`.", "money", symbol="x"),
    ] = None
    real_claims: RealClaims = False

    @model_validator(mode="after")
    def _claims_to_draw(self) -> Self:
        if self.real_claims and self.problem.claims is None:
            raise FieldError(
                "real_claims",
                "A drift and a volatility do not say how large single claims are. Give the problem `claims`.",
            )
        return self


class Estimate(Schema):
    """One quantity, by simulation and by the solver."""

    estimate: Annotated[float, about(f"What the simulated paths give. {_OWN_UNIT}")]
    standard_error: Annotated[float, about(f"Of `estimate`, from sampling. {_OWN_UNIT}", ge=0)]
    solver_value: Annotated[
        float, about(f"What the solver gives; expect it within four standard errors. {_OWN_UNIT}")
    ]
    stopping_bias: Annotated[
        float,
        about(f"The most by which stopping paths early is reckoned to lower `estimate`. {_OWN_UNIT}", ge=0),
    ]


class Bands(Columns):
    """Quantiles of the surplus over time, from up to 1,000 paths. A ruined path stays at 0."""

    time: Annotated[list[float], about("Time from now.", "years", symbol="t")]
    p05: Annotated[list[float], about("5% of paths are below this.", "money")]
    p25: Annotated[list[float], about("25% of paths are below this.", "money")]
    p50: Annotated[list[float], about("The median.", "money")]
    p75: Annotated[list[float], about("75% of paths are below this.", "money")]
    p95: Annotated[list[float], about("95% of paths are below this.", "money")]
    ruined: Annotated[
        list[Probability], about("The share ruined by then; 0 in a model without ruin.", "probability")
    ]


class SimulationResult(Result):
    """What every simulation returns, beside the quantities that it checks."""

    claim_size: Annotated[ClaimSize | None, about("What the severity implies; null if there is none.")]
    paths: Annotated[int, about("How many paths the estimates rest on.", "count")]
    events: Annotated[int, about("How many claims and steps those paths took in all.", "count")]
    bands: Annotated[Bands, about("The spread of the surplus over time.")]
    sample_paths: Annotated[
        list[list[float]], about("Single paths: each is the surplus at the times of `bands`.", "money")
    ]


class RuinSimulationResult(SimulationResult):
    """The ruin probability under a strategy, simulated and solved."""

    ruin_probability: Annotated[Estimate, about("The chance of ever being ruined.", "probability")]


class EquilibriumSimulationResult(RuinSimulationResult):
    """What each side gets in the equilibrium, simulated and solved."""

    reinsurer_value: Annotated[Estimate, about("The reinsurer's discounted profit until ruin.", "money")]


class DividendsSimulationResult(SimulationResult):
    """The worth of the dividends, simulated and solved."""

    value: Annotated[Estimate, about("Discounted dividends until ruin, as shareholders get them.", "money")]


class PortfolioSimulationResult(SimulationResult):
    """The worth of the strategy and how well it keeps its limit, simulated and solved."""

    certainty_equivalent: Annotated[
        Estimate | None,
        about("Of the surplus at the horizon; null where real claims make it minus infinity.", "money"),
    ]
    breach_frequency: Annotated[
        Estimate | None,
        about(
            "How often a window's loss exceeds the limit's amount, over the times at which the limit binds "
            "(or comes closest to it); null without a limit.",
            "probability",
        ),
    ]
