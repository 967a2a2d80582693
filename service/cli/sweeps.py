"""`cedent sweep`: one request over lists of values, written as it goes."""

import csv
import io
import json
import sys
from argparse import Namespace
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any

from tqdm import tqdm

from schemas.batch import SweepRequest
from service.cli import readable
from service.cli.failure import CommandError
from service.cli.many import answering, in_order
from service.cli.outputs import check_output, naming_the_file, save
from service.documents.jobs import items_workbook
from service.http.parsing import parse_json
from service.http.problems import Refusal
from service.http.validation import operation_at, validate
from service.running.jobs import Reply
from service.running.sweeps import combinations, expand
from service.tables import item_json, parameter_cells, records_csv, rows_csv, sweep_record

Parameters = dict[str, Any]

_ATTEMPTS = 5
_OPENING, _CLOSING = b'{"items":[', b"]}\n"
_NOT_THIS_SWEEP = "--output holds something other than the start of this sweep, in this format."


def sweep(arguments: Namespace) -> int:
    """A combination that is refused is a row like any other, so the exit status is still 0."""
    path = check_output(arguments)
    if path and arguments.xlsx:
        raise CommandError("Give --xlsx or --output, but not both: a workbook is written only at the end.")
    if path and path.exists() and not path.is_file():
        raise CommandError("--output must be an ordinary file.")
    try:
        with naming_the_file():
            content = sys.stdin.buffer.read() if arguments.file == "-" else Path(arguments.file).read_bytes()
        request = validate(SweepRequest, parse_json(content))
        route, requests = operation_at(request.route).route, expand(request)
    except Refusal as refusal:
        if arguments.json:
            sys.stdout.buffer.write(refusal.body + b"\n")
        raise CommandError(readable.problem(json.loads(refusal.body))) from None
    with ExitStack() as stack:
        with naming_the_file():
            output = (
                _Workbook(arguments.xlsx, request)
                if arguments.xlsx
                else _output(path, arguments.json, combinations(request))
            )
        stack.callback(output.close)
        progress = stack.enter_context(
            tqdm(total=request.count, initial=output.written, unit=" items", disable=None, delay=1)
        )
        answerer = stack.enter_context(answering(arguments.url, arguments.jobs, _ATTEMPTS))

        def write(parameters: Parameters, reply: Reply) -> None:
            output.write(parameters, reply)
            output.written += 1
            progress.update()

        remaining = islice(requests, output.written, None)
        try:
            in_order(
                ((each, answerer.submit(route, body)) for each, body in remaining), answerer.window, write
            )
        except CommandError as error:
            advice = "Add --resume to go on." if path else "With --output, a sweep can be resumed."
            raise CommandError(
                f"{error} Only {output.written:,} of {request.count:,} items were written. {advice}"
            ) from None
        output.finish()
    return 0


class _Output:
    written = 0

    def write(self, parameters: Parameters, reply: Reply) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """After the last item."""

    def close(self) -> None:
        """However the run ends."""


def _output(path: Path | None, as_json: bool, expected: Iterable[Parameters]) -> _Output:
    if as_json:
        return _Json(path, expected)
    return _CsvFile(path, expected) if path else _PrintedCsv()


class _Json(_Output):
    """A run that stops early leaves the JSON unclosed, so that it cannot pass for the whole."""

    def __init__(self, path: Path | None, expected: Iterable[Parameters]) -> None:
        self._stream = path.open("a+b") if path else sys.stdout.buffer
        self._ending = b"\n" if path else b""  # a file has an item a line, to be resumed by
        try:
            if not (path and self._recover(expected)):
                self._stream.write(_OPENING + self._ending)
        except CommandError:
            self.close()
            raise

    def _recover(self, expected: Iterable[Parameters]) -> int:
        """Keep the complete lines, and say how many bytes they are."""
        self._stream.seek(0)
        first, upcoming = self._stream.readline(), iter(expected)
        if not (_OPENING + b"\n").startswith(first):
            raise CommandError(_NOT_THIS_SWEEP)
        kept = len(first) if first.endswith(b"\n") else 0
        for line in self._stream:
            if line == _CLOSING or not line.endswith(b"\n"):
                break
            start = item_json(self.written, 0, b"", next(upcoming, None)).rpartition(b'"status"')[0]
            if not line.removeprefix(b",").startswith(start + b'"status"'):
                raise CommandError(_NOT_THIS_SWEEP)
            self.written += 1
            kept += len(line)
        self._stream.truncate(kept)
        return kept

    def write(self, parameters: Parameters, reply: Reply) -> None:
        item = item_json(self.written, reply.status, reply.body, parameters)
        self._stream.write((b"," if self.written else b"") + item + self._ending)
        self._stream.flush()

    def finish(self) -> None:
        self._stream.write(_CLOSING)

    def close(self) -> None:
        if self._ending:
            self._stream.close()


class _PrintedCsv(_Output):
    """A later row may bring new columns, and a printed header cannot grow. So this prints as the run ends."""

    def __init__(self) -> None:
        self._records: list[dict[str, Any]] = []

    def write(self, parameters: Parameters, reply: Reply) -> None:
        self._records.append(sweep_record(parameters, reply.status, reply.body))

    def close(self) -> None:
        if self._records:
            sys.stdout.buffer.write(records_csv(self._records))


class _Workbook(_PrintedCsv):
    def __init__(self, name: str, request: SweepRequest) -> None:
        super().__init__()
        self._name, self._request = name, request

    def finish(self) -> None:
        try:
            save(self._name, items_workbook(self._request, self._records).run())
        except Refusal as refusal:
            raise CommandError(readable.problem(json.loads(refusal.body))) from None

    def close(self) -> None:
        """Part of a sweep makes no workbook."""


class _CsvFile(_Output):
    """A whole table after every row. It is written again, wider, when a row brings new columns."""

    def __init__(self, path: Path, expected: Iterable[Parameters]) -> None:
        self._path = path.resolve()
        path.touch()
        content = path.read_bytes()
        complete = content.rfind(b"\r\n") + 2 if b"\r\n" in content else 0
        self._header, *rows = _parse(content[:complete]) or [[]]
        starts = [{**parameter_cells(each), "status": None} for each in islice(expected, len(rows))]
        if content:
            names, *cells = _parse(records_csv(starts))
            found = [row[: len(names) - 1] for row in rows if len(row) == len(self._header)]
            if not rows or self._header[: len(names)] != names or found != [row[:-1] for row in cells]:
                raise CommandError(_NOT_THIS_SWEEP)
        with path.open("r+b") as file:
            file.truncate(complete)
        self.written = len(rows)

    def write(self, parameters: Parameters, reply: Reply) -> None:
        names, cells = _parse(records_csv([sweep_record(parameters, reply.status, reply.body)]))
        by_name, header = dict(zip(names, cells, strict=True)), list(dict.fromkeys(self._header + names))
        row = [by_name.get(name, "") for name in header]
        if header == self._header:
            with self._path.open("ab") as file:
                file.write(rows_csv([row]))
            return
        padding = [""] * (len(header) - len(self._header))
        earlier = (old + padding for old in _parse(self._path.read_bytes())[1:])
        draft = self._path.with_name(f".{self._path.name}.draft")
        draft.write_bytes(rows_csv([header, *earlier, row]))
        draft.chmod(self._path.stat().st_mode)
        draft.replace(self._path)
        self._header = header


def _parse(content: bytes) -> list[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))
    return list(csv.reader(io.StringIO(content.decode(errors="replace"), newline="")))
