"""Rows of cells, decoded and split a block at a time, so that a large file is never held as text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, repeat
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


@dataclass(frozen=True, eq=False)
class Block:
    lines: list[str]  # each row as it is written
    numbers: Sequence[int]  # of the line on which each row begins
    delimiter: str
    parsed: list[Row] | None = None  # given if quotation marks or padding make plain splitting wrong

    @cached_property
    def rows(self) -> list[Row]:
        return list(_reader(self.lines, self.delimiter)) if self.parsed is None else self.parsed

    def flat(self, width: int) -> list[str] | None:
        """All the cells, row after row, if each row has just `width`."""
        if self.parsed is not None:
            return list(chain.from_iterable(self.parsed)) if set(map(len, self.parsed)) == {width} else None
        if set(map(str.count, self.lines, repeat(self.delimiter))) != {width - 1}:
            return None
        return "".join(self.lines)[:-1].replace("\n", self.delimiter).split(self.delimiter)


@dataclass(frozen=True, eq=False)
class Table:
    text: Text
    delimiter: str
    sheet: str | None = None
    first: int = 0  # the lines above this many are no part of it
    is_typed: bool = False  # written out from records: the first row is the header, and points are decimal

    def blocks(self, start: int, size: int) -> Iterator[Block]:
        """The rows after line `start`, about `size` at a time."""
        source = self.text.lines(start)
        while lines := list(islice(source, size)):
            check_deadline()
            numbers = range(start + 1, start + 1 + len(lines))
            if self.delimiter != " " and '"' not in "".join(lines):
                yield Block(lines, numbers, self.delimiter)
            elif rows := self._one_row_each(lines):
                yield Block(lines, numbers, self.delimiter, rows)
            else:
                yield self._with_long_rows(lines, source, start)
            start += len(lines)

    def _one_row_each(self, lines: list[str]) -> list[Row] | None:
        try:
            # The empty line shows whether the last row leaves a quotation mark open.
            rows = list(_reader([*lines, "\n"], self.delimiter))
        except csv.Error:
            return None
        return rows[:-1] if len(rows) > len(lines) else None

    def _with_long_rows(self, lines: list[str], rest: Iterator[str], above: int) -> Block:
        """Quoted cells run over several lines. Those that the last row lacks move from `rest` to `lines`."""

        def further() -> Iterator[str]:
            for line in rest:
                lines.append(line)
                yield line

        rows, numbers, written = [], [], []
        reader, done = _reader(chain(lines.copy(), further()), self.delimiter), 0
        try:
            while done < len(lines):
                rows.append(next(reader))
                own = lines[done : reader.line_num]
                if len(own) > 1:
                    # A stray quote swallows the rows below it, unless it is held to the letter of the format.
                    list(_reader(own, self.delimiter, strict=True))
                numbers.append(above + done + 1)
                written.append("".join(own))
                done = reader.line_num
        except csv.Error as error:
            raise IllPosedError(
                "", f"Row {above + done + 1} opens a quotation mark that is not closed. Close or remove it."
            ) from error
        return Block(written, numbers, self.delimiter, rows)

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
