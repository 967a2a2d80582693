"""Where a table's header and claims begin, judged from its first rows."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from solvers.claims.reading import vocabulary
from solvers.claims.reading.amounts import is_amount, rough_values
from solvers.claims.reading.dates import is_date
from solvers.claims.reading.table import Row, Table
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
    cells: list[str]  # those of the sample that are not blank
    is_full: bool  # whether nearly every row fills it

    @property
    def name(self) -> str:
        return self.header or str(self.index + 1)

    @cached_property
    def words(self) -> str:
        return vocabulary.plain(self.header)

    @cached_property
    def kind(self) -> Kind:
        kind = _usual_kind([kind_of(cell) for cell in self.cells])
        return Kind.TEXT if kind is Kind.NUMBER and not self.values.size else kind  # all beyond range

    @cached_property
    def values(self) -> Array:
        return rough_values(self.cells)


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
    header_at = top.header()
    first = top.first_typed() if header_at is None else header_at + 1
    body = [row for _, row in head[first:]]
    header = [] if header_at is None else head[header_at][1]
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    if header and usual == len(header) + 1 and table.delimiter != "," and _is_numbered(body):
        header = ["", *header]  # R's write.table gives its row names no header
    width = (
        len(header) if header and any(any(row[len(header) :]) for row in body) else max(usual, len(header))
    )
    columns = [_column(index, header, body) for index in range(width)]
    start = head[first][0] - 1 if body else len(table.lines)
    return Layout(table, columns, start, head[:first], width)


def _column(index: int, header: Row, body: list[Row]) -> Column:
    cells = [row[index] for row in body if index < len(row) and not vocabulary.is_blank(row[index])]
    name = " ".join(header[index].split())[:200] if index < len(header) else ""
    return Column(index, name, cells, len(cells) >= 0.7 * len(body))


def _is_numbered(body: list[Row]) -> bool:
    return all(row[0].isdecimal() and row[-1] for row in body) and len({row[0] for row in body}) == len(body)


class _Top:
    """The first rows, each seen against the kind of cell that its columns usually hold."""

    def __init__(self, head: list[tuple[int, Row]], width: int, wanted: str | None) -> None:
        self.lines = [number for number, _ in head]
        self.rows = [row + [""] * (width - len(row)) for _, row in head]
        self.kinds = [[kind_of(cell) for cell in row] for row in self.rows]
        self.wanted = vocabulary.plain(wanted or "")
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
        names = [vocabulary.plain(self.rows[at][index]) for index in self.typed if self.rows[at][index]]
        known = sum(
            9 * (name == self.wanted != "")
            + 2 * bool(vocabulary.LOSS.search(name))
            + any(words.search(name) for words in (vocabulary.MAYBE_LOSS, vocabulary.DATE, vocabulary.LABEL))
            for name in names
        )
        return len(names), known
