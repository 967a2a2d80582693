"""Many requests in one: a batch lists them, a sweep varies one."""

import json
import math
from typing import Annotated, Any, Self

from pydantic import Field, SkipValidation, model_validator

from schemas.base import FieldError, Schema, about, examples

MAX_ITEMS = 10_000
MAX_VARIED = 10
MAX_ID_LENGTH = 200

_BOOK = {
    "claims": {"rate": 250, "severity": {"family": "lognormal", "mean": 160_000, "cv": 2.5}},
    "premium_loading": 0.15,
    "reinsurance_loading": 0.25,
    "target_ruin_probability": 0.005,
    "grid": {"at": [10_000_000, 20_000_000]},
}


class RouteRequest(Schema):
    """One request to one route."""

    route: Annotated[
        str, about("Any route that takes JSON, such as /v1/strategies/retention.", max_length=200)
    ]
    request: Annotated[dict[str, Any], about("The body that the route takes.")]


class BatchItem(RouteRequest):
    """One request of a batch."""

    id: Annotated[
        Annotated[str, Field(max_length=MAX_ID_LENGTH)] | int | None,
        about("Your own name or number for the item. It comes back with the answer."),
    ] = None


def item_id(item: Any) -> str | int | None:
    """The `id` of an item that may be invalid in other ways."""
    given = item.get("id") if isinstance(item, dict) else None
    return given if type(given) is int or (type(given) is str and len(given) <= MAX_ID_LENGTH) else None


class BatchRequest(Schema):
    """Requests that are answered one by one, each with its own status."""

    model_config = examples(
        {
            "items": [
                {"route": "/v1/strategies/retention", "request": _BOOK},
                {"route": "/v1/risk/aggregate", "request": {"claims": _BOOK["claims"], "grid": {"size": 5}}},
            ]
        },
        names=["Two questions at once"],
    )

    # Each item is validated in its turn, so that a bad one fails alone.
    items: Annotated[list[SkipValidation[BatchItem]], about("The requests.", max_length=MAX_ITEMS)]


class SweepRequest(RouteRequest):
    """One request, answered for every combination of the values in `vary`."""

    model_config = examples(
        {
            "route": "/v1/strategies/retention",
            "request": _BOOK,
            "vary": {"reinsurance_loading": [0.2, 0.25, 0.3], "claims.rate": [100, 250]},
        },
        names=["A retention as cover gets dearer"],
    )

    vary: Annotated[
        dict[str, Annotated[list[Any], Field(min_length=1, max_length=MAX_ITEMS)]],
        about(
            "Values for each dotted path into the request, such as claims.rate or layers.0.limit. "
            "The last path varies fastest.",
            min_length=1,
            max_length=MAX_VARIED,
        ),
    ]

    @property
    def count(self) -> int:
        return math.prod(map(len, self.vary.values()))

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if self.count > MAX_ITEMS:
            raise FieldError(
                "vary", f"That is {self.count:,} combinations; one sweep takes {MAX_ITEMS:,}. Split it."
            )
        for path in self.vary:
            if any(other.startswith(f"{path}.") for other in self.vary):
                raise FieldError("vary", f"`{path}` contains another varied path. Vary only one of the two.")
        try:
            json.dumps(self.vary, allow_nan=False)
        except ValueError:
            raise FieldError("vary", "Every value must be finite: NaN and Infinity are not.") from None
        return self


class ItemResult(Schema):
    """What a single call would have answered."""

    index: Annotated[int, about("The item's position, from 0.", "count")]
    status: Annotated[int, about("Its HTTP status.")]
    body: Annotated[dict[str, Any], about("The route's result, or a problem.")]


class BatchItemResult(ItemResult):
    """The answer for one item."""

    id: Annotated[str | int | None, about("The item's `id`. Left out if it had none.")] = None


class BatchResult(Schema):
    """With `Accept: application/x-ndjson`, the items alone, a line each."""

    items: Annotated[list[BatchItemResult], about("One for each request, in order.")]


class SweepItemResult(ItemResult):
    """The answer for one combination."""

    parameters: Annotated[dict[str, Any], about("The value that each varied path had.")]


class SweepResult(Schema):
    """With `Accept: application/x-ndjson`, the items alone, a line each."""

    items: Annotated[list[SweepItemResult], about("One for each combination, in order.")]
