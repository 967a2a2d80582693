"""Questions about a file, each with the options that would answer it."""

from collections.abc import Iterable

from schemas.diagnostics import Fix
from solvers.claims.reading.table import listed
from solvers.errors import IllPosedError

MOST_LISTED = 30
_MOST_FIXES = 8
_LABELS = {
    "column": "Take the losses from {}",
    "date_column": "Take the dates from {}",
    "censored_column": "Censor the claims marked in {}",
    "limit_column": "Censor claims at {}",
    "id_column": "Sum by {}",
    "valuation_column": "Keep each claim's latest {}",
    "rate_column": "Take the rates from {}",
    "sheet": "Read the sheet {}",
    "decimal": 'Read "{}" as the decimal mark',
    "date_order": "Read dates as {}",
}


def fixes_for(option: str, values: Iterable[str]) -> list[Fix]:
    """One for each value. None for an option such as `filter`, which a bare name does not settle."""
    if option not in _LABELS:
        return []
    return [Fix(label=_LABELS[option].format(value), options={option: value}) for value in values][
        :_MOST_FIXES
    ]


def choose(option: str, problem: str, names: list[str]) -> IllPosedError:
    names = names[:MOST_LISTED]
    advice = f"Set `{option}` to one of" if option in _LABELS else f"In `{option}`, name any of"
    message = f"{problem} {advice}: {listed(names)}."
    return IllPosedError(f"/{option}", message, fixes_for(option, names), candidates=names)
