"""A study: named questions, saved as a file. It holds inputs only.

Users keep these files, so format 1 opens for ever: fields may be added only if they are optional.
"""

from typing import Annotated, Any, Literal

from pydantic import field_validator

from schemas.base import ANY_SEQUENCE, Amount, FieldError, Schema, Signed, about, examples
from schemas.claims import Claims
from schemas.uncertainty import MAX_DRAWS

FORMAT = 1
MAX_QUESTIONS = 50
MAX_CAUTIONS = 100

_CLAIMS = {"rate": 6, "severity": {"family": "pareto1", "shape": 1.6, "min": 500_000, "limit": 20_000_000}}


class Question(Schema):
    """One request, and what it is called."""

    title: Annotated[str, about("The question's heading.", min_length=1, max_length=200)]
    route: Annotated[
        str,
        about(
            "Any JSON route that gives one answer. /v1/uncertainty gives it with intervals.", max_length=200
        ),
    ]
    request: Annotated[dict[str, Any], about("The whole request for that route.")]
    surplus: Annotated[
        Amount | None,
        about("For a strategy over surplus: the surplus that the recommendation speaks of.", "money"),
    ] = None
    cautions: Annotated[
        list[str],
        ANY_SEQUENCE,
        about("Doubts about these inputs, to show with the answer's warnings.", max_length=MAX_CAUTIONS),
    ] = []  # noqa: RUF012


class SharedClaims(Schema):
    """The claims that a new question starts from."""

    name: Annotated[str, about("Where they came from, such as a file's name.", min_length=1)]
    claims: Annotated[Claims, about("Their rate and severity.")]
    variance_to_mean: Annotated[
        float, about("Of the yearly number of claims; 1 is Poisson.", "number", ge=1)
    ] = 1.0
    clustered: Annotated[
        bool, about("Whether counts vary by more than chance, so that a Poisson model needs a caution.")
    ] = False
    cautions: Annotated[
        list[str],
        ANY_SEQUENCE,
        about("Doubts that go with them into each question.", max_length=MAX_CAUTIONS),
    ] = []  # noqa: RUF012
    draws: Annotated[
        list[Claims],
        ANY_SEQUENCE,
        about("Equally plausible claims, which give a question its intervals.", max_length=MAX_DRAWS),
    ] = []  # noqa: RUF012


class SharedTerms(Schema):
    """The terms that a new question starts from. Each route sets its own bounds on them."""

    premium_loading: Annotated[
        Signed | None, about("The insurer's margin over expected claims.", "fraction")
    ] = None
    reinsurance_loading: Annotated[
        Signed | None, about("The reinsurer's margin over the claims ceded.", "fraction")
    ] = None
    risk_free_rate: Annotated[Signed | None, about("The yearly return without risk.", "fraction")] = None
    asset_return: Annotated[
        Signed | None, about("The expected yearly return on the risky asset.", "fraction")
    ] = None
    asset_volatility: Annotated[Signed | None, about("The volatility of that return.", "fraction")] = None
    target_ruin_probability: Annotated[
        Signed | None, about("The chance of ruin that capital must meet.", "probability")
    ] = None


class Study(Schema):
    """Named questions, to be answered together in one report."""

    model_config = examples(
        {
            "format": FORMAT,
            "name": "Property renewal",
            "money_unit": "EUR",
            "questions": [
                {"title": "A bad year", "route": "/v1/risk/aggregate", "request": {"claims": _CLAIMS}},
                {
                    "title": "The first layer",
                    "route": "/v1/pricing/layer",
                    "request": {"claims": _CLAIMS, "attachment": 2_000_000, "limit": 3_000_000},
                },
            ],
        }
    )

    format: Annotated[Literal[1], about("The version of the file's format.")]
    name: Annotated[str, about("The study's name, which heads the report.", min_length=1, max_length=200)]
    money_unit: Annotated[
        str | None, about("What amounts are in, such as EUR or £m. It is only a label.", max_length=40)
    ] = None
    questions: Annotated[
        list[Question], ANY_SEQUENCE, about("In the report's order.", min_length=1, max_length=MAX_QUESTIONS)
    ]
    source: Annotated[
        SharedClaims | None, about("The workbench's claims for new questions. No answer depends on it.")
    ] = None
    terms: Annotated[
        SharedTerms | None, about("The workbench's terms for new questions. No answer depends on them.")
    ] = None

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, given: object) -> object:
        if isinstance(given, bool):
            raise FieldError("", f"`format` must be {FORMAT}.")
        if isinstance(given, int) and given > FORMAT:
            raise FieldError("", f"This study has format {given}, from a later cedent. Upgrade to open it.")
        return given
