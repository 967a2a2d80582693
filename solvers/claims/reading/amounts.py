"""Amounts as people write them: 1,234.50, 1.234,50 €, CHF 1'234.-, (1 234).

A million cells have only a few dozen shapes, such as 9,999.99. Each shape is examined once, and the
decimal mark is decided for the whole column, never cell by cell.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from schemas.base import LARGEST, SMALLEST
from schemas.diagnostics import Notice
from solvers.claims.reading.cells import Cells, Mask
from solvers.claims.reading.choices import fixes_for
from solvers.claims.reading.table import NO_DELIMITER, quoted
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
_TO_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_TO_SIMPLE = bytes.maketrans(f",{NO_DELIMITER}".encode(), b". ")
_NOT_SIMPLE = {
    mark: bytes(set(range(256)) - set(f"0123456789{mark}{NO_DELIMITER}".encode())) for mark in ".,"
}
_FULL_WIDTH = re.compile("[\uff0c-\uff19]")
_DIGITS = re.compile(r"(?:(?<![^\W\d])[.,])?9(?:[9.,'_ ]*9)?(?:[eE][-+]?9{1,3})?")
_NUMBER = {
    # Groups of three, or the Indian twos before a last three.
    decimal: re.compile(
        rf"9*(?:[{decimal}]9+)?(?:[eE][-+]?9+)?"
        rf"|9{{1,3}}([{grouping}'_ ])(?:(?:999\1)*|(?:99\1)*)999(?:[{decimal}]9+)?"
    )
    for decimal, grouping in (".,", ",.")
}
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 60
_EXACT_DIGITS = 15
# With fewer amounts than this, a pattern among them is no evidence.
_ENOUGH = 20


@dataclass(frozen=True, eq=False)
class _Shape:
    digits: slice
    sign: str
    currency: str
    decimals: str  # the marks under which it is a number
    marked: bool  # whether the mark changes its value
    is_simple: bool  # whether its digits and decimal mark alone give its value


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
    marked = "." in found[0] or "," in found[0]
    around = shape[: found.start()] + shape[found.end() :]
    is_simple = not sign and "e" not in found[0].lower() and not re.search("[.,9]", around)
    return _Shape(slice(*found.span()), sign, currency, decimals, marked, is_simple)


def _shape(cell: str) -> _Shape | None:
    return _examine(cell.translate(_TO_SHAPE)) if len(cell) <= _LONGEST else None


def _patterns(text: str) -> list[bytes]:
    """Each cell of a block with its digits as nines. Bytes are translated far faster than text."""
    return text.encode().translate(_TO_NINES).split(NO_DELIMITER.encode())


def _shapes(text: str) -> Iterator[_Shape | None]:
    patterns = _patterns(text)
    known = {pattern: _shape(pattern.decode()) for pattern in set(patterns)}
    return map(known.__getitem__, patterns)


def _values(text: str, decimal: str) -> Array:
    """Of a block of cells."""
    digits = [
        shape.sign + cell[shape.digits] if shape and decimal in shape.decimals else "nan"
        for cell, shape in zip(text.split(NO_DELIMITER), _shapes(text), strict=True)
    ]
    numbers = NO_DELIMITER.join(digits).translate(_TO_FLOAT[decimal]).split(NO_DELIMITER)
    values = np.fromiter(map(float, numbers), float, len(numbers))
    sizes = np.abs(values)
    return np.where((sizes == 0) | ((sizes >= SMALLEST) & (sizes <= LARGEST)), values, math.nan)


def _simple_values(text: str, decimal: str) -> Array:
    """Of a block in which every cell is simple."""
    cells = (text + NO_DELIMITER).encode().translate(_TO_SIMPLE, _NOT_SIMPLE[decimal])
    characters = np.frombuffer(cells, np.uint8)
    ends, marks = np.flatnonzero(characters == ord(" ")), np.flatnonzero(characters == ord("."))
    if np.diff(ends, prepend=0).max() > _EXACT_DIGITS:
        return np.fromstring(cells, sep=" ")
    # Whole numbers are parsed far faster, and one exact number over another is rounded correctly.
    values = np.fromstring(cells.replace(b".", b""), np.int64, sep=" ").astype(float)
    marked = ends.searchsorted(marks)
    values[marked] /= 10 ** (ends[marked] - marks - 1)
    return values


def is_amount(cell: str) -> bool:
    return _shape(cell.strip()) is not None


def rough_values(cells: list[str]) -> Array:
    """Each cell under whichever mark reads it, or NaN: enough to tell the kind of column."""
    pointed, with_comma = (_values(NO_DELIMITER.join(cells), decimal)[: len(cells)] for decimal in ".,")
    return np.where(np.isnan(pointed), with_comma, pointed)


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cells allow only one and none allows only the other."""
    marks = {shape.decimals for cell in cells if (shape := _shape(cell)) and len(shape.decimals) == 1}
    return marks.pop() if len(marks) == 1 else None


