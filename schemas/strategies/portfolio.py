"""How much to keep and how to invest up to a horizon, within a limit on short-term risk."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from schemas.base import (
    ANY_SEQUENCE,
    Amount,
    FieldError,
    Positive,
    Probability,
    Schema,
    Signed,
    about,
    examples,
)
from schemas.claims import MAX_LOADING, Claims, ClaimSize
from schemas.diagnostics import Result
from schemas.grid import Columns, Grid
from schemas.strategies.market import MAX_ASSETS, MAX_YEARS, Market, Markets

# About 30 milliseconds.
SHORTEST_TIME = 1e-9


class RiskLimit(Schema):
    """A cap, at every time, on the loss over the coming window if positions were left as they are."""

    measure: Annotated[
        Literal["var", "cvar"], about("The loss at the confidence level, or the mean loss beyond it.")
    ] = "var"
    confidence: Annotated[
        float, about("The level of the measure, such as 0.995.", "probability", ge=0.5, lt=1)
    ]
    window: Annotated[
        float,
        about("How far ahead the loss is measured.", "years", symbol="w", ge=SHORTEST_TIME, le=MAX_YEARS),
    ]
    amount: Annotated[Signed, about("The most that the measure may be; negative demands a gain.", "money")]


class Bounds(Schema):
    """What a mandate allows at every time. They hold with and without the risk limit."""

    retention_min: Annotated[Probability, about("The least share kept of each claim.", "fraction")] = 0.0
    retention_max: Annotated[Probability, about("The greatest share kept.", "fraction")] = 1.0
    amounts_min: Annotated[
        Annotated[list[Signed | None], ANY_SEQUENCE] | None,
        about("The least held in each asset, in order; null for no bound.", "money", max_length=MAX_ASSETS),
    ] = None
    amounts_max: Annotated[
        Annotated[list[Signed | None], ANY_SEQUENCE] | None,
        about("The most held in each asset, in order; null for no bound.", "money", max_length=MAX_ASSETS),
    ] = None
    total_max: Annotated[
        Signed | None, about("The most held in all the risky assets, net of short sales.", "money")
    ] = None

    def amounts(self, assets: int, long_only: bool) -> tuple[list[float], list[float]]:
        """The least and the most for each asset, infinite where there is no bound."""
        floor = 0.0 if long_only else -math.inf
        least = [floor if each is None else max(each, floor) for each in self.amounts_min or [None] * assets]
        return least, [math.inf if each is None else each for each in self.amounts_max or [None] * assets]

    def require_possible(self, assets: int, long_only: bool) -> None:
        if self.retention_min > self.retention_max:
            raise FieldError("bounds/retention_min", "This is above `retention_max`, so no share meets both.")
        for name in ("amounts_min", "amounts_max"):
            if (given := getattr(self, name)) is not None and len(given) != assets:
                raise FieldError(
                    f"bounds/{name}", f"There are {len(given)} bounds for {assets} assets: give one each."
                )
        least, most = self.amounts(assets, long_only)
        source = "`amounts_min` and `long_only` allow" if long_only else "`amounts_min` allows"
        for asset in range(assets):
            if least[asset] > most[asset]:
                raise FieldError(
                    f"bounds/amounts_max/{asset}",
                    f"This is below {least[asset]:.10g}, the least that {source} in asset {asset + 1}.",
                )
        if self.total_max is not None and sum(least) - self.total_max > 1e-14 * sum(map(abs, least)):
            raise FieldError(
                "bounds/total_max", f"This is below {sum(least):.10g}, the least total that {source}."
            )


class PortfolioRequest(Schema):
    """A book of claims, a market, and the insurer's attitude to risk."""

    model_config = examples(
        {
            "claims": {"rate": 250, "severity": {"family": "lognormal", "mean": 160_000, "cv": 2.5}},
            "premium_loading": 0.15,
            "reinsurance_loading": 0.2,
            "risk_aversion": 2e-7,
            "horizon": 10,
            "initial_surplus": 30_000_000,
            "market": {
                "risk_free_rate": 0.03,
                "expected_returns": [0.075, 0.04],
                "covariance": [[0.0324, 0.0018], [0.0018, 0.0025]],
            },
            "risk_limit": {"measure": "var", "confidence": 0.995, "window": 1, "amount": 9_000_000},
        },
        {
            "claims_drift": 40_000_000,
            "claims_volatility": 7_000_000,
            "premium_loading": 0.15,
            "reinsurance_loading": 0.2,
            "risk_aversion": 2e-7,
            "horizon": 5,
            "long_only": True,
            "market": [
                {
                    "start": 0,
                    "risk_free_rate": 0.03,
                    "expected_returns": [0.075, 0.04],
                    "volatility": [[0.18, 0], [0.01, 0.05]],
                },
                {
                    "start": 2,
                    "risk_free_rate": 0.01,
                    "expected_returns": [0.02, 0.035],
                    "volatility": [[0.35, 0], [0.04, 0.07]],
                },
            ],
            "risk_limit": {"measure": "cvar", "confidence": 0.99, "window": 0.5, "amount": 8_000_000},
            "bounds": {"retention_min": 0.3, "amounts_max": [5_000_000, 20_000_000], "total_max": 22_000_000},
        },
        names=["Two assets under a VaR limit", "A mandate, across a change of market"],
    )

    claims: Annotated[
        Claims | None, about("The claims of the book; or give `claims_drift` and `claims_volatility`.")
    ] = None
    claims_drift: Annotated[
        Amount | None,
        about("Expected claims, in place of `claims`.", "money a year", symbol="a", advanced=True),
    ] = None
    claims_volatility: Annotated[
        Positive | None,
        about("Standard deviation of a year's claims.", "money per root year", symbol="b", advanced=True),
    ] = None
    premium_loading: Annotated[
        float,
        about(
            "The insurer's margin over expected claims; it may be 0 or negative.",
            "fraction",
            symbol="theta",
            ge=-MAX_LOADING,
            le=MAX_LOADING,
        ),
    ]
    reinsurance_loading: Annotated[
        float,
        about(
            "The reinsurer's margin over the claims ceded.", "fraction", symbol="eta", ge=0, le=MAX_LOADING
        ),
    ]
    risk_aversion: Annotated[
        Positive,
        about(
            "Of the utility -exp(-m x): about 1 over the sum that the insurer would just stake on an even "
            "chance of winning it or losing half of it.",
            "per unit of money",
            symbol="m",
        ),
    ]
    horizon: Annotated[
        float, about("When the surplus is judged.", "years", symbol="T", ge=SHORTEST_TIME, le=MAX_YEARS)
    ]
    initial_surplus: Annotated[Signed, about("The insurer's capital at time 0.", "money", symbol="x")] = 0.0
    market: Annotated[
        Markets, about("One market, or a list of them in order of `start`; the last never ends.")
    ]
    long_only: Annotated[bool, about("Forbid short sales of the risky assets.")] = False
    risk_limit: Annotated[RiskLimit | None, about("A VaR or CVaR limit, applied at every time.")] = None
    bounds: Annotated[Bounds | None, about("Bounds on the retention, on each asset and on their total.")] = (
        None
    )
    grid: Annotated[
        Grid | None, about("The times to report. Left out: 201 from 0 to the horizon.", advanced=True)
    ] = None
    surplus_grid: Annotated[
        Grid | None, about("The surpluses of `value_function`. Left out: 201 from 0.", advanced=True)
    ] = None

    @property
    def markets(self) -> list[Market]:
        return [self.market] if isinstance(self.market, Market) else self.market

    @model_validator(mode="after")
    def _one_form_of_claims(self) -> Self:
        usage = "either `claims`, or `claims_drift` and `claims_volatility`"
        moments = ("claims_drift", "claims_volatility")
        given = [name for name in moments if getattr(self, name) is not None]
        if self.claims is not None and given:
            raise FieldError(given[0], f"Give {usage}, but not both.")
        if self.claims is None and len(given) < 2:
            missing = next(name for name in moments if name not in given) if given else "claims"
            raise FieldError(missing, f"`{missing}` is missing: give {usage}.")
        return self

    @model_validator(mode="after")
    def _bounds_can_be_met(self) -> Self:
        if self.bounds:
            self.bounds.require_possible(len(self.markets[0].expected_returns), self.long_only)
        return self

    @model_validator(mode="after")
    def _times_within_horizon(self) -> Self:
        if self.grid is not None and max(self.grid.at or [self.grid.stop or 0.0]) > self.horizon:
            raise FieldError(
                "grid/at" if self.grid.at else "grid/stop",
                f"The strategy ends at the horizon. Give times from 0 to {self.horizon:g}.",
            )
        return self


