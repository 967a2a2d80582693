"""The sheets of an XLSX or XLS workbook, read within limits on memory and time."""

import io
import json
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor, wait

from schemas.claims.fit import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS
from solvers.claims.reading import sheet_dump
from solvers.claims.reading.table import NO_DELIMITER, Table, quoted, split_lines
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError, TooLargeError

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_MAX_PARTS = 10_000
# The reader's memory follows the workbook's size, so a tiny file cannot claim much.
_BASE_MEMORY = 2**29
_MEMORY_PER_BYTE = 16
_MOST_MEMORY = 2**32

_DAMAGED = (
    "The file is not a workbook that can be opened: it is damaged, has a password, or is another kind of "
    "archive. Save the claims again as XLSX or CSV."
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(content: bytes, wanted: str | None) -> list[Table]:
    """The sheet wanted, or else every visible one."""
    memory = min(_BASE_MEMORY + _MEMORY_PER_BYTE * _unpacked_size(content), _MOST_MEMORY)
    texts = _dump(content, [memory, MAX_WORKBOOK_CELLS, (wanted or "").strip()])
    tables = [
        Table(split_lines(text.replace(NO_DELIMITER, " ")), ",", name)
        for name, text in texts.items()
        if text is not None
    ]
    if not tables:
        raise IllPosedError(
            "/sheet",
            f"The workbook has no {'sheet ' + quoted(wanted) if wanted else 'visible sheet'}. "
            f"Set `sheet` to one of: {', '.join(map(quoted, texts))}.",
            candidates=list(texts),
        )
    return tables


def _unpacked_size(content: bytes) -> int:
    if not content.startswith(_ZIP):
        return len(content)
    if content.count(b"PK\x01\x02") > _MAX_PARTS:
        raise TooLargeError("", f"The workbook has more than {_MAX_PARTS:,} parts. Save the claims as CSV.")
    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError) as error:
        raise IllPosedError("", _DAMAGED) from error
    if size > MAX_UNPACKED_BYTES:
        raise TooLargeError(
            "", f"The workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB. Save the claims as CSV."
        )
    return size


def _dump(content: bytes, arguments: list[int | str]) -> dict[str, str | None]:
    # -P keeps this package's modules from shadowing the standard library's.
    command = [sys.executable, "-P", sheet_dump.__file__, json.dumps(arguments)]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process,
        ThreadPoolExecutor(1) as pool,
    ):
        exchange = pool.submit(process.communicate, content)
        try:
            while not wait([exchange], timeout=0.2).done:
                check_deadline()
        finally:
            process.kill()
    output, complaint = exchange.result()
    if process.returncode == sheet_dump.TOO_LARGE or b"memory allocation" in complaint:
        raise TooLargeError(
            "",
            f"A sheet spans more than {MAX_WORKBOOK_CELLS:,} cells, or far more than it fills. Delete stray "
            "cells far from the table, name the claims' `sheet`, or save it as CSV.",
        )
    if process.returncode:
        raise IllPosedError("", _DAMAGED)
    texts: dict[str, str | None] = json.loads(output)
    return texts
