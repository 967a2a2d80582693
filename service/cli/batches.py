"""`cedent batch`: a JSON Lines file of any length, with only a window of items in memory."""

import codecs
import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from tqdm import tqdm

from schemas.batch import BatchItem, item_id
from service.cli.failure import CommandError
from service.cli.many import Answerer, answering, in_order, known
from service.cli.outputs import check_output, naming_the_file
from service.http.parsing import parse_json
from service.http.problems import Refusal
from service.http.validation import validate
from service.running.jobs import Reply
from service.tables import item_json

# An item's index and its `id`.
Label = tuple[int, str | int | None]

_ATTEMPTS = 8
_RESULT = re.compile(rb'\{"index":(\d+),(?:"id":(?:-?\d+|"(?:[^"\\]|\\.)*"),)?"status":(\d+),"body":')


def batch(arguments: Namespace) -> int:
    """Exits with 0 only if every item was answered with 200."""
    path = check_output(arguments)
    with ExitStack() as stack:
        with naming_the_file():
            source = _open_input(arguments.file)
            writer = _Writer(stack.enter_context(path.open("a+b")) if path else None)
        if source.seekable():  # a pipe stays open, since the feeding thread may be waiting on it
            stack.enter_context(source)
        total = _count(source)
        progress = stack.enter_context(tqdm(total=total, initial=writer.written, unit=" items", disable=None))
        answerer = stack.enter_context(answering(arguments.url, arguments.jobs, _ATTEMPTS))

        def write(label: Label, reply: Reply) -> None:
            writer.write(label, reply)
            progress.update()

        lines = islice(enumerate(_items(source)), writer.written, None)
        submitted = (_submit(answerer, index, line, writer.ahead.get(index)) for index, line in lines)
        in_order(submitted, answerer.window, write, write_early=writer.write)
    if writer.failed:
        raise CommandError(
            f"{writer.failed:,} of {writer.written:,} items failed; see their status and body."
        )
    return 0


class _Writer:
    """Writes each result as its turn comes, and knows what an earlier run left in the file."""

    def __init__(self, output: BinaryIO | None) -> None:
        self._output = output or sys.stdout.buffer
        self.written = self.failed = 0
        # Results that an interrupted run had finished ahead of their turn.
        self.ahead: dict[int, Reply] = {}
        if output:
            self._recover(output)

    def _recover(self, output: BinaryIO) -> None:
        output.seek(0)
        complete = 0
        for line in output:
            if not line.endswith(b"\n") and line.startswith(b'{"index":'[: len(line)]):
                break  # cut short as the run was killed
            if not (found := _RESULT.match(line)):
                raise CommandError("--output holds something other than a batch's results.")
            index, status = map(int, found.groups())
            if index == self.written and not self.ahead:
                self._count(status)
                complete += len(line)
            else:
                self.ahead[index] = Reply(status, line[found.end() : -2])
        output.truncate(complete)

    def _count(self, status: int) -> None:
        self.written += 1
        self.failed += status != 200

    def write(self, label: Label, reply: Reply) -> None:
        self._output.write(item_json(label[0], reply.status, reply.body, id=label[1]) + b"\n")
        self._output.flush()
        self._count(reply.status)


def _submit(
    answerer: Answerer, index: int, line: bytes, earlier: Reply | None
) -> tuple[Label, Future[Reply]]:
    given = None
    try:
        given = parse_json(line)
        item = validate(BatchItem, given)
    except Refusal as refusal:
        return (index, item_id(given)), known(Reply.of(refusal))
    return (index, item.id), known(earlier) if earlier else answerer.submit(item.route, item.request)


def _items(source: BinaryIO) -> Iterator[bytes]:
    return (line for line in source if line.strip())


def _count(source: BinaryIO) -> int | None:
    """The number of items, for the progress bar; unknown for a pipe."""
    if not source.seekable():
        return None
    start, total = source.tell(), sum(1 for _ in _items(source))
    source.seek(start)
    return total


def _open_input(name: str) -> BinaryIO:
    # Not sys.stdin itself, whose lock the feeding thread may hold when the interpreter exits.
    source = os.fdopen(os.dup(0), "rb") if name == "-" else Path(name).open("rb")  # noqa: SIM115
    if source.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        raise CommandError("The batch file is UTF-16. Save it as UTF-8, as JSON Lines requires.")
    return source
