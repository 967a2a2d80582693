"""Answers as an Excel workbook: figures, tables, inputs and warnings, with numbers as numbers.

Text is always written as text, so nothing that a user typed can become a formula or a link.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import xlsxwriter

from schemas.base import Schema
from schemas.cautions import EVERY_MODEL
from schemas.tabulation import Table, Tabulated, tabulate
from service.documents.answered import Answered
from service.documents.fields import describe
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError
from solvers.operations import FileOperation

# Excel's own limits, and as many cells as take about ten seconds to write.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 1_048_576, 16_384, 31
MAX_CELLS = 3_000_000

_ENDS = ("lower", "median", "upper")


@dataclass(frozen=True)
class _Sheet:
    name: str
    holds: str
    table: Table


def workbook(answers: Sequence[Answered], name: str | None = None, money_unit: str | None = None) -> bytes:
    """One answer, or a study's: then it has a `name`, and each sheet's begins with its question's number."""
    sheets = []
    for number, answer in enumerate(answers, 1):
        prefix = "" if name is None else f"{number} "
        sheets += [
            _Sheet(prefix + each.name, f"{answer.title}: {each.holds}", each.table)
            for each in _sheets(answer)
        ]
    _require_room(sheets)
    sheets = list(_named_apart(sheets))
    heading = [] if name is None else [("Study", name), ("Money unit", money_unit)]
    contents = _Sheet(
        "Contents", "", _table(["sheet", "holds"], [*heading, *((each.name, each.holds) for each in sheets)])
    )
    return _written([*sheets, contents] if name is None else [contents, *sheets])


def workbook_of_items(inputs: dict[str, Any], records: Sequence[dict[str, Any]]) -> bytes:
    """A batch or a sweep. Its inputs may be invalid, and so of any shape: they are listed by path."""
    names = list(dict.fromkeys(name for record in records for name in record))
    sheets = [
        _Sheet("Items", "", _table(names, [[record.get(name) for name in names] for record in records])),
        _Sheet("Inputs", "", _table(["name", "value"], list(_leaves(inputs, "")))),
    ]
    _require_room(sheets)
    return _written(sheets)


def _leaves(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict | list):
        for name, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(child, f"{path}.{name}" if path else str(name))
    else:
        yield path, node


def _sheets(answer: Answered) -> Iterator[_Sheet]:
    subject, result, request = answer.subject, answer.result, answer.request
    asked = subject.options if isinstance(subject, FileOperation) else subject.request
    ends: dict[str, Tabulated] = {}
    if answer.has_intervals:
        ends = {end: tabulate(result[end] or {}) for end in _ENDS}
        result = result["estimate"] | {name: result[name] for name in ("predictive", "refused")}
        request = request["request"] | {name: request[name] for name in ("level", "draws")}
    found = tabulate({name: value for name, value in result.items() if name != "diagnostics"})
    yield _Sheet(
        "Figures", "single figures; a blank is none or unbounded", _figures(found, subject.result, ends)
    )
    for name, table in found.tables.items():
        yield _Sheet(name, f"the table `{name}`", table | _bands(name, table, ends))
    warnings = [(each["code"], each["message"]) for each in answer.warnings]
    warnings += [("when not to trust it", each) for each in (*answer.cautions, *EVERY_MODEL)]
    yield _Sheet("Warnings", "warnings, and what the model leaves out", _table(["code", "message"], warnings))
    given = tabulate(request)
    yield _Sheet("Inputs", "single inputs, defaults included", _figures(given, asked, {}))
    for name, table in given.tables.items():
        yield _Sheet(f"in {name}", f"the input `{name}`", table)
    facts = {"route": answer.route, "parameter hash": answer.key} | answer.result["diagnostics"]
    audit = [(name, value) for name, value in facts.items() if name != "warnings"]
    yield _Sheet(
        "Audit", "method, numerical error, version and parameter hash", _table(["name", "value"], audit)
    )


def _figures(found: Tabulated, model: type[Schema], ends: dict[str, Tabulated]) -> Table:
    rows = [
        (path, value, *(end.figures.get(path) for end in ends.values()), *describe(model, path))
        for path, value in found.figures.items()
    ]
    return _table(["name", "value", *ends, "unit", "meaning"], rows)


def _bands(name: str, table: Table, ends: dict[str, Tabulated]) -> Table:
    """The ends of each column that has an interval. Axes are the same at both ends, and need none."""
    bands: Table = {}
    for column, values in table.items():
        found = {
            end: each.tables[name][column]
            for end, each in ends.items()
            if column in each.tables.get(name, {})
        }
        if any(each != values for each in found.values()):
            bands |= {f"{column} {end}": each for end, each in found.items()}
    return bands


def _table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    return {name: [row[index] for row in rows] for index, name in enumerate(header)}


def _require_room(sheets: Iterable[_Sheet]) -> None:
    shapes = [(max(map(len, each.table.values()), default=0), len(each.table)) for each in sheets]
    fits = all(rows < _MOST_ROWS and columns <= _MOST_COLUMNS for rows, columns in shapes)
    if not fits or sum(rows * columns for rows, columns in shapes) > MAX_CELLS:
        raise IllPosedError(
            "",
            f"This is too large for a workbook, which holds {MAX_CELLS:,} cells, in tables of up to "
            f"{_MOST_COLUMNS:,} columns and a million rows. Ask for a shorter grid, or for JSON.",
        )


def _named_apart(sheets: Iterable[_Sheet]) -> Iterator[_Sheet]:
    """Excel's names are short, and must differ by more than their case."""
    taken = {"contents", "history"}
    for sheet in sheets:
        name = re.sub(r"[^\w .]", "_", sheet.name)
        name = short = name if len(name) <= _LONGEST_NAME else f"{name[:13]}..{name[-16:]}"
        while name.casefold() in taken:
            name = f"{short[: _LONGEST_NAME - 6]} ({len(taken)})"
            short = short[1:]
        taken.add(name.casefold())
        yield _Sheet(name, sheet.holds, sheet.table)


def _written(sheets: Iterable[_Sheet]) -> bytes:
    output = io.BytesIO()
    book = xlsxwriter.Workbook(output, {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same answer is the same bytes
    bold, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True, "valign": "top"})
    money = book.add_format({"num_format": "#,##0"})
    for sheet in sheets:
        page = book.add_worksheet(sheet.name)
        page.freeze_panes(1, 0)
        for column, (name, values) in enumerate(sheet.table.items()):
            check_deadline()
            longest = max(len(each) for each in (name, *values) if isinstance(each, str))
            page.set_column(
                column, column, min(max(longest + 2, 15), 100), wrapped if longest > 100 else None
            )
            page.write_string(0, column, _encodable(name), bold)
            for row, value in enumerate(values, 1):
                if isinstance(value, bool):
                    page.write_boolean(row, column, value)
                elif isinstance(value, int | float) and abs(value) < 1e308:
                    page.write_number(row, column, value, money if 1e4 <= abs(value) < 1e14 else None)
                elif value not in (None, ""):
                    page.write_string(row, column, _encodable(str(value)))
    book.close()
    return output.getvalue()


def _encodable(text: str) -> str:
    """JSON can hold half of a character, which XML cannot."""
    return text.encode(errors="replace").decode()
