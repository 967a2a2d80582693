"""Results as text for a person. The layout follows the result's shape, so a new model needs none."""

import shlex
import textwrap
from collections.abc import Sequence
from typing import Any

from schemas.tabulation import spread_columns
from service.tables import flatten

_MOST_ROWS = 21
_MOST_COLUMNS = 10
_MOST_ACROSS = 7
_BRACKETS = "In brackets: the interval (90% by default) that the uncertainty of the claims gives."
# Fields that hold equally long columns.
_COLUMNS = ("grid", "by_year", "bands")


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
    diagnostics = body["diagnostics"]
    answer = _with_intervals(body) if "estimate" in body else body
    figures, tables = _parts(answer, "")
    width = max((len(label) for label, _ in figures), default=0)
    return [
        *(f"{label:{width}}  {text}" for label, text in figures),
        *tables,
        "",
        *([_BRACKETS] if "estimate" in body else []),
        f"Method: {diagnostics['method']}. Numerical error about {diagnostics['error_estimate']:.0e}.",
        *warnings(body),
    ]


def _parts(node: dict[str, Any], prefix: str) -> tuple[list[tuple[str, str]], list[str]]:
    """The labelled figures and the tables below `node`."""
    figures: list[tuple[str, str]] = []
    tables: list[str] = []
    for key, value in node.items():
        label = prefix + _words(key)
        if key == "diagnostics":
            continue
        if key == "claims" and value:
            figures.append((label, f"{figure(value['rate'])} a year; --json has them for other questions"))
        elif key == "programme":
            figures.append((label, _treaties(value)))
        elif key in _COLUMNS and value:
            tables += ["", *([] if label == "grid" else [label]), *_grid(value)]
        elif isinstance(value, dict):
            inner = _parts(value, f"{label}: ")
            figures, tables = figures + inner[0], tables + inner[1]
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            tables += _records(label, value)
        elif not isinstance(value, list) or (len(value) <= _MOST_COLUMNS and list not in map(type, value)):
            figures.append((label, figure(value)))
    return figures, tables


def _records(label: str, records: list[dict[str, Any]]) -> list[str]:
    """A row for each record; but a column, if that keeps the table narrow."""
    parts = [_parts(record, "") for record in records]
    rows = [dict(figures) for figures, _ in parts]
    names = list(dict.fromkeys(name for row in rows for name in row))
    if "programme" in names:
        names = [*(name for name in names if name not in ("programme", "return on capital")), "programme"]
        table = _table(names, [[row[name] for name in names] for row in rows], left=(len(names) - 1,))
    elif len(names) > max(len(rows), _MOST_ACROSS):
        header = ["", *(str(number) for number in range(1, len(rows) + 1))]
        table = _table(header, [[name, *(row.get(name) for row in rows)] for name in names], left=(0,))
    else:
        table = _table(names, [[row.get(name) for name in names] for row in rows])
    inner = (
        f"{label} {number}: {line}" if index == 1 else line
        for number, (_, tables) in enumerate(parts, 1)
        for index, line in enumerate(tables)
    )
    return ["", label, *table, *inner]


def _treaties(programme: dict[str, Any]) -> str:
    """A programme as a broker would write it."""

    def cover(terms: dict[str, Any]) -> str:
        placed = "" if terms["share"] == 1 else f"{100 * terms['share']:g}% of "
        return f"{placed}{figure(terms['limit'] or 'unlimited')} xs {figure(terms['attachment'])}"

    parts = []
    for line in programme["lines"]:
        bought = [cover(layer) for layer in line["layers"] if layer["share"]]
        if share := (line["quota_share"] or {}).get("share"):
            bought.append(f"{100 * share:g}% quota share")
        parts += [f"{line['name']}: {' + '.join(bought)}"] if bought else []
    if (programme["stop_loss"] or {}).get("share"):
        parts.append(f"stop loss: {cover(programme['stop_loss'])}")
    return "; ".join(parts) or "no reinsurance"


def _with_intervals(body: dict[str, Any]) -> dict[str, Any]:
    """An uncertainty's estimate, with each number as text that holds its interval too."""

    def merged(value: Any, lower: Any, upper: Any) -> Any:
        if isinstance(value, dict):
            return {k: merged(v, lower[k], upper[k]) if k in lower else v for k, v in value.items()}
        if isinstance(value, list):
            return list(map(merged, value, lower, upper))
        if lower == value == upper:
            return value
        low, high = ("unbounded" if end is None else figure(float(f"{end:.3g}")) for end in (lower, upper))
        return f"{figure(value)} ({low} to {high})"

    answer = merged(body["estimate"], body["lower"] or {}, body["upper"] or {})
    predictive = {name: value for name, value in (body["predictive"] or {}).items() if name != "grid"}
    return {**answer, "predictive": predictive}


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
    return [*reading(body), rate, "", *_table(header, rows, left=(0, 5, 6)), "", *warnings(body)]


def reading(fitted: dict[str, Any]) -> list[str]:
    data, as_if = fitted["data"], fitted["as_if"]
    lines = [
        f"Read {data['count']:,} claims from the column {data['column']!r}, total {figure(data['total'])}."
    ]
    if left_out := ", ".join(f"{count:,} {_words(why)}" for why, count in data["left_out"].items() if count):
        lines.append(f"Rows left out: {left_out}.")
    if as_if:
        cut = f", from a threshold of {figure(as_if['threshold'])}" if as_if["threshold"] else ""
        lines.append(
            f"Restated, they total {figure(as_if['total'])} over {figure(as_if['years'])} years{cut}."
        )
    return lines


def warnings(body: dict[str, Any]) -> list[str]:
    own = body["estimate"]["diagnostics"]["warnings"] if "estimate" in body else []
    codes = {each["code"] for each in own}
    return notices([*own, *(each for each in body["diagnostics"]["warnings"] if each["code"] not in codes)])


def notices(found: list[dict[str, Any]]) -> list[str]:
    return [
        line
        for each in found
        for line in [
            *textwrap.wrap(f"Warning: {each['message']}", 100, subsequent_indent="  "),
            *_fixes(each),
        ]
    ]


def problem(body: dict[str, Any]) -> str:
    faults = (f"{each['pointer']}: {each['message']}".removeprefix(": ") for each in body["errors"])
    return "\n  ".join(printable(line.strip()) for line in [*faults, *_fixes(body)])


def _fixes(doubt: dict[str, Any]) -> list[str]:
    """The flags that would settle a doubt about a file."""

    def flag(name: str, value: str) -> str:
        return f"--{name.replace('_', '-')}" + ("" if value == "true" else f" {shlex.quote(value)}")

    return [
        f"  {fix['label']}: {' '.join(flag(*option) for option in fix['options'].items())}"
        for fix in doubt.get("fixes", [])
    ]


def _words(name: str) -> str:
    return name.replace("_", " ")


def _grid(grid: dict[str, list[Any]]) -> list[str]:
    columns = spread_columns(grid)
    if "year" in columns:
        columns["year"] = list(map(str, columns["year"]))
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