class PortfolioGrid(Columns):
    """The strategy at each time. It does not depend on the surplus."""

    time: Annotated[list[float], about("Time from now.", "years", symbol="t")]
    retention: Annotated[list[Probability], about("The share kept of each claim.", "fraction")]
    risky_amounts: Annotated[
        list[list[float]], about("The money in each risky asset; negative is a short sale.", "money")
    ]
    risk: Annotated[list[float | None], about("The limited measure; null without a limit.", "money")]
    limit_binds: Annotated[list[bool], about("Whether the best strategy without the limit would break it.")]
    retention_unconstrained: Annotated[
        list[Probability], about("The share kept without `risk_limit`.", "fraction")
    ]
    risky_amounts_unconstrained: Annotated[
        list[list[float]], about("The money in each risky asset without `risk_limit`.", "money")
    ]


class ValueFunction(Schema):
    """The worth of following the strategy from each time and surplus."""

    time: Annotated[list[float], about("The rows: the times of `grid`.", "years")]
    surplus: Annotated[list[float], about("The columns.", "money")]
    certainty_equivalent: Annotated[
        list[list[float]], about("The sure sum at the horizon that is as good, by time and surplus.", "money")
    ]


class PortfolioResult(Result):
    """The quota share and the investments that maximise expected utility at the horizon."""

    claim_size: Annotated[
        ClaimSize | None, about("What the severity implies; null if the request has no `claims`.")
    ]
    certainty_equivalent: Annotated[
        float, about("The sure sum at the horizon that is as good as following the strategy.", "money")
    ]
    certainty_equivalent_unconstrained: Annotated[float, about("The same without `risk_limit`.", "money")]
    limit_cost: Annotated[float, about("What the limit costs: the difference of those two.", "money", ge=0)]
    grid: Annotated[PortfolioGrid, about("The strategy over time.")]
    value_function: Annotated[ValueFunction, about("The certainty equivalent over time and surplus.")]
