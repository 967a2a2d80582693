"""Amounts as people write them: 1,234.50, 1.234,50 €, CHF 1'234.-, (1 234).

A million cells have only a few dozen shapes, such as 9,999.99. Each shape is examined once, and the
decimal mark is decided for the whole column, never cell by cell.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from schemas.base import LARGEST, SMALLEST
from schemas.diagnostics import Notice
from solvers.claims.reading.table import NO_DELIMITER, blocks, quoted
from solvers.claims.reading.vocabulary import CURRENCIES
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

_SPACES = " \t\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f"
_APOSTROPHES = "'`\xb4\u2019\u02bc"
_MINUSES = dict.fromkeys("\u2212\u2013\u2014", "-")
_TO_SHAPE = str.maketrans(
    dict.fromkeys("0123456789" + "".join(map(chr, range(0xFF10, 0xFF1A))), "9")
    | dict.fromkeys(_SPACES, " ")
    | dict.fromkeys(_APOSTROPHES, "'")
    | _MINUSES
    | {"\uff0e": ".", "\uff0c": ","}
)
_TO_FLOAT = {
    decimal: str.maketrans(
        dict.fromkeys(_SPACES + _APOSTROPHES + "_" + grouping) | dict.fromkeys(marks, ".") | _MINUSES
    )
    for decimal, marks, grouping in ((".", ".\uff0e", ",\uff0c"), (",", ",\uff0c", ".\uff0e"))
}
_DIGITS = re.compile(r"(?:(?<![^\W\d])[.,])?9(?:[9.,'_ ]*9)?(?:[eE][-+]?9{1,3})?")
_NUMBER = {
    # Groups of three, or the Indian twos before a last three.
    decimal: re.compile(
        rf"9*(?:[{decimal}]9+)?(?:[eE][-+]?9+)?"
        rf"|9{{1,3}}([{grouping}'_ ])(?:(?:999\1)*|(?:99\1)*)999(?:[{decimal}]9+)?"
    )
    for decimal, grouping in (".,", ",.")
}
_LONGEST = 60
# With fewer amounts than this, a pattern among them is no evidence.
_ENOUGH = 20


@dataclass(frozen=True, eq=False)
class _Shape:
    digits: slice
    sign: str
    currency: str
    decimals: str  # the marks under which it is a number
    marked: bool  # whether the mark changes its value


@lru_cache(maxsize=4096)
def _examine(shape: str) -> _Shape | None:
    found = _DIGITS.search(shape)
    if not found:
        return None
    before, after = shape[: found.start()].lstrip("'=\" "), shape[found.end() :].rstrip('"')
    decimals = "".join(mark for mark, number in _NUMBER.items() if number.fullmatch(found[0]))
    if no_cents := re.match(r"[.,]--?|\.(?= *$)", after):
        decimals, after = no_cents[0][0] * (no_cents[0][0] in decimals), after[no_cents.end() :]
    signs = re.sub(r"[^-+()]", "", before) + "9" + re.sub(r"[^-+()]", "", after)
    currency = re.sub(r"[-+()]", "", f"{before} {after}").strip().casefold().removesuffix(".")
    if (
        not decimals
        or signs not in ("9", "+9", "-9", "9-", "(9)")
        or (currency and currency not in CURRENCIES)
    ):
        return None
    sign = "" if signs in ("9", "+9") else "-"
    return _Shape(slice(*found.span()), sign, currency, decimals, "." in found[0] or "," in found[0])


def _shape(cell: str) -> _Shape | None:
    return _examine(cell.translate(_TO_SHAPE)) if len(cell) <= _LONGEST else None


def _translated(cells: list[str], table: Mapping[int, str | int | None]) -> list[str]:
    """Many times faster than cell by cell."""
    return NO_DELIMITER.join(cells).translate(table).split(NO_DELIMITER) if cells else []


def _values(cells: list[str], shapes: list[_Shape | None], decimal: str) -> Array:
    digits = [
        shape.sign + cell[shape.digits] if shape and decimal in shape.decimals else "nan"
        for cell, shape in zip(cells, shapes, strict=True)
    ]
    values = np.fromiter(map(float, _translated(digits, _TO_FLOAT[decimal])), float, len(cells))
    sizes = np.abs(values)
    return np.where((sizes == 0) | ((sizes >= SMALLEST) & (sizes <= LARGEST)), values, math.nan)


def is_amount(cell: str) -> bool:
    return _shape(cell.strip()) is not None


def rough_values(cells: list[str]) -> Array:
    """The numbers among `cells`, under whichever mark reads each: enough to tell the kind of column."""
    shapes = [_shape(cell) for cell in cells]
    pointed, with_comma = (_values(cells, shapes, decimal) for decimal in ".,")
    values = np.where(np.isnan(pointed), with_comma, pointed)
    return values[~np.isnan(values)]


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cells allow only one and none allows only the other."""
    marks = {shape.decimals for cell in cells if (shape := _shape(cell)) and len(shape.decimals) == 1}
    return marks.pop() if len(marks) == 1 else None


