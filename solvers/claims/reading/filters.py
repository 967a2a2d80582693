"""The option `filter`: which rows to keep, by the values in some of their columns."""

import re

from schemas.diagnostics import Fix
from solvers.claims.reading.columns import named_column
from solvers.claims.reading.labels import Labels, Mask
from solvers.claims.reading.layout import Column
from solvers.claims.reading.table import quoted
from solvers.errors import IllPosedError

_MOST_LISTED = 30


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


def matching(column: Column, labels: Labels, values: list[str], among: Mask) -> Mask:
    """The rows with one of `values`. Each must be found `among` the entries, or it is a slip."""
    present = labels.distinct(among)
    known = {name.casefold() for name in present}
    if missing := [value for value in values if value.casefold() not in known]:
        names = [name for name in present if name][:_MOST_LISTED]
        raise IllPosedError(
            "/filter",
            f"No row has {quoted(missing[0])} in column {quoted(column.name)}. Its values include "
            f"{', '.join(map(quoted, names)) or 'only blanks'}.",
            candidates=names,
        )
    folded = {value.casefold() for value in values}
    return labels.where(lambda name: name.casefold() in folded)


def filter_fixes(column: Column, values: list[str], present: str | None) -> list[Fix]:
    """For each value, the filter that adds it to the one already given."""
    before = f"{present}," if present else ""
    return [
        Fix(label=f"Keep only {column.name} {value}", options={"filter": f"{before}{column.name}:{value}"})
        for value in values
    ]
