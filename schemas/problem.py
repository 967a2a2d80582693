"""Errors, as RFC 9457 problem details."""

from typing import Annotated

from schemas.base import Schema, about
from schemas.diagnostics import Fix


class Fault(Schema):
    """One thing to change."""

    pointer: Annotated[str, about("JSON pointer to the field or option; empty for the request as a whole.")]
    message: Annotated[str, about("What is wrong, and what would work.")]


class Problem(Schema):
    """Why a request got no answer."""

    type: Annotated[str, about("Always about:blank: `status` and `code` say what kind it is.")]
    title: Annotated[str, about("The HTTP status in words.")]
    status: Annotated[int, about("The HTTP status.")]
    code: Annotated[str, about("A stable name for programs to test, such as `invalid_request`.")]
    detail: Annotated[str, about("The first fault, in a sentence.")]
    errors: Annotated[list[Fault], about("The faults, 20 at most.")]
    least_feasible_amount: Annotated[
        float | None, about("For a risk limit that cannot be met: the least that can.", "money")
    ] = None
    candidates: Annotated[
        list[str] | None,
        about("For an ambiguous claims file: the values of the option that would settle it."),
    ] = None
    fixes: Annotated[list[Fix] | None, about("For a file: the ways to settle the doubt.")] = None
    rows: Annotated[
        list[int] | None, about("For a claims file: the first rows whose amounts cannot be read.")
    ] = None
    most_paths: Annotated[
        int | None,
        about("For a simulation that would take too long: a number of paths that would not.", "count"),
    ] = None
