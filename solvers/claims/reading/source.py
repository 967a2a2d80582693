"""The one table in a file that holds the claims."""

from schemas.claims.fit import MAX_FILE_BYTES
from schemas.claims.reading import ReadingOptions
from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.columns import is_headed_loss
from solvers.claims.reading.layout import Kind, Layout, find_layout
from solvers.claims.reading.table import Table, quoted
from solvers.claims.reading.text import read_text
from solvers.claims.reading.workbook import is_workbook, read_sheets
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError, TooLargeError


def open_table(
    content: bytes, options: ReadingOptions, notices: list[Notice], wanted: str | None = None
) -> Layout:
    """`wanted` is a column that the user named, which helps to find the sheet and the header."""
    if len(content) > MAX_FILE_BYTES:
        raise TooLargeError(
            "", f"The file is larger than {MAX_FILE_BYTES >> 20} MiB. Keep only its loss and date columns."
        )
    if not is_workbook(content):
        return find_layout(read_text(content, options, wanted), wanted)
    tables = read_sheets(content, options.sheet)
    tables = [table for table in tables if any(table.lines)] or tables[:1]
    if len(tables) == 1:
        return find_layout(tables[0], wanted)
    merits = [_sheet_merit(table, wanted) for table in tables]
    best = [table for table, merit in zip(tables, merits, strict=True) if merit == max(merits)]
    if len(best) > 1:
        names = [str(table.sheet) for table in best]
        raise IllPosedError(
            "/sheet",
            f"More than one sheet could hold the claims. Set `sheet` to one of: "
            f"{', '.join(map(quoted, names))}.",
            candidates=names,
        )
    if sum(map(bool, merits)) > 1:
        message = (
            f"Only the sheet {quoted(str(best[0].sheet))} was read, though others hold numbers. See `sheet`."
        )
        notices.append(Notice(code="sheet_guessed", message=message))
    return find_layout(best[0], wanted)


def _sheet_merit(table: Table, wanted: str | None) -> int:
    """2 for a sheet with numbers under a loss's header, 1 for a summary or other numbers, or else 0."""
    check_deadline()
    try:
        numeric = [column for column in find_layout(table, wanted).columns if column.kind is Kind.NUMBER]
    except IllPosedError:
        return 0
    if vocabulary.SUMMARY_SHEET.search(vocabulary.plain(str(table.sheet))):
        return bool(numeric)
    if wanted and not wanted.isdecimal():
        return bool(numeric) + any(column.words == vocabulary.plain(wanted) for column in numeric)
    return bool(numeric) + any(map(is_headed_loss, numeric))
