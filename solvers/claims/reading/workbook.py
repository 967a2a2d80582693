"""The sheets of an XLSX, XLS or ODS workbook, read within limits on memory and time."""

import json

from schemas.claims.fit import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS
from solvers.claims.reading.choices import choose
from solvers.claims.reading.isolated import dumped
from solvers.claims.reading.packed import ZIP, open_zip
from solvers.claims.reading.table import NO_DELIMITER, Table, Text, quoted
from solvers.errors import TooLargeError

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
# The reader's memory follows the workbook's size, so a tiny file cannot claim much.
_BASE_MEMORY = 2**29
_MEMORY_PER_BYTE = 16
_MOST_MEMORY = 2**32

_DAMAGED = (
    "The file is not a workbook that can be opened: it is damaged, has a password, or is another kind of "
    "archive. Save the claims again as XLSX or CSV."
)
_TOO_LARGE = (
    f"A sheet spans more than {MAX_WORKBOOK_CELLS:,} cells, or far more than it fills. Delete stray cells "
    "far from the table, name the claims' `sheet`, or save it as CSV."
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, _COMPOUND_FILE))


def read_sheets(content: bytes, wanted: str | None) -> list[Table]:
    """The sheet wanted, or else every visible one."""
    arguments: dict[str, int | str] = {
        "memory": min(_BASE_MEMORY + _MEMORY_PER_BYTE * _unpacked_size(content), _MOST_MEMORY),
        "max_cells": MAX_WORKBOOK_CELLS,
        "wanted": (wanted or "").strip(),
    }
    texts: dict[str, str | None] = json.loads(dumped(content, arguments, _TOO_LARGE, _DAMAGED))
    tables = [
        Table(Text(text.replace(NO_DELIMITER, " ").encode(errors="replace")), ",", name)
        for name, text in texts.items()
        if text is not None
    ]
    if not tables:
        problem = f"The workbook has no {'sheet ' + quoted(wanted) if wanted else 'visible sheet'}."
        raise choose("sheet", problem, list(texts))
    return tables


def _unpacked_size(content: bytes) -> int:
    if not content.startswith(ZIP):
        return len(content)
    size = sum(part.file_size for part in open_zip(content).infolist())
    if size > MAX_UNPACKED_BYTES:
        raise TooLargeError(
            "", f"The workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB. Save the claims as CSV."
        )
    return size
