"""One pass over a table's rows, keeping only the columns in use and what is odd about any row."""

import re
import string
from dataclasses import dataclass, field

from solvers.claims.reading import vocabulary
from solvers.claims.reading.layout import TYPED, Column, Layout, kind_of
from solvers.claims.reading.table import Row, blocks
from solvers.claims.reading.totals import Suspect, suspect

_HAS_DIGIT = re.compile(r"\d").search
_ONLY_LETTERS = str.maketrans(dict.fromkeys(string.digits + string.punctuation, " "))


@dataclass
class Body:
    """The rows that are not empty. The last three fields hold positions among them."""

    rows: list[int]
    cells: dict[Column, list[str]]
    empty_rows: int = 0
    suspects: dict[int, Suspect] = field(default_factory=dict)
    overfull: list[int] = field(
        default_factory=list
    )  # more cells than columns, so the loss may be cut in two
    wordy: set[int] = field(default_factory=set)  # no number or date in any cell


def read_body(layout: Layout, loss: Column, others: list[Column]) -> Body:
    body = Body([], {column: [] for column in (loss, *others)})
    kept = [(column.index, cells.append) for column, cells in body.cells.items()]
    anchors = [column for column in layout.columns if column.is_full and column is not loss]
    # One anchor is enough to notice an odd row, and the first of figures is the likeliest to show it.
    sentinel = next((column for column in anchors if column.kind in TYPED), anchors[0] if anchors else loss)
    looks_usual = _HAS_DIGIT if sentinel.kind in TYPED else str.strip
    labelled = _labelled_lines(layout.table.lines)
    width, empty_rows = layout.width, 0
    for number, row in layout.table.rows(layout.start):
        position = len(body.rows)
        if len(row) < width:
            row += [""] * (width - len(row))
        has_digit = _HAS_DIGIT(row[loss.index])
        if not has_digit and not "".join(row).strip():
            empty_rows += 1
            continue
        if len(row) > width and "".join(row[loss.index + 1 :]).strip():
            body.overfull.append(position)
        if number in labelled or not looks_usual(row[sentinel.index]):
            body.suspects[position] = suspect(row, anchors)
        if not has_digit and _is_wordy(row):
            body.wordy.add(position)
        body.rows.append(number)
        body.empty_rows = empty_rows  # so that those below the last row are not counted
        for index, append in kept:
            append(row[index])
    return body


def _is_wordy(row: Row) -> bool:
    return not any(kind_of(cell) in TYPED for cell in row)


def _labelled_lines(lines: list[str]) -> set[int]:
    """The numbers of the lines that hold a summary's word. Blocks without any are passed over whole."""
    found = set()
    for block in blocks(len(lines), size=1000):
        words = set("\n".join(lines[block]).lower().translate(_ONLY_LETTERS).split())
        if vocabulary.SUMMARY.search(" ".join(words)):
            numbered = enumerate(lines[block], block.start + 1)
            found |= {number for number, line in numbered if vocabulary.SUMMARY.search(line.lower())}
    return found
