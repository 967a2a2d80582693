"""The one table in a file that holds the claims."""

from schemas.claims.fit import MAX_FILE_BYTES
from schemas.claims.reading import ReadingOptions
from schemas.diagnostics import Notice
from solvers.claims.reading import headers
from solvers.claims.reading.choices import choose, fixes_for
from solvers.claims.reading.layout import Kind, Layout, find_layout
from solvers.claims.reading.packed import unpacked
from solvers.claims.reading.records import JSON, PARQUET, read_json, read_parquet
from solvers.claims.reading.table import Table, listed
from solvers.claims.reading.text import decoded, read_text
from solvers.claims.reading.vocabulary import plain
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
    content = unpacked(content)
    if is_workbook(content):
        return find_layout(_best_sheet(read_sheets(content, options.sheet), wanted, notices), wanted)
    if content.startswith(PARQUET) and b"\0" in content[-8:] + content[:1000]:
        return find_layout(read_parquet(content), wanted)
    text = decoded(content, options.encoding)
    if JSON.match(next(text.pieces(), "")):
        return find_layout(read_json(text, options.sheet), wanted)
    return find_layout(read_text(text, options, wanted), wanted)


def _best_sheet(tables: list[Table], wanted: str | None, notices: list[Notice]) -> Table:
    tables = [table for table in tables if table.text.line_count] or tables[:1]
    if len(tables) == 1:
        return tables[0]
    merits = {table: _sheet_merit(table, wanted) for table in tables}
    best, *as_good = (table for table in tables if merits[table] == max(merits.values()))
    if as_good:
        names = [str(table.sheet) for table in (best, *as_good)]
        raise choose("sheet", "More than one sheet could hold the claims.", names)
    if others := [str(table.sheet) for table in tables if merits[table] and table is not best]:
        message = (
            f"Only the sheet {listed([str(best.sheet)])} was read, though others hold numbers. See `sheet`."
        )
        notices.append(Notice(code="sheet_guessed", message=message, fixes=fixes_for("sheet", others)))
    return best


def _sheet_merit(table: Table, wanted: str | None) -> int:
    """2 for a sheet with numbers under a loss's header, 1 for a summary or other numbers, or else 0."""
    check_deadline()
    try:
        numeric = [column for column in find_layout(table, wanted).columns if column.kind is Kind.NUMBER]
    except IllPosedError:
        return 0
    if headers.SUMMARY_SHEET.search(plain(str(table.sheet))):
        return bool(numeric)
    if wanted and not wanted.isdecimal():
        return bool(numeric) + any(column.words == headers.words_of(wanted) for column in numeric)
    return bool(numeric) + any(headers.names_loss(column.words) for column in numeric)
