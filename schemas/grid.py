"""Where to report an answer, and the shape of what is reported."""

from typing import Annotated, Self

from pydantic import model_validator

from schemas.base import ANY_SEQUENCE, WHOLE, Amount, FieldError, Positive, Schema, about

DEFAULT_POINTS = 201
MAX_POINTS = 100_001


class Grid(Schema):
    """Either `at`, or `stop` and `size`. It says where to report and never changes accuracy."""

    at: Annotated[
        Annotated[list[Amount], ANY_SEQUENCE] | None,
        about("The points, in the axis's unit, reported in this order.", min_length=1, max_length=MAX_POINTS),
    ] = None
    stop: Annotated[
        Positive | None,
        about("Last of evenly spaced points from 0, in the axis's unit. Left out, the solver chooses."),
    ] = None
    size: Annotated[int, about("How many evenly spaced points.", "count", ge=2, le=MAX_POINTS), WHOLE] = (
        DEFAULT_POINTS
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.at is not None and (self.stop is not None or self.size != DEFAULT_POINTS):
            raise FieldError("at", "Give either the points in `at`, or `stop` and `size`, but not both.")
        return self


class Columns(Schema):
    """A result's grid: equally long columns, ready for a data frame."""

    @model_validator(mode="after")
    def _equally_long(self) -> Self:
        if len({len(column) for column in self.__dict__.values()}) > 1:
            raise ValueError("The columns differ in length.")
        return self


SurplusGrid = Annotated[
    Grid | None,
    about("The surpluses to report. Left out: 201 points over the range that matters.", advanced=True),
]
