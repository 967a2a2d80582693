"""A program that writes out the workbook or Parquet file on its standard input as comma-separated text.

Both readers set aside as much memory as a file declares, and abort the process if they cannot, so they run
here, in a process whose memory is capped. Only the reader that is needed is imported, to start quickly.
"""

import contextlib
import csv
import io
import json
import sys
import zipfile
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

UNREADABLE = 3
TOO_LARGE = 4


def _spell(cell: object) -> str:
    """A stored number has no decimal mark to doubt, so it is written without one: 1.234 is 1234e-3."""
    if not isinstance(cell, float):
        return " ".join(str(cell).split())
    digits, _, exponent = repr(cell).partition("e")
    whole, _, fraction = digits.removesuffix(".0").partition(".")
    power = int(exponent or 0) - len(fraction)
    return f"{whole}{fraction}e{power}" if power else whole + fraction


def _as_text(sheet: "CalamineSheet", max_cells: int) -> str:
    if sheet.start is None:
        return ""
    if sheet.height * sheet.width > max_cells:
        raise MemoryError
    text = io.StringIO()
    # calamine gives the empty rows above a table, but not the columns beside it.
    margin = [""] * sheet.start[1]
    csv.writer(text, lineterminator="\n").writerows([*margin, *map(_spell, row)] for row in sheet.iter_rows())
    return text.getvalue()


def _sheets(content: bytes, wanted: str, max_cells: int) -> dict[str, str | None]:
    """Every worksheet by name, with text for the one wanted or else for all that are visible."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # An archive may understate what it unpacks to; zipfile stops there and finds the checksum wrong.
    if content.startswith(b"PK") and zipfile.ZipFile(io.BytesIO(content)).testzip():
        raise zipfile.BadZipFile
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted:
        chosen = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.casefold()]
        chosen += [sheet.name for place, sheet in enumerate(sheets, 1) if str(place) == wanted]
        del chosen[1:]
    else:
        chosen = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    texts = {name: _as_text(book.get_sheet_by_name(name), max_cells) for name in chosen}
    return {sheet.name: texts.get(sheet.name) for sheet in sheets}


def _write_parquet(content: bytes, max_bytes: int) -> None:
    from arro3.core import DataType
    from arro3.io import read_parquet, write_csv

    batches = read_parquet(io.BytesIO(content))
    plain = [place for place, kind in enumerate(batches.schema.types) if not DataType.is_nested(kind)]
    size = 0
    for batch in batches:
        text = io.BytesIO()
        write_csv(batch.select(plain), text, header=not size)
        size += sys.stdout.buffer.write(text.getvalue())
        if size > max_bytes:
            raise MemoryError


def _cap_memory(limit: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError, OSError):  # the cap is already lower, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def main() -> int:
    arguments = json.loads(sys.argv[1])
    _cap_memory(arguments.pop("memory"))
    try:
        content = sys.stdin.buffer.read()
        if "max_cells" in arguments:
            sys.stdout.write(json.dumps(_sheets(content, **arguments)))
        else:
            _write_parquet(content, **arguments)
    except MemoryError:
        return TOO_LARGE
    except BaseException as error:  # a damaged file can make a reader panic, which is no Exception
        return TOO_LARGE if "limit exceeded" in str(error) else UNREADABLE
    return 0


if __name__ == "__main__":
    sys.exit(main())
