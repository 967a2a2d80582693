"""A study: named questions, saved as a file. It holds inputs only.

Users keep these files, so format 1 opens for ever: fields may be added only if they are optional.
"""

from typing import Annotated, Any, Literal

from pydantic import field_validator

from schemas.base import ANY_SEQUENCE, Amount, FieldError, Schema, about, examples

FORMAT = 1
MAX_QUESTIONS = 50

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

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, given: object) -> object:
        if isinstance(given, bool):
            raise FieldError("", f"`format` must be {FORMAT}.")
        if isinstance(given, int) and given > FORMAT:
            raise FieldError("", f"This study has format {given}, from a later cedent. Upgrade to open it.")
        return given
