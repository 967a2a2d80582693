"""One pass over a table's rows, keeping only the columns in use and what is odd about any row."""

import re
import string
from array import array
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from solvers.claims.reading import vocabulary
from solvers.claims.reading.cells import Cells, Mask
from solvers.claims.reading.layout import TYPED, Column, Layout, kind_of
from solvers.claims.reading.table import Block, Row
from solvers.claims.reading.totals import PLAIN, Suspects, suspect

_HAS_DIGIT = re.compile(r"\d").search
_ONLY_LETTERS = str.maketrans(dict.fromkeys(string.digits + string.punctuation, " "))
_BLOCK_ROWS = 500
_BLOCK_CELLS = 20_000


@dataclass(frozen=True, eq=False)
class Body:
    """The rows that are not empty."""

    lines: NDArray[np.int32]  # each row's number, as an editor shows it
    cells: dict[Column, Cells]
    empty_rows: int
    suspects: Suspects
    overfull: Mask  # more cells than columns, so the loss may be cut in two
    wordy: Mask  # words in place of the loss, and no number or date in any other cell


def read_body(layout: Layout, loss: Column, others: list[Column]) -> Body:
    reader = _Reader(layout, loss, others)
    size = min(_BLOCK_ROWS, _BLOCK_CELLS // max(layout.width, 1))
    for block in layout.table.blocks(layout.start, size):
        reader.add(block)
    return reader.body()


class _Reader:
    """Works on a block a column at a time, and looks at single rows only where they are odd."""

    def __init__(self, layout: Layout, loss: Column, others: list[Column]) -> None:
        self.width, self.loss = layout.width, loss
        self.cells = {column: Cells() for column in (loss, *others)}
        self.anchors = [column for column in layout.columns if column.is_full and column is not loss]
        # One anchor is enough to notice an odd row, and the first of figures is the likeliest to show it.
        self.sentinel = next((each for each in self.anchors if each.kind in TYPED), [*self.anchors, loss][0])
        self.lines, self.suspect_codes, self.overfull, self.wordy = (array("i") for _ in range(4))
        self.suspects = {PLAIN: 0}
        self.empty_lines = array("i")

    def add(self, block: Block) -> None:
        if min(map(len, block.rows)) < self.width:
            for row in block.rows:
                row += [""] * (self.width - len(row))
        if not all(map(_HAS_DIGIT, map(itemgetter(self.loss.index), block.rows))):
            block = self._without_empty_rows(block)
        rows, above = block.rows, len(self.lines)
        if max(map(len, rows), default=0) > self.width:
            self.overfull.extend(at for at, row in enumerate(rows, above) if self._is_overfull(row))
        codes = [0] * len(rows)
        for at in self._odd_rows(block):
            codes[at] = self.suspects.setdefault(suspect(rows[at], self.anchors), len(self.suspects))
        self.suspect_codes.extend(codes)
        self.lines.extend(block.numbers)
        for column, cells in self.cells.items():
            cells.extend(list(map(itemgetter(column.index), rows)))

    def _without_empty_rows(self, block: Block) -> Block:
        filled = [bool("".join(row).strip()) for row in block.rows]
        self.empty_lines.extend(
            number for number, full in zip(block.numbers, filled, strict=True) if not full
        )
        rows = list(compress(block.rows, filled))
        self.wordy.extend(at for at, row in enumerate(rows, len(self.lines)) if self._is_wordy(row))
        return Block(rows, list(compress(block.numbers, filled)), list(compress(block.lines, filled)))

    def _is_overfull(self, row: Row) -> bool:
        return len(row) > self.width and bool("".join(row[self.loss.index + 1 :]).strip())

    def _is_wordy(self, row: Row) -> bool:
        loss = row[self.loss.index]
        if _HAS_DIGIT(loss) or (vocabulary.is_blank(loss) and len(row) == self.width):
            return False
        return not any(kind_of(cell) in TYPED for cell in row)

    def _odd_rows(self, block: Block) -> set[int]:
        """Those that hold a summary's word, or lack what claims have in the sentinel column."""
        odd: set[int] = set()
        words = set("".join(block.lines).lower().translate(_ONLY_LETTERS).split())
        if vocabulary.SUMMARY.search(" ".join(words)):
            odd.update(at for at, line in enumerate(block.lines) if vocabulary.SUMMARY.search(line.lower()))
        looks_usual = _HAS_DIGIT if self.sentinel.kind in TYPED else str.strip
        cells = list(map(itemgetter(self.sentinel.index), block.rows))
        if not all(map(looks_usual, cells)):
            odd.update(at for at, cell in enumerate(cells) if not looks_usual(cell))
        return odd

    def body(self) -> Body:
        lines = np.asarray(self.lines, dtype=np.int32)
        overfull, wordy = np.zeros((2, lines.size), dtype=bool)
        overfull[self.overfull] = wordy[self.wordy] = True
        # Empty rows below the last are not counted.
        empty_rows = int(np.searchsorted(self.empty_lines, lines.max(initial=0)))
        suspects = Suspects(list(self.suspects), np.asarray(self.suspect_codes, dtype=np.int32))
        return Body(lines, self.cells, empty_rows, suspects, overfull, wordy)
