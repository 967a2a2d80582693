"""How far to trust an answer."""

from typing import Annotated

from schemas.base import Schema, about
from schemas.version import VERSION


class Notice(Schema):
    """Something to know before relying on the answer."""

    code: Annotated[str, about("A stable name for programs to test.")]
    message: Annotated[str, about("What it means and what to do about it.")]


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
