"""Results as text for a person. The layout follows the result's shape, so a new model needs none."""

import textwrap
from collections.abc import Sequence
from typing import Any

from service.tables import flatten, grid_columns

_MOST_ROWS = 21
_MOST_COLUMNS = 10


def figure(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(figure, value))
    if isinstance(value, int | float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
    return str(value)


def printable(line: str) -> str:
    """A column's name is the user's text, and must not drive the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)


def result(body: dict[str, Any]) -> list[str]:
    figures: list[tuple[str, str]] = []
    tables: list[str] = []

    def walk(node: dict[str, Any], prefix: str) -> None:
        for key, value in node.items():
            label = prefix + _words(key)
            if key == "grid" and value:
                tables.extend(["", *_grid(value)])
            elif isinstance(value, dict):
                walk({name: child for name, child in value.items() if name != "diagnostics"}, f"{label}: ")
            elif isinstance(value, list) and value and isinstance(value[0], dict):
                rows = [dict(flatten({k: v for k, v in row.items() if k != "diagnostics"})) for row in value]
                tables.extend(["", label, *_table(list(rows[0]), [list(row.values()) for row in rows])])
            elif not isinstance(value, list) or (
                len(value) <= _MOST_COLUMNS and list not in map(type, value)
            ):
                figures.append((label, figure(value)))

    diagnostics = body["diagnostics"]
    walk({key: value for key, value in body.items() if key != "diagnostics"}, "")
    width = max(len(label) for label, _ in figures)
    return [
        *(f"{label:{width}}  {text}" for label, text in figures),
        *tables,
        "",
        f"Method: {diagnostics['method']}. Relative error about {diagnostics['error_estimate']:.0e}.",
        *warnings(body),
    ]


def fits(body: dict[str, Any]) -> list[str]:
    header = ["family", "AIC", "KS", "Anderson-Darling", "mean", "flags", "parameters"]
    rows = [
        [
            fit["severity"]["family"],
            f"{fit['aic']:,.1f}",
            f"{fit['ks']:.4f}",
            f"{fit['anderson_darling']:,.2f}",
            fit["claim_size"]["mean"],
            " ".join(fit["flags"]),
            " ".join(
                f"{name}={value:.6g}" for name, value in flatten(fit["severity"]) if type(value) is float
            ),
        ]
        for fit in body["fits"]
    ]
    rate = f"Claims a year: {figure(body['rate'])}. Variance to mean: {figure(body['variance_to_mean'])}."
    return [*reading(body["data"]), rate, "", *_table(header, rows, left=(0, 5, 6)), "", *warnings(body)]


def reading(data: dict[str, Any]) -> list[str]:
    left_out = ", ".join(f"{count:,} {_words(reason)}" for reason, count in data["left_out"].items() if count)
    read = f"Read {data['count']:,} claims from the column {data['column']!r}, total {figure(data['total'])}."
    return [read, *([f"Rows left out: {left_out}."] if left_out else [])]


def warnings(body: dict[str, Any]) -> list[str]:
    notices = body["diagnostics"]["warnings"]
    return [
        line
        for each in notices
        for line in textwrap.wrap(f"Warning: {each['message']}", 100, subsequent_indent="  ")
    ]


def problem(body: dict[str, Any]) -> str:
    faults = (f"{each['pointer']}: {each['message']}".removeprefix(": ") for each in body["errors"])
    return "\n  ".join(map(printable, faults))


def _words(name: str) -> str:
    return name.replace("_", " ")


def _grid(grid: dict[str, list[Any]]) -> list[str]:
    columns = grid_columns(grid)
    names = list(columns)[:_MOST_COLUMNS]
    rows = list(zip(*(columns[name] for name in names), strict=True))
    stride = max(1, -(-(len(rows) - 1) // (_MOST_ROWS - 1)))
    shown = [*rows[:-1:stride], rows[-1]]
    lines = _table(names, shown)
    if len(shown) < len(rows) or len(names) < len(columns):
        lines.append(
            f"({len(shown)} of {len(rows)} rows, {len(names)} of {len(columns)} columns; --csv has all)"
        )
    return lines


def _table(header: Sequence[str], rows: Sequence[Sequence[Any]], left: Sequence[int] = ()) -> list[str]:
    cells = [list(map(_words, header)), *(list(map(figure, row)) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if index in left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]
