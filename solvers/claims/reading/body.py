"""One pass over a table's rows, keeping only the columns in use and what is odd about any row."""

import re
import string
from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.claims.reading import vocabulary
from solvers.claims.reading.cells import Cells, Mask
from solvers.claims.reading.layout import TYPED, Column, Layout, kind_of
from solvers.claims.reading.table import NO_DELIMITER, Block, Row
from solvers.claims.reading.totals import PLAIN, Suspects, suspect

_HAS_DIGIT = re.compile(r"\d").search
# Bytes are translated far faster than text.
_NOT_LETTERS = (string.digits + string.punctuation).encode()
_ONLY_LETTERS = bytes.maketrans(_NOT_LETTERS, b" " * len(_NOT_LETTERS))
_NOT_DIGITS = bytes(set(range(256)) - set((string.digits + NO_DELIMITER).encode()))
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
    size = _BLOCK_CELLS // max(layout.width, 10)
    for block in layout.table.blocks(layout.start, size):
        reader.add(block)
    return reader.body()


def _all_have_digits(cells: Iterable[str]) -> bool:
    digits = NO_DELIMITER.join(["", *cells, ""]).encode().translate(None, _NOT_DIGITS)
    return 2 * NO_DELIMITER.encode() not in digits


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
        flat, width = block.flat(self.width), self.width
        if flat is None or not _all_have_digits(flat[self.loss.index :: width]):
            block = self._tidied(block)
            flat = block.flat(width) or []
        codes = array("i", [0]) * len(block.lines)
        for at in self._odd_rows(block.lines, flat[self.sentinel.index :: width]):
            row = [cell.lstrip(" ") for cell in flat[at * width : (at + 1) * width]]
            codes[at] = self.suspects.setdefault(suspect(row, self.anchors), len(self.suspects))
        self.suspect_codes.extend(codes)
        self.lines.fromlist(list(block.numbers))
        for column, cells in self.cells.items():
            cells.extend(flat[column.index :: width])

    def _tidied(self, block: Block) -> Block:
        """Without its empty rows, and with the others as wide as the table."""
        rows: list[Row] = []
        lines, numbers = [], []
        for line, number, row in zip(block.lines, block.numbers, block.rows, strict=True):
            if len(row) < self.width:
                row.extend([""] * (self.width - len(row)))
            if not _HAS_DIGIT(row[self.loss.index]):
                if not "".join(row).strip():
                    self.empty_lines.append(number)
                    continue
                if self._is_wordy(row):
                    self.wordy.append(len(self.lines) + len(rows))
            if len(row) > self.width:
                if "".join(row[self.loss.index + 1 :]).strip():
                    self.overfull.append(len(self.lines) + len(rows))
                del row[self.width :]
            lines.append(line)
            numbers.append(number)
            rows.append(row)
        return Block(lines, numbers, block.delimiter, rows)

    def _is_wordy(self, row: Row) -> bool:
        if vocabulary.is_blank(row[self.loss.index]) and len(row) == self.width:
            return False
        return not any(kind_of(cell) in TYPED for cell in row)

    def _odd_rows(self, lines: list[str], sentinels: list[str]) -> set[int]:
        """Those that hold a summary's word, or lack what claims have in the sentinel column."""
        odd: set[int] = set()
        outlines = set("".join(lines).encode().translate(_ONLY_LETTERS).split(b"\n"))
        if vocabulary.SUMMARY.search(b" ".join(set(b" ".join(outlines).split())).decode().lower()):
            odd.update(at for at, line in enumerate(lines) if vocabulary.SUMMARY.search(line.lower()))
        if self.sentinel.kind not in TYPED:
            if not all(map(str.strip, sentinels)):
                odd.update(at for at, cell in enumerate(sentinels) if not cell.strip())
        elif not _all_have_digits(sentinels):
            odd.update(at for at, cell in enumerate(sentinels) if not _HAS_DIGIT(cell))
        return odd

    def body(self) -> Body:
        lines = np.asarray(self.lines, dtype=np.int32)
        overfull, wordy = np.zeros((2, lines.size), dtype=bool)
        overfull[self.overfull] = wordy[self.wordy] = True
        # Empty rows below the last are not counted.
        empty_rows = int(np.searchsorted(self.empty_lines, lines.max(initial=0)))
        suspects = Suspects(list(self.suspects), np.asarray(self.suspect_codes, dtype=np.int32))
        return Body(lines, self.cells, empty_rows, suspects, overfull, wordy)
