"""Where a table's header and claims begin, judged from its first rows."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from solvers.claims.reading import headers, vocabulary
from solvers.claims.reading.amounts import is_amount, rough_values
from solvers.claims.reading.periods import is_date
from solvers.claims.reading.table import Row, Table, listed
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

_SAMPLE_ROWS = 500
_SAMPLE_CELLS = 20_000
_MOST_TITLE_ROWS = 40


class Kind(Enum):
    BLANK = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


TYPED = (Kind.NUMBER, Kind.DATE)


def kind_of(cell: str) -> Kind:
    if vocabulary.is_blank(cell):
        return Kind.BLANK
    if is_amount(cell):
        return Kind.NUMBER
    return Kind.DATE if is_date(cell.strip()) else Kind.TEXT


def _usual_kind(kinds: list[Kind]) -> Kind:
    """Titles and notes are text, so a third of the cells is enough to make a column of numbers or dates."""
    tally: Counter[Kind] = Counter(kind for kind in kinds if kind is not Kind.BLANK)
    typed = max(TYPED, key=tally.__getitem__)
    return Kind.BLANK if not tally else typed if 3 * tally[typed] >= tally.total() else Kind.TEXT


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    sample: list[str]  # its cell in each of the first rows
    is_namesake: bool  # whether another column has the same header

    @property
    def name(self) -> str:
        return self.header or str(self.index + 1)

    @property
    def reference(self) -> str:
        """What to give an option, to mean this column and no other."""
        return str(self.index + 1) if self.is_namesake else self.name

    @property
    def list_reference(self) -> str:
        """The same, for an option in which commas and colons part the entries."""
        return str(self.index + 1) if {",", ":"} & set(self.header) else self.reference

    @property
    def quoted(self) -> str:
        return listed([self.name])

    @cached_property
    def cells(self) -> list[str]:
        """Those of the sample that are not blank."""
        return [cell for cell in self.sample if not vocabulary.is_blank(cell)]

    @property
    def is_full(self) -> bool:
        """Whether nearly every row fills it."""
        return len(self.cells) >= 0.7 * len(self.sample)

    @cached_property
    def words(self) -> str:
        return headers.words_of(self.header)

    @cached_property
    def kind(self) -> Kind:
        kind = _usual_kind([kind_of(cell) for cell in self.cells])
        return Kind.TEXT if kind is Kind.NUMBER and not self.values.size else kind  # all beyond range

    @cached_property
    def sample_values(self) -> Array:
        """Roughly the number in each of the first rows, or NaN."""
        return rough_values(self.sample)

    @cached_property
    def values(self) -> Array:
        return self.sample_values[~np.isnan(self.sample_values)]

    @cached_property
    def is_whole(self) -> bool:
        return self.kind is Kind.NUMBER and bool((self.values % 1 == 0).all())


@dataclass(frozen=True)
class Layout:
    table: Table
    columns: list[Column]
    start: int  # the number of lines above the claims
    skipped: list[tuple[int, Row]]  # the rows on those lines
    width: int  # the cells that a row should have


def find_layout(table: Table, wanted: str | None) -> Layout:
    """`wanted` is a column that the user named, which is the surest sign of the header."""
    head = table.head(_SAMPLE_ROWS)
    if not head:
        raise IllPosedError("", "The file is empty. It should hold one claim a row.")
    widest = max(len(row) for _, row in head)
    del head[max(_SAMPLE_CELLS // widest, 2 * _MOST_TITLE_ROWS) :]
    top = _Top(head, widest, wanted)
    header_at = 0 if table.is_typed else top.header()
    first = top.first_typed() if header_at is None else header_at + 1
    body = [row for _, row in head[first:]]
    header = [] if header_at is None else head[header_at][1]
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    if header and usual == len(header) + 1 and table.delimiter != "," and _is_numbered(body):
        header = ["", *header]  # R's write.table gives its row names no header
    width = (
        len(header) if header and any(any(row[len(header) :]) for row in body) else max(usual, len(header))
    )
    names = [" ".join(cell.split())[:200].strip() for cell in header] + [""] * (width - len(header))
    columns = [
        Column(
            index,
            name,
            ["".join(row[index : index + 1]) for row in body],
            bool(name) and names.count(name) > 1,
        )
        for index, name in enumerate(names)
    ]
    start = head[first][0] - 1 if body else table.text.line_count
    return Layout(table, columns, start, head[:first], width)


def _is_numbered(body: list[Row]) -> bool:
    return all(row[0].isdecimal() and row[-1] for row in body) and len({row[0] for row in body}) == len(body)


class _Top:
    """The first rows, each seen against the kind of cell that its columns usually hold."""

    def __init__(self, head: list[tuple[int, Row]], width: int, wanted: str | None) -> None:
        self.lines = [number for number, _ in head]
        self.rows = [row + [""] * (width - len(row)) for _, row in head]
        self.kinds = [[kind_of(cell) for cell in row] for row in self.rows]
        self.wanted = headers.words_of(wanted or "")
        # The lower rows are the likelier to be claims.
        lower = self.kinds[min(len(head) // 3, _MOST_TITLE_ROWS) :]
        self.typed = [index for index in range(width) if _usual_kind([row[index] for row in lower]) in TYPED]
        self.typed = self.typed or list(range(width))

    def first_typed(self) -> int:
        typed = (
            at for at, kinds in enumerate(self.kinds) if any(kinds[index] in TYPED for index in self.typed)
        )
        return next(typed, 0)

    def header(self) -> int | None:
        candidates: list[int] = []
        below_figures = False
        for at in range(min(len(self.rows), _MOST_TITLE_ROWS)):
            if self._could_be_header(at):
                if not below_figures or self._supersedes(at, candidates):
                    candidates.append(at)
            elif self._is_surely_a_claim(at) and self.lines[at] + 1 in self.lines:
                break
            elif any(self.kinds[at][index] is Kind.NUMBER for index in self.typed):
                below_figures = True
        best = max(candidates, key=lambda at: (*self._merit(at), at), default=None)
        return best if best is not None and 2 * self._merit(best)[0] >= self._usual_fill() else None

    def _could_be_header(self, at: int) -> bool:
        kinds = self.kinds[at]
        figures = [cell for cell, kind in zip(self.rows[at], kinds, strict=True) if kind in TYPED]
        are_years = all(len(cell) == 4 and "1900" < cell < "2100" and cell.isdecimal() for cell in figures)
        if figures and not (are_years and self._merit(at)[1]):
            return False
        return any(kinds[index] is Kind.TEXT for index in self.typed)

    def _is_surely_a_claim(self, at: int) -> bool:
        """Details above a table, such as "Rows, 39", hold figures too, but they begin with a label."""
        filled = [kind for kind in self.kinds[at] if kind is not Kind.BLANK]
        return (
            Kind.NUMBER in filled
            and (sum(kind in TYPED for kind in filled) > 1 or filled[0] in TYPED)
            and (len(filled) > 1 or len(self.kinds[at]) == 1)
        )

    def _supersedes(self, at: int, earlier: list[int]) -> bool:
        """Whether a row of text below some figures is the header, and not a claim that cannot be read."""
        if any(self.rows[at] == self.rows[other] for other in earlier):
            return False
        best = max(map(self._merit, earlier), default=(0, 0))
        after_gap = self.lines[at] > self.lines[at - 1] + 1
        return self._merit(at)[1] > 0 and (after_gap or self._merit(at) > best)

    def _usual_fill(self) -> int:
        return sum(self.kinds[len(self.kinds) // 2][index] is not Kind.BLANK for index in self.typed)

    def _merit(self, at: int) -> tuple[int, int]:
        """How many of the columns of figures a row names, and how well."""
        names = [headers.words_of(self.rows[at][index]) for index in self.typed if self.rows[at][index]]
        known = sum(
            9 * (name == self.wanted != "")
            + 2 * bool(headers.LOSS_STEM.search(name))
            + any(words.search(name) for words in (headers.MAYBE_LOSS, headers.DATE, headers.LABEL))
            for name in names
        )
        return len(names), known