def without_noise(sums: Array, sizes: Array) -> Array:
    """Sums rounded to 13 digits of the `sizes` of their parts, so that 0.1 and 0.2 make exactly 0.3."""
    places = 12 - np.floor(np.log10(np.maximum(sizes, SMALLEST)))
    scale = 10.0 ** places.clip(0, 22)
    return np.where((places >= 0) & (places <= 22), np.round(sums * scale) / scale, sums)


class Amounts:
    """One column's cells. `lines` numbers them for messages."""

    def __init__(self, cells: Cells, lines: NDArray[np.int32]) -> None:
        self._cells, self._lines = cells, lines
        self._tally: Counter[_Shape] = Counter()
        self._simple_marks: list[set[str]] = []  # for each block, those under which all its cells are simple
        for _, text in cells.joined():
            marks = set(".,")
            for pattern, count in Counter(_patterns(text)).items():
                shape = _shape(cell := pattern.decode())
                if shape:
                    self._tally[shape] += count
                marks &= set(
                    shape.decimals if shape and shape.is_simple and not _FULL_WIDTH.search(cell) else ""
                )
            self._simple_marks.append(marks)

    def values(self, decimal: str) -> Array:
        """NaN where a cell is no number under this mark."""
        values = np.empty(len(self._cells))
        for (rows, text), marks in zip(self._cells.joined(), self._simple_marks, strict=True):
            values[rows] = _simple_values(text, decimal) if decimal in marks else _values(text, decimal)
        return values

    def require_one_currency(self, among: Mask) -> None:
        spellings = sorted({shape.currency for shape in self._tally} - {""})
        if not spellings or set.intersection(*(CURRENCIES[spelling] for spelling in spellings)):
            return
        if not among.all():
            Amounts(self._cells.only(among), self._lines[among]).require_one_currency(among[among])
            return
        raise IllPosedError(
            "",
            f"The amounts are in several currencies ({', '.join(spellings).upper()}). Convert them to one.",
        )

    def voted_decimal(self) -> str | None:
        """The mark that most amounts call for, of those that allow only one."""
        votes = {mark: sum(n for shape, n in self._tally.items() if shape.decimals == mark) for mark in ".,"}
        return max(votes, key=votes.__getitem__) if any(votes.values()) else None

    def decimal(self, usual: str | None, notices: list[Notice]) -> str:
        """The column's decimal mark. `usual` is what the rest of the file suggests."""
        if voted := self.voted_decimal():
            return voted
        if not any(shape.marked for shape in self._tally):
            return usual or "."
        # What is left either has no mark, or has one with three digits after it.
        at, example = next((at, digits) for at, digits, marked in self._digits() if marked)
        decimal = self._weigh(usual)
        if decimal is None:
            raise IllPosedError(
                "/decimal",
                f"In {quoted(example)} (row {self._lines[at]}) the mark could part the thousands or the "
                'decimals, and no other amount tells which. Set `decimal` to the decimal mark: "." or ",".',
                fixes_for("decimal", ".,"),
                candidates=[".", ","],
            )
        if decimal not in example:
            message = (
                f"{quoted(example)} in row {self._lines[at]} was read as a whole number, with a mark between "
                "its thousands. If that is a decimal mark, give it as `decimal`."
            )
            fixes = fixes_for("decimal", _OTHER_MARK[decimal])
            notices.append(Notice(code="decimal_inferred", message=message, fixes=fixes))
        return decimal

    def _digits(self) -> Iterator[tuple[int, str, bool]]:
        """Each amount's place and digits, and whether they have a mark."""
        for rows, text in self._cells.joined():
            for at, (cell, shape) in enumerate(
                zip(text.split(NO_DELIMITER), _shapes(text), strict=True), rows.start
            ):
                if shape:
                    yield at, cell[shape.digits], shape.marked

    def _weigh(self, usual: str | None) -> str | None:
        """The decimal mark that amounts such as 1,234 most likely have, if the evidence is good."""
        marks, firsts, lasts = set(), set(), set()
        count = longest_bare = 0
        for _, digits, marked in self._digits():
            count += digits != "0"
            if marked:
                marks.add(digits[-4])
                firsts.add(digits[0])
                lasts.add(digits[-1])
            elif digits != "0" and len(digits) > longest_bare:
                longest_bare = len(digits)
        mark, *others = {mark.translate(_TO_SHAPE) for mark in marks}
        if others:
            return None
        if "0" in firsts:
            return mark
        if mark == "," and all(shape.currency in ("$", "£") for shape in self._tally):
            return "."
        # A format that wrote twelve and a half as 12,500 would not write 850 bare.
        if 0 < longest_bare <= 3 and "0" in lasts:
            return _OTHER_MARK[mark] if count >= _ENOUGH else None
        return usual
