"""A request as rows that a reader can check: one for each object in it, with every digit of every number."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from solvers.deadline import check_deadline

_LONGEST_PRINTED = 50
_MOST_RANGES = 12


@dataclass(frozen=True)
class Entry:
    """For a long list, `text` is its length, `ranges` its extremes, and `in_full` all of it as JSON."""

    name: str
    text: str
    ranges: str = ""
    in_full: str = ""


@dataclass(frozen=True)
class Row:
    place: str
    entries: list[Entry] = field(default_factory=list)


def input_rows(node: dict[str, Any], place: str = "") -> Iterator[Row]:
    """Fields that are not set are left out."""
    check_deadline()
    row, inner = Row(place), {}
    for name, value in node.items():
        label = str(name).replace("_", " ")
        below = f"{place}, {label}" if place else label
        if isinstance(value, dict):
            inner[below] = value
        elif isinstance(value, list) and (name == "draws" or len(value) > _LONGEST_PRINTED):
            row.entries.append(_long_entry(label, value))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            inner |= {f"{below} {number}": each for number, each in enumerate(value, 1)}
        elif value not in (None, []):
            row.entries.append(Entry(label, value_text(value)))
    if row.entries:
        yield row
    for below, value in inner.items():
        yield from input_rows(value, below)


def value_text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{'; '.join(map(value_text, value))}]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        # No separator under 10,000, where a number may be a year.
        return (f"{value:,}" if abs(value) >= 10_000 else str(value)).removesuffix(".0")
    return "none" if value is None else str(value)


def _set_only(node: Any) -> Any:
    if isinstance(node, dict):
        return {name: _set_only(value) for name, value in node.items() if value is not None}
    return [_set_only(each) for each in node] if isinstance(node, list) else node


def _long_entry(label: str, entries: list[Any]) -> Entry:
    numbers: dict[str, list[float]] = {}
    _collect(entries, "", numbers)
    ranges = [f"{name} {_range(values)}".strip() for name, values in numbers.items()]
    count = "1 entry" if len(entries) == 1 else f"{len(entries):,} entries"
    return Entry(label, count, "; ".join(ranges[:_MOST_RANGES]), json.dumps(_set_only(entries)))


def _collect(node: Any, name: str, numbers: dict[str, list[float]]) -> None:
    if isinstance(node, dict):
        for field_name, value in node.items():
            _collect(value, field_name.replace("_", " "), numbers)
    elif isinstance(node, list):
        for each in node:
            _collect(each, name, numbers)
    elif isinstance(node, int | float) and not isinstance(node, bool):
        numbers.setdefault(name, []).append(node)


def _range(values: list[float]) -> str:
    least, most = (value_text(float(f"{end:.6g}")) for end in (min(values), max(values)))
    return least if least == most else f"from {least} to {most}"