class Amounts:
    """One column's cells. `rows` numbers them for messages."""

    def __init__(self, cells: list[str], rows: list[int]) -> None:
        self._cells, self._rows = cells, rows
        self._shapes: list[_Shape | None] = []
        for block in blocks(len(cells)):
            patterns = _translated(cells[block], _TO_SHAPE)
            known = {pattern: _shape(pattern) for pattern in set(patterns)}
            self._shapes += map(known.__getitem__, patterns)
        self._tally = Counter(filter(None, self._shapes))

    def values(self, decimal: str) -> Array:
        """NaN where a cell is no number under this mark."""
        parts = [
            _values(self._cells[block], self._shapes[block], decimal) for block in blocks(len(self._cells))
        ]
        return np.concatenate([np.empty(0), *parts])

    def require_one_currency(self) -> None:
        spellings = sorted({shape.currency for shape in self._tally} - {""})
        if spellings and not set.intersection(*(CURRENCIES[spelling] for spelling in spellings)):
            raise IllPosedError(
                "",
                f"The amounts are in several currencies ({', '.join(spellings).upper()}). Convert them to "
                f"one.",
            )

    def decimal(self, usual: str | None, notices: list[Notice]) -> str:
        """The column's decimal mark. `usual` is what the rest of the file suggests."""
        votes = {mark: sum(n for shape, n in self._tally.items() if shape.decimals == mark) for mark in ".,"}
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
        # What is left either has no mark, or has one with three digits after it.
        doubtful = [
            (row, cell[shape.digits])
            for row, cell, shape in zip(self._rows, self._cells, self._shapes, strict=True)
            if shape and shape.marked
        ]
        if not doubtful:
            return "."
        row, example = doubtful[0]
        decimal = self._weigh([digits for _, digits in doubtful], usual)
        if decimal is None:
            raise IllPosedError(
                "/decimal",
                f"In {quoted(example)} (row {row}) the mark could part the thousands or the decimals, and no "
                'other amount tells which. Set `decimal` to the decimal mark: "." or ",".',
                candidates=[".", ","],
            )
        if decimal not in example:
            message = (
                f"{quoted(example)} in row {row} was read as a whole number, with a mark between its "
                "thousands. If that is a decimal mark, give it as `decimal`."
            )
            notices.append(Notice(code="decimal_inferred", message=message))
        return decimal

    def _weigh(self, doubtful: list[str], usual: str | None) -> str | None:
        """The decimal mark that amounts such as 1,234 most likely have, if the evidence is good."""
        mark, *others = {digits[-4].translate(_TO_SHAPE) for digits in doubtful}
        if others:
            return None
        if any(digits[0] == "0" for digits in doubtful):
            return mark
        if mark == "," and all(shape.currency in ("$", "£") for shape in self._tally):
            return "."
        # A format that wrote twelve and a half as 12,500 would not write 850 bare.
        bare = [
            cell[shape.digits]
            for cell, shape in zip(self._cells, self._shapes, strict=True)
            if shape and not shape.marked and cell[shape.digits] != "0"
        ]
        if 0 < max(map(len, bare), default=0) <= 3 and any(digits.endswith("0") for digits in doubtful):
            return {".": ",", ",": "."}[mark] if len(bare) + len(doubtful) >= _ENOUGH else None
        return usual
