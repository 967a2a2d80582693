"""How far to trust an answer."""

from typing import Annotated

from schemas.base import Schema, about
from schemas.version import VERSION


class Fix(Schema):
    """One way to settle a doubt about a file: send it again with these options as well."""

    label: Annotated[str, about("What it does, in a few words.")]
    options: Annotated[dict[str, str], about("Each option's value, as it is written in the query.")]


class Notice(Schema):
    """Something to know before relying on the answer."""

    code: Annotated[str, about("A stable name for programs to test.")]
    message: Annotated[str, about("What it means and what to do about it.")]
    fixes: Annotated[
        list[Fix],
        about("For a file: the ways to settle it. Left out if none.", exclude_if=lambda fixes: not fixes),
    ] = []  # noqa: RUF012
    severity: Annotated[
        str | None,
        about(
            "The one severity that it concerns: a fit's family, `empirical` or `recommended`. Else left out.",
            exclude_if=lambda severity: severity is None,
        ),
    ] = None


class Diagnostics(Schema):
    """The method, its measured error, and any warnings."""

    method: Annotated[str, about("How the answer was computed.")]
    error_estimate: Annotated[
        float, about("Measured relative error of the main result, which the manual names.", "fraction", ge=0)
    ]
    warnings: Annotated[list[Notice], about("Empty when there is nothing to add.")] = []  # noqa: RUF012
    version: Annotated[str, about("The version of cedent that computed this, for audit trails.")] = VERSION


class Result(Schema):
    """The base of every computed response."""

    diagnostics: Annotated[Diagnostics, about("Method, measured error and warnings.")]
