"""The one file inside a gzip or zip archive."""

import gzip
import io
import zipfile
import zlib
from typing import IO

from schemas.claims.fit import MAX_FILE_BYTES
from solvers.claims.reading.table import listed
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError, TooLargeError

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_MAX_PARTS = 10_000
_WORKBOOK_PARTS = ("[content_types].xml", "xl/workbook.xml", "xl/workbook.bin", "meta-inf/manifest.xml")
_FAILURES = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError, OverflowError)
_DAMAGED = "The archive or workbook is damaged, or has a password. Save the claims again, as CSV or XLSX."


def unpacked(content: bytes) -> bytes:
    """What an archive holds. Any other file, a workbook included, is returned as it is."""
    try:
        if content.startswith(_GZIP):
            return _read(gzip.GzipFile(fileobj=io.BytesIO(content)))
        if content.startswith(ZIP) and (part := _only_file(archive := open_zip(content))):
            with archive.open(part) as stream:
                return _read(stream)
    except _FAILURES as error:
        raise IllPosedError("", _DAMAGED) from error
    return content


def open_zip(content: bytes) -> zipfile.ZipFile:
    if content.count(b"PK\x01\x02") > _MAX_PARTS:
        raise TooLargeError("", f"The file has more than {_MAX_PARTS:,} parts. Save the claims as CSV.")
    try:
        return zipfile.ZipFile(io.BytesIO(content))
    except _FAILURES as error:
        raise IllPosedError("", _DAMAGED) from error


def _only_file(archive: zipfile.ZipFile) -> zipfile.ZipInfo | None:
    """None for a workbook."""
    if any(name.lower() in _WORKBOOK_PARTS for name in archive.namelist()):
        return None
    # Folders have no name after the slash, and macOS adds hidden files of its own.
    files = [part for part in archive.infolist() if part.filename.rpartition("/")[2][:1] not in ("", ".")]
    if len(files) != 1:
        names = f" ({listed(part.filename for part in files[:5])})" if files else ""
        raise IllPosedError("", f"The archive holds {len(files):,} files{names}. Send the table by itself.")
    # The other methods cannot be unpacked a bounded piece at a time.
    if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise IllPosedError("", "The archive is packed by an unusual method. Use Deflate, or gzip.")
    return files[0]


def _read(stream: gzip.GzipFile | IO[bytes]) -> bytes:
    written = io.BytesIO()
    while piece := stream.read(2**20):
        check_deadline()
        if written.tell() + len(piece) > MAX_FILE_BYTES:
            raise TooLargeError("", unpacks_too_far())
        written.write(piece)
    return written.getvalue()


def unpacks_too_far() -> str:
    return f"The file unpacks to more than {MAX_FILE_BYTES >> 20} MiB. Keep only the columns that are needed."
