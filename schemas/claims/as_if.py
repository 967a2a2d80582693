"""Past claims restated as if they happened in the year to be priced."""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    GetJsonSchemaHandler,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from schemas.base import LARGEST, SMALLEST, WHOLE, Amount, FieldError, Schema, about

FIRST_YEAR = 1900
LAST_YEAR = 2200
MAX_DEVELOPMENT = 1e6

Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]

_BY_YEAR_FIELDS = ("inflation_index", "exposure", "amount_development", "count_development")
_YEAR_PATTERN = "^((19|2[01])[0-9]{2}|2200)$"
_TEXT_FORM = "2023:1.1,2024:1.3"


def _pairs_in(text: str, name: str | None) -> Iterable[tuple[str, float]]:
    for pair in text.split(","):
        year, _, value = pair.partition(":")
        try:
            yield year.strip(), float(value)
        except ValueError:
            raise FieldError(
                "",
                f"`{name}` has '{pair.strip()[:40]}' where a year and a number belong. Write it as "
                f"{_TEXT_FORM}, with a decimal point and no thousands separators.",
            ) from None


def _by_year(least: float, most: float) -> tuple[BeforeValidator, WithJsonSchema]:
    """Values by year: an object in JSON, and also `year:value` pairs where options arrive as text."""

    def read(given: Any, info: ValidationInfo) -> Any:
        name = info.field_name
        is_text = isinstance(given, str) and not (info.config or {}).get("strict")
        if not (is_text or isinstance(given, Mapping)):
            return given
        values: dict[str, float] = {}
        for key, value in _pairs_in(given, name) if is_text else given.items():
            year = str(key)
            if not re.fullmatch(_YEAR_PATTERN, year):
                raise FieldError(
                    "", f"`{name}` has '{year[:40]}' where a year from {FIRST_YEAR} to {LAST_YEAR} belongs."
                )
            path = "" if is_text else year
            if year in values:
                raise FieldError(path, f"`{name}` gives {year} twice. Keep one value.")
            if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most:  # type: ignore[operator]
                lower = "positive" if least < 1 else f"at least {least:g}"
                raise FieldError(path, f"`{name}` for {year} must be a number, {lower} and at most {most:g}.")
            values[year] = float(value)
        if not values:
            raise FieldError("", f"`{name}` holds no year. Give at least one, or leave it out.")
        return dict(sorted(values.items()))

    shape = {
        "type": "object",
        "propertyNames": {"pattern": _YEAR_PATTERN},
        "additionalProperties": {"type": "number", "minimum": least, "maximum": most},
        "minProperties": 1,
        "x-by-year": True,
    }
    return BeforeValidator(read), WithJsonSchema(shape)


PositiveByYear = Annotated[dict[str, float], *_by_year(SMALLEST, LARGEST)]
AmountFactors = Annotated[dict[str, float], *_by_year(1 / MAX_DEVELOPMENT, MAX_DEVELOPMENT)]
CountFactors = Annotated[dict[str, float], *_by_year(1, MAX_DEVELOPMENT)]

EXPOSURE = about(
    "Volume by year: on-level premium in the target year's money, or any other measure. Its years are "
    "the record, so list those without claims too.",
    "number",
)
TARGET_EXPOSURE = about(
    "The same measure as `exposure`, for the year to be priced.", "number", ge=SMALLEST, le=LARGEST
)


class AsIfTerms(Schema):
    """How to restate past claims for the year to be priced."""

    threshold: Annotated[
        float | None,
        about(
            "Only claims from here up were recorded, in the money of their own year; smaller ones are left "
            "out. If it changed over time, give the highest.",
            "money",
            ge=0,
            le=LARGEST,
        ),
    ] = None
    target_year: Annotated[
        Annotated[Year, WHOLE] | None, about("The year to be priced; inflation needs it.", "number")
    ] = None
    inflation: Annotated[
        float | None, about("Claims inflation, compounded yearly.", "per year", gt=-0.5, le=1)
    ] = None
    inflation_index: Annotated[
        PositiveByYear | None,
        about(
            "A claims index by year, in place of `inflation`. It must hold `target_year` and every year of "
            "the record.",
            "number",
            advanced=True,
        ),
    ] = None
    exposure: Annotated[PositiveByYear | None, EXPOSURE] = None
    target_exposure: Annotated[float | None, TARGET_EXPOSURE] = None
    amount_development: Annotated[
        AmountFactors | None,
        about(
            "By year, a known claim's final amount over its present one; 1 before the first year listed.",
            "number",
            advanced=True,
        ),
    ] = None
    count_development: Annotated[
        CountFactors | None,
        about(
            "By year, the final number of claims over the number known; 1 before the first year listed. "
            "It needs `exposure`.",
            "number",
            advanced=True,
        ),
    ] = None

    @property
    def restates(self) -> bool:
        """Whether inflation, exposure or development is given."""
        return any(getattr(self, name) is not None for name in ("inflation", *_BY_YEAR_FIELDS))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.inflation is not None and self.inflation_index is not None:
            raise FieldError("inflation_index", "Give either `inflation` or `inflation_index`, but not both.")
        for given, needed, meaning in (
            ("inflation", "target_year", "the year whose money the claims are restated in"),
            ("inflation_index", "target_year", "the year whose money the claims are restated in"),
            ("exposure", "target_exposure", "the same measure for the year to be priced"),
            ("target_exposure", "exposure", "the same measure for each year of the record"),
            ("count_development", "exposure", "the volume of each year; give 1 for each if it was level"),
        ):
            if getattr(self, given) is not None and getattr(self, needed) is None:
                raise FieldError(needed, f"`{needed}` is missing: `{given}` needs {meaning}.")
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, core: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        """Describe the text form where the options are those of a query string."""
        schema = handler(core)
        if not cls.model_config.get("strict"):
            for name in _BY_YEAR_FIELDS:
                field = handler.resolve_ref_schema(schema)["properties"][name]
                field["anyOf"] = [{"type": "string", "x-by-year": True}, {"type": "null"}]
                field["description"] = field["description"].replace(" Unit:", f" Write {_TEXT_FORM}. Unit:")
        return schema


class Loss(Schema):
    """One claim, as recorded."""

    year: Annotated[Year, about("The calendar year of the claim.", "number"), WHOLE]
    amount: Annotated[Amount, about("Its amount, in the money of that year.", "money")]


class AsIfYears(Schema):
    """Equally long columns, with one entry for each year of the record, ascending."""

    year: Annotated[list[int], about("The calendar year.", "number")]
    factor: Annotated[
        list[float], about("What its claims were multiplied by: inflation times development.", "number")
    ]
    weight: Annotated[
        list[float] | None, about("The target years that it counts as; null without `exposure`.", "years")
    ]
    count: Annotated[list[int], about("Its claims used.", "count")]


class AsIf(Schema):
    """The claims used, in the money of the year to be priced."""

    threshold: Annotated[
        float | None,
        about("From here up the restated record is complete in every year; null without one.", "money"),
    ]
    years: Annotated[float, about("The target years that the whole record counts as.", "years")]
    count: Annotated[int, about("The claims used.", "count")]
    total: Annotated[float, about("Their restated sum.", "money")]
    by_year: Annotated[AsIfYears, about("Each year's factor, weight and claims.")]
