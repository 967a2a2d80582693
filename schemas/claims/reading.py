"""How to read a table, whatever it lists."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict

from schemas.base import Schema, about

NAME: dict[str, Any] = {"min_length": 1, "max_length": 200}


class ReadingOptions(Schema):
    """The options of every route that takes a file."""

    # Options arrive as the text of a query string, and a position is as good as a name.
    model_config = ConfigDict(strict=False, coerce_numbers_to_str=True)

    sheet: Annotated[str | None, about("A workbook's sheet: its name, or its position from 1.", **NAME)] = (
        None
    )
    decimal: Annotated[Literal[".", ","] | None, about("The decimal mark of the amounts.")] = None
    encoding: Annotated[
        str | None, about("A text file's encoding, such as utf-8 or cp1250.", advanced=True, **NAME)
    ] = None
    delimiter: Annotated[
        Literal["comma", "semicolon", "tab", "pipe", "space", "none"] | None,
        about("What separates a text file's columns; `none` for a single column.", advanced=True),
    ] = None
    filter: Annotated[
        str | None,
        about(
            "The rows to keep, as `Line:Fire,Line:Marine,Country:DE`: those in which each column named has "
            "one of its values.",
            min_length=1,
            max_length=1000,
        ),
    ] = None
