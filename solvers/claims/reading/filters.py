"""The option `filter`: which rows to keep, by the values in some of their columns."""

import re

import numpy as np

from schemas.diagnostics import Fix
from solvers.claims.reading.cells import Cells, Mask
from solvers.claims.reading.choices import MOST_LISTED
from solvers.claims.reading.columns import named_column
from solvers.claims.reading.layout import Column
from solvers.claims.reading.table import listed, quoted
from solvers.errors import IllPosedError

_ROWS_LISTED = 200_000
_STORED_FRACTION = re.compile(r"-?[0-9]+e-[0-9]+")


def parse_filter(text: str | None, columns: list[Column]) -> dict[Column, list[str]]:
    """The values wanted in each column. A comma starts a new pair only if a colon follows before the next."""
    wanted: dict[Column, list[str]] = {}
    for pair in re.split(r",(?=[^,]*:)", text) if text else []:
        name, colon, value = pair.partition(":")
        if not colon or not name.strip():
            raise IllPosedError(
                "/filter", f"{quoted(pair)} is not a column and a value. Write them as in Line:Fire."
            )
        wanted.setdefault(named_column(columns, name, "filter"), []).append(value.strip())
    return wanted


def matching(column: Column, cells: Cells, values: list[str], among: Mask) -> Mask:
    """The rows with one of `values`. Each must be found `among` the rows, or it is a slip."""
    wanted = set(map(_folded, values))
    found = cells.where(lambda cell: _folded(cell) in wanted)
    present = set(map(_folded, cells.only(found & among).distinct(lambda _: True)))
    if missing := [value for value in values if _folded(value) not in present]:
        first_rows = among & (np.cumsum(among) <= _ROWS_LISTED)
        names = [name[:200] for name in cells.only(first_rows).labels().names if name][:MOST_LISTED]
        raise IllPosedError(
            "/filter",
            f"No row has {quoted(missing[0])} in column {column.quoted}. Its values include "
            f"{listed(names) or 'only blanks'}.",
            candidates=names,
        )
    return found


def _folded(value: str) -> str:
    """A workbook's 1.5 arrives as 15e-1."""
    value = value.strip().casefold()
    return repr(float(value)) if "e-" in value and _STORED_FRACTION.fullmatch(value) else value


def filter_fixes(column: Column, values: list[str], present: str | None) -> list[Fix]:
    """For each value, the filter that adds it to the one already given."""
    before = f"{present}," if present else ""
    return [
        Fix(
            label=f"Keep only {column.name} {value}",
            options={"filter": f"{before}{column.list_reference}:{value}"},
        )
        for value in values
    ]
