"""Rows of cells, decoded and split a block at a time, so that a large file is never held as text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, tee
from typing import Any

from schemas.claims.fit import MAX_COLUMNS, MAX_ROWS
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError, TooLargeError

Row = list[str]

# A control character that no cell may hold.
NO_DELIMITER = "\x01"
LONGEST_LINE = 100_000
_PIECE = 2**18


@dataclass(frozen=True, eq=False)
class Text:
    content: bytes
    encoding: str = "utf-8"
    errors: str = "replace"

    def pieces(self) -> Iterator[str]:
        """The text in pieces of whole lines. An overlong line is cut, but stays overlong."""
        stream = io.TextIOWrapper(io.BytesIO(self.content), self.encoding, self.errors)
        while piece := stream.read(_PIECE):
            check_deadline()
            piece += stream.readline(LONGEST_LINE + 2)
            yield piece.replace("\ufeff", "").replace("\x00", " ")

    @cached_property
    def line_count(self) -> int:
        """Up to the last line that is not empty."""
        count = breaks = 0
        for piece in self.pieces():
            if filled := piece.rstrip("\x1a \n"):
                count = breaks + filled.count("\n") + 1
            breaks += piece.count("\n")
            if count > MAX_ROWS:
                raise too_many_rows()
        return count

    def lines(self, start: int = 0) -> Iterator[str]:
        """The lines after the first `start`, each with its line break."""
        return islice(chain.from_iterable(map(_split, self.pieces())), start, self.line_count)


def _split(piece: str) -> list[str]:
    lines = io.StringIO(piece if piece.endswith("\n") else piece.rstrip("\x1a ") + "\n").readlines()
    if max(map(len, lines)) > LONGEST_LINE + 1:
        raise TooLargeError("", f"A row is longer than {LONGEST_LINE:,} characters. Give one claim a row.")
    return lines


def too_many_rows() -> TooLargeError:
    return TooLargeError("", f"The file has more than {MAX_ROWS:,} rows. Fit a sample or fewer years.")


@dataclass(frozen=True)
class Block:
    rows: list[Row]
    numbers: Sequence[int]  # of the line on which each row begins
    lines: list[str]  # each row as it is written


@dataclass(frozen=True, eq=False)
class Table:
    text: Text
    delimiter: str
    sheet: str | None = None
    first: int = 0  # the lines above this many are no part of it
    is_typed: bool = False  # written out from records: the first row is the header, and points are decimal

    def blocks(self, start: int, size: int) -> Iterator[Block]:
        """The rows after line `start`, `size` at a time."""
        source, copy = tee(self.text.lines(start))
        reader, done = _reader(source, self.delimiter), 0
        while True:
            check_deadline()
            try:
                rows = list(islice(reader, size))
            except csv.Error:
                rows = []  # going through the lines again finds the row at fault
            lines = list(islice(copy, reader.line_num - done))
            if not lines:
                return
            if len(rows) == len(lines):
                yield Block(rows, range(start + done + 1, start + done + 1 + len(rows)), lines)
            else:
                yield self._with_long_rows(lines, start + done)
            done = reader.line_num

    def _with_long_rows(self, lines: list[str], above: int) -> Block:
        """A block in which quoted cells run over several lines."""
        rows, numbers, written = [], [], []
        reader, done = _reader(lines, self.delimiter), 0
        try:
            for row in reader:
                own = lines[done : reader.line_num]
                if len(own) > 1:
                    # A stray quote swallows the rows below it, unless it is held to the letter of the format.
                    list(_reader(own, self.delimiter, strict=True))
                rows.append(row)
                numbers.append(above + done + 1)
                written.append("".join(own))
                done = reader.line_num
        except csv.Error as error:
            raise IllPosedError(
                "", f"Row {above + done + 1} opens a quotation mark that is not closed. Close or remove it."
            ) from error
        return Block(rows, numbers, written)

    def head(self, count: int) -> list[tuple[int, Row]]:
        """The first `count` rows that are not empty, with their numbers and their cells trimmed."""
        blocks = self.blocks(self.first, size=20)
        rows = chain.from_iterable(zip(block.numbers, block.rows, strict=True) for block in blocks)
        head = []
        for number, row in islice(((number, row) for number, row in rows if "".join(row).strip()), count):
            if len(row) > MAX_COLUMNS:
                raise TooLargeError(
                    "", f"Row {number} has more than {MAX_COLUMNS} columns. Give one claim a row."
                )
            head.append((number, [cell.strip() for cell in row]))
        return head

    def line(self, number: int) -> str:
        return next(self.text.lines(number - 1))


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    if delimiter == " ":
        lines = (line.lstrip(" \t") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def split_row(line: str, delimiter: str) -> Row:
    row: Row = next(_reader([line], delimiter))
    return row


def quoted(cell: str, longest: int = 40) -> str:
    """A cell as a message shows it."""
    cell = " ".join(cell.split())
    return f'"{cell}"' if len(cell) <= longest else f'"{cell[: longest - 3]}..."'


def listed(names: Iterable[str]) -> str:
    """Names in full, so that each can be sent back as an option."""
    return ", ".join(quoted(name, longest=200) for name in names)
