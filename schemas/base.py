"""What every request and result is built from."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict

from schemas.tabulation import Table, tabulate

# Squares and products of amounts in this range stay inside floating point.
LARGEST = 1e100
SMALLEST = 1e-100

Unit = Literal[
    "money",
    "money a year",
    "money per root year",
    "per unit of money",
    "money or share",
    "fraction",
    "probability",
    "per year",
    "per root year",
    "years",
    "count",
    "number",
]


class Schema(BaseModel):
    """Strict, so that "1" and true are not numbers, and finite, so that no NaN gets in or out."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, frozen=True, strict=True, validate_default=True
    )

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Long lists are counted, not printed."""
        return ((name, _brief(value)) for name, value in super().__repr_args__())

    def tables(self) -> dict[str, Table]:
        """Every list in it, as tables of equally long columns, by dotted path."""
        return tabulate(self.model_dump()).tables

    def to_frame(self, table: str = "grid") -> Any:
        """One of `tables()` as a pandas data frame. The only one needs no name."""
        try:
            import pandas
        except ImportError:
            raise ImportError("A data frame needs pandas: pip install pandas, or use `tables()`.") from None
        tables = self.tables()
        if table == "grid" and len(tables) == 1:
            (table,) = tables
        if table not in tables:
            raise KeyError(f"There is no table {table!r}. Choose one of {', '.join(tables)}.")
        return pandas.DataFrame(tables[table])


class _Summary(str):
    def __repr__(self) -> str:
        return f"<{self}>"


def _brief(value: Any) -> Any:
    if isinstance(value, dict) and len(repr(value)) > 200:
        return _Summary(", ".join(list(value)[:12]) + ", ..." * (len(value) > 12))
    if not (isinstance(value, list) and value):
        return value
    if hasattr(value[0], "code"):
        return _Summary(", ".join(dict.fromkeys(entry.code for entry in value)))
    if len(value) > 5 or isinstance(value[0], Schema | list):
        return _Summary(
            f"{len(value):,} {type(value[0]).__name__ if isinstance(value[0], Schema) else 'values'}"
        )
    return value


class FieldError(ValueError):
    """Raised by a model's validator to blame one field, given as a path below that model."""

    def __init__(self, path: str, message: str) -> None:
        super().__init__(message)
        self.path = path


def about(
    meaning: str,
    unit: Unit | None = None,
    *,
    symbol: str | None = None,
    advanced: bool = False,
    **limits: Any,
) -> Any:
    """Describe a field, for `Annotated`. Forms fold `advanced` fields away; `limits` go to `Field`."""
    extra: dict[str, Any] = {"x-advanced": True} if advanced else {}
    if unit:
        extra["x-unit"] = unit
        meaning += f" Unit: {unit}."
    if symbol:
        meaning += f" Symbol: {symbol}."
    if limits.get("max_length", 0) > 1000:
        limits["fail_fast"] = True  # a million bad entries must not become a million errors
    return Field(description=meaning, json_schema_extra=extra or None, **limits)


def examples(*requests: dict[str, Any], names: Sequence[str] = ()) -> ConfigDict:
    """A request's `model_config`. The first example is the one that the docs and the web page open on."""
    return ConfigDict(json_schema_extra={"examples": list(requests), "x-example-names": list(names)})


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


# JSON does not tell 3 from 3.0. Write it last in `Annotated[int, about(...), WHOLE]`.
WHOLE = BeforeValidator(_whole)
# Lets Python callers pass a tuple or an array for a list.
ANY_SEQUENCE = Strict(False)

Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(ge=SMALLEST, le=LARGEST)]
Signed = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Probability = Annotated[float, Field(ge=0, le=1)]
