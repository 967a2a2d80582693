"""Rows of cells, split from their lines on demand so that a wide file is never held cell by cell."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, TypeVar

from schemas.claims.fit import MAX_COLUMNS, MAX_ROWS
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError, TooLargeError

Row = list[str]
Item = TypeVar("Item")

# A control character that no cell may hold.
NO_DELIMITER = "\x01"
_LONGEST_LINE = 100_000


@dataclass(frozen=True)
class Table:
    lines: list[str]
    delimiter: str
    sheet: str | None = None

    def rows(self, start: int = 0) -> Iterator[tuple[int, Row]]:
        """Each row after line `start`, with the number of the line on which it begins."""
        lines = (line + "\n" for line in islice(self.lines, start, None))
        reader = csv.reader(map(str.lstrip, lines) if self.delimiter == " " else lines, **self._dialect)
        done = start
        try:
            for count, row in enumerate(reader):
                reached = start + reader.line_num
                if reached > done + 1:
                    # A stray quote swallows the rows below it, unless it is held to the letter of the format.
                    list(csv.reader(self.lines[done:reached], strict=True, **self._dialect))
                if count % 10_000 == 0:
                    check_deadline()
                yield done + 1, row
                done = reached
        except csv.Error as error:
            raise IllPosedError(
                "", f"Row {done + 1} opens a quotation mark that is not closed. Close or remove it."
            ) from error

    @property
    def _dialect(self) -> dict[str, Any]:
        return {"delimiter": self.delimiter, "skipinitialspace": True}

    def head(self, count: int) -> list[tuple[int, Row]]:
        """The first `count` rows that are not empty, their cells trimmed."""
        filled = ((number, row) for number, row in self.rows() if "".join(row).strip())
        head = []
        for number, row in islice(filled, count):
            if len(row) > MAX_COLUMNS:
                raise TooLargeError(
                    "", f"Row {number} has more than {MAX_COLUMNS} columns. Give one claim a row."
                )
            head.append((number, [cell.strip() for cell in row]))
        return head


def split_lines(text: str) -> list[str]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    if text.count("\n") >= MAX_ROWS:
        raise TooLargeError("", f"The file has more than {MAX_ROWS:,} rows. Fit a sample or fewer years.")
    lines = text.split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise TooLargeError("", f"A row is longer than {_LONGEST_LINE:,} characters. Give one claim a row.")
    return lines


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    cell = " ".join(cell.split())
    return f'"{cell}"' if len(cell) <= 40 else f'"{cell[:37]}..."'


def blocks(count: int, size: int = 20_000) -> Iterator[slice]:
    """Slices that cover `count` items, with a look at the deadline before each."""
    for start in range(0, count, size):
        check_deadline()
        yield slice(start, start + size)


def paced(items: list[Item]) -> Iterator[Item]:
    return chain.from_iterable(items[block] for block in blocks(len(items)))
