"""Typed records, in Parquet or JSON, written out as a table of text."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from schemas.claims.fit import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS
from solvers.claims.reading.choices import choose
from solvers.claims.reading.isolated import dumped
from solvers.claims.reading.packed import unpacks_too_far
from solvers.claims.reading.table import NO_DELIMITER, Table, Text, too_many_rows
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError, TooLargeError

PARQUET = b"PAR1"
JSON = re.compile(r'\s*(?:[\[{]\s*["{\[]|\[\s*\d[\d.]*,|\[\s*\]\s*$)')

_PARQUET_MEMORY = 2**30
# An object around the records is parsed whole, which takes some ten times its size.
_LARGEST_WRAPPER = 2**25
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder(parse_int=str, parse_constant=str)
_NOT_RECORDS = 'The JSON is not a list of records, such as [{"date": "2024-01-31", "loss": 1250.5}].'


def read_parquet(content: bytes) -> Table:
    arguments: dict[str, int | str] = {"memory": _PARQUET_MEMORY, "max_bytes": MAX_FILE_BYTES}
    damaged = "The Parquet file is damaged or encrypted, or has no plain column. Save the claims as CSV."
    return _table(dumped(content, arguments, unpacks_too_far(), damaged))


def read_json(text: Text, wanted: str | None) -> Table:
    """A list of records, a record on each line, or an object that holds such a list as `wanted`."""
    try:
        source = text.content.decode(text.encoding, text.errors).removeprefix("\ufeff")
        written = _written(_records(source, wanted))
    except (json.JSONDecodeError, RecursionError) as error:
        place = (
            f" at line {error.lineno}, column {error.colno}"
            if isinstance(error, json.JSONDecodeError)
            else ""
        )
        raise IllPosedError("", f"The JSON cannot be read{place}. Export it again.") from error
    return _table(written)


def _table(written: bytes) -> Table:
    return Table(Text(written.replace(NO_DELIMITER.encode(), b" ")), ",", is_typed=True)


def _records(source: str, wanted: str | None) -> Iterable[Any]:
    start = _skip(source, 0)
    if source[start] == "[":
        return _items(source, start + 1)
    if len(source) > _LARGEST_WRAPPER and not re.match(r"\s*\{.{0,100000}\}\s*\n\s*\{", source):
        raise TooLargeError(
            "", f"A JSON object may have {_LARGEST_WRAPPER >> 20} MiB. Send its list of records by itself."
        )
    first, end = _DECODER.raw_decode(source, start)
    return _lines(source, start) if _skip(source, end) < len(source) else _wrapped(first, wanted)


def _skip(source: str, at: int) -> int:
    spaces = _SPACE.match(source, at)
    return spaces.end() if spaces else at


def _items(source: str, at: int) -> Iterator[Any]:
    """A list's items, parsed one at a time."""
    while not source.startswith("]", at := _skip(source, at)):
        item, at = _DECODER.raw_decode(source, at)
        yield item
        if source.startswith(",", at := _skip(source, at)):
            at += 1
        elif not source.startswith("]", at):
            raise json.JSONDecodeError("Expecting a comma", source, at)
    if _skip(source, at + 1) < len(source):
        raise json.JSONDecodeError("Extra data", source, at + 1)


def _lines(source: str, at: int) -> Iterator[Any]:
    while (at := _skip(source, at)) < len(source):
        record, at = _DECODER.raw_decode(source, at)
        yield record


def _wrapped(wrapper: dict[str, Any], wanted: str | None) -> list[Any]:
    lists = {key: value for key, value in _flat(wrapper) if isinstance(value, list)}
    tables = {key: value for key, value in lists.items() if value and isinstance(value[0], dict)}
    tables.pop("schema.fields", None)  # pandas describes its columns there
    if not tables:
        return [None if lists else wrapper]
    if len(tables) > 1 and wanted not in tables:
        raise choose("sheet", "The JSON holds several lists of records.", list(map(_encodable, tables)))
    return tables.get(wanted or "") or next(iter(tables.values()))


def _flat(record: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{path}{key}.")
        else:
            yield path + key, value


def _encodable(text: str) -> str:
    """JSON can spell half a character."""
    return text.encode(errors="replace").decode()


def _written(records: Iterable[Any]) -> bytes:
    body = io.TextIOWrapper(io.BytesIO(), "utf-8", "replace", newline="")
    writer = csv.writer(body)
    keys: dict[str, None] = {}
    for count, record in enumerate(records):
        if not isinstance(record, dict):
            raise IllPosedError("", _NOT_RECORDS)
        if not {dict, list}.isdisjoint(map(type, record.values())):
            record = {key: value for key, value in _flat(record) if not isinstance(value, list)}
        if not record.keys() <= keys.keys():
            keys |= dict.fromkeys(record)
        if len(keys) > MAX_COLUMNS:
            raise TooLargeError(
                "", f"The records have more than {MAX_COLUMNS} fields. Give one claim a record."
            )
        writer.writerow(map(record.get, keys))
        if count % 1000 == 0:
            check_deadline()
            if count > MAX_ROWS:
                raise too_many_rows()
            if body.tell() > MAX_FILE_BYTES:
                raise TooLargeError("", unpacks_too_far())
    header = io.StringIO()
    csv.writer(header).writerow(keys)
    body.seek(0)
    return _encodable(header.getvalue()).encode() + body.buffer.read()
