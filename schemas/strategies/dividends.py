"""When to pay dividends, and what share of the book to keep, so that the shares are worth most."""

from typing import Annotated, Literal

from schemas.base import Amount, Probability, Schema, Signed, about, examples
from schemas.claims import ClaimSize
from schemas.diagnostics import Result
from schemas.grid import Columns, SurplusGrid
from schemas.severity import Severity


class Catastrophes(Schema):
    """Jumps in the surplus, on top of its everyday noise."""

    rate: Annotated[float, about("Expected number; 0 is none.", "per year", symbol="lam", ge=0, le=1e12)]
    severity: Annotated[Severity, about("The size of one catastrophe, before `scale`.")]
    scale: Annotated[
        float,
        about(
            "Multiplies each catastrophe, after the severity's `limit`.",
            "number",
            symbol="k",
            advanced=True,
            ge=0,
            le=1e12,
        ),
    ] = 1.0
    direction: Annotated[
        Literal["loss", "gain"], about("Whether a jump lowers the surplus or raises it.", advanced=True)
    ] = "loss"


class DividendsRequest(Schema):
    """A book's profit and risk, and the return that its shareholders ask."""

    model_config = examples(
        {
            "drift": 12_000_000,
            "volatility": 6_000_000,
            "discount_rate": 0.08,
            "catastrophes": {
                "rate": 2.5,
                "severity": {"family": "lognormal", "mean": 3_000_000, "cv": 2.0, "limit": 20_000_000},
            },
        },
        {"drift": 4_000_000, "volatility": 9_000_000, "discount_rate": 0.08, "payout_efficiency": 0.85},
        names=["With catastrophes", "With noise alone, and tax on dividends"],
    )

    drift: Annotated[Signed, about("Expected profit, catastrophes included.", "money a year", symbol="mu")]
    volatility: Annotated[
        Amount,
        about(
            "Standard deviation of a year's profit, catastrophes apart.", "money per root year", symbol="s"
        ),
    ]
    discount_rate: Annotated[
        float, about("The rate at which dividends are discounted.", "per year", symbol="c", gt=0, le=100)
    ]
    payout_efficiency: Annotated[
        float,
        about("What shareholders get of each unit paid, after tax.", "fraction", symbol="beta", gt=0, le=1),
    ] = 1.0
    reinsurance: Annotated[
        bool, about("Whether a share of the book, with the same share of its profit, may be ceded.")
    ] = True
    catastrophes: Annotated[Catastrophes | None, about("Sudden losses or gains; null for none.")] = None
    method: Annotated[
        Literal["hjb", "closed_form"],
        about(
            "`hjb` finds the optimum. `closed_form` gives Liang, He and Wu's formulas as printed, which "
            "are the optimum only without catastrophes.",
            advanced=True,
        ),
    ] = "hjb"
    grid: SurplusGrid = None


class DividendRegion(Schema):
    """A range of surplus in which a dividend is paid at once, down to `start`."""

    start: Annotated[float, about("The surplus left after the dividend.", "money", ge=0)]
    stop: Annotated[float | None, about("Where the region ends; null for the last.", "money", ge=0)]


class DividendsGrid(Columns):
    """The strategy and its worth at each surplus."""

    surplus: Annotated[list[float], about("The insurer's capital.", "money", symbol="x")]
    retention: Annotated[
        list[Probability],
        about("The share of the book kept; in a dividend region, that at its start.", "fraction", symbol="a"),
    ]
    value: Annotated[
        list[float],
        about("Expected discounted dividends until ruin, as shareholders get them.", "money", symbol="V"),
    ]


class DividendsResult(Result):
    """The dividends and reinsurance that make the shares worth most."""

    barrier: Annotated[float, about("All surplus above it is paid out.", "money", symbol="b", ge=0)]
    dividend_regions: Annotated[
        list[DividendRegion], about("Where dividends are paid, from 0 upwards. The last starts at `barrier`.")
    ]
    full_retention_surplus: Annotated[
        float | None,
        about(
            "From here to the barrier nothing is ceded; null if some is ceded at the barrier.", "money", ge=0
        ),
    ]
    claim_size: Annotated[
        ClaimSize | None, about("What the severity and `scale` imply of one catastrophe; null without any.")
    ]
    grid: Annotated[DividendsGrid, about("The strategy and its value.")]
