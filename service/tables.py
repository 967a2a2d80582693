"""Results as rows and columns, and those as CSV that a spreadsheet opens safely."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from schemas.tabulation import spread_columns

CSV = "text/csv"

# In a table with a row for each result, longer lists (whole grids) are left out.
_LONGEST_LIST = 25
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def flatten(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each number or text in a result, by its dotted path."""
    if path == "diagnostics.warnings":
        yield path, " ".join(warning["code"] for warning in node)
    elif isinstance(node, dict | list):
        children = node.items() if isinstance(node, dict) else enumerate(node)
        for key, child in children if isinstance(node, dict) or len(node) <= _LONGEST_LIST else ():
            yield from flatten(child, f"{path}.{key}" if path else str(key))
    else:
        yield path, node


def result_csv(body: bytes) -> bytes:
    """The grid of an encoded result, or one row of its figures if it has no grid."""
    result = json.loads(body)
    if not result.get("grid"):
        return records_csv([dict(flatten(result))])
    columns = spread_columns(result["grid"])
    return _csv(list(columns), zip(*columns.values(), strict=True))


def item_json(
    index: int,
    status: int,
    body: bytes,
    parameters: dict[str, Any] | None = None,
    id: str | int | None = None,
) -> bytes:
    """An item of a batch or sweep, built around its encoded body so that the body is not parsed again."""
    labels = {"id": id, "parameters": parameters}
    known = "".join(f'"{name}":{json.dumps(label)},' for name, label in labels.items() if label is not None)
    return b'{"index":%d,%b"status":%d,"body":%b}' % (index, known.encode(), status, body)


def sweep_record(parameters: dict[str, Any], status: int, body: bytes) -> dict[str, Any]:
    """One row of a sweep's table."""
    result = json.loads(body)
    figures = dict(flatten(result)) if status == 200 else {"error": result["detail"]}
    record = parameter_cells(parameters)
    return record | {"status": status} | {name: cell for name, cell in figures.items() if name not in record}


def parameter_cells(parameters: dict[str, Any]) -> dict[str, Any]:
    return {
        path: json.dumps(value) if isinstance(value, dict | list) else value
        for path, value in parameters.items()
    }


def records_csv(records: Sequence[dict[str, Any]]) -> bytes:
    names = list(dict.fromkeys(name for record in records for name in record))
    return _csv(names, ([record.get(name) for name in names] for record in records))


def rows_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    """Of cells that are already safe to open."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(errors="replace")


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    return rows_csv(map(_cell, row) for row in chain([header], rows))


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")):
        return f"'{value}"
    return value
