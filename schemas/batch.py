"""Many requests in one: a batch lists them, a sweep varies one."""

import json
import math
from typing import Annotated, Any, Self

from pydantic import Field, SkipValidation, model_validator

from schemas.base import FieldError, Schema, about, examples

MAX_ITEMS = 10_000
MAX_VARIED = 10

_BOOK = {
    "claims": {"rate": 250, "severity": {"family": "lognormal", "mean": 160_000, "cv": 2.5}},
    "premium_loading": 0.15,
    "reinsurance_loading": 0.25,
    "target_ruin_probability": 0.005,
    "grid": {"at": [10_000_000, 20_000_000]},
}


class BatchItem(Schema):
    """One request to one route."""

    route: Annotated[
        str, about("Any route that takes JSON, such as /v1/strategies/retention.", max_length=200)
    ]
    request: Annotated[dict[str, Any], about("The body that the route takes.")]


class BatchRequest(Schema):
    """Requests that are answered one by one, each with its own status."""

    model_config = examples(
        {
            "items": [
                {"route": "/v1/strategies/retention", "request": _BOOK},
                {"route": "/v1/risk/aggregate", "request": {"claims": _BOOK["claims"], "grid": {"size": 5}}},
            ]
        }
    )

    # Each item is validated in its turn, so that a bad one fails alone.
    items: Annotated[list[SkipValidation[BatchItem]], about("The requests.", max_length=MAX_ITEMS)]


class SweepRequest(BatchItem):
    """One request, answered for every combination of the values in `vary`."""

    model_config = examples(
        {
            "route": "/v1/strategies/retention",
            "request": _BOOK,
            "vary": {"reinsurance_loading": [0.2, 0.25, 0.3], "claims.rate": [100, 250]},
        }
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

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        count = math.prod(map(len, self.vary.values()))
        if count > MAX_ITEMS:
            raise FieldError(
                "vary", f"That is {count:,} combinations; one sweep takes {MAX_ITEMS:,}. Split it."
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


class BatchResult(Schema):
    """With `Accept: application/x-ndjson`, the items alone, a line each."""

    items: Annotated[list[ItemResult], about("One for each request, in order.")]


class SweepItemResult(ItemResult):
    """The answer for one combination."""

    parameters: Annotated[dict[str, Any], about("The value that each varied path had.")]


class SweepResult(Schema):
    """With `Accept: application/x-ndjson`, the items alone, a line each."""

    items: Annotated[list[SweepItemResult], about("One for each combination, in order.")]
